"""Kaldi's CTM: `key channel start duration label [confidence]`, a line for each phone or word."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines
from yunlu.formats.text import read_text
from yunlu.formats.textgrid import Interval

_RUN_OF_ONE_KEY = re.compile(r"^[^\S\n]*+(\S++).*+(?:\n[^\S\n]*+\1[^\S\n].*+)*+", re.MULTILINE)
_COMMENTS = (";;", "#")


class Lines(NamedTuple):
    """Consecutive lines of a file, not parsed yet: a job parses only those of its own utterances."""

    first: int  # the line number of the first
    text: str


def index_ctm(text: str) -> dict[str, list[Lines]]:
    """The lines of each key."""
    index: dict[str, list[Lines]] = {}
    number, position = 1, 0
    for run in _RUN_OF_ONE_KEY.finditer(text):
        number += text.count("\n", position, run.start())
        position = run.start()
        if not run[1].startswith(_COMMENTS):
            index.setdefault(run[1], []).append(Lines(number, run[0]))
    return index


def parse_ctm_lines(runs: Iterable[Lines], name: str) -> list[Interval]:
    """The intervals of one key, in order of time."""
    intervals = []
    for run in runs:
        for number, line in enumerate(run.text.split("\n"), run.first):
            fields = line.split()
            try:
                start, duration, label = float(fields[2]), float(fields[3]), fields[4]
            except (IndexError, ValueError):
                start = duration = math.nan
            if not (math.isfinite(start + duration) and duration >= 0):
                raise YunluError(
                    f"{name}, line {number}: expected `key channel start duration label`, found {line[:80]!r}"
                )
            intervals.append(Interval(start, round(start + duration, 6), label))
    return sorted(intervals, key=lambda interval: interval[:2])


def read_ctm(path: Path) -> dict[str, list[Interval]]:
    return {key: parse_ctm_lines(runs, str(path)) for key, runs in index_ctm(read_text(path)).items()}


def write_ctm(path: Path, entries: Iterable[tuple[str, Iterable[Interval]]]) -> None:
    """Times are rounded to milliseconds. White space in a label becomes `_`, and no label `<eps>`."""

    def lines() -> Iterator[str]:
        for key, intervals in entries:
            for start, end, label in intervals:
                start, end = round(start, 3), round(end, 3)
                yield f"{key} 1 {start:.3f} {end - start:.3f} {'_'.join(label.split()) or '<eps>'}"

    write_lines(path, lines())


def read_symbols(path: Path) -> Mapping[str, str]:
    """Kaldi's `phones.txt` or `words.txt`, from each number to its name."""
    symbols = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields = line.split()
        if len(fields) == 2 and fields[1].isdecimal():
            symbols[fields[1]] = fields[0]
        elif fields:
            raise YunluError(f"{path}, line {number}: expected `name number`, found {line[:80]!r}")
    return symbols
