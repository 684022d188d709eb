"""Kaldi's CTM: `key channel start duration label [confidence]`, a line for each phone or word."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from yunlu.errors import YunluError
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


def format_ctm(key: str, intervals: Iterable[Interval]) -> str:
    """One key's lines, to the millisecond. White space in a label becomes `_`, and no label `<eps>`."""
    rounded = ((round(start, 3), round(end, 3), "_".join(label.split())) for start, end, label in intervals)
    return "".join(
        f"{key} 1 {start:.3f} {end - start:.3f} {label or '<eps>'}\n" for start, end, label in rounded
    )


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
