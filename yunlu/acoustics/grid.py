"""The time grid of all frame features: frame i is centred at (i + 0.5) * HOP seconds."""

import numpy as np

from yunlu.arrays import Floats, Ints

HOP = 0.01  # seconds
RATE = 16000  # recordings are analysed at this rate, whatever their own
CEPSTRA = tuple(f"c{order}" for order in range(13))


def frame_at(seconds: Floats) -> Ints:
    """The first frame whose centre lies at or after each time."""
    return np.ceil(np.asarray(seconds) / HOP - 0.5).astype(np.int64)


def centres(n_frames: int) -> Floats:
    return (np.arange(n_frames) + 0.5) * HOP
