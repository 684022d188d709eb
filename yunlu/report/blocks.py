"""What a page is made of. Every string is shown as text; only Markup is trusted."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

MISSING = "–"
_NARROW_COLUMNS = 4  # such a table fits beside another block


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: int | None = None  # a column of running text; the others after the first are numbers
    kind = "table"

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def wide(self) -> bool:
        return self.prose is not None or len(self.header) > _NARROW_COLUMNS


@dataclass(frozen=True)
class Panel:
    title: str
    drawing: Markup  # empty where there is nothing to draw


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str  # one sentence on how to read it
    panels: Sequence[Panel]
    legend: Sequence[Panel] = ()
    kind = "figure"

    def __bool__(self) -> bool:
        return any(panel.drawing for panel in self.panels)

    @property
    def wide(self) -> bool:
        return len(self.panels) > 1 or bool(self.legend)


@dataclass(frozen=True)
class Recording:
    title: str
    notes: Sequence[str]
    texts: Mapping[str, str]  # by whose marks they hold
    clip: str  # a URL; empty where the audio could not be read
    strip: Markup
    wide: bool
    kind = "recording"


Block = Table | Figure | Recording


@dataclass(frozen=True)
class Section:
    """An empty block is left off the page, and so is a section with nothing else."""

    name: str  # its anchor
    title: str
    introduction: str
    blocks: Iterable[Block]


def number(value: float | None, form: str) -> str:
    return MISSING if value is None or not math.isfinite(value) else format(value, form)


def share(part: float | None, whole: float | None) -> str:
    return number(part / whole, ".1%") if part is not None and whole else MISSING
