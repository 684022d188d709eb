"""Users' tables, as people and spreadsheets save them: any delimiter, titles, quoting or none."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from yunlu.errors import YunluError

_DELIMITERS = "\t,;|"
_TITLE_LINES = 30
_QUOTED = r' *"((?:[^"]++|"")*+)" *(?=[{}\n]|\Z)'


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
    lines = text.split("\n")
    for skipped, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            titles = [cell.strip().strip('"').strip() for cell in line.split(delimiter)]
            columns = [headings.get(title.lower(), "") for title in titles]
            if key in columns and len(set(columns) - {""}) > 1:
                while not titles[-1]:
                    del titles[-1], columns[-1]
                columns = _one_of_each(columns, titles, f"{name}, line {skipped + 1}")
                # Tab-separated files are mostly written with no quoting, and their quotes are text.
                quoting = delimiter != "\t" or '"' in line
                records = _records("\n".join(lines[skipped + 1 :]), delimiter, len(titles), quoting)
                rows = [
                    _row(skipped + 2 + offset, cells, columns, delimiter, prose)
                    for offset, cells in records
                    if "".join(cells).strip() and [cell.strip() for cell in cells[: len(titles)]] != titles
                ]
                ignored = (title for title, column in zip(titles, columns, strict=True) if not column)
                return Table(tuple(filter(None, columns)), tuple(filter(None, ignored)), rows)
    first = next((line.strip()[:60] for line in lines if line.strip()), "")
    found = f"it starts with {first!r}" if first else "it is empty"
    raise YunluError(f"{name}: no header row names the columns {key} and {prose}; {found}")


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


def _row(line: int, cells: list[str], columns: list[str], delimiter: str, prose: str) -> Row:
    while len(cells) > len(columns) and not cells[-1].strip():
        cells.pop()
    fault = ""
    if len(cells) > len(columns):
        if columns[-1] == prose:
            cells[len(columns) - 1 :] = [delimiter.join(cells[len(columns) - 1 :])]
        else:
            fault = f"{len(cells)} cells under {len(columns)} columns; put quotes around its text"
    padded = cells + [""] * len(columns)
    return Row(line, {name: cell.strip() for name, cell in zip(columns, padded, strict=False) if name}, fault)
