"""Praat's pitch tracker. The only module of the analysis that uses parselmouth (GPLv3)."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import parselmouth
import psutil

from yunlu.acoustics.grid import HOP, centres
from yunlu.arrays import Floats

PERIODS_PER_WINDOW = 3


def track_pitch(
    samples: Floats, rate: int, n_frames: int, floor: float, ceiling: float
) -> tuple[Floats, Floats]:
    """Each frame's F0 in Hz (0 where unvoiced) and its periodicity from 0 to 1."""
    margin = PERIODS_PER_WINDOW / floor  # Praat gives no frames within half a window of either end
    padding = round(margin * rate)
    sound = parselmouth.Sound(np.pad(samples, padding).astype(np.float64), rate, -padding / rate)
    with _one_core():
        pitch = sound.to_pitch_ac(time_step=HOP, pitch_floor=floor, pitch_ceiling=ceiling)
    nearest = np.rint((centres(n_frames) - pitch.x1) / HOP).astype(int).clip(0, pitch.n_frames - 1)
    chosen = pitch.selected_array[nearest]
    return chosen["frequency"], np.where(chosen["frequency"] > 0, chosen["strength"], 0.0)


@contextmanager
def _one_core() -> Iterator[None]:
    """Praat starts a thread for each core and has no setting for it, so confine them to this job's core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed, current = os.sched_getaffinity(0), psutil.Process().cpu_num()
    os.sched_setaffinity(0, {current if current in allowed else min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
