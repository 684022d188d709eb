"""Each syllable's one unbroken pitch contour, and the two ways to describe it (Chen 2.3, 2.4.1, 2.6.1)."""

import numpy as np

from yunlu.acoustics.contours import steady_frames
from yunlu.acoustics.legendre import ORDERS, polynomials
from yunlu.arrays import Floats, Ints

SEGMENTS = 3
SHORT_PIECE = 4  # frames: 40 ms


def choose_contours(f0: Floats, energy: Floats, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Chen 2.3: of a syllable's voiced pieces a long one beats a short one, and then the louder wins.

    Returns each contour's first frame and the one after its last, which are equal if there is none.
    """
    frames = np.flatnonzero(steady_frames(f0))
    owner = np.searchsorted(first, frames, side="right") - 1
    inside = (owner >= 0) & (frames < stop[owner])
    frames, owner = frames[inside], owner[inside]
    onset, offset = (first + stop) // 2, (first + stop) // 2
    if len(frames):
        heads = np.flatnonzero((np.diff(frames, prepend=-2) > 1) | (np.diff(owner, prepend=-1) > 0))
        lengths = np.diff(heads, append=len(frames))
        loudness = np.add.reduceat(energy[frames], heads) / lengths
        order = np.lexsort((loudness, lengths > SHORT_PIECE, owner[heads]))
        best = order[np.diff(owner[heads][order], append=len(first)) > 0]
        onset[owner[heads[best]]] = frames[heads[best]]
        offset[owner[heads[best]]] = frames[heads[best]] + lengths[best]
    return onset, offset


def describe_segments(f0: Floats, energy: Floats, onset: Ints, offset: Ints) -> Floats:
    """(syllables, 3 segments, 4): mean log F0, its slope a frame, mean energy and peak energy."""
    described = np.full((len(onset), SEGMENTS, 4), np.nan)
    usable = offset - onset >= SEGMENTS
    if not usable.any():
        return described
    edges = np.rint(np.linspace(onset[usable], offset[usable], SEGMENTS + 1, axis=1)).astype(np.int64)
    lengths = np.diff(edges).ravel()
    frames, index, heads = _expand(edges[:, :-1].ravel(), lengths)
    time, pitch = index - np.repeat(lengths - 1, lengths) / 2, np.log(f0[frames])
    columns = (
        np.add.reduceat(pitch, heads) / lengths,
        np.add.reduceat(time * pitch, heads) / np.maximum(np.add.reduceat(time**2, heads), 0.5),
        np.add.reduceat(energy[frames], heads) / lengths,
        np.maximum.reduceat(energy[frames], heads),
    )
    described[usable] = np.column_stack(columns).reshape(-1, SEGMENTS, 4)
    return described


def describe_legendre(f0: Floats, onset: Ints, offset: Ints) -> Floats:
    """(syllables, 4): Chen eq. 2.3."""
    described, usable = np.full((len(onset), ORDERS), np.nan), offset - onset >= SEGMENTS
    if usable.any():
        lengths = (offset - onset)[usable]
        frames, index, heads = _expand(onset[usable], lengths)
        terms = polynomials(index, np.repeat(lengths, lengths)) * np.log(f0[frames])
        described[usable] = (np.add.reduceat(terms, heads, axis=1) / lengths).T
    return described


def _expand(starts: Ints, lengths: Ints) -> tuple[Ints, Ints, Ints]:
    """The frames of these ranges end to end, each one's place in its range, and where each range begins."""
    heads = np.cumsum(lengths) - lengths
    index = np.arange(lengths.sum()) - np.repeat(heads, lengths)
    return np.repeat(starts, lengths) + index, index, heads
