"""Decoding a stretch of a long recording against a part of its text.

The graph is the aligner's, with a gap node at each boundary between words. A gap node stands for whatever is
not in the text: it emits a pause, or the best speech state less a penalty. Arcs from one gap node to a later
one skip text that is not spoken. A gap costs more inside a clause than at punctuation.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.align.decoding import Trellis, best_path, silence_states
from yunlu.align.model import FILLER_PENALTY, OPEN_ENDED_STAY, Aligner
from yunlu.align.units import FILLER, IN_PAUSE, PAUSE, PAUSE_NODES, Graph
from yunlu.arrays import Floats, Ints
from yunlu.segmentation.script import Boundary, Script

QUIET, UNWRITTEN = -1, -2  # what a frame may be, if it is no syllable's

# Log weights, by Boundary.
# fmt: off
_PAUSE =       np.array([-4.0, -4.0,  0.0,   0.0,   0.0])
_PAUSE_FRAME = np.array([-0.3, -0.1,  0.0,   0.0,   0.0])
_NO_PAUSE =    np.array([0.0,   0.0,  0.0,  -3.0,  -6.0])
# On entering a gap and on leaving it, and below for skipping text. These are in frames of unwritten speech,
# so that they grow with how well the model tells one sound from another.
_GAP_EDGE =    np.array([0.0,  -9.0, -4.5,  -3.5,  -3.0])
# fmt: on
_SKIP_SYLLABLE, _SKIP_MOST = -2.0, -12.0
_UNPUNCTUATED_WORDS = 16  # count as a clause, for skipping
_OFF_COURSE = -0.02  # for each syllable that a window starts away from where it is expected


@dataclass(frozen=True)
class Path:
    """Each array has an item for each frame."""

    owner: Ints  # the syllable's number in the script, or QUIET or UNWRITTEN
    reached: Ints  # the syllable that is being spoken, or that comes next
    state: Ints  # as in align.decoding.Decoded
    node: Ints
    loss: Floats  # the log likelihood lost against the best state of all

    @property
    def mean_loss(self) -> float:
        """Over the frames of syllables."""
        return float(self.loss[self.owner >= 0].sum() / max(np.count_nonzero(self.owner >= 0), 1))


def search(
    scores: Floats,
    aligner: Aligner,
    script: Script,
    syllables: Ints,
    *,
    gap_penalty: float | None = None,
    expected: int | None = None,
    duration_penalty: float = 0.0,
) -> Path:
    """The best path of these frames through these syllables of the script.

    With no `gap_penalty` there are no gaps. If the frames are `expected` to start near some syllable, the
    path may start and end anywhere; otherwise it goes from end to end. `duration_penalty` is a cost on the
    self-loops of speech: untrained states fit anything, and would stretch a few syllables over the frames.
    """
    graph = aligner.units.graph(tuple(script.syllables[index] for index in syllables))
    numbers = np.append(syllables, syllables[-1] + 1)
    boundaries = np.where(np.diff(numbers, prepend=-2) > 1, Boundary.SENTENCE, script.boundaries[numbers])
    trellis = _with_punctuation(Trellis.of(graph, aligner), graph, boundaries)
    trellis = trellis._replace(stay=trellis.stay - duration_penalty * (graph.part != IN_PAUSE))
    best = np.maximum(scores[:, FILLER] + FILLER_PENALTY, scores[:, PAUSE])
    origin: Ints = np.arange(len(graph.state))
    emissions = scores
    if gap_penalty is not None:
        trellis, origin = _with_gaps(trellis, graph, boundaries, scores.shape[1], gap_penalty)
        emissions = np.column_stack([scores, np.maximum(best - np.float32(gap_penalty), scores[:, PAUSE])])
    if expected is not None:
        initial = _OFF_COURSE * np.abs(numbers[graph.syllable[origin]] - expected)
        trellis = trellis._replace(initial=initial, final=np.zeros_like(initial))
    node = best_path(emissions, trellis)
    if not len(node):  # too few frames for even the shortest way through
        nothing = np.full(len(scores), UNWRITTEN)
        return Path(nothing, np.full(len(scores), numbers[0]), nothing, nothing, np.zeros(len(scores)))
    in_gap, reached = trellis.columns[node] == scores.shape[1], numbers[graph.syllable[origin[node]]]
    emitted = emissions[np.arange(len(node)), trellis.columns[node]]
    owner = np.where(graph.part[origin[node]] == IN_PAUSE, QUIET, reached)
    owner[in_gap & (emitted > scores[:, PAUSE])] = UNWRITTEN
    state = silence_states(np.where(in_gap, FILLER, graph.state[origin[node]]), scores)
    return Path(owner, reached, state, node, best - emitted)


def _with_punctuation(trellis: Trellis, graph: Graph, boundaries: Ints) -> Trellis:
    """A reader pauses at punctuation, and seldom for long elsewhere."""
    boundary = boundaries[graph.syllable]
    targets = graph.arcs[:, 1]
    passes_pause = graph.part[targets - 1] == IN_PAUSE
    return trellis._replace(
        stay=trellis.stay + _PAUSE_FRAME[boundary] * (graph.part == IN_PAUSE),
        enter=np.where(graph.state == PAUSE, _PAUSE[boundary], trellis.enter),
        arc_weights=_NO_PAUSE[boundary[targets]] * passes_pause,
    )


def _with_gaps(
    trellis: Trellis, graph: Graph, boundaries: Ints, column: int, penalty: float
) -> tuple[Trellis, Ints]:
    """A gap node after each pause between words. Also, for each node, the graph's node that it stands at."""
    words = np.flatnonzero(boundaries >= Boundary.WORD)
    words = np.union1d(words, [0, len(boundaries) - 1])  # a part of the text may begin or end inside a word
    edge = penalty * _GAP_EDGE[np.maximum(boundaries[words], Boundary.WORD)]
    pause_end = np.searchsorted(graph.syllable, words) + len(PAUSE_NODES) - 1
    old = np.arange(len(graph.state))
    new = old + np.searchsorted(pause_end, old)
    gaps = new[pause_end] + 1

    def inserted(values: Floats | Ints, at_gaps: Floats | float) -> Floats:
        return np.insert(values, pause_end + 1, at_gaps)

    # Every way into a node pays its `enter`, so the arcs that don't cross a gap's edge pay that back.
    enter, leaving = inserted(trellis.enter, edge), np.zeros(len(old) + len(gaps))
    leaving[gaps[:-1] + 1] = edge[:-1]
    arcs = [new[trellis.arcs], np.column_stack([gaps[:-1] - 1, gaps[:-1] + 1])]
    weights = [trellis.arc_weights - leaving[arcs[0][:, 1]], -edge[:-1]]
    arcs.append(np.column_stack([gaps[1:] - len(PAUSE_NODES) - 1, gaps[1:]]))  # with no pause first
    weights.append(np.zeros(len(gaps) - 1))
    arcs.append(np.column_stack([gaps[:-1], gaps[1:]]))
    weights.append(penalty * _SKIP_SYLLABLE * np.diff(words) - edge[1:])
    # Each arc takes a frame, so a long way needs long arcs: over 1, 2, 4 and more clauses.
    clauses = np.flatnonzero(boundaries[words] >= Boundary.CLAUSE)
    clauses = np.union1d(clauses, [*range(0, len(words), _UNPUNCTUATED_WORDS), len(words) - 1])
    for step in 2 ** np.arange((len(clauses) - 1).bit_length()):
        arcs.append(np.column_stack([gaps[clauses[:-step]], gaps[clauses[step:]]]))
        skipped = words[clauses[step:]] - words[clauses[:-step]]
        weights.append(penalty * np.maximum(_SKIP_SYLLABLE * skipped, _SKIP_MOST) - edge[clauses[step:]])
    initial, final = inserted(trellis.initial, -np.inf), inserted(trellis.final, -np.inf)
    initial[gaps[0]], final[gaps[-1]] = edge[0], edge[-1]
    columns = np.insert(trellis.columns, pause_end + 1, column)
    stay = inserted(trellis.stay, np.log(OPEN_ENDED_STAY))
    with_gaps = Trellis(
        columns, stay, enter + leaving, initial, final, np.concatenate(arcs), np.concatenate(weights)
    )
    return with_gaps, np.insert(old, pause_end + 1, pause_end)
