"""What a page is made of, the units that it shows, and filling its template.

Every string is shown as text; only Markup is trusted.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from yunlu import __version__
from yunlu.acoustics.legendre import SEMITONES
from yunlu.formats.atomic import write_bytes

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


class Fact(NamedTuple):
    name: str
    value: str
    detail: str


@dataclass(frozen=True)
class Headline:
    corpus: str
    description: str
    language: str  # the pack's code, which picks the forms of the characters
    facts: list[Fact]
    warnings: list[str]


class Unit(NamedTuple):
    name: str
    scale: float  # from the models' own unit
    form: str


UNITS = {
    "pitch": Unit("semitones", SEMITONES, "+z.1f"),
    "duration": Unit("ms", 1000, "+z.0f"),
    "energy": Unit("dB", 1, "+z.1f"),
}


def write_page(path: Path, headline: Headline, sections: Iterable[Section]) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filled = (replace(section, blocks=list(filter(None, section.blocks))) for section in sections)
    page = environment.get_template("page.html").render(
        headline=headline, sections=[section for section in filled if section.blocks], version=__version__
    )
    write_bytes(path, page.encode("utf-8", "replace"))  # a file name need not be UTF-8
