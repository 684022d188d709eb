"""Decoding the breaks jointly with one chain of prosodic states (Chien eq. 5.3).

Syllable n's observation depends on its state, and on the breaks before and after it (Chen eq. 3.1).
So the search runs over pairs (break after n, state of n). All scores are natural logarithms.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints
from yunlu.numerics.chains import IMPOSSIBLE


class Lattice(NamedTuple):
    """Vectors are whitened, so an observation's score is minus half its squared distance from the model."""

    offsets: Ints
    residual: Floats  # (rows, dimensions): less all that needs no break or state; NaN if missing
    forward: Floats  # (contexts, breaks, dimensions): the effect of the break before
    forward_context: Ints  # (rows,)
    backward: Floats  # the effect of the break after
    backward_context: Ints
    states: Floats  # (dimensions, states)
    initial: Floats  # (states,)
    transition: Floats  # (breaks, from, to)


# These flags let a maximum or a sum be taken several states at a time.
_VECTORISE = {"nnan", "nsz", "reassoc"}
# No open path's weight falls further than this below the best, so that none is lost to rounding.
_DEEPEST = -100.0


@njit(cache=True)
def _emissions(lattice: Lattice, junctures: Floats, first: int, end: int) -> tuple[Floats, Ints, Ints]:
    """For each syllable, and each pair of breaks that may stand around it, a row of scores by state.

    Returns the rows, their (before, after) breaks, and where each syllable's rows start.
    """
    _, residual, forward, forward_context, backward, backward_context, states, _, _ = lattice
    kinds = junctures.shape[1]
    pairs, starts = np.empty(((end - first) * kinds**2, 2), np.int64), np.zeros(end - first + 1, np.int64)
    total = 0
    for row in range(first, end):
        for before in range(kinds):
            # An utterance begins after the strongest break.
            if before == kinds - 1 if row == first else junctures[row - 1, before] > IMPOSSIBLE / 2:
                for after in range(kinds):
                    if junctures[row, after] > IMPOSSIBLE / 2:
                        pairs[total, 0], pairs[total, 1] = before, after
                        total += 1
        starts[row - first + 1] = total
    scores = np.empty((total, states.shape[1]))
    for row in range(first, end):
        for pair in range(starts[row - first], starts[row - first + 1]):
            before, after = pairs[pair, 0], pairs[pair, 1]
            for state in range(states.shape[1]):
                scores[pair, state] = junctures[row, after]
            for d in range(0 if np.isnan(residual[row, 0]) else len(states)):
                left = residual[row, d] - forward[forward_context[row], before, d]
                left -= backward[backward_context[row], after, d]
                for state in range(states.shape[1]):
                    scores[pair, state] -= 0.5 * (left - states[d, state]) ** 2
    return scores, pairs, starts


@njit(cache=True)
def joint_viterbi(lattice: Lattice, junctures: Floats) -> tuple[Ints, Ints]:
    """The best breaks and states. `junctures` is (rows, breaks): every other score of each break."""
    breaks, states = np.zeros(len(junctures), np.int64), np.zeros(len(junctures), np.int64)
    for utterance in range(len(lattice.offsets) - 1):
        first, end = lattice.offsets[utterance], lattice.offsets[utterance + 1]
        scores, pairs, starts = _emissions(lattice, junctures, first, end)
        _best_path(
            scores, pairs, starts, lattice.initial, lattice.transition, breaks[first:end], states[first:end]
        )
    return breaks, states


@njit(cache=True)
def joint_posterior(lattice: Lattice, junctures: Floats) -> Floats:
    """(rows, breaks): each break's posterior, with the states summed out by forward-backward."""
    posterior, initial, transition = (
        np.zeros(junctures.shape),
        np.exp(lattice.initial),
        np.exp(lattice.transition),
    )
    for utterance in range(len(lattice.offsets) - 1):
        first, end = lattice.offsets[utterance], lattice.offsets[utterance + 1]
        scores, pairs, starts = _emissions(lattice, junctures, first, end)
        for t in range(end - first):
            block = scores[starts[t] : starts[t + 1]].reshape(-1)
            top = block.max()
            for index in range(len(block)):
                block[index] = np.exp(max(block[index] - top, _DEEPEST))
        _sum_paths(scores, pairs, starts, initial, transition, posterior[first:end])
    return posterior


@njit(cache=True, fastmath=_VECTORISE)
def _best_path(
    scores: Floats, pairs: Ints, starts: Ints, initial: Floats, transition: Floats, breaks: Ints, states: Ints
) -> None:
    size, kinds, count = len(breaks), len(transition), len(initial)
    arriving = np.full((size + 1, kinds, count), -np.inf)  # by the break before, and the state
    leaving = np.full((size, kinds, count), -np.inf)  # by the break after, and the state
    for state in range(count):
        arriving[0, kinds - 1, state] = initial[state]
    for t in range(size):
        for pair in range(starts[t], starts[t + 1]):
            before, after = pairs[pair, 0], pairs[pair, 1]
            for state in range(count):
                score = arriving[t, before, state] + scores[pair, state]
                leaving[t, after, state] = max(leaving[t, after, state], score)
        for after in range(kinds):
            for state in range(count if leaving[t, after, 0] > -np.inf else 0):
                score = leaving[t, after, state]
                for target in range(count):
                    moved = score + transition[after, state, target]
                    arriving[t + 1, after, target] = max(arriving[t + 1, after, target], moved)
    last = np.argmax(leaving[size - 1])
    breaks[size - 1], states[size - 1] = last // count, last % count
    for t in range(size - 1, 0, -1):
        top = -np.inf
        for pair in range(starts[t], starts[t + 1]):
            score = arriving[t, pairs[pair, 0], states[t]] + scores[pair, states[t]]
            if pairs[pair, 1] == breaks[t] and score > top:
                top, breaks[t - 1] = score, pairs[pair, 0]
        top = -np.inf
        for state in range(count):
            score = leaving[t - 1, breaks[t - 1], state] + transition[breaks[t - 1], state, states[t]]
            if score > top:
                top, states[t - 1] = score, state


@njit(cache=True, fastmath=_VECTORISE)
def _sum_paths(
    weights: Floats, pairs: Ints, starts: Ints, initial: Floats, transition: Floats, posterior: Floats
) -> None:
    """In probabilities, scaled at each step."""
    size, kinds, count = len(posterior), len(transition), len(initial)
    arriving, leaving = np.zeros((size + 1, kinds, count)), np.zeros((size, kinds, count))
    for state in range(count):
        arriving[0, kinds - 1, state] = initial[state]
    for t in range(size):
        for pair in range(starts[t], starts[t + 1]):
            before, after = pairs[pair, 0], pairs[pair, 1]
            for state in range(count):
                leaving[t, after, state] += arriving[t, before, state] * weights[pair, state]
        total = leaving[t].sum()
        for after in range(kinds):
            for state in range(count):
                share = leaving[t, after, state] / total
                leaving[t, after, state] = share
                for target in range(count if share > 0 else 0):
                    arriving[t + 1, after, target] += share * transition[after, state, target]
    rest = np.ones((kinds, count))
    for t in range(size - 1, -1, -1):
        for after in range(kinds):
            for state in range(count):
                posterior[t, after] += leaving[t, after, state] * rest[after, state]
        total = posterior[t].sum()
        ahead = np.zeros((kinds, count))
        for pair in range(starts[t], starts[t + 1]):
            before, after = pairs[pair, 0], pairs[pair, 1]
            for state in range(count):
                ahead[before, state] += weights[pair, state] * rest[after, state]
        scale = ahead.sum()
        for before in range(kinds):
            posterior[t, before] /= total
            for state in range(count):
                reach = 0.0
                for target in range(count):
                    reach += transition[before, state, target] * ahead[before, target]
                rest[before, state] = reach / scale
