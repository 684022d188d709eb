"""The factor engine: an observation is a mean, plus one look-up in each table, plus Gaussian noise.

Training sets one table at a time to its best value (Chien 3.6.2, Shih 3.2). The rows are read once,
into counts of how often each two levels co-occur; the sweeps then cost nothing per row.

To shrink a level toward a parent, list the parent as an earlier factor. The child's table then holds
only its departure from the parent, which shrinkage pulls to zero, and is zero for an unseen level.

A hidden state is one more factor: k-means on what the others leave, then relabelling (Chien 3.6).
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints, as_rows, offsets_of
from yunlu.numerics.clustering import k_means, nearest
from yunlu.numerics.sweeps import add_table, count_cooccurrences, sum_levels, sweep_tables

SPEAKER = "speaker"  # the name of the factor that is refitted or left out for an unknown speaker
TOLERANCE = 1e-7  # the relative gain at which training stops (Chien eq. 3.33)
_ROUGH_TOLERANCE = 1e-5  # enough to judge how large the effects are
_MAX_SWEEPS = 2000
_VARIANCE_FLOOR = 1e-12

STATE = "state"
_MAX_ROUNDS = 100
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Factor:
    name: str
    levels: Ints  # each row's level, from 0
    size: int
    shrinkage: float = 0.0  # as if each level had this many more rows, all with no effect


@dataclass(frozen=True)
class FactorModel:
    """If `multiplicative`, the mean, tables and covariance are those of the observation's logarithm."""

    mean: Floats  # (dimensions,)
    tables: dict[str, Floats]  # each (levels, dimensions), averaging zero over the training rows
    counts: dict[str, Ints]  # training rows at each level
    covariance: Floats
    objective: Floats  # the penalised log-likelihood after each sweep
    multiplicative: bool

    def predict(self, factors: Sequence[Factor] | Mapping[str, Ints]) -> Floats:
        """(rows, dimensions). A table that `factors` leaves out adds nothing."""
        total = self.mean + self.effect(factors)
        return np.exp(total) if self.multiplicative else total

    def effect(self, factors: Sequence[Factor] | Mapping[str, Ints]) -> Floats:
        """The sum of these tables' look-ups, without the mean."""
        levels = factors if isinstance(factors, Mapping) else {f.name: f.levels for f in factors}
        total = np.zeros((len(next(iter(levels.values()))), len(self.mean)))
        for name, index in levels.items():
            add_table(self.tables[name], np.ascontiguousarray(index, np.int64), total)
        return total


def fit(
    values: Floats,
    factors: Sequence[Factor],
    *,
    multiplicative: bool = False,
    tolerance: float = TOLERANCE,
    start: FactorModel | None = None,
    noise_floor: Floats | float = 0.0,
) -> FactorModel:
    """Fit (rows,) or (rows, dimensions) `values`. Rows that hold a NaN are left out.

    `noise_floor` is added to the covariance, as if every value were blurred by that much.
    """
    values = as_rows(np.log(values) if multiplicative else values)
    levels = [np.ascontiguousarray(factor.levels, np.int64) for factor in factors]
    if not np.isfinite(values.sum()):
        present = np.isfinite(values).all(axis=1)
        values, levels = values[present], [index[present] for index in levels]
    rows, dimensions = values.shape
    centre = values.mean(axis=0) if rows else np.zeros(dimensions)
    values = values - centre

    bounds = offsets_of(factor.size for factor in factors)
    counts, sums = np.zeros(bounds[-1]), np.zeros((dimensions, bounds[-1]))
    tables = np.zeros_like(sums)
    spans = [slice(low, high) for low, high in zip(bounds[:-1], bounds[1:], strict=True)]
    for factor, index, span in zip(factors, levels, spans, strict=True):
        counts[span], sums[:, span] = sum_levels(values, index, factor.size)
        if start is not None and factor.name in start.tables:
            table = start.tables[factor.name].T
            tables[:, span] = (table - table[:, counts[span] > 0].mean(axis=1, keepdims=True)) if rows else 0
    tables[:, counts == 0] = 0

    offset, scatter = np.zeros(dimensions), np.eye(dimensions)
    objective: Floats = np.zeros(1)
    if rows:
        cooccurrences, block_starts = _cooccurrences(levels, [factor.size for factor in factors])
        scatter = values.T @ values + rows * (noise_floor + _VARIANCE_FLOOR * np.eye(dimensions))
        shrinkage = np.array([factor.shrinkage for factor in factors], np.float64)
        objective = sweep_tables(
            cooccurrences,
            block_starts,
            bounds,
            counts,
            sums,
            shrinkage,
            tables,
            offset,
            scatter,
            tolerance,
            _MAX_SWEEPS,
        )
    averages = [tables[:, span] @ counts[span] / max(rows, 1) for span in spans]
    return FactorModel(
        mean=centre + offset + sum(averages),
        tables={
            factor.name: np.ascontiguousarray(tables[:, span].T - average)
            for factor, span, average in zip(factors, spans, averages, strict=True)
        },
        counts={f.name: counts[span].astype(np.int64) for f, span in zip(factors, spans, strict=True)},
        covariance=scatter / max(rows, 1),
        objective=objective,
        multiplicative=multiplicative,
    )


def estimate_shrinkage(values: Floats, factors: Sequence[Factor], rounds: int = 5) -> list[Factor]:
    """Empirical Bayes: each shrunk factor gets the ratio of the noise's variance to its effects'.

    The factors' own shrinkage is the first guess, and counts as one more level's worth of evidence.
    """
    current, model = list(factors), None
    for _ in range(rounds):
        model = fit(values, current, tolerance=_ROUGH_TOLERANCE, start=model)
        precision = np.linalg.inv(model.covariance) / len(model.mean)
        for position, (guess, factor) in enumerate(zip(factors, current, strict=True)):
            counts = model.counts[factor.name]
            if factor.shrinkage and counts.any():
                effects = model.tables[factor.name][counts > 0]
                effects = effects - effects.mean(axis=0)
                determined = np.sum(counts / (counts + factor.shrinkage))
                spread = np.sum(effects @ precision * effects)
                shrinkage = (determined + 1) / (spread + 1 / guess.shrinkage)
                current[position] = replace(factor, shrinkage=float(shrinkage))
    return current


def _cooccurrences(levels: Sequence[Ints], sizes: Sequence[int]) -> tuple[Floats, Ints]:
    """For each pair of factors i < j, a sizes[i] by sizes[j] block of counts that starts at places[i, j]."""
    block_starts, end = np.zeros((len(sizes), len(sizes)), np.int64), 0
    pairs = [(i, j) for i in range(len(sizes)) for j in range(i + 1, len(sizes))]
    for i, j in pairs:
        block_starts[i, j], end = end, end + sizes[i] * sizes[j]
    cooccurrences = np.zeros(end, np.int32)
    for i, j in pairs:
        count_cooccurrences(levels[i], levels[j], sizes[j], cooccurrences[block_starts[i, j] :])
    return cooccurrences.astype(np.float64), block_starts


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
        states, before = nearest(residual @ whiten, model.tables[STATE] @ whiten), states
        changed = np.sum(states != before)
        _log.info(
            "state model, round %d: objective %.2f; changed %d states", len(history), history[-1], changed
        )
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
