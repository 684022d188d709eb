"""Aligning a learner's recording (Shih 5.1.5), and refusing what is not the word."""

from dataclasses import dataclass

from yunlu.align.fit import LONGEST_SYLLABLE, mismatch
from yunlu.align.model import Aligner
from yunlu.align.recording import analyse_recording
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.language.sentence import Sentence

MAX_MISMATCH = 2.0  # see `mismatch`; an accent must pass
ANOTHER_WORD = "That sounded like another word. Listen to the example, then say only this one."


@dataclass(frozen=True)
class Heard:
    audio: Audio
    frames: Columns
    times: Columns
    measures: Columns


def listen(aligner: Aligner, audio: Audio, sentence: Sentence) -> Heard:
    """Raises Unusable, in words for a learner. The aligner sees no tone, so a wrong one is never refused."""
    try:
        frames, times, measures = analyse_recording(aligner, audio, sentence)
    except Unusable as error:
        cause = str(error).rpartition("the audio: ")[2]
        raise Unusable(f"The word was not heard: {cause}. Check the microphone and try again.") from error
    drawn_out = measures["duration"].mean() > LONGEST_SYLLABLE
    if drawn_out or mismatch(times["fit"][0], len(sentence)) > MAX_MISMATCH:
        raise Unusable(ANOTHER_WORD)
    return Heard(audio, frames, times, measures)
