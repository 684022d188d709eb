"""Kaldi archives with named columns. The only module that uses kaldiio.

NAME.scp indexes the matrices of one or more .ark files beside it, and NAME.columns.json names
their columns. Only plain matrices are read, so nothing is unpickled and no pipe is run.
"""

import os
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from kaldiio.matio import read_matrix_or_vector, write_array

from yunlu.arrays import Floats
from yunlu.errors import YunluError
from yunlu.formats.atomic import open_atomic, write_lines
from yunlu.formats.versioned import Format, read_json, write_json

ARCHIVE = Format("archive", 1)


@dataclass(frozen=True)
class Columns:
    """A matrix whose columns have names: `columns["pause"]`. A missing value is NaN."""

    names: tuple[str, ...]
    values: Floats

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray]) -> "Columns":
        return cls(tuple(columns), np.column_stack(list(columns.values())).astype(np.float64))

    @classmethod
    def stack(cls, parts: Sequence["Columns"]) -> "Columns":
        return cls(parts[0].names, np.concatenate([part.values for part in parts]))

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]

    def __len__(self) -> int:
        return len(self.values)

    def select(self, names: Iterable[str]) -> Floats:
        return self.values[:, [self.names.index(name) for name in names]]


class ArchiveWriter:
    """Made by `write_archive`."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.offsets: dict[str, int] = {}
        self.names: tuple[str, ...] = ()

    def add(self, key: str, matrix: Columns) -> None:
        """float32 and float64 values keep their precision."""
        self._stream.write(key.encode() + b" ")
        self.offsets[key] = self._stream.tell()
        self.names = matrix.names
        write_array(self._stream, np.ascontiguousarray(matrix.values))


@contextmanager
def write_archive(scp: Path) -> Iterator[ArchiveWriter]:
    ark = scp.with_suffix(".ark")
    with open_atomic(ark) as stream:
        writer = ArchiveWriter(stream)
        yield writer
    _write_index(scp, writer.names, {key: (ark, offset) for key, offset in writer.offsets.items()})


class Archive(Mapping[str, Columns]):
    """Reads each matrix when it is asked for."""

    def __init__(self, scp: Path) -> None:
        self.names: tuple[str, ...] = tuple(read_json(_names_path(scp), ARCHIVE)["columns"])
        self.places: dict[str, tuple[Path, int]] = {}
        arks: dict[str, Path] = {}
        for number, line in enumerate(scp.read_bytes().splitlines(), 1):
            key, _, place = os.fsdecode(line).partition(" ")
            ark, _, offset = place.rpartition(":")
            if not offset.isdigit():
                raise YunluError(f"{scp}, line {number}: expected KEY FILE:OFFSET")
            if ark not in arks:  # looked up beside the index, so that a work folder can move
                arks[ark] = scp.parent / Path(ark).name
            self.places[key] = (arks[ark], int(offset))

    def __getitem__(self, key: str) -> Columns:
        ark, offset = self.places[key]
        with open(ark, "rb") as stream:
            stream.seek(offset)
            try:
                return Columns(self.names, read_matrix_or_vector(stream))
            except (AssertionError, ValueError, struct.error) as error:
                raise YunluError(f"{ark} is damaged at {key}; redo its stage with --force") from error

    def __contains__(self, key: object) -> bool:
        return key in self.places

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


def merge_archives(scp: Path, parts: Iterable[Path]) -> None:
    """Write one sorted index over the archives that array jobs wrote beside it."""
    archives = [Archive(part) for part in parts]
    names = next((archive.names for archive in archives if archive), ())
    places = {key: place for archive in archives for key, place in archive.places.items()}
    _write_index(scp, names, dict(sorted(places.items())))


def _write_index(scp: Path, names: Sequence[str], places: Mapping[str, tuple[Path, int]]) -> None:
    write_json(_names_path(scp), ARCHIVE, {"columns": list(names)})
    write_lines(scp, (f"{key} {ark.absolute()}:{offset}" for key, (ark, offset) in places.items()))


def _names_path(scp: Path) -> Path:
    return scp.with_suffix(".columns.json")
