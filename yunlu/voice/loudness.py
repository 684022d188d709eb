"""Each syllable's level (Shih 5.1.4)."""

import numpy as np

from yunlu.acoustics.grid import RATE, frame_at
from yunlu.acoustics.pitch import count_frames
from yunlu.acoustics.spectrum import energy
from yunlu.arrays import Floats
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio, resample

LARGEST_CHANGE = 20.0  # dB
RAMP = 0.015  # seconds at each end of a syllable, over which the gain moves to its neighbour's
CEILING = 0.97  # of full scale


def scale_energy(audio: Audio, times: Columns, wanted: Floats) -> Audio:
    """Equation 5-2: bring the peak of each final to `wanted` dB."""
    level = energy(resample(audio, RATE).samples, count_frames(audio))
    spans = zip(frame_at(times["final_start"]), frame_at(times["end"]), strict=True)
    peaks = np.array([level[first : max(stop, first + 1)].max() for first, stop in spans])
    alpha = 10 ** ((wanted - peaks).clip(-LARGEST_CHANGE, LARGEST_CHANGE) / 20)
    ramp = np.minimum(RAMP, (times["end"] - times["start"]) / 2)
    instants = np.column_stack([times["start"] + ramp, times["end"] - ramp]).ravel()
    return apply_gain(audio, instants, np.repeat(alpha, 2))


def apply_gain(audio: Audio, instants: Floats, gains: Floats) -> Audio:
    """The gain runs straight between the instants."""
    curve = np.interp(np.arange(len(audio.samples)), instants * audio.rate, gains)
    return Audio(audio.samples * curve.astype(np.float32), audio.rate)


def keep_below_full_scale(audio: Audio) -> Audio:
    peak = float(np.abs(audio.samples).max())
    return audio if peak <= CEILING else Audio(audio.samples * np.float32(CEILING / peak), audio.rate)
