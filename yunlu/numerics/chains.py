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
    steps = transition[None] if transition.ndim == 2 else transition
    emission, steps, initial = (np.ascontiguousarray(each, np.float64) for each in (emission, steps, initial))
    return _viterbi(emission, steps, initial, np.ascontiguousarray(offsets, np.int64))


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
