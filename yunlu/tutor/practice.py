"""The corpus's own words, as a practice list by tone pair."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from yunlu.export.marking import join_syllables
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence

WORDS_A_PAIR = 12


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
