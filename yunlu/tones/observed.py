"""All that a recogniser sees of a recording. No tone and no character gets past this module.

That is the speaker's register, tracks of pitch and energy, and each syllable's one unbroken pitch
contour, described by segments and by Legendre coefficients (Chen 2.3, 2.4.1, 2.6.1).
"""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np

from yunlu.acoustics.grid import HOP, frame_at
from yunlu.acoustics.legendre import ORDERS, contour, polynomials
from yunlu.acoustics.measures import steady_frames
from yunlu.arrays import Bools, Floats, Ints, following, offsets_of
from yunlu.formats.archive import Columns
from yunlu.language.coding import encode
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence

MIN_SYLLABLES = 10  # fewer say more about their own tones than about the speaker
MIN_SPREAD = 0.04
_CONTOUR_POINTS = 8

SEGMENTS = 3
SHORT_PIECE = 4  # frames: 40 ms

INITIAL_POINTS, FINAL_POINTS = 4, 20
# The rows of `Observed.tracks`. Periodicity and the lowest cepstra show creak and breathiness.
LOG_F0, VOICED, PERIODICITY, ENERGY = range(4)
CEPSTRA = ("c1", "c2", "c3", "c4")


@dataclass(frozen=True)
class Register:
    """A speaker's pitch range and tempo, measured without any tone."""

    centre: float  # of natural-log F0
    spread: float  # a robust standard deviation of it
    tempo: float  # the median log duration of a syllable


def estimate_register(measures: Iterable[Columns]) -> Register | None:
    """From the stage 4 measures of a speaker's recordings; None until there are enough."""
    parts = [each.select(("a0", "a1", "a2", "a3", "duration")) for each in measures]
    rows = np.concatenate([np.zeros((0, 5)), *parts])
    rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 4] > 0)]
    if len(rows) < MIN_SYLLABLES:
        return None
    # Creak and halved periods blur the bottom of a range, so these quantiles lean to the top.
    low, centre, high = np.percentile(contour(rows[:, :4], _CONTOUR_POINTS), [20, 55, 90])
    return Register(
        float(centre), max(float(high - low) / 2, MIN_SPREAD), float(np.median(np.log(rows[:, 4])))
    )


def choose_contours(f0: Floats, energy: Floats, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Chen 2.3: of a syllable's voiced pieces a long one beats a short one, and then the louder wins.

    Returns each contour's first frame and the one after its last, which are equal if there is none.
    """
    frames = np.flatnonzero(steady_frames(f0))
    owner = np.searchsorted(first, frames, side="right") - 1
    inside = (owner >= 0) & (frames < stop[owner])
    frames, owner = frames[inside], owner[inside]
    onset, offset = (first + stop) // 2, (first + stop) // 2
    if len(frames):
        heads = np.flatnonzero((np.diff(frames, prepend=-2) > 1) | (np.diff(owner, prepend=-1) > 0))
        lengths = np.diff(heads, append=len(frames))
        loudness = np.add.reduceat(energy[frames], heads) / lengths
        order = np.lexsort((loudness, lengths > SHORT_PIECE, owner[heads]))
        best = order[np.diff(owner[heads][order], append=len(first)) > 0]
        onset[owner[heads[best]]] = frames[heads[best]]
        offset[owner[heads[best]]] = frames[heads[best]] + lengths[best]
    return onset, offset


def describe_segments(f0: Floats, energy: Floats, onset: Ints, offset: Ints) -> Floats:
    """(syllables, 3 segments, 4): mean log F0, its slope a frame, mean energy and peak energy."""
    described = np.full((len(onset), SEGMENTS, 4), np.nan)
    usable = offset - onset >= SEGMENTS
    if not usable.any():
        return described
    edges = np.rint(np.linspace(onset[usable], offset[usable], SEGMENTS + 1, axis=1)).astype(np.int64)
    lengths = np.diff(edges).ravel()
    frames, index, heads = _expand(edges[:, :-1].ravel(), lengths)
    time, pitch = index - np.repeat(lengths - 1, lengths) / 2, np.log(f0[frames])
    columns = (
        np.add.reduceat(pitch, heads) / lengths,
        np.add.reduceat(time * pitch, heads) / np.maximum(np.add.reduceat(time**2, heads), 0.5),
        np.add.reduceat(energy[frames], heads) / lengths,
        np.maximum.reduceat(energy[frames], heads),
    )
    described[usable] = np.column_stack(columns).reshape(-1, SEGMENTS, 4)
    return described


def describe_legendre(f0: Floats, onset: Ints, offset: Ints) -> Floats:
    """(syllables, 4): Chen eq. 2.3."""
    described, usable = np.full((len(onset), ORDERS), np.nan), offset - onset >= SEGMENTS
    if usable.any():
        lengths = (offset - onset)[usable]
        frames, index, heads = _expand(onset[usable], lengths)
        terms = polynomials(index, np.repeat(lengths, lengths)) * np.log(f0[frames])
        described[usable] = (np.add.reduceat(terms, heads, axis=1) / lengths).T
    return described


def _expand(starts: Ints, lengths: Ints) -> tuple[Ints, Ints, Ints]:
    """The frames of these ranges end to end, each one's place in its range, and where each range begins."""
    heads = np.cumsum(lengths) - lengths
    index = np.arange(lengths.sum()) - np.repeat(heads, lengths)
    return np.repeat(starts, lengths) + index, index, heads


@dataclass(frozen=True)
class Recording:
    frames: Columns
    times: Columns
    measures: Columns
    sentence: Sentence
    register: Register | None


@dataclass(frozen=True)
class Observed:
    """One row a syllable. Pitch is log F0 less its recording's mean (Chen 2.3); NaN is missing."""

    offsets: Ints  # recording r holds rows offsets[r] to offsets[r + 1]
    tracks: Floats  # (rows, tracks, points), at even steps through the initial and then the final
    segments: Floats  # see `describe_segments`
    legendre: Floats  # of the thesis's contour
    shape: Floats  # a1 to a3 of stage 4's robust fit
    contour_length: Floats  # seconds, as are the next four
    duration: Floats
    final_duration: Floats
    pause: Floats  # after it
    gap: Floats  # from its contour to the next
    dip: Floats  # dB
    register: Floats  # (rows, 3): the speaker's `Register`, the centre less the recording's mean
    initial: Ints
    final: Ints
    initial_class: Floats  # one-hot
    final_class: Floats

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @property
    def unvoiced(self) -> Bools:
        return self.contour_length == 0

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From one value a recording to one a row."""
        return np.repeat(values, np.diff(self.offsets), axis=0)

    def select(self, recordings: Bools) -> "Observed":
        rows = self.spread(recordings)
        columns = (getattr(self, field.name)[rows] for field in fields(self)[1:])
        return Observed(offsets_of(np.diff(self.offsets)[recordings]), *columns)


def observe(recordings: Sequence[Recording], pack: Pack) -> Observed:
    coded = encode((each.sentence for each in recordings), pack)
    counts = np.diff(coded.offsets)
    # All recordings are laid end to end, with an unvoiced frame after each.
    frames = np.concatenate([_normalised_frames(each.frames) for each in recordings])
    bounds = offsets_of(len(each.frames) + 1 for each in recordings)
    origin, limit = np.repeat(bounds[:-1], counts), np.repeat(bounds[1:] - 1, counts)
    times = np.concatenate([each.times.select(("start", "final_start", "end")) for each in recordings])
    first, middle, stop = np.clip(frame_at(times).T + origin, origin, limit)
    f0, energy = frames[:, 0], frames[:, 2]
    steady = steady_frames(f0)
    log_f0 = np.log(np.where(steady, f0, 1))
    voiced_frames = np.add.reduceat(steady, bounds[:-1], dtype=np.int64)
    totals = np.add.reduceat(log_f0, bounds[:-1])
    mean = np.repeat(totals / np.where(voiced_frames, voiced_frames, np.nan), counts)

    places = np.hstack([_steps(first, middle, INITIAL_POINTS), _steps(middle, stop, FINAL_POINTS)])
    places = places.clip(origin[:, None], limit[:, None] - 1)
    tracks = [
        _pitch_track(log_f0, steady, first, stop, places) - mean[:, None],
        *(np.interp(places, np.arange(len(f0)), column) for column in (steady, *frames[:, 1:].T)),
    ]
    onset, offset = choose_contours(f0, energy, first, stop)
    segments, legendre = describe_segments(f0, energy, onset, offset), describe_legendre(f0, onset, offset)
    segments[:, :, 0] -= mean[:, None]
    legendre[:, 0] -= mean
    register = np.repeat(
        [astuple(each.register) if each.register else (np.nan,) * 3 for each in recordings], counts, axis=0
    )
    register[:, 0] -= mean
    measures = Columns.stack([each.measures for each in recordings])
    return Observed(
        offsets=coded.offsets,
        tracks=np.stack(tracks, axis=1, dtype=np.float32),
        segments=segments,
        legendre=legendre,
        shape=measures.select(("a1", "a2", "a3")),
        contour_length=HOP * (offset - onset),
        duration=np.maximum(times[:, 2] - times[:, 0], HOP),
        final_duration=np.maximum(times[:, 2] - times[:, 1], HOP),
        pause=measures["pause"],
        gap=HOP * np.maximum(following(onset, coded.offsets, 0) - offset, 0),
        dip=measures["dip"],
        register=register,
        initial=coded.initial,
        final=coded.final,
        initial_class=np.eye(coded.n_initial_classes, dtype=np.float32)[coded.initial_class],
        final_class=np.eye(coded.n_final_classes, dtype=np.float32)[coded.final_class],
    )


def _normalised_frames(frames: Columns) -> Floats:
    """F0, periodicity, energy below the recording's peak, and cepstra about their voiced mean."""
    values = np.zeros((len(frames) + 1, 3 + len(CEPSTRA)))
    values[:-1] = frames.select(("f0", "voicing", "energy", *CEPSTRA))
    values[:-1, 2] -= values[:-1, 2].max()
    voiced = values[:, 0] > 0
    values[:, 3:] -= values[voiced, 3:].sum(axis=0) / max(voiced.sum(), 1)
    return values


def _steps(first: Ints, stop: Ints, count: int) -> Floats:
    return first[:, None] - 0.5 + (stop - first)[:, None] * (np.arange(count) + 0.5) / count


def _pitch_track(log_f0: Floats, steady: Bools, first: Ints, stop: Ints, places: Floats) -> Floats:
    """Interpolated across a syllable's own gaps, and held level before and after its voicing."""
    frames = np.flatnonzero(steady)
    low, high = np.searchsorted(frames, first), np.searchsorted(frames, stop)
    track, voiced = np.full(places.shape, np.nan), high > low
    if voiced.any():
        held = places[voiced].clip(frames[low[voiced], None], frames[high[voiced] - 1, None])
        track[voiced] = np.interp(held, frames, log_f0[frames])
    return track
