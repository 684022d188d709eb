"""Hidden states as one more factor: k-means on what the others leave, then relabelling (Chien 3.6)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.numerics.engine import TOLERANCE, Factor, FactorModel, as_rows, fit

STATE = "state"
_MAX_ROUNDS = 100


def nearest(points: Floats, centres: Floats) -> Ints:
    """Each row's closest centre (Chien eq. 3.29)."""
    if centres.shape[1] == 1:
        order = np.argsort(centres[:, 0], kind="stable")
        ordered = centres[order, 0]
        return order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, points[:, 0])]
    return np.argmin(np.sum(centres**2, axis=1) - 2 * points @ centres.T, axis=1)


def k_means(points: Floats, count: int) -> Floats:
    """(count, dimensions) centres, in rising order of the first dimension. Rows with a NaN are left out."""
    points = as_rows(points)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.zeros((count, points.shape[1]))
    points = points[np.argsort(points[:, 0], kind="stable")]
    centres = points[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    for _ in range(_MAX_ROUNDS):
        labels = nearest(points, centres)
        sizes = np.bincount(labels, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(labels, column, count) for column in points.T])
        moved = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
        if np.array_equal(moved, centres):
            break
        centres = moved
    return centres[np.argsort(centres[:, 0], kind="stable")]


def fit_with_states(
    values: Floats,
    factors: Sequence[Factor],
    count: int,
    *,
    multiplicative: bool = False,
    tolerance: float = TOLERANCE,
) -> tuple[FactorModel, Ints]:
    """Chien eq. 3.7, or 3.2 if multiplicative: the model with a table `state`, and each row's state.

    States are numbered in rising order of their effect. `objective` has one entry for each relabelling.
    """
    values = as_rows(np.log(values) if multiplicative else values)
    model = fit(values, factors, tolerance=tolerance)
    residual = values - model.predict(factors)
    states = nearest(np.nan_to_num(residual), k_means(residual, count))
    history: list[float] = []
    for _ in range(_MAX_ROUNDS):
        model = fit(values, [*factors, Factor(STATE, states, count)], tolerance=tolerance, start=model)
        history.append(model.objective[-1])
        whiten = np.linalg.cholesky(np.linalg.inv(model.covariance))
        residual = np.nan_to_num(values - model.predict(factors))
        states = nearest(residual @ whiten, model.tables[STATE] @ whiten)
        if len(history) > 1 and history[-1] - history[-2] <= tolerance * abs(history[-1]):
            break
    order = np.argsort(model.tables[STATE][:, 0], kind="stable")
    model = replace(
        model,
        tables=model.tables | {STATE: model.tables[STATE][order]},
        counts=model.counts | {STATE: model.counts[STATE][order]},
        objective=np.array(history),
        multiplicative=multiplicative,
    )
    return model, np.argsort(order)[states]
