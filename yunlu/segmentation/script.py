"""A long text as syllables, each with its place in the text, and how good a cut before it would be."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from yunlu.arrays import Bools, Ints
from yunlu.errors import Unusable
from yunlu.language.reader import Reader, Transcript
from yunlu.language.sentence import Syllable
from yunlu.language.tokens import unmarked_places

_SENTENCE_LEVEL = 3  # of Pack.punctuation_level
# Lines were wrapped to a width if this share of them, or more, has one length of at least so many characters.
_WRAPPED_SHARE, _LEAST_WIDTH = 0.4, 18


class Boundary(IntEnum):
    INSIDE_WORD, WORD, ENUMERATION, CLAUSE, SENTENCE = range(5)


@dataclass(frozen=True)
class Unread:
    """Text that the language pack cannot read."""

    first: int  # in the text
    stop: int
    syllable: int  # that follows it
    reason: str


@dataclass(frozen=True)
class Script:
    text: str
    syllables: Sequence[Syllable]
    firsts: Ints  # where each syllable's text begins, with its opening punctuation
    stops: Ints  # and ends, with its marks and closing punctuation
    boundaries: Ints  # the Boundary before each syllable, and after the last
    unread: Sequence[Unread]
    reading: "Script | None" = None  # a given reading, where it has just the same syllables

    def __len__(self) -> int:
        return len(self.syllables)

    def text_of(self, first: int, stop: int) -> str:
        """The user's own text of these syllables, on one line."""
        return " ".join(self.text[self.firsts[first] : self.stops[stop - 1]].split())

    def reading_of(self, first: int, stop: int) -> str:
        """As it was written if possible, since its hyphens may be all that shows the words."""
        if self.reading:
            return self.reading.text_of(first, stop)
        return " ".join(
            "".join(each.spelling.upper().split()) if each.foreign else each.spelling + each.tone
            for each in self.syllables[first:stop]
        )

    @property
    def follows_unread(self) -> Bools:
        """For each boundary, whether text that cannot be read stands there."""
        return np.isin(np.arange(len(self) + 1), [each.syllable for each in self.unread])


def read_script(text: str, reading: str, reader: Reader) -> Script:
    """A sentence that cannot be read costs only itself. But a reading must fit the whole text."""
    syllables: list[Syllable] = []
    firsts, stops, boundaries, unread = [], [], [], []
    for first, stop, found in _transcripts(text, reading, reader):
        if isinstance(found, str):
            unread.append(Unread(first, stop, len(syllables), found))
            continue
        places = [first + place for place in _places(text[first:stop], found)]
        firsts += places
        stops += [*places[1:], stop]
        closing = reader.pack.punctuation_level(syllables[-1].after) if syllables else 0
        boundaries.append(Boundary.WORD + closing if closing else Boundary.SENTENCE)  # a title, or a subtitle
        for index, (left, right) in enumerate(zip(found.sentence, found.sentence[1:], strict=False), 1):
            punctuation = reader.pack.punctuation_level(left.after)
            is_word_end = left.word != right.word and places[index - 1] < places[index]
            # A number's syllables share one place, and the last of them stands for it.
            is_word_end &= found.starts[index - 1] < found.starts[index]
            boundaries.append(Boundary.WORD + punctuation if is_word_end else Boundary.INSIDE_WORD)
        syllables += found.sentence
    if not syllables:
        raise Unusable(unread[0].reason if unread else "the transcript has no syllables")
    boundaries.append(Boundary.SENTENCE)
    script = Script(text, syllables, np.array(firsts), np.array(stops), np.array(boundaries), unread)
    with suppress(Unusable):
        alone = read_script(reading, "", reader) if reading else None
        if alone and [each.spelling for each in alone.syllables] == [each.spelling for each in syllables]:
            return replace(script, reading=alone)
    return script


def unwrapped(text: str) -> str:
    """Without the line breaks that only keep to a page's width, and so may fall inside a word."""
    lines = text.splitlines()
    lengths = Counter(len(line.rstrip()) for line in lines if line.strip())
    width = max(lengths, key=lengths.__getitem__, default=0)
    full = sum(lengths[width + step] for step in (-1, 0, 1))
    if width < _LEAST_WIDTH or full < max(_WRAPPED_SHARE * lengths.total(), 4):
        return "\n".join(lines)
    pieces = []
    for line in map(str.rstrip, lines):
        pieces += [line, "\n" if len(line) < width - 1 else " " * line[-1].isascii()]
    return "".join(pieces)


def _transcripts(text: str, reading: str, reader: Reader) -> Iterator[tuple[int, int, Transcript | str]]:
    """Each line's span and what it says. A line that cannot be read is tried a sentence at a time."""
    if reading:
        yield 0, len(text), reader.read(text, reading)
        return
    ends = "".join(c for c in set(text) if reader.pack.punctuation_level(c) == _SENTENCE_LEVEL and c != ".")
    sentence = re.compile(rf".+?(?:(?:[\n{re.escape(ends)}]|\.\s)+[”’」』）)]*|$)")
    for line in re.finditer(r"(?m)^.*\w.*$", text):
        try:
            yield *line.span(), reader.read(line[0])
        except Unusable:
            for part in sentence.finditer(text, *line.span()):
                try:
                    yield *part.span(), reader.read(part[0])
                except Unusable as error:
                    if re.search(r"\w", part[0]):
                        yield *part.span(), str(error)


def _places(text: str, transcript: Transcript) -> list[int]:
    """Where each syllable begins in `text`, with its opening punctuation."""
    original = unmarked_places(text)
    places = [0]
    for start, syllable in zip(transcript.starts[1:], transcript.sentence[1:], strict=True):
        opening = len(syllable.before.replace(" ", ""))
        while opening:
            start -= 1
            opening -= not text[original[start]].isspace()
        places.append(max(original[start], places[-1]))
    return places
