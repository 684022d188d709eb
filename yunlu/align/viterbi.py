"""The best path through a left-to-right chain of states, in memory proportional to the frames."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints

STEP, SKIP = 1, 2  # 0 is staying


@njit(cache=True)
def best_path(
    scores: Floats,
    columns: Ints,
    stay: Floats,
    enter: Floats,
    skip_from: Ints,
    edge: int,
    lows: Ints,
    width: int,
) -> Ints:
    """The state of each frame; empty if the chain cannot be crossed.

    State s emits scores[frame, columns[s]]. It is reached from itself at the cost stay[s], or at the
    cost enter[s] from s - 1 or from skip_from[s] (-1 for none). A path may leave out the `edge` states
    at either end. Each frame looks at `width` states from lows[frame] on; `lows` rises from 0.
    """
    n_frames, n_states = len(scores), len(columns)
    moves = np.zeros((n_frames, width), np.int8)
    total = np.full(n_states, -np.inf)
    total[0], total[edge] = scores[0, columns[0]], scores[0, columns[edge]]
    for frame in range(1, n_frames):
        low, emitted, moved = lows[frame], scores[frame], moves[frame]
        for state in range(low + width - 1, low - 1, -1):  # downwards, so that one row is enough
            staying = total[state] + stay[state]
            entering, move = total[state - 1] if state else -np.inf, STEP
            if skip_from[state] >= 0 and total[skip_from[state]] > entering:
                entering, move = total[skip_from[state]], SKIP
            entering += enter[state]
            moved[state - low] = move * (entering > staying)
            total[state] = max(staying, entering) + emitted[columns[state]]
        for state in range(lows[frame - 1], low):
            total[state] = -np.inf
    last = n_states - 1 - edge
    state = last if total[last] > total[-1] else n_states - 1
    path = np.empty(n_frames if total[state] > -np.inf else 0, np.int64)
    for frame in range(len(path) - 1, -1, -1):
        path[frame] = state
        move = moves[frame, state - lows[frame]]
        state = skip_from[state] if move == SKIP else state - move
    return path
