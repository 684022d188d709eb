"""From HMM states to a spectrum for every frame (Gu 3.3).

Each function takes the states' means and deviations (statics, then deltas) and their lengths in frames.
"""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints

SHORTEST_STATE = 0.25  # of its usual length


def state_lengths(means: Floats, variances: Floats, total: int) -> Ints:
    """Equations 2 and 3, in whole frames that sum to `total`. No state shrinks away while others are long."""
    floor = np.minimum(SHORTEST_STATE * means, means * total / means.sum())
    lengths, free = means, np.ones(len(means), bool)
    while free.any():
        rho = (total - means[free].sum() - floor[~free].sum()) / variances[free].sum()
        lengths = np.where(free, means + rho * variances, floor)
        if not (lengths[free] < floor[free]).any():
            break
        free &= lengths >= floor
    return np.diff(np.rint(np.append(0, np.cumsum(lengths)))).astype(np.int64)


def lia(means: Floats, deviations: Floats, lengths: Ints) -> Floats:
    """Equations 4 and 5: straight lines between the states' centres."""
    statics, _ = np.hsplit(means, 2)
    state, offset, pair = _places(lengths)
    slopes = np.diff(statics, axis=0) / ((lengths[:-1] + lengths[1:]) / 2)[:, None]
    return statics[state] + offset * _padded(slopes)[pair]


def wia(means: Floats, deviations: Floats, lengths: Ints) -> Floats:
    """Equations 6 to 11: each state covers the share of the way that its own delta suggests."""
    statics, deltas = np.hsplit(means, 2)
    state, offset, pair = _places(lengths)
    agree = deltas[:-1] * deltas[1:] > 0
    half = deltas * lengths[:, None] / 2  # AD
    usual = np.where(agree, half[:-1] + half[1:], ((lengths[:-1] + lengths[1:]) / 2)[:, None])  # BD
    ratio = np.diff(statics, axis=0) / usual  # R
    return statics[state] + offset * _padded(ratio)[pair] * np.where(_padded(agree)[pair], deltas[state], 1)


def mle(means: Floats, deviations: Floats, lengths: Ints) -> Floats:
    """The trajectory that is most likely together with its deltas, (c[t + 1] - c[t - 1]) / 2."""
    return _solve_banded(means, deviations**-2.0, np.repeat(np.arange(len(lengths)), lengths))


METHODS = {"mle": mle, "lia": lia, "wia": wia}


def _places(lengths: Ints) -> tuple[Ints, Floats, Ints]:
    """Each frame's state, its distance from that state's centre, and how many centres lie before it."""
    state = np.repeat(np.arange(len(lengths)), lengths)
    offset = np.arange(len(state)) + 0.5 - (np.cumsum(lengths) - lengths / 2)[state]
    return state, offset[:, None], state + (offset >= 0)


def _padded(between: np.ndarray) -> np.ndarray:
    """Nothing moves before the first centre or after the last."""
    return np.pad(between, ((1, 1), (0, 0)))


@njit(cache=True, fastmath=True)
def _solve_banded(means: Floats, precisions: Floats, state: Ints) -> Floats:
    """A delta ties frame t - 1 to t + 1, so odd and even frames are two tridiagonal systems."""
    n, width = len(state), means.shape[1] // 2
    diagonal, tie, c = np.zeros((n, width)), np.zeros((n, width)), np.zeros((n, width))
    for t in range(n):
        s = state[t]
        for d in range(width):
            diagonal[t, d] += precisions[s, d]
            c[t, d] += precisions[s, d] * means[s, d]
            if 0 < t < n - 1:
                weight, pull = (
                    precisions[s, width + d] / 4,
                    precisions[s, width + d] * means[s, width + d] / 2,
                )
                diagonal[t - 1, d] += weight
                diagonal[t + 1, d] += weight
                tie[t - 1, d] = -weight
                c[t - 1, d] -= pull
                c[t + 1, d] += pull
    for t in range(2, n):
        for d in range(width):
            share = tie[t - 2, d] / diagonal[t - 2, d]
            diagonal[t, d] -= share * tie[t - 2, d]
            c[t, d] -= share * c[t - 2, d]
    for t in range(n - 1, -1, -1):
        for d in range(width):
            c[t, d] = (c[t, d] - (tie[t, d] * c[t + 2, d] if t + 2 < n else 0.0)) / diagonal[t, d]
    return c
