"""Names for array types, and the indexing of rows that are grouped into utterances."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def offsets_of(lengths: Iterable[int]) -> Ints:
    """Group g holds rows offsets[g] to offsets[g + 1]."""
    return np.concatenate(([0], np.cumsum(np.fromiter(lengths, np.int64))))


def following(values: NDArray[Any], offsets: Ints, edge: float) -> NDArray[Any]:
    """Each row's successor in its group; `edge` for a group's last row."""
    shifted = np.roll(values, -1, axis=0)
    shifted[offsets[1:] - 1] = edge
    return shifted


def preceding(values: NDArray[Any], offsets: Ints, edge: float) -> NDArray[Any]:
    """Each row's predecessor in its group; `edge` for a group's first row."""
    shifted = np.roll(values, 1, axis=0)
    shifted[offsets[:-1]] = edge
    return shifted


def as_rows(values: Floats) -> Floats:
    """Contiguous (rows, dimensions) doubles, as the kernels take them."""
    return np.ascontiguousarray(values[:, None] if values.ndim == 1 else values, np.float64)
