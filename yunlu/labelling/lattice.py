"""Decoding the breaks jointly with one chain of prosodic states (Chien eq. 5.3).

Syllable n's observation depends on its state, and on the breaks before and after it (Chen eq. 3.1).
So the search runs over pairs (break after n, state of n). All scores are natural logarithms.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints
from yunlu.factors.chains import IMPOSSIBLE


class Lattice(NamedTuple):
    """Vectors are whitened, so an observation's score is minus half its squared distance from the model."""

    offsets: Ints
    residual: Floats  # (rows, dimensions): less all that needs no break or state; NaN if missing
    forward: Floats  # (contexts, breaks, dimensions): the effect of the break before
    forward_context: Ints  # (rows,)
    backward: Floats  # the effect of the break after
    backward_context: Ints
    states: Floats  # (states, dimensions)
    initial: Floats  # (states,)
    transition: Floats  # (breaks, from, to)


@njit(cache=True)
def _emission(lattice: Lattice, row: int, before: int, after: int, scores: Floats) -> None:
    scores[:] = 0.0
    if np.isnan(lattice.residual[row, 0]):
        return
    for d in range(lattice.residual.shape[1]):
        left = (
            lattice.residual[row, d]
            - lattice.forward[lattice.forward_context[row], before, d]
            - lattice.backward[lattice.backward_context[row], after, d]
        )
        for state in range(len(scores)):
            scores[state] -= 0.5 * (left - lattice.states[state, d]) ** 2


@njit(cache=True)
def _is_open(junctures: Floats, first: int, row: int, kind: int) -> bool:
    """An utterance begins after the strongest break."""
    return kind == junctures.shape[1] - 1 if row < first else junctures[row, kind] > IMPOSSIBLE / 2


@njit(cache=True, fastmath={"nsz", "reassoc"})
def joint_viterbi(lattice: Lattice, junctures: Floats) -> tuple[Ints, Ints]:
    """The best breaks and states. `junctures` is (rows, breaks): every other score of each break."""
    kinds, count = junctures.shape[1], len(lattice.initial)
    breaks, states = np.zeros(len(junctures), np.int64), np.zeros(len(junctures), np.int64)
    emission = np.empty(count)
    for utterance in range(len(lattice.offsets) - 1):
        first, size = lattice.offsets[utterance], lattice.offsets[utterance + 1] - lattice.offsets[utterance]
        arriving = np.full((size, kinds, count), -np.inf)  # by the break before, and the state
        leaving = np.full((size, kinds, count), -np.inf)  # by the break after, and the state
        arriving[0, kinds - 1] = lattice.initial
        for t in range(size):
            for after in range(kinds):
                if not _is_open(junctures, first, first + t, after):
                    continue
                for before in range(kinds):
                    if _is_open(junctures, first, first + t - 1, before):
                        _emission(lattice, first + t, before, after, emission)
                        for state in range(count):
                            score = arriving[t, before, state] + emission[state] + junctures[first + t, after]
                            leaving[t, after, state] = max(leaving[t, after, state], score)
                for state in range(count if t + 1 < size else 0):
                    score = leaving[t, after, state]
                    for target in range(count):
                        moved = score + lattice.transition[after, state, target]
                        arriving[t + 1, after, target] = max(arriving[t + 1, after, target], moved)
        after, state = divmod(np.argmax(leaving[size - 1]), count)
        for t in range(size - 1, -1, -1):
            breaks[first + t], states[first + t] = after, state
            if t > 0:
                top, chosen = -np.inf, 0
                for before in range(kinds):
                    if _is_open(junctures, first, first + t - 1, before):
                        _emission(lattice, first + t, before, after, emission)
                        if arriving[t, before, state] + emission[state] > top:
                            top, chosen = arriving[t, before, state] + emission[state], before
                after, state = (
                    chosen,
                    np.argmax(leaving[t - 1, chosen] + lattice.transition[chosen, :, state]),
                )
    return breaks, states


@njit(cache=True, fastmath={"nsz", "reassoc"})
def joint_posterior(lattice: Lattice, junctures: Floats) -> Floats:
    """(rows, breaks): each break's posterior, with the states summed out by forward-backward."""
    kinds, count = junctures.shape[1], len(lattice.initial)
    posterior, transition = np.zeros(junctures.shape), np.exp(lattice.transition)
    for utterance in range(len(lattice.offsets) - 1):
        first, size = lattice.offsets[utterance], lattice.offsets[utterance + 1] - lattice.offsets[utterance]
        weights = np.zeros((size, kinds, kinds, count))  # by the breaks before and after, and the state
        arriving, leaving = np.zeros((kinds, count)), np.zeros((size, kinds, count))
        arriving[kinds - 1] = np.exp(lattice.initial)
        for t in range(size):
            _weigh(lattice, junctures, first, first + t, weights[t])
            for before in range(kinds):
                for after in range(kinds):
                    for state in range(count):
                        leaving[t, after, state] += arriving[before, state] * weights[t, before, after, state]
            leaving[t] /= leaving[t].sum()
            arriving[:] = 0.0
            for after in range(kinds):
                for state in range(count):
                    if leaving[t, after, state] > 0:
                        for target in range(count):
                            arriving[after, target] += (
                                leaving[t, after, state] * transition[after, state, target]
                            )
        rest, ahead = np.ones((kinds, count)), np.zeros((kinds, count))
        for t in range(size - 1, -1, -1):
            ahead[:] = 0.0
            for after in range(kinds):
                for state in range(count):
                    posterior[first + t, after] += leaving[t, after, state] * rest[after, state]
                for before in range(kinds):
                    for state in range(count):
                        ahead[before, state] += weights[t, before, after, state] * rest[after, state]
            posterior[first + t] /= posterior[first + t].sum()
            for before in range(kinds):
                for state in range(count):
                    total = 0.0
                    for target in range(count):
                        total += transition[before, state, target] * ahead[before, target]
                    rest[before, state] = total
            rest /= rest.sum()
    return posterior


@njit(cache=True)
def _weigh(lattice: Lattice, junctures: Floats, first: int, row: int, weights: Floats) -> None:
    """One syllable's scores as probabilities, up to a factor, and never so small that a path is lost."""
    weights[:] = -np.inf
    for before in range(len(weights)):
        for after in range(len(weights)):
            if _is_open(junctures, first, row - 1, before) and _is_open(junctures, first, row, after):
                _emission(lattice, row, before, after, weights[before, after])
                weights[before, after] += junctures[row, after]
    flat = weights.reshape(-1)
    top = flat.max()
    for index in range(len(flat)):
        gap = flat[index] - top
        flat[index] = np.exp(gap) if gap > -100 else 0.0 if gap == -np.inf else np.exp(-100.0)
