"""The aligner's features, and the speaker transform that normalises them."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import CEPSTRA
from yunlu.acoustics.spectrum import BANDS, warp_matrix
from yunlu.arrays import Bools, Floats
from yunlu.formats.archive import Columns

LEVEL, VOICING, HIGH_BAND, C0 = range(4)
STATIC = C0 + len(CEPSTRA)
SIZE = 3 * STATIC  # the values, their deltas and their delta-deltas
QUIETEST_LEVEL = -50.0  # dB below the recording's vowels
SPEECH_LEVEL = -25.0
BACKGROUND_LEVELS = (-47.0, -12.0)
BACKGROUND_SPREAD = 4.0  # dB
BACKGROUND_FRAMES = 15


@dataclass(frozen=True)
class SpeakerTransform:
    """Vocal tract length normalisation (VTLN), a mean shift, and a weight for each feature."""

    warp: float  # formants are multiplied by this
    shift: Floats  # then this is taken from the static features
    weight: Floats  # how far each feature is trusted, from 0 to 1
    usual_fit: float = 0.0  # the median fit of the speaker's recordings; see align.fit


def vowel_level(energy: Floats) -> float:
    """In dB: the ninth decile of the frames that are not far below the loudest."""
    loud = np.sort(energy[energy >= energy.max() + SPEECH_LEVEL])
    return loud[len(loud) * 9 // 10]


def compute_features(frames: Columns, reference: float | None = None) -> Floats:
    """Shape (frames, SIZE). No feature depends on the recording's gain, or on F0 and so on tone.

    Levels are relative to `reference`, which is by default that of these frames' own vowels.
    """
    energy = frames["energy"]
    reference = vowel_level(energy) if reference is None else reference
    static = frames.select(("energy", "voicing", "hiss", *CEPSTRA)).astype(np.float32)
    static[:, LEVEL] = np.maximum(energy - reference, QUIETEST_LEVEL)
    static[:, HIGH_BAND] -= reference
    static[:, C0] -= reference * np.sqrt(BANDS) * np.log(10) / 10
    padded = np.concatenate([static[:1], static[:1], static, static[-1:], static[-1:]])
    slope = padded[3:-1] - padded[1:-3]
    curvature = padded[4:] + padded[:-4] - 2 * static
    return np.hstack([static, slope, curvature])


def warped(features: Floats, factor: float) -> Floats:
    """A copy with every formant multiplied by `factor`."""
    blocks = features.reshape(-1, STATIC).copy()
    if factor != 1:
        blocks[:, C0:] = blocks[:, C0:] @ warp_matrix(factor)
    return blocks.reshape(features.shape)


def apply_transform(features: Floats, transform: SpeakerTransform) -> Floats:
    normal = warped(features, transform.warp)
    normal[:, :STATIC] -= transform.shift.astype(np.float32)
    return normal


def noise_floor(features: Floats) -> tuple[Floats, Floats] | None:
    """The mean and variance of a noisy recording's steady floor, which the trained pauses may not know."""
    level = features[:, LEVEL]
    floor = np.partition(level, len(level) // 30)[len(level) // 30]
    if not BACKGROUND_LEVELS[0] < floor < BACKGROUND_LEVELS[1]:
        return None
    quiet = features[level < floor + BACKGROUND_SPREAD]
    return (quiet.mean(axis=0), quiet.var(axis=0)) if len(quiet) >= BACKGROUND_FRAMES else None


def is_speech(features: Floats) -> Bools:
    return features[:, LEVEL] > SPEECH_LEVEL
