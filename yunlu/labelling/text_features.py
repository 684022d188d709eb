"""The words around each juncture, as hashed features for a text prior that is learned from marks."""

import itertools
import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.language.coding import Coded
from yunlu.language.sentence import Sentence

BUCKETS = 2**19
_EDGE = ("", "edge", 0)  # a word beyond the utterance


def hashed_features(sentences: Iterable[Sentence], text: Coded, word_end: Floats) -> Ints:
    """(rows, features), each below BUCKETS. Stored weights depend on these templates and their order."""
    marks, odds = text.punctuation.tolist(), np.floor(word_end * 4.999).astype(int).tolist()
    rows = [
        [zlib.crc32(f"{slot}{feature}".encode()) % BUCKETS for slot, feature in enumerate(features)]
        for sentence, first, end in zip(sentences, text.offsets[:-1], text.offsets[1:], strict=True)
        for features in _features(sentence, marks[first:end], odds[first:end])
    ]
    return np.array(rows, np.int32)


def _features(sentence: Sentence, marks: list[int], odds: list[int]) -> Iterator[tuple[object, ...]]:
    groups = [list(group) for _, group in itertools.groupby(sentence, key=lambda syllable: syllable.word)]
    found = [("".join(s.text for s in group), group[0].pos, len(group)) for group in groups]
    words = [_EDGE, *found, _EDGE, _EDGE]
    letters = ["", *(syllable.text for syllable in sentence), "", ""]
    since, until = _distances(marks)
    row = 0
    for number, group in enumerate(groups):
        for place in range(1, len(group) + 1):
            before, this, after, beyond = words[number : number + 4]
            if place < len(group):  # inside a word, its two parts stand for the words on either side
                head, tail = ("".join(s.text for s in part) for part in (group[:place], group[place:]))
                beyond = after
                this, after = (head, f"{this[1]}<", place), (tail, f"{this[1]}>", len(group) - place)
            a, b, c, d = letters[row : row + 4]
            kind = (place == len(group), marks[row])
            span = (min(since[row], 12), min(until[row], 12))
            yield (
                *((kind, feature) for feature in (odds[row], span[0], span[1], b, c, this[0], after[0])),
                *(
                    (kind, feature)
                    for feature in (before[0], beyond[0], this[1:], after[1:], before[1:], beyond[1:])
                ),
                marks[row],
                (kind, min(span[0], 6), min(span[1], 6)),
                (a, b),
                (b, c),
                (c, d),
                (kind, this[2], after[2]),
                (kind, before[2], this[2], after[2]),
                (kind, this[2], after[2], beyond[2]),
                (kind, before[2], this[2], after[2], beyond[2]),
                (kind, this[1], after[1]),
                (kind, this[1:], after[1:]),
                (kind, before[1], this[1], after[1]),
                (kind, this[1], after[1], beyond[1]),
                (this[0], after[2]),
                (this[2], after[0]),
                (this[0], after[1]),
                (this[1], after[0]),
                (before[2], this[0]),
                (after[0], beyond[2]),
                (marks[row], sentence[row].after),
            )
            row += 1


def _distances(marks: list[int]) -> tuple[list[int], list[int]]:
    """Syllables from the last punctuation mark to each juncture, and from there to the next."""
    since, until = [1] * len(marks), [0] * len(marks)
    for row in range(1, len(marks)):
        since[row] = 1 if marks[row - 1] else since[row - 1] + 1
    for row in range(len(marks) - 2, -1, -1):
        until[row] = 1 if marks[row + 1] else until[row + 1] + 1
    return since, until
