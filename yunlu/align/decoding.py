"""Forced alignment: which node of a sentence's graph each frame belongs to, by banded Viterbi search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.align.features import is_speech
from yunlu.align.model import FILLER_PENALTY, Aligner, Scorer
from yunlu.align.units import BREATH, FILLER, IN_PAUSE, PAUSE, PAUSE_NODES, SILENCE, SILENCE_STATES, Graph
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable

BAND = 2560  # nodes searched at each frame: a hundred syllables on either side of an even pace
PAUSE_COST = 2.0  # of a pause between syllables

STAY, STEP, FIRST_ARC = range(3)  # how a node was reached


class Trellis(NamedTuple):
    """A graph with its log weights, as the search needs it. The first five fields have an item a node."""

    columns: Ints  # of the scores that the node emits
    stay: Floats  # the self-loop
    enter: Floats  # from the node before, or by any arc
    initial: Floats  # of starting here
    final: Floats
    arcs: Ints  # (arcs, 2): source and target. Every arc leads forward
    arc_weights: Floats  # added to the target's `enter`

    @classmethod
    def of(cls, graph: Graph, aligner: Aligner) -> "Trellis":
        """A path crosses the whole graph, though it may leave out the pause at either end."""
        stay, leave = aligner.log_transitions
        enter = leave[graph.state]  # a node's cost of leaving is paid as it is entered
        inside = (graph.syllable > 0) & (graph.syllable < graph.syllable[-1])
        enter[(graph.state == PAUSE) & inside] -= PAUSE_COST
        initial = np.full(len(enter), -np.inf)
        initial[[0, len(PAUSE_NODES)]] = 0
        weights = np.zeros(len(graph.arcs))
        return cls(
            graph.state % len(stay), stay[graph.state], enter, initial, initial[::-1], graph.arcs, weights
        )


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
    width = min(BAND, len(graph.state))
    lows = _band_floor(features, len(graph.state), width)
    node = best_path(scores, Trellis.of(graph, scorer.aligner), lows, width)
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
    state = silence_states(state, scores)
    return Decoded(graph, node, state, -float(loss.sum() / np.count_nonzero(~paused)), float(emitted.sum()))


def silence_states(state: Ints, scores: Floats) -> Ints:
    """With each frame of a pause given to the silence state that fits it best."""
    state = state.copy()
    for column, choices in ((SILENCE, BREATH), (PAUSE, len(SILENCE_STATES))):
        chosen = state == column
        state[chosen] = scores[chosen, :choices].argmax(axis=1)
    return state


def _band_floor(features: Floats, n_nodes: int, width: int) -> Ints:
    """The first node searched at each frame. It advances evenly over the frames of speech.

    A beam around the best path would prune the right one at a flat start.
    """
    spoken = np.cumsum(is_speech(features))
    lows = (spoken * n_nodes // max(spoken[-1], 1) - width // 2).clip(0, n_nodes - width)
    lows[0] = 0
    return lows


def best_path(scores: Floats, trellis: Trellis, lows: Ints | None = None, width: int = 0) -> Ints:
    """The node of each frame; empty if the graph cannot be crossed.

    Each frame looks at `width` nodes from lows[frame] on, where `lows` rises from 0; or else at all.
    """
    if lows is None:
        lows, width = np.zeros(len(scores), np.int64), len(trellis.columns)
    order = np.argsort(trellis.arcs[:, 1], kind="stable")
    sources, targets = trellis.arcs[order].T.copy()
    first_arc = np.searchsorted(targets, np.arange(len(trellis.columns) + 1))
    nodes = trellis.columns, trellis.stay, trellis.enter, trellis.initial.copy(), trellis.final.copy()
    return _viterbi(scores, *nodes, first_arc, sources, trellis.arc_weights[order], lows, width)


@njit(cache=True)
def _viterbi(
    scores: Floats,
    columns: Ints,
    stay: Floats,
    enter: Floats,
    total: Floats,
    final: Floats,
    first_arc: Ints,
    sources: Ints,
    arc_weights: Floats,
    lows: Ints,
    width: int,
) -> Ints:
    """`total` comes in as the initial weights. The arcs into node n are first_arc[n] to first_arc[n + 1]."""
    moves = np.zeros((len(scores), width), np.int8)
    total += scores[0][columns]
    total[width:] = -np.inf
    for frame in range(1, len(scores)):
        low, emitted, moved = lows[frame], scores[frame], moves[frame]
        for node in range(low + width - 1, low - 1, -1):  # downwards, so that one row is enough
            at = np.uint64(node)  # which spares numba the test for a negative index
            entering, move = total[at - np.uint64(1)] if node else -np.inf, STEP
            for arc in range(first_arc[at], first_arc[at + np.uint64(1)]):
                score = total[np.uint64(sources[np.uint64(arc)])] + arc_weights[np.uint64(arc)]
                move = FIRST_ARC + arc - first_arc[at] if score > entering else move
                entering = max(entering, score)
            entering += enter[at]
            staying = total[at] + stay[at]
            moved[np.uint64(node - low)] = move * (entering > staying)
            total[at] = max(staying, entering) + emitted[np.uint64(columns[at])]
        for node in range(lows[frame - 1], low):
            total[node] = -np.inf
    total += final
    node = len(total) - 1 - int(np.argmax(total[::-1]))
    path = np.empty(len(scores) if total[node] > -np.inf else 0, np.int64)
    for frame in range(len(path) - 1, -1, -1):
        path[frame] = node
        move = moves[frame, node - lows[frame]]
        node = sources[first_arc[node] + move - FIRST_ARC] if move >= FIRST_ARC else node - move
    return path
