"""Forced alignment: which node of a sentence's graph each frame belongs to, by banded Viterbi search."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.align.features import is_speech
from yunlu.align.model import FILLER_PENALTY, Scorer
from yunlu.align.units import BREATH, FILLER, IN_PAUSE, PAUSE, PAUSE_NODES, SILENCE, SILENCE_STATES, Graph
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable

BAND = 2560  # nodes searched at each frame: a hundred syllables on either side of an even pace
PAUSE_COST = 2.0  # of a pause between syllables

STEP, SKIP = 1, 2  # 0 is staying


@dataclass(frozen=True)
class Decoded:
    graph: Graph
    node: Ints  # of each frame
    state: Ints  # in a pause, the silence state that fits best; FILLER in filler
    fit: float  # see yunlu.align.fit
    log_likelihood: float  # of all the frames, at the acoustic scale


def decode(scorer: Scorer, features: Floats, graph: Graph) -> Decoded:
    """`features` have had the scorer's speaker transform applied."""
    scores = scorer(features)
    stay, leave = scorer.aligner.log_transitions
    enter = leave[graph.state]  # a node's cost of leaving is paid as it is entered
    enter[(graph.state == PAUSE) & (graph.syllable > 0) & (graph.syllable < graph.syllable[-1])] -= PAUSE_COST
    columns, width = graph.state % scores.shape[1], min(BAND, len(graph.state))
    lows = _band_floor(features, len(columns), width)
    node = best_path(scores, columns, stay[columns], enter, graph.skip_from, len(PAUSE_NODES), lows, width)
    if not len(node):
        raise Unusable(
            f"the text does not fit the audio: {graph.syllable[-1]} syllables "
            f"could not be placed in {len(features) * HOP:.2f} s"
        )
    state = graph.state[node]
    best = np.maximum(scores[:, FILLER] + FILLER_PENALTY, scores[:, PAUSE])
    emitted = scores[np.arange(len(node)), state]
    loss = best - emitted - FILLER_PENALTY * (state == FILLER)
    paused = graph.part[node] == IN_PAUSE
    for column, choices in ((SILENCE, BREATH), (PAUSE, len(SILENCE_STATES))):
        chosen = state == column
        state[chosen] = scores[chosen, :choices].argmax(axis=1)
    return Decoded(graph, node, state, -float(loss.sum() / np.count_nonzero(~paused)), float(emitted.sum()))


def _band_floor(features: Floats, n_nodes: int, width: int) -> Ints:
    """The first node searched at each frame. It advances evenly over the frames of speech.

    A beam around the best path would prune the right one at a flat start.
    """
    spoken = np.cumsum(is_speech(features))
    lows = (spoken * n_nodes // max(spoken[-1], 1) - width // 2).clip(0, n_nodes - width)
    lows[0] = 0
    return lows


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
    """The state of each frame; empty if the graph cannot be crossed.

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
