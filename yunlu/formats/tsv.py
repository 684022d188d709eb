"""The tables that Yunlu writes: UTF-8, tab-separated, a header row and no quoting."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines

_BREAKS_A_ROW = re.compile("[\x00-\x1f\x85\u2028\u2029]+")
# A spreadsheet would run these as a formula, or read a leading quote as quoting.
_ACTIVE_START = re.compile(r'[=+@"]|-.*[(|!]')


def format_cell(value: object) -> str:
    """None and NaN are empty; text that a spreadsheet would not show as text gets an apostrophe."""
    if isinstance(value, str):
        text = _BREAKS_A_ROW.sub(" ", value).strip()
        return "'" + text if _ACTIVE_START.match(text) else text
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.7g}"
    return str(value)


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ("\t".join(map(format_cell, row)) for row in rows)
    write_lines(path, itertools.chain(["\t".join(header)], lines))


def read_tsv(path: Path) -> Iterator[dict[str, str]]:
    """The rows of a table that `write_tsv` wrote."""
    with open(path, encoding="utf-8", errors="surrogateescape", newline="\n") as stream:
        header = stream.readline().rstrip("\n").split("\t")
        for number, line in enumerate(stream, 2):
            cells = line.rstrip("\n").split("\t")
            if len(cells) != len(header):
                raise YunluError(f"{path}, line {number}: {len(cells)} cells under {len(header)} columns")
            yield dict(zip(header, cells, strict=True))
