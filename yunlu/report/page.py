"""Filling the template."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from yunlu import __version__
from yunlu.formats.atomic import write_bytes
from yunlu.report.blocks import Section
from yunlu.report.overview import Headline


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
