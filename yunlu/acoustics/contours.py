"""The F0 contour of each syllable's final, cleaned and reduced to Legendre coefficients."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import polynomials
from yunlu.arrays import Bools, Floats, Ints, offsets_of

MIN_VOICED_FRAMES = 4
MAX_STEP = 0.08  # in log F0 per frame: 140 semitones a second, faster than a larynx moves


@dataclass(frozen=True)
class PitchContours:
    """Per syllable; NaN where it has too little voicing."""

    coefficients: Floats  # (4, syllables), of log F0
    mean_hz: Floats
    start: Floats  # log F0 at the ends of the fitted contour
    end: Floats


def syllable_contours(f0: Floats, first: Ints, stop: Ints) -> PitchContours:
    """A contour runs from the first to the last steady frame of f0[first:stop], across any gap."""
    steady = np.flatnonzero(steady_frames(f0))
    low, high = np.searchsorted(steady, first), np.searchsorted(steady, stop)
    enough = high - low >= MIN_VOICED_FRAMES
    table = np.full((7, len(first)), np.nan)
    if enough.any():
        onset = steady[low[enough]]
        length = steady[high[enough] - 1] - onset + 1
        offsets = offsets_of(length)
        index = np.arange(offsets[-1]) - np.repeat(offsets[:-1], length)
        log_f0 = np.interp(np.repeat(onset, length) + index, steady, np.log(f0[steady].astype(np.float64)))
        basis = polynomials(index, np.repeat(length, length))
        means = np.add.reduceat(np.vstack([basis * log_f0, np.exp(log_f0)]), offsets[:-1], axis=1) / length
        ends = [(means[:4] * basis[:, point]).sum(axis=0) for point in (offsets[:-1], offsets[1:] - 1)]
        table[:, enough] = np.vstack([means, *ends])
    return PitchContours(table[:4], *table[4:])


def steady_frames(f0: Floats) -> Bools:
    """Voiced frames in a smooth run of three or more, which leaves out unstable onsets and offsets."""
    log_f0 = np.log(np.where(f0 > 0, f0, np.nan))
    smooth = np.zeros(len(f0) + 3, bool)
    smooth[2:-2] = np.abs(np.diff(log_f0)) < MAX_STEP
    inner = smooth[:-1] & smooth[1:]
    return inner[:-2] | inner[1:-1] | inner[2:]
