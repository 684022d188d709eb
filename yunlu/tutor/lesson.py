"""What the learner is to say: a reading and its predicted prosody."""

from dataclasses import dataclass

from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.language.reader import Reader
from yunlu.language.sentence import Marks, Sentence
from yunlu.prediction.predictor import predict
from yunlu.voice.folder import Voice

MAX_SYLLABLES = 120  # about what fits in the longest recording
MAX_CHARACTERS = 10 * MAX_SYLLABLES


@dataclass(frozen=True)
class Lesson:
    sentence: Sentence
    marks: Marks | None
    target: Columns  # from `predict`


def plan_lesson(voice: Voice, sentence: Sentence, marks: Marks | None = None) -> Lesson:
    speaker = voice.about.speaker if voice.about.speaker in voice.predictor.speakers else None
    return Lesson(sentence, marks, predict(voice.predictor, voice.pack, sentence, marks, speaker))


def read_lesson(voice: Voice, text: str, reading: str = "") -> Lesson:
    """A given reading wins over the dictionary's. Raises Unusable, in words for a learner."""
    how = f"Type {voice.pack.name} in characters, or in romanisation with tones."
    too_long = Unusable(f"The text is over the limit of {MAX_SYLLABLES} syllables. Practise it in parts.")
    if not (text + reading).strip():
        raise Unusable(f"There is no text. {how}")
    if max(len(text), len(reading)) > MAX_CHARACTERS:
        raise too_long
    try:
        transcript = Reader(voice.pack, max_syllables=10 * MAX_CHARACTERS).read(text or reading, reading)
    except Unusable as error:
        raise Unusable(f"That cannot be read: {error}. {how}") from error
    if len(transcript.sentence) > MAX_SYLLABLES:
        raise too_long
    for syllable in transcript.sentence:
        if syllable.foreign:
            raise Unusable(f"“{syllable.text}” is not {voice.pack.name}. {how}")
    return plan_lesson(voice, transcript.sentence, transcript.marks)
