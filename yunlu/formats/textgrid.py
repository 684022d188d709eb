"""Praat's TextGrid: written in the long text form by the `textgrid` package, and read in both forms here.

The reader is our own because users' files come from many tools and from editing by hand. The package's
reader goes by line, and trusts the stated counts. It refuses overlaps, drops intervals of no length and
rounds times, and it knows no legacy code page or decimal comma.
"""

import functools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text
from yunlu.formats.text import decode_text, read_bytes

_DECIMALS = 6
CHRONOLOGICAL = "Praat chronological TextGrid"

# Both forms are the same run of texts and numbers; the long one only adds names and [indices].
# A text ends at a quote before white space, since some writers do not double the quotes inside.
_TOKEN = re.compile(
    r'"(?P<text>(?:[^"]++|""|"(?=[^\s!]))*+)(?P<closed>")?'
    r"|!.*|\[[^\]\[\n\"]*+\]"
    r"|(?P<number>[-+.0-9][^\s\"!]*+)"
    r"|[^\s\"=!\[]++"
)


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    label: str


class Point(NamedTuple):
    time: float  # seconds
    label: str


@dataclass(frozen=True, slots=True)
class IntervalTier:
    name: str
    intervals: Sequence[Interval]


@dataclass(frozen=True, slots=True)
class PointTier:
    name: str
    points: Sequence[Point]


Tier = IntervalTier | PointTier


@dataclass(frozen=True, slots=True)
class TextGrid:
    start: float
    end: float
    tiers: Sequence[Tier]

    def tier(self, name: str) -> Tier | None:
        """The first tier of this name, in any case."""
        return next((tier for tier in self.tiers if tier.name.strip().lower() == name.lower()), None)


def read_textgrid(path: Path) -> TextGrid:
    content = read_bytes(path)
    if content.startswith(b"ooBinaryFile"):
        raise YunluError(f"{path} is a binary TextGrid; in Praat, save it as a text file")
    return parse_textgrid(decode_text(content, str(path)), str(path))


def parse_textgrid(text: str, name: str) -> TextGrid:
    """Stated counts serve only to notice a cut-off file: editing by hand leaves them wrong."""
    tokens = _Tokens(text, name)
    form = tokens.text() if tokens.has_text() else ""
    if form.startswith(CHRONOLOGICAL):
        return _parse_chronological(tokens)
    if not (form.startswith("ooTextFile") and tokens.has_text()):
        raise YunluError(f'{name} is not a TextGrid: it does not start with File type = "ooTextFile"')
    if (kind := tokens.text()) != "TextGrid":
        raise YunluError(f"{name} holds a Praat {kind[:40]!r}, not a TextGrid")
    start, end = tokens.number(), tokens.number()
    stated = tokens.number() if tokens.has_number() else 0
    tiers = []
    while tokens.has_text():
        tiers.append(_parse_tier(tokens))
    if tokens.has_number():
        raise tokens.error("expected a tier")
    if len(tiers) < stated:
        raise YunluError(f"{name} is cut off: it holds {len(tiers)} of its {stated:g} tiers")
    return TextGrid(start, end, tuple(tiers))


class _Tokens:
    """The texts and numbers of a Praat file, with one of lookahead."""

    def __init__(self, text: str, name: str) -> None:
        self._source, self._name = text, name
        self._rest = (match for match in _TOKEN.finditer(text) if match.lastgroup)
        self._next = next(self._rest, None)

    def has_number(self) -> bool:
        return self._next is not None and self._next.lastgroup == "number"

    def has_text(self) -> bool:
        return self._next is not None and self._next.lastgroup != "number"

    def text(self) -> str:
        if self._next is None or self._next.lastgroup != "closed":
            raise self.error("expected a label between quotes")
        value = self._next["text"].replace('""', '"')
        self._next = next(self._rest, None)
        return value

    def number(self) -> float:
        try:
            # Scripts that print through a European locale write a decimal comma.
            value = float(self._next["number"].replace(",", ".")) if self._next else math.nan
        except (ValueError, AttributeError):
            value = math.nan
        if not math.isfinite(value):
            raise self.error("expected a number")
        self._next = next(self._rest, None)
        return value + 0.0  # -0 becomes 0

    def error(self, cause: str) -> YunluError:
        if self._next is None:
            return YunluError(f"{self._name} is cut off: {cause}")
        line = self._source.count("\n", 0, self._next.start()) + 1
        return YunluError(f"{self._name}, line {line}: {cause}, found {self._next[0][:40]!r}")


def _parse_chronological(tokens: _Tokens) -> TextGrid:
    """The tiers are declared first. Then each interval or point follows its tier's number."""
    start, end, _ = tokens.number(), tokens.number(), tokens.number()
    declared: list[tuple[bool, str, list]] = []
    while tokens.has_text():
        declared.append((_tier_kind(tokens) == "IntervalTier", tokens.text(), []))
        tokens.number(), tokens.number()
    while tokens.has_number():
        if (number := tokens.number()) not in range(1, len(declared) + 1):
            raise tokens.error(f"there is no tier {number:g}")
        has_intervals, _, items = declared[int(number) - 1]
        times = [tokens.number() for _ in range(1 + has_intervals)]
        items.append((Interval if has_intervals else Point)._make([*times, tokens.text()]))
    if tokens.has_text() or not declared:
        raise tokens.error("expected a tier's number")
    tiers = (
        IntervalTier(name, tuple(items)) if has_intervals else PointTier(name, tuple(items))
        for has_intervals, name, items in declared
    )
    return TextGrid(start, end, tuple(tiers))


def _tier_kind(tokens: _Tokens) -> str:
    kind = tokens.text()
    if kind not in ("IntervalTier", "TextTier", "PointTier"):
        raise tokens.error(f"{kind[:40]!r} is no kind of tier")
    return kind


def _parse_tier(tokens: _Tokens) -> Tier:
    kind = _tier_kind(tokens)
    name, _, end, stated = tokens.text(), tokens.number(), tokens.number(), tokens.number()
    if kind != "IntervalTier":
        points = []
        while tokens.has_number():
            points.append(Point(tokens.number(), tokens.text()))
        return PointTier(name, tuple(points))
    intervals = []
    while tokens.has_number():
        intervals.append(Interval(tokens.number(), tokens.number(), tokens.text()))
    stops_early = not intervals or intervals[-1].end < end - 10**-_DECIMALS
    if len(intervals) < stated and stops_early and not tokens.has_text():
        raise tokens.error(f"tier {name[:40]!r} holds {len(intervals)} of its {stated:g} intervals")
    return IntervalTier(name, tuple(intervals))


def write_textgrid(path: Path, grid: TextGrid) -> None:
    write_text(path, format_textgrid(grid))


def format_textgrid(grid: TextGrid) -> str:
    """Times are rounded to microseconds, and each interval tier is made to tile the grid."""
    import textgrid

    start, end = _round(grid.start), _round(grid.end)
    document = textgrid.TextGrid(minTime=start, maxTime=end)
    for tier in grid.tiers:
        name = tier.name.replace('"', '""')  # the package doubles the quotes of labels only
        # The items are in order already, so the package's search for each one's place is skipped.
        if isinstance(tier, IntervalTier):
            written = textgrid.IntervalTier(name, start, end)
            written.intervals = [textgrid.Interval(*each) for each in _tile(tier.intervals, start, end)]
        else:
            written = textgrid.PointTier(name, start, end)
            written.points = [textgrid.Point(_round(time), label) for time, label in tier.points]
        document.append(written)
    lines = _Lines()
    document.write(lines)
    return "".join(map(_indent_as_praat, lines))


class _Lines(list[str]):
    """A file for the package to print to, which outlives being closed."""

    write = list.append

    def close(self) -> None:
        pass


@functools.lru_cache(maxsize=4096)  # most lines recur
def _indent_as_praat(line: str) -> str:
    """The package indents with tabs, and items one level deeper than Praat does."""
    text = line.lstrip("\t")
    return " " * (0, 4, 8, 8, 12)[len(line) - len(text)] + text


class _Seconds(float):
    """Prints with no trailing zero and no exponent."""

    def __format__(self, spec: str) -> str:
        return _time(float(self))


def _tile(intervals: Sequence[Interval], start: float, end: float) -> Iterator[Interval]:
    """Fill gaps with empty labels, trim overlaps, and drop what has no length: Praat allows none of them."""
    reached = start
    for left, right, label in intervals:
        left, right = max(_round(left), reached), min(_round(right), end)
        if right > left:
            if left > reached:
                yield Interval(reached, left, "")
            yield Interval(left, right, label)
            reached = right
    if reached < end:
        yield Interval(reached, end, "")


@functools.lru_cache(maxsize=4096)  # every tier repeats the same times
def _round(seconds: float) -> float:
    return _Seconds(round(float(seconds), _DECIMALS))


@functools.lru_cache(maxsize=4096)
def _time(seconds: float) -> str:
    return f"{seconds:.{_DECIMALS}f}".rstrip("0").rstrip(".")
