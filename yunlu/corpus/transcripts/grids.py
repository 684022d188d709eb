"""A file of any name as cells: a workbook, a JSON manifest, a table, or lines of an id and its text."""

import gzip
import itertools
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from yunlu.corpus.transcripts import content
from yunlu.corpus.transcripts.content import Kind
from yunlu.corpus.transcripts.headings import is_header, may_be_header
from yunlu.corpus.tree import AUDIO_SUFFIXES, has_audio_suffix, suffix
from yunlu.errors import YunluError
from yunlu.formats.manifest import is_json, parse_manifest
from yunlu.formats.table import TITLE_LINES, Grid, Record, grid_of, read_workbook, split_headed, split_plain
from yunlu.formats.text import decode_text, read_bytes

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SAMPLE_LINES = 200
_ANY_DELIMITER = re.compile(r'[\t|,;"]')
_SUFFIXES = "|".join(ending[1:] for ending in AUDIO_SUFFIXES)
# A path ends at its suffix, and may hold spaces. An id ends at a space or a colon.
_KEYED = re.compile(
    rf'\s*"?([^，。]+?\.(?:{_SUFFIXES}))"?(?:[\s:：，]+|$)(.*)|\s*([^\s：]+?)(?::?\s+|：|:(?!\\)|$)(.*)',
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"\s*(\d+)(?:\.(?![A-Za-z\d])|、)\s*(.*)")
_FESTIVAL = re.compile(r'\s*\(\s*(\S+)\s+"(.*)"\s*\)\s*$')
_ID_LAST = re.compile(r"(.*\S)\s*\(([^\s()]+)\)\s*")  # Sphinx and sclite


@dataclass(frozen=True)
class Sheet:
    """One table of a file. Where its delimiter is in doubt, `grids` gives each reading in turn."""

    name: str  # empty, unless the file has several
    grids: Iterator[Grid]
    is_manifest: bool = False
    recordings: dict[str, str] = field(default_factory=dict)  # that a manifest defines for others
    warnings: list[str] = field(default_factory=list)


def read_sheets(path: Path, encoding: str, is_recording: Callable[[str], bool]) -> list[Sheet]:
    if suffix(path) in WORKBOOK_SUFFIXES:
        sheets = {name: records for name, records in read_workbook(path).items() if records}
        return [
            Sheet(name if len(sheets) > 1 else "", iter([_sheet_grid(records, is_recording)]))
            for name, records in sheets.items()
        ]
    text = decode_text(_unpacked(path), str(path), encoding)
    if not is_json(text):
        return [Sheet("", text_grids(text, is_recording))]
    manifest = parse_manifest(text, str(path))
    warnings = [f"line {number} is not valid JSON, and was passed over" for number in manifest.damaged[:3]]
    if manifest.damaged and not (manifest.grid.records or manifest.recordings):
        raise YunluError(f"{path}, line {manifest.damaged[0]}: not valid JSON")
    return [Sheet("", _json_grids(manifest.grid), True, manifest.recordings, warnings)]


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise YunluError(f"{path} cannot be unpacked: {error}") from error


def _json_grids(grid: Grid) -> Iterator[Grid]:
    yield replace(grid, headings=()) if all(map(str.isdecimal, grid.headings)) else grid
    if len(grid.records) == 1:  # one object may map each id to its text
        pairs = zip(grid.headings, grid.records[0][1], strict=False)
        yield Grid([(number, list(pair)) for number, pair in enumerate(pairs, 1)], 2)


def _rows_above_data(rows: list[list[str]], is_recording: Callable[[str], bool]) -> int:
    def is_data(cells: list[str]) -> bool:
        return any(has_audio_suffix(cell) or is_recording(cell) for cell in map(str.strip, cells))

    return next((index for index, cells in enumerate(rows) if is_data(cells)), min(len(rows), 3))


def _sheet_grid(records: list[Record], is_recording: Callable[[str], bool]) -> Grid:
    above = _rows_above_data([cells for _, cells in records[:TITLE_LINES]], is_recording)
    headed = grid_of(records, is_header, TITLE_LINES) or grid_of(records, may_be_header, above)
    return headed or Grid(records, len(records[0][1]))


def text_grids(text: str, is_recording: Callable[[str], bool]) -> Iterator[Grid]:
    opening = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    above = _rows_above_data([_ANY_DELIMITER.split(line) for line in opening[:TITLE_LINES]], is_recording)
    if headed := split_headed(text, is_header) or split_headed(text, may_be_header, above):
        yield headed
    lines = [line for line in opening if line.strip() and not line.startswith("#")]
    if _has_reading_lines(lines):
        yield _two_line_grid(text)
    for delimiter in "|\t,;":
        holding = sum(delimiter in line.strip() for line in lines)
        # Tabs and spaces may be mixed after an id.
        if holding and holding >= (len(lines) - 2 if delimiter == "\t" else len(lines) / 2):
            grid = _narrowed(split_plain(text, delimiter))
            yield _with_spaced_rows(grid) if delimiter == "\t" else grid
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) > 1 and all(len(line.split()) == 1 and line.isascii() for line in lines[::2]):
        pairs = zip(numbered[::2], numbered[1::2], strict=False)  # an id, and its text on the next line
        if all(map(content.has_characters, lines[1::2])):
            yield Grid([(number, [key, line]) for (number, key), (_, line) in pairs], 2)
    yield _peeled([(number, _keyed(line)) for number, line in numbered])
    if lines and all(map(_ID_LAST.fullmatch, lines)):
        found = ((number, _ID_LAST.fullmatch(re.sub("</?s>", "", line))) for number, line in numbered)
        yield Grid([(number, list(match.groups())) for number, match in found if match], 2)


def _keyed(line: str) -> list[str]:
    match = _FESTIVAL.match(line) or _NUMBERED.match(line) or _KEYED.match(line)
    return [cell for cell in match.groups() if cell is not None] if match else [line, ""]


def _with_spaced_rows(grid: Grid) -> Grid:
    if grid.width != 2:
        return grid
    return replace(grid, records=[(n, cells if cells[1:] else _keyed(cells[0])) for n, cells in grid.records])


def _narrowed(grid: Grid) -> Grid:
    """Unquoted commas in a text make its row wider, so the narrowest row with a text sets the width."""
    if grid.delimiter not in ",;":
        return grid
    widths = (
        len(cells)
        for _, cells in grid.records
        if any(map(content.has_characters, cells[1:])) and cells[0].strip()
    )
    return replace(grid, width=min(widths, default=grid.width))


def _has_reading_lines(lines: list[str]) -> bool:
    readings = sum(
        _is_reading_line(two) and content.has_characters(one) for one, two in itertools.pairwise(lines)
    )
    return 3 * readings >= len(lines) > 1


def _is_reading_line(line: str) -> bool:
    """One that lost its indent differs from a row of an id and a reading by its first word."""
    opening = line if line[:1].isspace() else line.partition(" ")[0]
    return "\t" not in line.strip() and {content.kind_of(opening), content.kind_of(line)} == {Kind.SYLLABLES}


def _two_line_grid(text: str) -> Grid:
    """Databaker's form, under another name."""
    records: list[Record] = []
    for number, line in enumerate(text.split("\n"), 1):
        if records and ((line[:1].isspace() and not content.has_characters(line)) or _is_reading_line(line)):
            records[-1][1][2] += line
        elif line.strip():
            records.append((number, [*_keyed(line), ""]))
    return Grid(records, 3, delimiter="\n")


def _peeled(records: list[Record]) -> Grid:
    """Where spaces part the columns, those that cannot be words are taken off either end of the text."""
    sample = [cells[1].split() for _, cells in records[:: max(1, len(records) // _SAMPLE_LINES)]]
    sample = [words for words in sample if any(map(content.has_characters, words))]

    def is_column(place: int) -> bool:
        if any(len(words) <= max(place, -place) for words in sample):
            return False
        cells = [words[place] for words in sample]
        kind = content.usual_kind(cells)
        if any(map(content.has_characters, cells)):  # a name, before a text that has no spaces of its own
            is_unspaced = place == 0 and all(len(words) == 2 for words in sample)
            return is_unspaced and content.is_short(cells) and 3 * len(set(cells)) <= len(cells)
        if kind in (Kind.EMPTY, Kind.PHONES):
            return False
        if kind is Kind.TIME:
            return len(cells) > 1 and all(content.kind_of(cell) in (Kind.TIME, Kind.NUMBER) for cell in cells)
        is_name = place >= 0 and kind is not Kind.SYLLABLES and all(cell[-1].isalnum() for cell in cells)
        return is_name and content.repeats(cells)

    before = sum(1 for _ in itertools.takewhile(is_column, itertools.count()))
    after = sum(1 for _ in itertools.takewhile(is_column, itertools.count(-1, -1)))
    if before or after:
        for _, cells in records:
            *leading, rest = cells[1].split(None, before) or [""]
            cells[1:] = [*leading, *rest.rsplit(None, after)]
    return Grid(records, 2 + before + after, delimiter=" ")
