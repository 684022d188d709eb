"""How the prosodic states follow each other, and go with the breaks (Chien chapter 5)."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Ints
from yunlu.formats.archive import Columns
from yunlu.labelling.breaks import B4, BREAKS

STREAMS = ("pitch", "duration", "energy")


@dataclass(frozen=True)
class StateCounts:
    """Counts of syllables. Divide a row by its sum for the paper's probabilities."""

    unigram: dict[str, Ints]  # for each of STREAMS: (states,)
    bigram: dict[str, Ints]  # (state, next state), inside utterances
    between_breaks: dict[str, Ints]  # (break before, state, break after); an utterance starts after a B4
    duration_by_pitch: Ints  # (pitch state, duration state)

    def after_break(self, stream: str) -> Ints:
        """(break before, state): Chien 5.3.3."""
        return self.between_breaks[stream].sum(axis=2)

    def before_break(self, stream: str) -> Ints:
        """(break after, state): Chien 5.3.4."""
        return self.between_breaks[stream].sum(axis=0).T


def count_states(labels: Columns, offsets: Ints, size: int) -> StateCounts:
    states = {stream: labels[f"{stream}_state"].astype(np.int64) for stream in STREAMS}
    size = max(size, *(int(each.max()) + 1 for each in states.values()))
    after = labels["break"].astype(np.int64)
    before = np.roll(after, 1)
    before[offsets[:-1]] = B4
    inner = np.delete(np.arange(len(after)), offsets[1:] - 1)
    around = len(BREAKS), size, len(BREAKS)
    return StateCounts(
        unigram={stream: _count((size,), each) for stream, each in states.items()},
        bigram={
            stream: _count((size, size), each[inner], each[inner + 1]) for stream, each in states.items()
        },
        between_breaks={stream: _count(around, before, each, after) for stream, each in states.items()},
        duration_by_pitch=_count((size, size), states["pitch"], states["duration"]),
    )


def _count(shape: tuple[int, ...], *indices: Ints) -> Ints:
    return np.bincount(np.ravel_multi_index(indices, shape), minlength=int(np.prod(shape))).reshape(shape)
