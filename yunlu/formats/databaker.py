"""Databaker's two-line format: an id, a tab and the marked text; then a tab and the reading."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines
from yunlu.formats.text import AUTO, read_lines

_SPACES = re.compile(r"\s+")
# An id may hold spaces, as a file's stem does, where a tab parts it from marked text.
_SPACED_ID = re.compile("[^\t#＃]+\t.*[#＃]")
# Lower-case syllables with tone numbers, or a foreign word's phones: a reading that lost its indent.
_BARE_READING = re.compile(r"(?:(?:[a-zü:]+[0-9]|[A-Z]+[0-2]?|[/.])(?: +|$))+")


@dataclass(frozen=True, slots=True)
class MarkedLine:
    id: str
    text: str  # may hold the marks #1 to #4
    reading: str  # empty where there is none


def read_databaker(path: Path, encoding: str = AUTO) -> list[MarkedLine]:
    """Lines are told apart by their indent, so an entry may lack its reading."""
    entries: list[MarkedLine] = []
    for number, line in read_lines(path, encoding):
        awaits_reading = bool(entries) and not entries[-1].reading
        if not _is_reading(line, awaits_reading):
            key, *text = line.strip().split("\t" if _SPACED_ID.match(line) else None, maxsplit=1)
            entries.append(MarkedLine(key.strip(), "".join(text).strip(), ""))
        elif awaits_reading:
            entries[-1] = MarkedLine(entries[-1].id, entries[-1].text, line.strip())
        else:
            raise YunluError(f"{path}, line {number}: expected an id and its text, but the line is indented")
    return entries


def write_databaker(path: Path, lines: Iterable[MarkedLine]) -> None:
    write_lines(path, map(format_entry, lines))


def format_entry(line: MarkedLine) -> str:
    return f"{line.id}\t{_SPACES.sub(' ', line.text)}\n\t{_SPACES.sub(' ', line.reading)}"


def _is_reading(line: str, expected: bool) -> bool:
    if line[0].isspace():
        return not re.match(r" +\S+\t\S| *\d+\s+[^\x00-\x7f]", line)  # an id after a stray space
    return expected and _BARE_READING.fullmatch(line) is not None
