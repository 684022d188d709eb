"""What is measured of each syllable and of the juncture after it (Shih 2008, section 2.3)."""

import numpy as np

from yunlu.acoustics.contours import PitchContours, syllable_contours
from yunlu.acoustics.grid import HOP, frame_at
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns

DEEPEST_DIP = 60.0  # dB; below this lies the recording's noise, not the speaker


def measure(frames: Columns, times: Columns, robust: bool = True) -> Columns:
    """One row per syllable. docs/alignment.md defines the columns."""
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
            "pause": np.append(np.maximum(times["start"][1:] - times["end"][:-1], 0), 0),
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
