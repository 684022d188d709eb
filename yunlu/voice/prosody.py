"""The prosody that an engine is asked for, and its rendering: syllable times, an F0 track, and levels."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP, RATE, centres, frame_at
from yunlu.acoustics.measures import steady_frames
from yunlu.acoustics.pitch import count_frames
from yunlu.acoustics.spectrum import energy
from yunlu.arrays import Floats
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio, resample
from yunlu.voice.contexts import Contexts

SILENCE = 0.1  # seconds before and after the speech

POINTS = 16  # a contour is log F0 at this many evenly spaced instants (Gu 3.1)
JOINED = 0.03  # seconds; across a shorter gap, one syllable's pitch glides into the next
F0_LIMITS = (40.0, 1200.0)  # Hz

LARGEST_CHANGE = 20.0  # dB
RAMP = 0.015  # seconds at each end of a syllable, over which the gain moves to its neighbour's
CEILING = 0.97  # of full scale


@dataclass(frozen=True)
class Target:
    """One row a syllable, at the speaker's own rate and pitch."""

    contexts: Contexts
    contours: Floats  # (rows, POINTS) of log F0
    duration: Floats
    energy: Floats  # the final's peak in dB
    pause: Floats  # after it


@dataclass(frozen=True)
class Speech:
    audio: Audio
    times: Columns  # start, final_start and end of each syllable, in seconds
    notes: tuple[str, ...]  # the sounds that the voice lacks


def lay_out(duration: Floats, pause: Floats) -> Floats:
    """Each syllable's start."""
    return SILENCE + np.append(0, np.cumsum(duration + pause)[:-1])


def pitch_track(contours: Floats, spans: Floats, starts: Floats, n_frames: int) -> Floats:
    """F0 in Hz for every frame. Each contour covers its span; `starts` are those of the whole syllables."""
    if not len(contours):
        return np.zeros(n_frames)
    instants: list[Floats] = []
    values: list[Floats] = []
    reached = -np.inf
    for points, (first, last), start in zip(contours, spans, starts, strict=True):
        x = np.linspace(0, 1, max(round((last - first) / HOP), 1) + 1)
        if start - reached > JOINED:
            instants.append(np.array([max(start - JOINED / 2, reached)] * 2))
            values.append(np.array([values[-1][-1] if values else points[0], points[0]]))
        instants.append(first + x * (last - first))
        values.append(lagrange(points, x))
        reached = last
    track = np.interp(centres(n_frames), np.concatenate(instants), np.concatenate(values))
    smooth = np.convolve(np.pad(track, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")
    return np.exp(smooth).clip(*F0_LIMITS)


def lagrange(points: Floats, x: Floats) -> Floats:
    """Gu's equation 12: the cubic through the four points nearest to each x, which runs from 0 to 1."""
    place = x * (len(points) - 1)
    first = (place.astype(np.int64) - 1).clip(0, len(points) - 4)
    u = place - first
    return (
        -points[first] * (u - 1) * (u - 2) * (u - 3) / 6
        + points[first + 1] * u * (u - 2) * (u - 3) / 2
        - points[first + 2] * u * (u - 1) * (u - 3) / 2
        + points[first + 3] * u * (u - 1) * (u - 2) / 6
    )


def voiced_span(f0: Floats, start: float, end: float) -> tuple[float, float]:
    """The part of a final over which its contour was measured; all of it where there is no voice."""
    first, stop = frame_at(np.array([start, end])).clip(0)
    steady = first + np.flatnonzero(steady_frames(f0[first:stop]))
    return ((steady[0] + 0.5) * HOP, (steady[-1] + 0.5) * HOP) if len(steady) else (start, end)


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
