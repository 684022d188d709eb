"""Aligning a learner's recording (Shih 5.1.5), and utterance verification: refusing another word."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.adaptation import mean_transform
from yunlu.align.decoding import decode
from yunlu.align.features import SPEECH_LEVEL, apply_transform, compute_features
from yunlu.align.fit import LONGEST_SYLLABLE
from yunlu.align.model import Aligner, Scorer
from yunlu.align.recording import analyse_recording
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.language.sentence import Sentence, Syllable

COHORT_SIZE = 24  # strings of random syllables, as long as the word
# The highest `relative_loss` that passes: the first up to SHORT_WORD, nearing the second for a sentence.
MAX_RELATIVE_LOSS = (0.9, 0.75)
SHORT_WORD = 0.4  # seconds of voice
BEEP_DB = 0.1  # the interquartile range of a voice's level is many times this
ANOTHER_WORD = "That sounded like another word. Listen to the example, then say only this one."


@dataclass(frozen=True)
class AlignedRecording:
    audio: Audio
    frames: Columns
    times: Columns
    measures: Columns


class Verifier:
    def __init__(self, aligner: Aligner, syllables: Sequence[Syllable]) -> None:
        """`syllables` are some of the corpus's, from which the cohort of competing words is drawn."""
        self._aligner, self._syllables = aligner, syllables

    def verify(self, audio: Audio, sentence: Sentence) -> AlignedRecording:
        """Raises Unusable, in words for a learner. No tone is seen here, so a wrong one is never refused."""
        try:
            frames, times, measures = analyse_recording(self._aligner, audio, sentence)
        except Unusable as error:
            cause = str(error).rpartition("the audio: ")[2]
            raise Unusable(f"The word was not heard: {cause}. Check the microphone and try again.") from error
        if _is_beep(frames):
            raise Unusable("The word was not heard: that is one steady sound, but no speech.")
        drawn_out = measures["duration"].mean() > LONGEST_SYLLABLE
        if drawn_out or self.relative_loss(frames, sentence) > _tolerance(frames):
            raise Unusable(ANOTHER_WORD)
        return AlignedRecording(audio, frames, times, measures)

    def relative_loss(self, frames: Columns, sentence: Sentence) -> float:
        """The word's misfit over that of random syllables: about 0.5 if it was said, and 1 if not.

        An unfamiliar voice or microphone raises both, so this tells far more than the misfit alone.
        """
        aligner, features = self._aligner, compute_features(frames)
        picks = np.random.default_rng(0).integers(len(self._syllables), size=(COHORT_SIZE, len(sentence)))
        own, *cohort = map(aligner.units.graph, [sentence, *(self._pick(row) for row in picks)])
        # A transform fitted to the word would favour it.
        transform = mean_transform([features], aligner.speech_mean)
        scorer, features = Scorer(aligner, transform), apply_transform(features, transform)
        losses = []
        for graph in (own, *cohort):
            try:
                losses.append(-decode(scorer, features, graph).fit)
            except Unusable:  # too many states for so short a recording
                losses.append(np.inf)
        return float(losses[0] / np.median(losses[1:]))

    def _pick(self, numbers: Sequence[int]) -> Sentence:
        return tuple(self._syllables[number] for number in numbers)


def _tolerance(frames: Columns) -> float:
    """A short word gets the benefit of the doubt, as one odd sound is much of it."""
    lenient, strict = MAX_RELATIVE_LOSS
    voiced = HOP * int(np.count_nonzero(frames["f0"]))
    return strict + (lenient - strict) * SHORT_WORD / max(voiced, SHORT_WORD)


def _is_beep(frames: Columns) -> bool:
    energy = frames["energy"]
    return bool(np.ptp(np.percentile(energy[energy > energy.max() + SPEECH_LEVEL], [25, 75])) < BEEP_DB)
