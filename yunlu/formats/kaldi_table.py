"""Kaldi's text tables, such as wav.scp and utt2spk: a key, white space, and the rest of the line."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines
from yunlu.formats.text import AUTO, read_bytes, read_lines


def read_entries(path: Path, encoding: str = AUTO) -> Iterator[tuple[int, str, str]]:
    """The line number, key and value of each line of a user's table."""
    for number, line in read_lines(path, encoding):
        key, *value = line.split(maxsplit=1)
        yield number, key, "".join(value)


def read_table(path: Path, encoding: str = AUTO) -> dict[str, str]:
    """A user's table. A line may be repeated, but a key may not have two values."""
    table: dict[str, str] = {}
    for number, key, value in read_entries(path, encoding):
        if table.setdefault(key, value) != value:
            raise YunluError(f"{path}, line {number}: {key} is listed again, with another value")
    return table


def read_own_table(path: Path) -> dict[str, str]:
    """A table that `write_table` wrote. Its file names need not be UTF-8."""
    lines = (os.fsdecode(line).partition(" ") for line in read_bytes(path).split(b"\n") if line)
    return {key: value for key, _, value in lines}


def write_table(path: Path, table: Mapping[str, str]) -> None:
    """Sorted as `LC_ALL=C sort` does: UTF-8 keeps the order of code points."""
    write_lines(path, (f"{key} {table[key]}" if table[key] else key for key in sorted(table)))
