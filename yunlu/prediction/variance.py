"""The variance that is left as factors join a model (Chien 4.4, Shih table 3-4)."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from yunlu.arrays import Bools, Floats
from yunlu.formats.tsv import write_tsv
from yunlu.numerics.engine import Factor, fit


@dataclass(frozen=True)
class Step:
    """What is left once this factor has joined those before it: mean squares, in the feature's units."""

    factor: str
    train: float
    held_out: float | None


def add_factors(
    values: Floats, groups: Mapping[str, Sequence[Factor]], held_out: Bools
) -> tuple[list[Step], Floats]:
    """A step for each group, fitted with the earlier ones; and what the last step leaves of `values`."""
    steps, used, model, residual = [], list[Factor](), None, values
    for name, group in groups.items():
        used += group
        model = fit(values[~held_out], [replace(f, levels=f.levels[~held_out]) for f in used], start=model)
        residual = values - model.predict(used)
        steps.append(step(name, residual, held_out))
    return steps, residual


def total_variance(values: Floats, held_out: Bools) -> Step:
    """The step before any factor."""
    everything = Factor("mean", np.zeros(len(values), np.int64), 1)
    return add_factors(values, {"none": [everything]}, held_out)[0][0]


def step(name: str, residual: Floats, held_out: Bools) -> Step:
    """Sums over the dimensions: for Legendre coefficients, that is the mean square of the contour."""
    squares = np.sum(residual**2, axis=1)
    train, test = (squares[rows & np.isfinite(squares)] for rows in (~held_out, held_out))
    return Step(name, float(train.mean()) if len(train) else 0.0, float(test.mean()) if len(test) else None)


def write_variance(path: Path, steps: Mapping[str, Sequence[Step]]) -> None:
    rows = ((model, *astuple(each)) for model, own in steps.items() for each in own)
    write_tsv(path, ("model", "factor", "train", "held_out"), rows)
