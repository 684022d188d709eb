"""Cutting runs of syllables into chunks of likely lengths: prosodic words, or phrases."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints


@njit(cache=True)
def cut_posterior(cut_scores: Floats, length_scores: Floats, offsets: Ints) -> Floats:
    """The probability of a cut after each row, over all ways to cut each run.

    A way scores the sum of its cuts' and its chunks' log scores. `length_scores[k]` is for a chunk of
    k + 1 rows, and there is no longer one. Each run ends in a cut.
    """
    posterior, longest = np.ones(len(cut_scores)), len(length_scores)
    for run in range(len(offsets) - 1):
        first, size = offsets[run], offsets[run + 1] - offsets[run]
        # Position p lies after p rows. `before` includes the cut at p, and `after` does not.
        before, after = np.full(size + 1, -np.inf), np.full(size + 1, -np.inf)
        before[0] = after[size] = 0.0
        for end in range(1, size + 1):
            for start in range(max(0, end - longest), end):
                before[end] = np.logaddexp(before[end], before[start] + length_scores[end - start - 1])
            if end < size:
                before[end] += cut_scores[first + end - 1]
        for start in range(size - 1, 0, -1):
            for end in range(start + 1, min(size, start + longest) + 1):
                cut = cut_scores[first + end - 1] if end < size else 0.0
                after[start] = np.logaddexp(after[start], after[end] + cut + length_scores[end - start - 1])
            posterior[first + start - 1] = min(1.0, np.exp(before[start] + after[start] - before[size]))
    return posterior
