"""The default recogniser's features: a syllable's pitch, voice quality, loudness and length, in context."""

import numpy as np

from yunlu.arrays import Floats, following, preceding
from yunlu.tones.observed import ENERGY, INITIAL_POINTS, PERIODICITY, PITCH, VOICED, Observed

# What is assumed of a speaker with no register.
USUAL_SPREAD = 0.2
USUAL_TEMPO = np.log(0.3)
PITCH_LIMIT = 4.0  # spreads from the centre; beyond lie tracking errors
LEVELS = np.arange(-1.5, 1.6, 0.5)  # heights to compare with, since level tones differ by little
QUIETEST = -50.0  # dB below the recording's peak
SHORT_PAUSE = 0.05  # seconds
_INITIAL, _FINAL = slice(INITIAL_POINTS), slice(INITIAL_POINTS, None)


def cues(observed: Observed) -> Floats:
    """(rows, features). The scales bring each to about unit size, so that one noise level suits all."""
    known = np.isfinite(observed.register[:, 0])
    centre, spread, tempo = register_or_usual(observed).T
    pitch = np.nan_to_num((observed.tracks[:, PITCH] - centre[:, None]) / spread[:, None])
    pitch = pitch.clip(-PITCH_LIMIT, PITCH_LIMIT).astype(np.float32)
    shape = _squash(np.nan_to_num(observed.shape) / spread[:, None] * (2, 4, 8))
    voiced, energy = observed.tracks[:, VOICED], np.maximum(observed.tracks[:, ENERGY], QUIETEST) / 10
    peak = energy[:, _FINAL].max(axis=1, keepdims=True)
    # Quiet frames are often the room's echo.
    clarity = (voiced[:, _FINAL] + 1e-3) * 10 ** ((energy[:, _FINAL] - peak) / 2)
    height, quarters = (_pool(pitch[:, _FINAL] * clarity, n) / _pool(clarity, n) for n in (1, 4))
    contour = _pool(pitch[:, _FINAL], 10)
    lengths = 3 * (np.log(np.c_[observed.duration, observed.final_duration]) - tempo[:, None])
    gaps = np.log1p(np.c_[observed.pause, observed.gap] / SHORT_PAUSE)
    own = [
        contour,
        _squash(contour - height),
        _squash(3 * np.diff(contour)),
        _squash(3 * np.diff(quarters)),
        _squash(2 * (height - LEVELS)),
        _pool(pitch[:, _INITIAL], 2),
        shape,
        2 * _pool(voiced, 6) - 1,
        3 * _pool(observed.tracks[:, PERIODICITY], 6) - 2,
        _pool(energy - peak, 12) + 1,
        _pool(observed.tracks[:, ENERGY + 1 :, _FINAL], 4).reshape(len(observed), -1) / 6,
        peak,
        lengths,
        gaps,
        np.c_[observed.unvoiced, known],
        observed.initial_class,
        observed.final_class,
    ]
    outline = np.hstack([_pool(contour, 5), shape[:, :1], 2 * _pool(voiced, 3) - 1, peak, lengths[:, :1]])
    context = [
        *_neighbours(observed, outline, height, pitch),
        preceding(gaps, observed.offsets, 0),
        following(observed.initial_class, observed.offsets, 0) / 2,
    ]
    return np.nan_to_num(np.hstack(own + context, dtype=np.float32), copy=False)


def register_or_usual(observed: Observed) -> Floats:
    """With no register, pitch is measured from the recording's own mean."""
    return np.where(np.isfinite(observed.register[:, :1]), observed.register, (0, USUAL_SPREAD, USUAL_TEMPO))


def _neighbours(observed: Observed, outline: Floats, height: Floats, pitch: Floats) -> list[Floats]:
    """Of each side, NaN at an edge. A tone's last movement often lands in the next syllable."""
    features, coarse = [], _pool(pitch, 8)
    for beside, facing, own_end in ((preceding, slice(-3, None), 1), (following, slice(4), -1)):
        near = beside(height, observed.offsets, np.nan)
        far = beside(near, observed.offsets, np.nan)
        features += [
            beside(outline, observed.offsets, np.nan),
            np.isfinite(np.c_[near, far]),
            far,
            _squash(np.c_[near - height, 3 * (near - height)]),
            _squash(beside(coarse[:, facing], observed.offsets, np.nan) - coarse[:, [own_end]]),
        ]
    return features


def _squash(values: Floats) -> Floats:
    return 2 * np.tanh(values)


def _pool(values: Floats, count: int) -> Floats:
    """The means of `count` equal parts of the last axis."""
    size = values.shape[-1] // count
    return values @ np.repeat(np.eye(count, dtype=np.float32) / size, size, axis=0)
