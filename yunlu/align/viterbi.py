"""The best path through a left-to-right chain of states, in memory proportional to the frames."""

import numpy as np
from numba import njit

from yunlu.arrays import Floats, Ints

STAY, STEP, SKIP = 0, 1, 2


@njit(cache=True)
def best_path(
    scores: Floats,
    columns: Ints,
    stay: Floats,
    enter: Floats,
    skip_from: Ints,
    first: int,
    last: int,
    width: int,
) -> Ints:
    """The state of each frame; empty if the chain cannot be crossed.

    State s emits scores[frame, columns[s]]. It is reached from itself at the cost stay[s], or at the
    cost enter[s] from s - 1 or from skip_from[s] (-1 for none). A path starts in state 0 or `first`,
    and ends in `last` or in the final state. Only `width` states about the best one are kept alive.
    """
    n_frames, n_states = len(scores), len(columns)
    width = min(width, n_states)
    moves = np.zeros((n_frames, width), np.int8)
    lows = np.zeros(n_frames, np.int64)
    total = np.full(n_states, -np.inf)
    total[0], total[first] = scores[0, columns[0]], scores[0, columns[first]]
    for frame in range(1, n_frames):
        low = lows[frame - 1]
        if low + width < n_states:
            leader = low + np.argmax(total[low : low + width])
            low = min(max(low, leader - width // 2), n_states - width)
        lows[frame] = low
        emitted, moved = scores[frame], moves[frame]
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
    state = last if total[last] > total[-1] else n_states - 1
    path = np.empty(n_frames if total[state] > -np.inf else 0, np.int64)
    for frame in range(len(path) - 1, -1, -1):
        path[frame] = state
        move = moves[frame, state - lows[frame]]
        state = skip_from[state] if move == SKIP else state - move
    return path
