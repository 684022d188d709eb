"""The default recogniser's features, and the random changes of voice that it is trained under."""

from dataclasses import replace

import numpy as np

from yunlu.arrays import Floats, following, preceding
from yunlu.tones.observed import ENERGY, FINAL_POINTS, INITIAL_POINTS, PERIODICITY, PITCH, VOICED, Observed

# What is assumed of a speaker with no register.
USUAL_SPREAD = 0.2
USUAL_TEMPO = np.log(0.3)
PITCH_LIMIT = 4.0  # spreads from the centre; beyond lie tracking errors
POINTS = 10

STRANGERS = 0.25  # the share of training recordings whose register is hidden
# Standard deviations of the changes; the first three are of a logarithm.
RANGE_CHANGE, STRANGER_RANGE_CHANGE, TEMPO_CHANGE = 0.15, 0.3, 0.15
SHIFT, SYLLABLE_SHIFT, DRIFT = 0.2, 0.12, 0.15  # in spreads
EDGE_CHANGE = 0.07  # of the final's length


def cues(observed: Observed) -> Floats:
    """(rows, features), each of about unit size."""
    offsets, tracks = observed.offsets, observed.tracks
    known = np.isfinite(observed.register[:, 0])
    centre, spread, tempo = np.where(known[:, None], observed.register, (0, USUAL_SPREAD, USUAL_TEMPO)).T
    raw = np.nan_to_num((tracks[:, PITCH] - centre[:, None]) / spread[:, None]).astype(np.float32)
    pitch = raw.clip(-PITCH_LIMIT, PITCH_LIMIT)
    own = _pool(pitch[:, INITIAL_POINTS:], POINTS)
    weight = tracks[:, VOICED, INITIAL_POINTS:] + 1e-3
    height = (pitch[:, INITIAL_POINTS:] * weight).sum(axis=1) / weight.sum(axis=1)
    shape = np.nan_to_num(observed.legendre[:, 1:] / spread[:, None])
    energy = np.maximum(tracks[:, ENERGY], -50) / 10
    peak = energy[:, INITIAL_POINTS:].max(axis=1)
    length = 3 * (np.log(observed.duration) - tempo)
    pause, gap = np.log1p(observed.pause / 0.05), np.log1p(observed.gap / 0.05)
    voiced = 2 * tracks[:, VOICED] - 1
    itself = [
        own,
        np.tanh(3 * np.diff(own)) * 1.5,
        np.tanh(own - height[:, None]) * 2,
        _pool(pitch[:, :INITIAL_POINTS], 2),
        height,
        np.tanh(shape * (2, 4, 8)) * 2,
        _pool(voiced, 6),
        _pool(3 * tracks[:, PERIODICITY] - 2, 6),
        _pool(energy - peak[:, None] + 1, 12),
        _pool(tracks[:, ENERGY + 1 :, INITIAL_POINTS:], 4).reshape(len(observed), -1) / 6,
        peak + 0.5,
        length,
        3 * (np.log(observed.final_duration) - tempo) + 1,
        2 * observed.contour_length / observed.final_duration - 2,
        pause,
        gap,
        observed.unvoiced,
        known,
        observed.initial_class,
        observed.final_class,
    ]
    outline = np.column_stack(
        [np.ones(len(observed)), _pool(own, 5), np.tanh(2 * shape[:, 0]), _pool(voiced, 3), peak, length]
    )
    context = []
    for neighbour, facing in ((preceding, -1), (following, 0)):
        near = neighbour(outline, offsets, 0)
        present, near_height = near[:, 0], neighbour(height, offsets, 0)
        edge = neighbour(own[:, facing], offsets, 0) - own[:, -1 - facing]
        far = neighbour(neighbour(outline[:, :1] * np.c_[height, height**0], offsets, 0), offsets, 0)
        context += [near, present * np.tanh(height - near_height) * 2, present * np.tanh(edge) * 2, far]
    context += [preceding(np.c_[pause, gap], offsets, 0), following(observed.initial_class, offsets, 0) / 2]
    return np.concatenate(
        [np.reshape(part, (len(observed), -1)) for part in itself + context], 1, dtype=np.float32
    )


def perturb(observed: Observed, random: np.random.Generator) -> Observed:
    """The same tones in another voice: another pitch, range, tempo and timbre, and rougher times."""
    rows, recordings = len(observed), len(observed.offsets) - 1

    def by_recording(deviation: float | Floats) -> Floats:
        return deviation * observed.spread(random.standard_normal(recordings))

    stranger = observed.spread(random.random(recordings) < STRANGERS)
    spread = np.nan_to_num(observed.register[:, 1], nan=USUAL_SPREAD)
    scale = np.exp(by_recording(np.where(stranger, STRANGER_RANGE_CHANGE, RANGE_CHANGE)))
    tempo = np.exp(
        by_recording(np.where(stranger, 2, 1) * TEMPO_CHANGE) + 0.05 * random.standard_normal(rows)
    )
    tracks = _move_edges(observed.tracks, random)
    ramp = np.linspace(-0.5, 0.5, tracks.shape[2])
    wander = random.normal(0, SYLLABLE_SHIFT, (rows, 1)) + random.normal(0, DRIFT, (rows, 1)) * ramp
    tracks[:, PITCH] = tracks[:, PITCH] * scale[:, None] + wander * spread[:, None]
    tracks[:, PERIODICITY] *= 1 + by_recording(0.05)[:, None]
    tracks[:, ENERGY] *= np.exp(by_recording(0.2))[:, None]
    tracks[:, ENERGY] += random.normal(0, 1.5, (rows, 1)) + random.normal(0, 3, (rows, 1)) * ramp
    tracks[:, ENERGY + 1 :] += random.standard_normal((rows, tracks.shape[1] - ENERGY - 1, 1))
    register = observed.register.copy()
    register[:, 0] = register[:, 0] * scale + by_recording(SHIFT) * spread
    register[stranger] = np.nan
    return replace(
        observed,
        tracks=tracks,
        legendre=observed.legendre * scale[:, None],
        register=register,
        duration=observed.duration * tempo,
        final_duration=observed.final_duration * tempo,
        contour_length=observed.contour_length * tempo,
    )


def _move_edges(tracks: Floats, random: np.random.Generator) -> Floats:
    """Resample each final as if it began and ended a little elsewhere."""
    early, late = random.normal(0, EDGE_CHANGE * FINAL_POINTS, (2, len(tracks), 1))
    share = np.linspace(0, 1, FINAL_POINTS)
    places = np.tile(np.arange(tracks.shape[2]), (len(tracks), 1))
    places[:, INITIAL_POINTS:] += np.rint(early * (1 - share) + late * share).astype(np.int64)
    return np.take_along_axis(tracks, places.clip(0, tracks.shape[2] - 1)[:, None], axis=2)


def _pool(values: Floats, count: int) -> Floats:
    """The means of `count` equal parts of the last axis."""
    size = values.shape[-1] // count
    return values @ np.repeat(np.eye(count, dtype=np.float32) / size, size, axis=0)
