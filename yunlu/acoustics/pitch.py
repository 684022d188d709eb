"""F0 within a speaker's own range, with octave errors repaired."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import soxr

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats
from yunlu.formats.audio import Audio

PITCH_RATE = 8000
DEFAULT_TRACKER = "yunlu"
MIN_RANGE_FRAMES = 10
OCTAVE_TOLERANCE = 0.25  # octaves by which a jump may miss a whole octave and still be an error
MAX_REPAIR_GAP = 5  # frames; across a longer unvoiced gap a voice may really leap


@dataclass(frozen=True)
class PitchRange:
    """The F0 that a tracker may report, in Hz."""

    floor: float
    ceiling: float


ANY_VOICE = PitchRange(55.0, 650.0)


def estimate_range(recordings: Iterable[Audio], tracker: str = DEFAULT_TRACKER) -> PitchRange:
    """From the quartiles of F0, which creak and octave errors hardly move."""
    f0 = np.concatenate([np.zeros(0), *(_track(audio, ANY_VOICE, tracker)[0] for audio in recordings)])
    if np.count_nonzero(f0) < MIN_RANGE_FRAMES:
        return ANY_VOICE
    low, high = np.percentile(f0[f0 > 0], [25, 75])
    return PitchRange(round(max(0.55 * float(low), 45.0), 1), round(min(1.9 * float(high), 1000.0), 1))


def track_f0(audio: Audio, pitch_range: PitchRange, tracker: str = DEFAULT_TRACKER) -> tuple[Floats, Floats]:
    """Each frame's F0 in Hz (0 where unvoiced) and its periodicity from 0 to 1."""
    f0, voicing = _track(audio, pitch_range, tracker)
    return repair_octaves(f0), voicing


def count_frames(audio: Audio) -> int:
    return max(1, len(audio.samples) * round(1 / HOP) // audio.rate)


def repair_octaves(f0: Floats) -> Floats:
    """Undo jumps of an octave within each stretch of voice, which keeps the octave that most of it has.

    Creak doubles the period, so this also continues a low tone through its creaky part.
    """
    voiced = np.flatnonzero(f0)
    if len(voiced) < 2:
        return f0
    step = np.diff(np.log2(f0[voiced]))
    joined = np.diff(voiced) <= MAX_REPAIR_GAP
    jump = np.where(joined & (np.abs(step - np.rint(step)) < OCTAVE_TOLERANCE), np.rint(step), 0)
    octave = np.concatenate(([0], np.cumsum(jump))).astype(int)
    stretch = np.concatenate(([0], np.cumsum(~joined)))
    repaired = f0.copy()
    for number in np.unique(stretch[1:][jump != 0]):
        inside = slice(*np.searchsorted(stretch, [number, number + 1]))
        above_lowest = octave[inside] - octave[inside].min()
        repaired[voiced[inside]] *= 2.0 ** (np.bincount(above_lowest).argmax() - above_lowest)
    return repaired


def _track(audio: Audio, pitch_range: PitchRange, tracker: str) -> tuple[Floats, Floats]:
    if tracker == "praat":
        from yunlu.acoustics.praat import track_pitch
    else:
        from yunlu.acoustics.tracker import track_pitch
    samples = soxr.resample(audio.samples, audio.rate, PITCH_RATE, "LQ")
    return track_pitch(samples, PITCH_RATE, count_frames(audio), pitch_range.floor, pitch_range.ceiling)
