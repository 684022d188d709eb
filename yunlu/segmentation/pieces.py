"""From a recording's alignment to the pieces that are kept, and the stretches that are left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Bools, Floats, Ints
from yunlu.segmentation.script import Boundary
from yunlu.segmentation.search import QUIET, UNWRITTEN

# In seconds.
MARGIN = 0.25  # of silence that a piece keeps at either end, or half the pause if that is less
_SHORTEST_PAUSE = np.array([np.inf, 0.12, 0.06, 0.06, 0.06])  # that takes a cut, by Boundary
_SHORT_PIECE, _LONG_PAUSE = 1.0, 2.0
# Costs, in syllables that might be lost instead.
_CUT = np.array([np.inf, 0.8, 0.5, 0.3, -0.2])  # by Boundary
_SHORT_PIECE_COST, _LONG_PAUSE_COST, _LENGTH_COST, _PAUSE_GAIN = 0.3, 0.6, 0.1, 0.1
_LONGEST_CLAUSE = (
    30  # syllables. A mismatch costs its whole clause, unless that is longer: it lacks punctuation
)
_LEAST_RUN = 6  # syllables between two mismatches; fewer can fit by chance


class Span(NamedTuple):
    """Syllables `first` to `stop` of the script, between these seconds of the recording."""

    first: int
    stop: int
    start: float
    end: float


@dataclass(frozen=True)
class Spoken:
    """The syllables that were found in the recording. Times are in seconds."""

    number: Ints  # in the script
    start: Floats
    end: Floats
    silence_before: Floats  # back to any other sound, written or not
    silence_after: Floats
    continues: Bools  # the syllable before it, with nothing skipped or unwritten between them

    @classmethod
    def of(cls, owner: Ints, barriers: Bools) -> "Spoken":
        """`barriers` marks the script's boundaries that no piece may cross."""
        firsts = np.flatnonzero(np.diff(owner, prepend=UNWRITTEN - 1))
        stops = np.append(firsts[1:], len(owner))
        heard = owner[firsts] != QUIET
        number, start, end = owner[firsts][heard], HOP * firsts[heard], HOP * stops[heard]
        # A recording's edge has no neighbour to share its silence with, and takes a cut however near it is.
        edges = 2 * start[:1] + MARGIN, 2 * (HOP * len(owner) - end[-1:]) + MARGIN
        silence = np.concatenate([edges[0], start[1:] - end[:-1], edges[1]])
        continues = (np.diff(number, prepend=UNWRITTEN) == 1) & ~barriers[number]
        found = number >= 0
        return cls(*(values[found] for values in (number, start, end, silence[:-1], silence[1:], continues)))

    def runs(self) -> list[slice]:
        """The rows between one mismatch and the next."""
        edges = np.append(np.flatnonzero(~self.continues), len(self.number)).tolist()
        return list(map(slice, edges, edges[1:]))


def choose_pieces(
    spoken: Spoken, boundaries: Ints, seconds: float, syllables: int, duration: float
) -> list[Span]:
    """Keep the most syllables, and cut at the best places, by dynamic programming over each unbroken run."""
    pieces: list[Span] = []
    lengths = np.diff(np.flatnonzero(boundaries > Boundary.WORD))
    clause_lengths = np.append(np.repeat(lengths, lengths), 0)  # of the clause that each boundary is in
    for run in spoken.runs():
        if run.stop - run.start >= min(_LEAST_RUN, len(boundaries) - 1):
            pieces += _cut_run(spoken, run, boundaries, clause_lengths, seconds, syllables, duration)
    return pieces


def _cut_run(
    spoken: Spoken,
    run: slice,
    boundaries: Ints,
    clause_lengths: Ints,
    seconds: float,
    syllables: int,
    duration: float,
) -> list[Span]:
    number, start, end = spoken.number[run], spoken.start[run], spoken.end[run]
    pause = np.append(spoken.silence_before[run], spoken.silence_after[run][-1])
    boundary = boundaries[number[0] : number[-1] + 2]
    cuts = _possible_cuts(pause, boundary, clause_lengths[number[0] : number[-1] + 2])
    cost = _CUT[boundary] - _PAUSE_GAIN * np.minimum(pause, 1)
    margin, long_pauses = np.minimum(pause / 2, MARGIN), np.cumsum(pause > _LONG_PAUSE)

    def span(a: int, b: int) -> Span:
        spare = max(seconds - (end[b - 1] - start[a]) - HOP, 0)  # the margins give way to the limit
        share = min(spare / (margin[a] + margin[b]), 1)
        since, until = max(start[a] - share * margin[a], 0), min(end[b - 1] + share * margin[b], duration)
        return Span(int(number[a]), int(number[b - 1]) + 1, round(float(since), 3), round(float(until), 3))

    # best[j] is the gain up to cuts[j], and came[j] the cut at which a piece that ends there begins.
    best, came = np.zeros(len(cuts)), np.full(len(cuts), -1)
    for j, b in enumerate(cuts[1:], 1):
        best[j] = best[j - 1]
        for i in range(j - 1, -1, -1):
            a = cuts[i]
            length = end[b - 1] - start[a]
            if length + min(margin[a] + margin[b], 6 * HOP) + HOP > seconds or b - a > syllables:
                break
            gain = b - a - (cost[a] + cost[b]) / 2 - _LENGTH_COST * (length / seconds) ** 2
            gain -= _SHORT_PIECE_COST * (length < _SHORT_PIECE) + _LONG_PAUSE_COST * (
                long_pauses[b - 1] - long_pauses[a]
            )
            if best[i] + gain > best[j]:
                best[j], came[j] = best[i] + gain, i
    pieces, j = [], len(cuts) - 1
    while j > 0:
        if came[j] >= 0:
            pieces.append(span(cuts[came[j]], cuts[j]))
        j = came[j] if came[j] >= 0 else j - 1
    return pieces[::-1]


def _possible_cuts(pause: Floats, boundary: Ints, clause_lengths: Ints) -> Ints:
    """A run's pauses, but none before its first at punctuation or after its last: a mismatch is near."""
    possible = pause >= _SHORTEST_PAUSE[boundary] - HOP / 2
    at_punctuation = np.cumsum(possible & (boundary > Boundary.WORD))
    is_inside = (at_punctuation > 0) & (at_punctuation < at_punctuation[-1])
    return np.flatnonzero(
        possible & ((boundary > Boundary.WORD) | is_inside | (clause_lengths > _LONGEST_CLAUSE))
    )


def between(pieces: list[Span], n_syllables: int, duration: float) -> Iterator[Span]:
    """What lies before, between and after the pieces."""
    edges = [Span(0, 0, 0.0, 0.0), *pieces, Span(n_syllables, n_syllables, duration, duration)]
    for left, right in zip(edges, edges[1:], strict=False):
        yield Span(left.stop, right.first, left.end, right.start)
