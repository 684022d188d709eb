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
    return repair_octaves(f0, pitch_range), voicing


def count_frames(audio: Audio) -> int:
    return max(1, len(audio.samples) * round(1 / HOP) // audio.rate)


def repair_octaves(f0: Floats, pitch_range: PitchRange) -> Floats:
    """Move a piece of contour by an octave where that joins it to a longer neighbour.

    Creak doubles the period, so this also continues a low tone through its creaky part. A piece only
    ever moves toward the middle of the range: between syllables a voice may really leap an octave.
    """
    voiced = np.flatnonzero(f0)
    octave = np.log2(f0[voiced] / np.sqrt(pitch_range.floor * pitch_range.ceiling))
    step, joined = np.diff(octave), np.diff(voiced) <= MAX_REPAIR_GAP
    edges = np.concatenate(([0], np.flatnonzero(~joined | (np.abs(step) > 0.5)) + 1, [len(voiced)]))
    repaired = f0.copy()
    for before, edge, after in zip(edges, edges[1:-1], edges[2:], strict=False):
        leap = octave[edge] - octave[edge - 1]
        if joined[edge - 1] and abs(abs(leap) - 1) < OCTAVE_TOLERANCE:
            earlier = edge - before < after - edge
            piece = slice(before, edge) if earlier else slice(edge, after)
            move = np.sign(leap if earlier else -leap)
            if move * octave[piece].mean() < -0.5:
                octave[piece] += move
                repaired[voiced[piece]] *= 2**move
    return repaired


def _track(audio: Audio, pitch_range: PitchRange, tracker: str) -> tuple[Floats, Floats]:
    if tracker == "praat":
        from yunlu.acoustics.praat import track_pitch
    else:
        from yunlu.acoustics.tracker import track_pitch
    samples = soxr.resample(audio.samples, audio.rate, PITCH_RATE, "LQ")
    return track_pitch(samples, PITCH_RATE, count_frames(audio), pitch_range.floor, pitch_range.ceiling)
