"""The factor engine's kernels. All tables lie end to end in one (dimensions, levels) array."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints


@njit(cache=True)
def sum_levels(values: Floats, levels: Ints, size: int) -> tuple[Floats, Floats]:
    """Each level's number of rows and sum of values. It also checks `levels` for the other kernels."""
    if len(levels) != len(values):
        raise ValueError("a factor needs one level for each row")
    counts, sums = np.zeros(size), np.zeros((values.shape[1], size))
    for row in range(len(levels)):
        level = np.uint64(levels[row])
        if level >= np.uint64(size):
            raise ValueError("a level lies outside its factor's table")
        counts[level] += 1
        sums[0, level] += values[row, 0]
    for dimension in range(1, values.shape[1]):
        for row in range(len(levels)):
            sums[dimension, np.uint64(levels[row])] += values[row, dimension]
    return counts, sums


@njit(cache=True)
def add_table(table: Floats, levels: Ints, total: Floats) -> None:
    if len(levels) != len(total) or table.shape[1] != total.shape[1]:
        raise ValueError("a factor needs one level for each row")
    for dimension in range(total.shape[1]):
        for row in range(len(levels)):
            level = np.uint64(levels[row])
            if level >= np.uint64(len(table)):
                raise ValueError("a level lies outside its factor's table")
            total[row, dimension] += table[level, dimension]


@njit(cache=True)
def count_cooccurrences(first: Ints, second: Ints, second_size: int, cooccurrences: Ints) -> None:
    for row in range(len(first)):
        cooccurrences[np.uint64(first[row] * second_size + second[row])] += 1


@njit(cache=True, fastmath=True)
def _subtract_change(
    cooccurrences: Floats, block_starts: Ints, bounds: Ints, factor: int, change: Floats, left: Floats
) -> None:
    """Take one table's change out of every other factor's sums."""
    for other in range(len(bounds) - 1):
        if other == factor:
            continue
        target = left[bounds[other] : bounds[other + 1]]
        place = block_starts[min(factor, other), max(factor, other)]
        if factor < other:
            for level in range(len(change)):
                row = cooccurrences[place + level * len(target) : place + (level + 1) * len(target)]
                amount = change[level]
                if amount != 0:
                    for column in range(len(row)):
                        target[column] -= row[column] * amount
        else:
            for level in range(len(target)):
                row = cooccurrences[place + level * len(change) : place + (level + 1) * len(change)]
                total = 0.0
                for column in range(len(row)):
                    total += row[column] * change[column]
                target[level] -= total


@njit(cache=True)
def _best_table(left: Floats, counts: Floats, shrinkage: float, table: Floats) -> float:
    """Chien eq. 3.26, with shrinkage and together with the mean, which it returns."""
    above = below = 0.0
    for level in range(len(counts)):
        if counts[level]:
            above += left[level] / (counts[level] + shrinkage)
            below += counts[level] / (counts[level] + shrinkage)
    mean = above / below
    for level in range(len(counts)):
        if counts[level]:
            table[level] = (left[level] - counts[level] * mean) / (counts[level] + shrinkage)
    return mean


@njit(cache=True)
def _log_likelihood(scatter: Floats, rows: float) -> float:
    """Chien eq. 3.32, at the covariance that is best for this scatter."""
    reduced, total = scatter.copy(), 0.0
    for i in range(len(reduced)):  # the determinant, by elimination
        pivot = max(reduced[i, i], 1e-300)
        total += np.log(2 * np.pi * pivot / rows) + 1
        for j in range(i + 1, len(reduced)):
            for k in range(i + 1, len(reduced)):
                reduced[j, k] -= reduced[j, i] * reduced[i, k] / pivot
    return -0.5 * rows * total


@njit(cache=True)
def sweep_tables(
    cooccurrences: Floats,
    block_starts: Ints,
    bounds: Ints,
    counts: Floats,
    sums: Floats,
    shrinkage: Floats,
    tables: Floats,
    mean: Floats,
    scatter: Floats,
    tolerance: float,
    max_sweeps: int,
) -> Floats:
    """Update `tables` and `mean` in place, and turn the values' `scatter` into the penalised residuals'.

    Returns the objective after each sweep. Where that is near zero, gains are relative to the rows.
    The values must sum to zero.
    """
    dimensions, factors, rows = len(tables), len(bounds) - 1, counts[: bounds[1]].sum()
    left = sums.copy()  # each level's sum of what the other tables leave
    for factor in range(factors):
        for d in range(dimensions):
            _subtract_change(
                cooccurrences,
                block_starts,
                bounds,
                factor,
                tables[d, bounds[factor] : bounds[factor + 1]],
                left[d],
            )
    total = scatter.copy()
    objective = np.empty(max_sweeps)
    for sweep in range(max_sweeps):
        for factor in range(factors):
            low, high = bounds[factor], bounds[factor + 1]
            for d in range(dimensions):
                table = tables[d, low:high]
                change = table.copy()
                mean[d] = _best_table(left[d, low:high], counts[low:high], shrinkage[factor], table)
                for level in range(len(table)):
                    change[level] = table[level] - change[level]
                _subtract_change(cooccurrences, block_starts, bounds, factor, change, left[d])
        for a in range(dimensions):
            for b in range(dimensions):
                # y'y - 2 t'X'y + t'(X'X + shrinkage)t, with the mean as one more column of X
                entry = total[a, b] + rows * mean[a] * mean[b]
                for factor in range(factors):
                    for i in range(bounds[factor], bounds[factor + 1]):
                        own = (counts[i] + shrinkage[factor]) * tables[b, i] + counts[i] * mean[b]
                        entry += tables[a, i] * (own - left[b, i])
                        entry += tables[b, i] * (counts[i] * mean[a] - sums[a, i])
                scatter[a, b] = entry
        objective[sweep] = _log_likelihood(scatter, rows)
        if sweep and objective[sweep] - objective[sweep - 1] <= tolerance * max(abs(objective[sweep]), rows):
            return objective[: sweep + 1]
    return objective
