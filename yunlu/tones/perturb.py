"""The same tones in other voices, so that a recogniser trained on one speaker suits many.

The changes are made to the measured tracks, which costs far less than changing and analysing audio.
"""

from dataclasses import replace

import numpy as np

from yunlu.arrays import Floats
from yunlu.tones.cues import register_or_usual
from yunlu.tones.observed import ENERGY, FINAL_POINTS, INITIAL_POINTS, PERIODICITY, PITCH, VOICED, Observed

STRANGERS = 0.25  # the share of recordings whose register is hidden
DISTANT = 0.35  # the share that are changed at full strength
MILD = 0.35  # the strength for the rest
# Standard deviations at full strength: of a logarithm, then in spreads, then in points of a track.
RANGE, LOW_RANGE, MOVEMENT, TEMPO, LOUDNESS_RANGE, PERIODICITY_RANGE = 0.25, 0.3, 0.25, 0.25, 0.25, 0.08
SHIFT, SYLLABLE_SHIFT, DRIFT = 0.3, 0.15, 0.2
EDGES, LAG = 2.0, 2.0
LOUDNESS, TIMBRE = 3.0, 2.0  # dB, and units of the cepstra
# Of the distant recordings alone:
LONGEST_CUT = 0.5  # the share of a contour that a speaker may leave unfinished
CREAKY = 0.3  # the share of syllables that lose their pitch once it is low
CREAK_ONSET = (-1.5, -0.3)  # spreads
CREAK_PERIODICITY = 0.55


def perturb(observed: Observed, random: np.random.Generator) -> Observed:
    rows, recordings = len(observed), len(observed.offsets) - 1
    stranger, distant = (observed.spread(random.random((recordings, 1)) < p) for p in (STRANGERS, DISTANT))
    strength = np.where(distant, 1, MILD)

    def by_recording(deviation: float) -> Floats:
        return deviation * strength * observed.spread(random.standard_normal((recordings, 1)))

    def by_syllable(deviation: float, count: int = 1) -> Floats:
        return deviation * strength * random.standard_normal((rows, count))

    cut = distant * LONGEST_CUT * FINAL_POINTS * random.random((rows, 1)) ** 2
    tracks = _retime(observed.tracks, by_syllable(EDGES, 2), cut, by_recording(LAG))
    centre, spread, _ = register_or_usual(observed).T[:, :, None]
    ramp = np.linspace(-0.5, 0.5, tracks.shape[2])
    scale, movement = np.exp(by_recording(RANGE)), np.exp(by_syllable(MOVEMENT))

    pitch = (tracks[:, PITCH] - centre) / spread
    creaky = distant & (random.random((rows, 1)) < CREAKY)
    pitch = _creak(tracks, pitch, np.where(creaky, random.uniform(*CREAK_ONSET, (rows, 1)), -np.inf))
    pitch += (movement - 1) * (pitch - pitch.mean(axis=1, keepdims=True))
    pitch *= scale * np.where(pitch < 0, np.exp(by_recording(LOW_RANGE)), 1)
    pitch += by_syllable(SYLLABLE_SHIFT) + by_syllable(DRIFT) * ramp
    tracks[:, PITCH] = centre * scale + spread * pitch
    tracks[:, PERIODICITY] *= np.exp(by_recording(PERIODICITY_RANGE))
    tracks[:, ENERGY] *= np.exp(by_recording(LOUDNESS_RANGE))
    tracks[:, ENERGY] += by_syllable(LOUDNESS) + by_syllable(2 * LOUDNESS) * ramp
    tracks[:, ENERGY + 1 :] += by_syllable(TIMBRE, tracks.shape[1] - ENERGY - 1)[:, :, None]

    register = np.where(stranger, np.nan, observed.register)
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
