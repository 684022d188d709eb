"""Markov chains of states over the syllables of many utterances. Scores are natural logarithms.

`emission` is (rows, states), `initial` (states,), and utterance u holds rows offsets[u] to offsets[u + 1].
`transition` is (from, to), the same at each step, or (rows, from, to) for the step after each row.
"""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints

# The logarithm of an impossible event. Finite, so that sums and differences stay defined.
IMPOSSIBLE = -1e30


def viterbi(emission: Floats, transition: Floats, initial: Floats, offsets: Ints) -> tuple[Ints, float]:
    """The best path, and its score summed over the utterances."""
    return _viterbi(*_arguments(emission, transition, initial, offsets))


def forward_backward(
    emission: Floats, transition: Floats, initial: Floats, offsets: Ints
) -> tuple[Floats, float]:
    """Each row's posterior over states, and the log-likelihood summed over the utterances."""
    emission, transition, initial, offsets = _arguments(emission, transition, initial, offsets)
    peaks = emission.max(axis=1, keepdims=True)
    posterior, total = _forward_backward(
        np.exp(emission - peaks), np.exp(transition), np.exp(initial), offsets
    )
    return posterior, total + float(peaks.sum())


def _arguments(
    emission: Floats, transition: Floats, initial: Floats, offsets: Ints
) -> tuple[Floats, Floats, Floats, Ints]:
    steps = transition[None] if transition.ndim == 2 else transition
    return (
        np.ascontiguousarray(emission, np.float64),
        np.ascontiguousarray(steps, np.float64),
        np.ascontiguousarray(initial, np.float64),
        np.ascontiguousarray(offsets, np.int64),
    )


# These flags let a maximum be taken several states at a time, and still allow -inf.
@njit(cache=True, fastmath={"nnan", "nsz", "reassoc"})
def _viterbi(emission: Floats, transition: Floats, initial: Floats, offsets: Ints) -> tuple[Ints, float]:
    # Only scores are kept. The way back is found again on the best path alone, which keeps the inner loop
    # free of branches.
    states, varies = emission.shape[1], len(transition) > 1
    path, total, longest = np.zeros(len(emission), np.int64), 0.0, 0
    for utterance in range(len(offsets) - 1):
        longest = max(longest, offsets[utterance + 1] - offsets[utterance])
    scores, best = np.empty((longest, states)), np.empty(states)
    for utterance in range(len(offsets) - 1):
        first, length = offsets[utterance], offsets[utterance + 1] - offsets[utterance]
        if length == 0:
            continue
        for state in range(states):
            scores[0, state] = initial[state] + emission[first, state]
        for t in range(1, length):
            step = first + t - 1 if varies else 0
            for state in range(states):
                best[state] = -np.inf
            for source in range(0, states, 4):  # four at a time; a repeated source changes no maximum
                b, c, d = (
                    min(source + 1, states - 1),
                    min(source + 2, states - 1),
                    min(source + 3, states - 1),
                )
                from_a, from_b = scores[t - 1, source], scores[t - 1, b]
                from_c, from_d = scores[t - 1, c], scores[t - 1, d]
                for state in range(states):
                    best[state] = max(
                        best[state],
                        max(from_a + transition[step, source, state], from_b + transition[step, b, state]),
                        max(from_c + transition[step, c, state], from_d + transition[step, d, state]),
                    )
            for state in range(states):
                scores[t, state] = best[state] + emission[first + t, state]
        chosen = int(np.argmax(scores[length - 1]))
        total += scores[length - 1, chosen]
        path[first + length - 1] = chosen
        for t in range(length - 2, -1, -1):
            step, target, top = first + t if varies else 0, chosen, -np.inf
            for source in range(states):
                score = scores[t, source] + transition[step, source, target]
                if score > top:
                    top, chosen = score, source
            path[first + t] = chosen
    return path, total


@njit(cache=True)
def _forward_backward(
    emission: Floats, transition: Floats, initial: Floats, offsets: Ints
) -> tuple[Floats, float]:
    """In probabilities, scaled at each step."""
    states, varies = emission.shape[1], len(transition) > 1
    posterior, scales = np.zeros(emission.shape), np.ones(len(emission))
    backward, ahead = np.empty(states), np.empty(states)
    for utterance in range(len(offsets) - 1):
        first, end = offsets[utterance], offsets[utterance + 1]
        for row in range(first, end):
            total = 1e-300
            for state in range(states):
                arriving = initial[state] if row == first else 0.0
                for source in range(states if row > first else 0):
                    arriving += (
                        posterior[row - 1, source] * transition[row - 1 if varies else 0, source, state]
                    )
                posterior[row, state] = arriving * emission[row, state]
                total += posterior[row, state]
            scales[row] = total
            for state in range(states):
                posterior[row, state] /= total
        backward[:] = 1.0
        for row in range(end - 2, first - 1, -1):
            for state in range(states):
                ahead[state] = backward[state] * emission[row + 1, state] / scales[row + 1]
            for source in range(states):
                backward[source] = 0.0
                for state in range(states):
                    backward[source] += transition[row if varies else 0, source, state] * ahead[state]
                posterior[row, source] *= backward[source]
    return posterior, np.log(scales).sum()
