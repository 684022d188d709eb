"""What the aligner sees of a frame, and the transform that makes one voice look like the others."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import CEPSTRA
from yunlu.acoustics.spectrum import BANDS, warp_matrix
from yunlu.arrays import Bools, Floats
from yunlu.formats.archive import Columns

LEVEL, VOICING, HISS, C0 = range(4)
STATIC = C0 + len(CEPSTRA)
BLOCKS = 3  # the values, their slopes and their curvatures
SIZE = BLOCKS * STATIC
QUIETEST_LEVEL = -50.0  # dB below the recording's vowels
SPEECH_LEVEL = -25.0


@dataclass(frozen=True)
class Voice:
    """A speaker's normalisation."""

    warp: float  # formants are multiplied by this
    shift: Floats  # then this is taken from the static features
    weight: Floats  # how far each feature is trusted, from 0 to 1


def plain_voice() -> Voice:
    return Voice(1.0, np.zeros(STATIC), np.ones(SIZE))


def observe(frames: Columns) -> Floats:
    """Shape (frames, SIZE). No feature depends on the recording's gain, or on F0 and so on tone."""
    energy = frames["energy"]
    loud = np.sort(energy[energy >= energy.max() + SPEECH_LEVEL])
    reference = loud[len(loud) * 9 // 10]
    static = frames.select(("energy", "voicing", "hiss", *CEPSTRA)).astype(np.float32)
    static[:, LEVEL] = np.maximum(energy - reference, QUIETEST_LEVEL)
    static[:, HISS] -= reference
    static[:, C0] -= reference * np.sqrt(BANDS) * np.log(10) / 10
    padded = np.concatenate([static[:1], static[:1], static, static[-1:], static[-1:]])
    slope = padded[3:-1] - padded[1:-3]
    curvature = padded[4:] + padded[:-4] - 2 * static
    return np.hstack([static, slope, curvature])


def normalise(features: Floats, voice: Voice) -> Floats:
    normal = features.copy()
    if voice.warp != 1:
        blocks = normal.reshape(-1, STATIC)
        blocks[:, C0:] = blocks[:, C0:] @ warp_matrix(voice.warp)
    normal[:, :STATIC] -= voice.shift.astype(np.float32)
    return normal


def is_speech(features: Floats) -> Bools:
    return features[:, LEVEL] > SPEECH_LEVEL
