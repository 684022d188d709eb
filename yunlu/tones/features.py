"""The default recogniser's features, and their augmentation.

The features are a syllable's pitch, voice quality, loudness and length, in context. Augmentation imitates
other speakers, so that a recogniser trained on one suits many. It changes the measured tracks, which costs
far less than changing and analysing audio.
"""

from dataclasses import replace

import numpy as np

from yunlu.arrays import Floats, following, preceding
from yunlu.tones.observed import ENERGY, FINAL_POINTS, INITIAL_POINTS, LOG_F0, PERIODICITY, VOICED, Observed

# What is assumed of a speaker with no register.
USUAL_SPREAD = 0.2
USUAL_TEMPO = np.log(0.3)
PITCH_LIMIT = 4.0  # spreads from the centre; beyond lie tracking errors
LEVELS = np.arange(-1.5, 1.6, 0.5)  # heights to compare with, since level tones differ by little
QUIETEST = -50.0  # dB below the recording's peak
SHORT_PAUSE = 0.05  # seconds
_INITIAL, _FINAL = slice(INITIAL_POINTS), slice(INITIAL_POINTS, None)

UNKNOWN_SPEAKER_SHARE = 0.25  # the share of recordings whose register is hidden
STRONG_SHARE = 0.35  # the share that are changed at full strength
MILD_STRENGTH = 0.35  # the strength for the rest
# Standard deviations at full strength: of a logarithm, then in spreads, then in points of a track.
RANGE, LOW_RANGE, MOVEMENT, TEMPO, LOUDNESS_RANGE, PERIODICITY_RANGE = 0.25, 0.3, 0.25, 0.25, 0.25, 0.08
SHIFT, SYLLABLE_SHIFT, DRIFT = 0.3, 0.15, 0.2
EDGES, LAG = 2.0, 2.0
LOUDNESS, TIMBRE = 3.0, 2.0  # dB, and units of the cepstra
# Of the strongly changed recordings alone:
LONGEST_CUT = 0.5  # the share of a contour that a speaker may leave unfinished
CREAKY = 0.3  # the share of syllables that lose their pitch once it is low
CREAK_ONSET = (-1.5, -0.3)  # spreads
CREAK_PERIODICITY = 0.55


def compute_features(observed: Observed) -> Floats:
    """(rows, features). The scales bring each to about unit size, so that one noise level suits all."""
    known = np.isfinite(observed.register[:, 0])
    centre, spread, tempo = register_or_usual(observed).T
    pitch = np.nan_to_num((observed.tracks[:, LOG_F0] - centre[:, None]) / spread[:, None])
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


def perturb(observed: Observed, random: np.random.Generator) -> Observed:
    rows, recordings = len(observed), len(observed.offsets) - 1
    unknown_speaker, strong = (
        observed.spread(random.random((recordings, 1)) < p) for p in (UNKNOWN_SPEAKER_SHARE, STRONG_SHARE)
    )
    strength = np.where(strong, 1, MILD_STRENGTH)

    def by_recording(deviation: float) -> Floats:
        return deviation * strength * observed.spread(random.standard_normal((recordings, 1)))

    def by_syllable(deviation: float, count: int = 1) -> Floats:
        return deviation * strength * random.standard_normal((rows, count))

    cut = strong * LONGEST_CUT * FINAL_POINTS * random.random((rows, 1)) ** 2
    tracks = _retime(observed.tracks, by_syllable(EDGES, 2), cut, by_recording(LAG))
    centre, spread, _ = register_or_usual(observed).T[:, :, None]
    ramp = np.linspace(-0.5, 0.5, tracks.shape[2])
    scale, movement = np.exp(by_recording(RANGE)), np.exp(by_syllable(MOVEMENT))

    pitch = (tracks[:, LOG_F0] - centre) / spread
    creaky = strong & (random.random((rows, 1)) < CREAKY)
    pitch = _creak(tracks, pitch, np.where(creaky, random.uniform(*CREAK_ONSET, (rows, 1)), -np.inf))
    pitch += (movement - 1) * (pitch - pitch.mean(axis=1, keepdims=True))
    pitch *= scale * np.where(pitch < 0, np.exp(by_recording(LOW_RANGE)), 1)
    pitch += by_syllable(SYLLABLE_SHIFT) + by_syllable(DRIFT) * ramp
    tracks[:, LOG_F0] = centre * scale + spread * pitch
    tracks[:, PERIODICITY] *= np.exp(by_recording(PERIODICITY_RANGE))
    tracks[:, ENERGY] *= np.exp(by_recording(LOUDNESS_RANGE))
    tracks[:, ENERGY] += by_syllable(LOUDNESS) + by_syllable(2 * LOUDNESS) * ramp
    tracks[:, ENERGY + 1 :] += by_syllable(TIMBRE, tracks.shape[1] - ENERGY - 1)[:, :, None]

    register = np.where(unknown_speaker, np.nan, observed.register)
    register[:, :1] = register[:, :1] * scale + by_recording(SHIFT) * spread
    tempo = np.exp(by_recording(TEMPO))[:, 0]
    return replace(
        observed,
        tracks=tracks,
        shape=observed.shape * scale * movement,
        register=register,
        duration=observed.duration * tempo,
        final_duration=observed.final_duration * tempo,
    )


def _retime(tracks: Floats, edges: Floats, cut: Floats, lag: Floats) -> Floats:
    """Move the final's two edges. The voice's own tracks also lag, and lose `cut` points at the end."""
    points = np.arange(tracks.shape[2])
    share = np.r_[np.zeros(INITIAL_POINTS), np.linspace(0, 1, FINAL_POINTS)]
    moved = points + (points >= INITIAL_POINTS) * (edges[:, :1] * (1 - share) + edges[:, 1:] * share)
    lagging = moved - cut * share - lag * np.sin(np.pi * points / len(points))
    parts = (tracks[:, :ENERGY], lagging), (tracks[:, ENERGY:], moved)
    return np.hstack(
        [
            np.take_along_axis(part, np.rint(at).astype(int).clip(0, points[-1])[:, None], 2)
            for part, at in parts
        ]
    )


def _creak(tracks: Floats, pitch: Floats, onset: Floats) -> Floats:
    """The pitch, held from where it first sinks below `onset`. `tracks` lose their voicing there."""
    points = np.arange(pitch.shape[1])
    lost = np.logical_or.accumulate((pitch < onset) & (points > INITIAL_POINTS + 2), axis=1)
    tracks[:, VOICED] *= ~lost
    tracks[:, PERIODICITY] *= np.where(lost, CREAK_PERIODICITY, 1)
    return np.take_along_axis(pitch, np.minimum(points, (~lost).sum(axis=1, keepdims=True) - 1), axis=1)
