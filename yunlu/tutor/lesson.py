"""What the learner is to say: a reading with its predicted prosody, and a practice list by tone pair."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from yunlu.errors import Unusable
from yunlu.export.marking import join_syllables
from yunlu.formats.archive import Columns
from yunlu.language.pack import Pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import Marks, Sentence
from yunlu.prediction.predictor import predict
from yunlu.voice.folder import Voice

MAX_SYLLABLES = 120  # about what fits in the longest recording
MAX_CHARACTERS = 10 * MAX_SYLLABLES

WORDS_A_PAIR = 12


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


@dataclass(frozen=True)
class Word:
    text: str
    reading: str
    tones: tuple[str, ...]  # of the reading, as a dictionary gives them


def count_words(sentences: Iterable[Sentence], pack: Pack) -> Counter[Word]:
    """An utterance of two syllables is one word, however it was segmented."""
    counts: Counter[Word] = Counter()
    for sentence in sentences:
        words = [tuple(group) for _, group in groupby(sentence, lambda syllable: syllable.word)]
        for word in [sentence] if len(sentence) == 2 else words:
            if not any(syllable.foreign for syllable in word):
                text = join_syllables((each.text, "") for each in word)
                reading = " ".join(pack.spell(each.spelling, each.tone) for each in word)
                counts[Word(text, reading, tuple(each.tone for each in word))] += 1
    return counts


def count_characters(words: Counter[Word]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for word, count in words.items():
        for character in word.text:
            counts[character] += count
    return counts


def by_tone_pair(words: Counter[Word]) -> dict[tuple[str, ...], list[Word]]:
    """The commonest words first. In a word list each is said once, so common characters come next."""
    characters = count_characters(words)
    pairs = defaultdict(list)
    for word in sorted(words, key=lambda w: (-words[w], -min(map(characters.__getitem__, w.text)), w.text)):
        if len(word.tones) == 2:
            pairs[word.tones].append(word)
    return {pair: pairs[pair][:WORDS_A_PAIR] for pair in sorted(pairs)}
