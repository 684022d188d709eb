"""From each syllable's pitch contour to one F0 track."""

import numpy as np

from yunlu.acoustics.contours import steady_frames
from yunlu.acoustics.grid import HOP, centres, frame_at
from yunlu.arrays import Floats

POINTS = 16  # a contour is log F0 at this many evenly spaced instants (Gu 3.1)
JOINED = 0.03  # seconds; across a shorter gap, one syllable's pitch glides into the next
F0_LIMITS = (40.0, 1200.0)  # Hz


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
