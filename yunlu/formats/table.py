"""Users' tables, as people and spreadsheets save them: any delimiter, titles, quoting or none."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from yunlu.errors import YunluError

_DELIMITERS = "\t,;|"
TITLE_LINES = 30
_QUOTED = r' *"((?:[^"]++|"")*+)" *(?=[{}\n]|\Z)'


Record = tuple[int, list[str]]  # the number of its first line, and its cells


@dataclass(frozen=True)
class Grid:
    """Cells whose meaning is not known yet. A record may be shorter or longer than the grid is wide."""

    records: list[Record]
    width: int
    headings: tuple[str, ...] = ()
    delimiter: str = ""  # empty where the file keeps its cells apart by other means

    def fitted(self, cells: list[str], ends_in_prose: bool) -> tuple[list[str], str]:
        """One cell for each column, and the fault if they cannot be matched. Prose may hold delimiters."""
        count, fault = len(cells), ""
        while count > self.width and not cells[count - 1].strip():
            count -= 1
        if count > self.width and ends_in_prose and self.delimiter:
            cells = [*cells[: self.width - 1], self.delimiter.join(cells[self.width - 1 : count])]
        elif count > self.width and self.delimiter:
            fault = f"{count} cells under {self.width} columns; put quotes around its text"
        return [cell.strip() for cell in cells[: self.width]] + [""] * (self.width - count), fault


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: dict[str, str]  # by column; a cell that the row lacks is empty
    fault: str  # why its cells cannot be matched to the columns; usually empty


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    ignored: tuple[str, ...]  # headings that name no known column
    rows: list[Row]


def parse_table(text: str, name: str, headings: Mapping[str, str], key: str, prose: str) -> Table:
    """`headings` maps each lower-case heading to its column.

    The header is the first line that names the column `key` and one more. The column `prose`
    may hold unquoted delimiters if it comes last.
    """

    def is_header(titles: list[str]) -> bool:
        columns = {headings.get(title.lower(), "") for title in titles} - {""}
        return key in columns and len(columns) > 1

    grid = split_headed(text, is_header)
    if grid is None:
        first = text.strip().partition("\n")[0].strip()[:60]
        found = f"it starts with {first!r}" if first else "it is empty"
        raise YunluError(f"{name}: no header row names the columns {key} and {prose}; {found}")
    titles = list(grid.headings)
    columns = _one_of_each([headings.get(title.lower(), "") for title in titles], titles, name)
    rows = []
    for line, record in grid.records:
        cells, fault = grid.fitted(record, columns[-1] == prose)
        rows.append(Row(line, {name: cell for name, cell in zip(columns, cells, strict=True) if name}, fault))
    ignored = (title for title, column in zip(titles, columns, strict=True) if not column)
    return Table(tuple(filter(None, columns)), tuple(filter(None, ignored)), rows)


def split_headed(text: str, is_header: Callable[[list[str]], bool], lines: int = TITLE_LINES) -> Grid | None:
    """The table below the first header among the opening `lines`, whatever its delimiter."""
    opening = text.split("\n", lines)
    for skipped, line in enumerate(opening[:lines]):
        for delimiter in _DELIMITERS:
            titles = _titles(cell.strip().strip('"') for cell in line.split(delimiter))
            if len(titles) > 1 and is_header(titles):
                # Tab-separated files are mostly written with no quoting, and their quotes are text.
                quoting = delimiter != "\t" or '"' in line
                records = _records("\n".join(opening[skipped + 1 :]), delimiter, len(titles), quoting)
                return _below(titles, ((skipped + 2 + offset, cells) for offset, cells in records), delimiter)
    return None


def split_plain(text: str, delimiter: str) -> Grid:
    """A list with no header. It is as wide as most of its lines."""
    width = _usual(line.count(delimiter) + 1 for line in text.split("\n", 200)[:200] if delimiter in line)
    quoting = delimiter in ",;" or text.lstrip().startswith('"')
    records = [
        (line + 1, cells) for line, cells in _records(text, delimiter, width, quoting) if _filled(cells)
    ]
    width = _usual(len(cells) for _, cells in records if len(cells) > 1)
    return Grid(records, width, delimiter=delimiter)


def grid_of(records: list[Record], is_header: Callable[[list[str]], bool], lines: int) -> Grid | None:
    """As `split_headed`, for cells that are apart already."""
    for index, (_, cells) in enumerate(records[:lines]):
        if len(titles := _titles(cells)) > 1 and is_header(titles):
            return _below(titles, records[index + 1 :], "")
    return None


def read_workbook(path: Path) -> dict[str, list[Record]]:
    """The rows of each visible sheet of an Excel or OpenDocument workbook."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with open(path, "rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        }
    except (CalamineError, OSError) as error:
        raise YunluError(f"{path} cannot be read as a workbook: {error}") from error
    return {
        name: [(line, cells) for line, row in enumerate(rows, 1) if _filled(cells := list(map(_shown, row)))]
        for name, rows in sheets.items()
    }


def _shown(value: object) -> str:
    """A workbook keeps the id 12 as 12.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _usual(counts: Iterable[int]) -> int:
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=1)


def _filled(cells: list[str]) -> bool:
    return bool("".join(cells).strip())


def _titles(cells: Iterable[str]) -> list[str]:
    titles = [cell.strip() for cell in cells]
    while titles and not titles[-1]:
        titles.pop()
    return titles


def _below(titles: list[str], records: Iterable[Record], delimiter: str) -> Grid:
    """Tables that were joined repeat their header."""
    kept = [
        (line, cells)
        for line, cells in records
        if _filled(cells) and (cells[0].strip() != titles[0] or _titles(cells[: len(titles)]) != titles)
    ]
    return Grid(kept, len(titles), tuple(titles), delimiter)


def _one_of_each(columns: list[str], titles: list[str], place: str) -> list[str]:
    """A column's own name wins over its other headings."""
    exact = {title.lower() for title in titles}
    chosen = [
        "" if column in exact and title.lower() != column else column
        for column, title in zip(columns, titles, strict=True)
    ]
    for column in filter(None, chosen):
        if chosen.count(column) > 1:
            raise YunluError(f"{place}: two headings name the column {column}")
    return chosen


def _records(text: str, delimiter: str, width: int, quoting: bool) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line, from 0, and its cells. A stray quote never swallows other rows."""
    if '"' not in text:
        yield from enumerate(line.split(delimiter) for line in text.split("\n"))
        return
    quoted, plain = re.compile(_QUOTED.format(delimiter)), re.compile(f"[^{delimiter}\n]*")
    position = line = 0
    while position < len(text):
        start, cells = position, []
        while True:
            match = quoted.match(text, position)
            if match and _is_quoting(match[1], delimiter, width, quoting):
                cells.append(match[1].replace('""', '"'))
            else:
                match = plain.match(text, position)
                assert match is not None
                cells.append(match[0])
            position = match.end() + 1
            if text[position - 1 : position] != delimiter:
                break
        yield line, cells
        line += text.count("\n", start, position)


def _is_quoting(content: str, delimiter: str, width: int, quoting: bool) -> bool:
    if any(line.count(delimiter) >= width - 1 for line in content.split("\n")[1:]):
        return False
    return quoting or any(sign in content for sign in '"\t\n,')
