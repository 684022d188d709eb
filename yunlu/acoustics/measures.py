"""What is measured of each syllable and of the juncture after it (Shih 2008, section 2.3).

Pitch is the F0 contour of the final, cleaned and reduced to Legendre coefficients.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP, frame_at
from yunlu.acoustics.legendre import polynomials
from yunlu.arrays import Bools, Floats, Ints, offsets_of
from yunlu.formats.archive import Columns

DEEPEST_DIP = 60.0  # dB; below this lies the recording's noise, not the speaker

MIN_VOICED_FRAMES = 4
CLEAR_RANGE = 17.0  # dB below the final's peak; what is weaker is mostly the room's echo
RINGING_LEAP = 1.15  # as a ratio of F0
RINGING_LEVEL = 4.0  # dB below the final's peak
GAP_WEIGHT = 0.05  # of an interpolated frame, against 1 for a loud and periodic one
TOLERANCES = (0.3, 0.1, 0.05, 0.04)  # in log F0, for each round of the fit
STIFFNESS = (0, 0.05, 1, 3)  # pulls each order toward 0 with the weight of this many frames
MAX_STEP = 0.08  # in log F0 per frame: 140 semitones a second, faster than a larynx moves


@dataclass(frozen=True)
class PitchContours:
    """Per syllable; NaN where it has too little voicing."""

    coefficients: Floats  # (4, syllables), of log F0
    mean_hz: Floats
    start: Floats  # log F0 at the ends of the fitted contour
    end: Floats


def measure(frames: Columns, times: Columns, robust: bool = True, last_pause: float = 0.0) -> Columns:
    """One row per syllable. docs/alignment.md defines the columns.

    `last_pause` follows the last syllable, if the utterance was cut from speech that goes on.
    """
    first = frame_at(times["final_start"]).clip(0, len(frames) - 1)
    stop = frame_at(times["end"]).clip(first + 1, len(frames))
    pitch = syllable_contours(frames, first, stop, robust)
    level = frames["energy"].astype(np.float64)
    peak = _reduce(np.maximum, level, first, stop)
    duration = times["end"] - times["start"]
    middle = (first + stop) // 2
    return Columns.of(
        {
            **{f"a{order}": values for order, values in enumerate(pitch.coefficients)},
            "f0_hz": pitch.mean_hz,
            "duration": duration,
            "energy": peak,
            "voiced": _reduce(np.add, 1.0 * (frames["f0"] > 0), first, stop) / (stop - first),
            "pitch_start": pitch.start,
            "pitch_end": pitch.end,
            "pause": np.append(np.maximum(times["start"][1:] - times["end"][:-1], 0), last_pause),
            "dip": np.append(energy_dip(level, peak, middle), np.nan),
            "f0_gap": np.append(f0_gap(frames["f0"], middle), np.nan),
            "jump": np.append(pitch_jump(pitch), np.nan),
            "lengthening": np.append(lengthening(duration), np.nan),
        }
    )


def energy_dip(level: Floats, peak: Floats, middle: Ints) -> Floats:
    """How far the energy between two finals falls below the mean of their peaks, in dB."""
    lowest = _reduce(np.minimum, level, middle[:-1], middle[1:])
    return ((peak[:-1] + peak[1:]) / 2 - lowest).clip(0, DEEPEST_DIP)


def f0_gap(f0: Floats, middle: Ints) -> Floats:
    """The unvoiced time between the middles of two finals, in seconds."""
    return HOP * _reduce(np.add, 1.0 * (f0 == 0), middle[:-1], middle[1:])


def pitch_jump(pitch: PitchContours) -> Floats:
    """The next syllable's mean log F0 less this one's. The labeller takes the tones' share out."""
    return np.diff(pitch.coefficients[0])


def lengthening(duration: Floats) -> Floats:
    """The log of a syllable's duration over the next one's."""
    return -np.diff(np.log(np.maximum(duration, HOP)))


def _reduce(operation: np.ufunc, values: Floats, first: Ints, stop: Ints) -> Floats:
    """`operation` over each values[first:stop]."""
    if not len(first):
        return np.zeros(0)
    return operation.reduceat(np.append(values, values[-1]), np.column_stack([first, stop]).ravel())[::2]


def syllable_contours(frames: Columns, first: Ints, stop: Ints, robust: bool = True) -> PitchContours:
    """Of the finals frames[first:stop]. Each runs from its first to its last clear frame, across any gap."""
    final, frame = _expand(first, stop - first)
    f0, level = frames["f0"][frame].astype(np.float64), frames["energy"][frame].astype(np.float64)
    below_peak = np.maximum.reduceat(level, offsets_of(stop - first)[:-1])[final] - level
    clear = steady_frames(frames["f0"])[frame] & (below_peak < CLEAR_RANGE)
    clear[clear] = ~is_ringing(final[clear], f0[clear], below_peak[clear])
    enough = np.bincount(final[clear], minlength=len(first)) >= MIN_VOICED_FRAMES
    table = np.full((7, len(first)), np.nan)
    if enough.any():
        kept = np.flatnonzero(clear & enough[final])
        low, high = (np.searchsorted(final[kept], np.flatnonzero(enough), side) for side in ("left", "right"))
        length = kept[high - 1] - kept[low] + 1
        contour, row = _expand(kept[low], length)
        log_f0 = np.interp(row, kept, np.log(f0[kept]))
        clarity = frames["voicing"][frame[row]] ** 4 * 10 ** (-below_peak[row] / 30)
        weight = np.where(clear[row], np.maximum(clarity, GAP_WEIGHT), GAP_WEIGHT)
        basis, offsets = polynomials(row - kept[low][contour], length[contour]), offsets_of(length)
        if robust:
            coefficients = robust_fit(basis, log_f0, weight, contour, offsets)
        else:  # Shih's equation 2-1
            coefficients = np.add.reduceat(basis * log_f0, offsets[:-1], axis=1) / length
        fitted = (coefficients[:, contour] * basis).sum(axis=0)
        mean_hz = np.add.reduceat(np.exp(fitted), offsets[:-1]) / length
        table[:, enough] = np.vstack([coefficients, mean_hz, fitted[offsets[:-1]], fitted[offsets[1:] - 1]])
    return PitchContours(table[:4], *table[4:])


def robust_fit(basis: Floats, log_f0: Floats, weight: Floats, contour: Ints, offsets: Ints) -> Floats:
    """Weighted least squares for every contour at once, trusting frames less the farther they stray.

    On a smooth, evenly voiced contour this is close to Shih's projection (equation 2-1).
    """
    products = basis[:, None] * basis
    expected = (np.add.reduceat(weight * log_f0, offsets[:-1]) / np.add.reduceat(weight, offsets[:-1]))[
        contour
    ]
    for tolerance in TOLERANCES:
        trust = weight / (1 + ((log_f0 - expected) / tolerance) ** 2) ** 2
        normal = np.add.reduceat(products * trust, offsets[:-1], axis=2).T + np.diag(STIFFNESS)
        target = np.add.reduceat(basis * trust * log_f0, offsets[:-1], axis=1).T
        coefficients = np.linalg.solve(normal, target[:, :, None])[:, :, 0].T
        expected = (coefficients[:, contour] * basis).sum(axis=0)
    return coefficients


def is_ringing(final: Ints, f0: Floats, below_peak: Floats) -> Bools:
    """Weak frames after a leap upward within a final: the voice has gone creaky and a resonance is heard."""
    same_final = final[1:] == final[:-1]
    leaps = np.cumsum(np.append(False, same_final & (f0[1:] > RINGING_LEAP * f0[:-1])))[: len(final)]
    return (leaps > leaps[np.searchsorted(final, final)]) & (below_peak > RINGING_LEVEL)


def _expand(first: Ints, length: Ints) -> tuple[Ints, Ints]:
    """Every position in these ranges, after the number of its range."""
    owner = np.repeat(np.arange(len(first)), length)
    return owner, np.arange(len(owner)) + (first - offsets_of(length)[:-1])[owner]


def steady_frames(f0: Floats) -> Bools:
    """Voiced frames in a smooth run of three or more, which leaves out unstable onsets and offsets."""
    log_f0 = np.log(np.where(f0 > 0, f0, np.nan))
    smooth = np.zeros(len(f0) + 3, bool)
    smooth[2:-2] = np.abs(np.diff(log_f0)) < MAX_STEP
    inner = smooth[:-1] & smooth[1:]
    return inner[:-2] | inner[1:-1] | inner[2:]
