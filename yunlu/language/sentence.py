"""What a transcript says, syllable by syllable, and its reference marks.

On disk both are JSON lines: a header, and then one utterance a line.
"""

import json
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from operator import attrgetter
from pathlib import Path
from typing import Any

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines
from yunlu.formats.versioned import Format


@dataclass(frozen=True, slots=True)
class Syllable:
    """One syllable, or one foreign token, which has no initial, final or tone."""

    text: str  # the user's own characters (two for 这儿); its reading where there are none
    spelling: str  # toneless, in the pack's standard spelling
    initial: str  # empty where there is none
    final: str
    suffix: str  # a coda fused to the final, such as erhua's r
    tone: str  # of its reading
    surface_tone: str  # after sandhi
    word: int  # counts the utterance's words from 0
    pos: str  # the word's part of speech; empty where unknown
    before: str  # the user's opening punctuation in front of it
    after: str  # the user's punctuation behind it

    @property
    def foreign(self) -> bool:
        return not self.final


Sentence = tuple[Syllable, ...]
# The level of the `#` mark after each syllable, 0 where there is none.
Marks = tuple[int, ...]


SENTENCES = Format("sentences", 1)
MARKS = Format("marks", 1)
_FIELDS = [field.name for field in fields(Syllable)]


def write_sentences(path: Path, sentences: Mapping[str, Sentence]) -> None:
    row = attrgetter(*_FIELDS)
    rows = ((utt, [row(syllable) for syllable in sentence]) for utt, sentence in sentences.items())
    _write(path, SENTENCES, rows, columns=_FIELDS)


def read_sentences(path: Path, only: Container[str] | None = None) -> dict[str, Sentence]:
    try:
        return {utt: tuple(Syllable(*row) for row in rows) for utt, rows in _read(path, SENTENCES, only)}
    except TypeError as error:
        raise YunluError(f"{path} is damaged: {error}") from error


def write_marks(path: Path, marks: Mapping[str, Marks]) -> None:
    _write(path, MARKS, marks.items())


def read_marks(path: Path, only: Container[str] | None = None) -> dict[str, Marks]:
    return {utt: tuple(levels) for utt, levels in _read(path, MARKS, only)}


def _write(path: Path, form: Format, rows: Iterable[tuple[str, Any]], **header: Any) -> None:
    def lines() -> Iterator[str]:
        yield json.dumps({"format": form.name, "version": form.version, **header})
        for row in rows:
            yield json.dumps(row, ensure_ascii=False, separators=(",", ":"))

    write_lines(path, lines())


def _read(path: Path, form: Format, only: Container[str] | None) -> Iterator[tuple[str, list[Any]]]:
    decoder = json.JSONDecoder()
    try:
        with open(path, encoding="utf-8", errors="surrogateescape", newline="\n") as stream:
            header = json.loads(stream.readline())
            if not isinstance(header, dict) or header.get("format") != form.name:
                raise YunluError(f"{path} is not a Yunlu {form.name} file")
            form.check(path, header.get("version"))
            for line in stream:
                # An array job wants few of the lines, so look at the id before decoding the rest.
                if only is None or decoder.raw_decode(line, 1)[0] in only:
                    utt, rows = json.loads(line)
                    yield utt, list(rows)
    except OSError as error:
        raise YunluError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, TypeError) as error:
        raise YunluError(f"{path} is damaged: {error}") from error
