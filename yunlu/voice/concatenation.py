"""The `units` engine: the chosen units, joined by PSOLA, faded and scaled (Shih 5.1.4)."""

from collections.abc import Callable

import numpy as np

from yunlu.acoustics.grid import HOP, frame_at
from yunlu.arrays import Bools, Floats, Ints, offsets_of
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.language.pack import Pack
from yunlu.voice.contexts import EDGE
from yunlu.voice.prosody import (
    SILENCE,
    Speech,
    Target,
    apply_gain,
    lay_out,
    pitch_track,
    scale_energy,
    voiced_span,
)
from yunlu.voice.psola import initial_duration, psola
from yunlu.voice.selection import MARGIN, Choice, Units
from yunlu.voice.style import Style

PUBLISHED_FADE = 0.1  # of a unit, at each end
FADE = 0.008  # seconds
CUT_OFF_FADE = 0.25  # of a unit that ran into another syllable and now meets a pause
CLOSURE = 0.04  # seconds of silence that a stop needs behind a syllable, and lacks behind a pause
Clips = Callable[[list[tuple[int, int]]], Audio]  # these spans of frames, end to end


def concatenate(
    units: Units,
    clips: Clips,
    choices: list[Choice],
    target: Target,
    pack: Pack,
    style: Style,
) -> Speech:
    """As published, a unit keeps its own duration and pitch, unless it stands in for another tone."""
    rate, shift, published = style.rate, style.shift, style.published
    initial_unit, final_unit = np.array([(choice.initial_unit, choice.final_unit) for choice in choices]).T
    source, f0, old = _gather(units, clips, initial_unit, final_unit, target.contexts.initial > 0)
    initial, final = old[:, 1] - old[:, 0], old[:, 3] - old[:, 2]
    from_pause, to_pause = (
        units.contexts.previous_final[initial_unit] == EDGE,
        units.contexts.next_initial[final_unit] == EDGE,
    )

    duration = (initial + final if published else target.duration) / rate
    pause = target.pause / rate
    start = lay_out(duration, pause)
    end = start + duration
    stops = np.array([pack.initial_manner[name] in ("stop", "affricate") for name in pack.initials])
    closed = stops[target.contexts.initial] & from_pause & (not published)
    closure = np.where(closed, (CLOSURE / rate - np.append(SILENCE, pause[:-1])).clip(0, duration / 5), 0)
    onset = start + closure
    final_start = onset + initial_duration(initial, initial + final, duration - closure)

    # Where a unit meets a pause in both places, its margin holds its natural onset or decay.
    gap = np.concatenate([[SILENCE], onset[1:] - end[:-1], [SILENCE]])
    lead, trail = (np.minimum(side / 2, (MARGIN - 1) * HOP) * (not published) for side in (gap[:-1], gap[1:]))
    lead, trail = lead * from_pause, trail * to_pause
    new_knots = np.column_stack([onset - lead, onset, final_start, final_start, end, end + trail])
    old_knots = np.column_stack([old[:, 0] - lead, old, old[:, 3] + trail])

    voice = np.array([voiced_span(f0, *span) for span in old[:, 2:]])
    spans = final_start[:, None] + (voice - old[:, 2:3]) * ((end - final_start) / final)[:, None]
    track = shift * pitch_track(target.contours, spans, start, int((end[-1] + SILENCE) / HOP) + 1)
    if published:
        for row in np.flatnonzero(units.contexts.tone[final_unit] == target.contexts.tone):
            track[frame_at(start[row]) : frame_at(end[row])] = 0
    audio = psola(
        source,
        f0,
        np.array([0, *old_knots.ravel(), source.duration]),
        np.maximum.accumulate([0, *new_knots.ravel(), end[-1] + SILENCE]),
        track,
        shift,
    )

    fade_in = np.where(gap[:-1] > 1e-6, np.maximum(lead, FADE), 0)
    fade_out = np.where(gap[1:] > 1e-6, np.maximum(trail, FADE), 0)
    cut_off = (target.contexts.next_initial == EDGE) & ~to_pause
    fade_out[cut_off] = CUT_OFF_FADE * duration[cut_off]
    if published:
        fade_in = fade_out = PUBLISHED_FADE * duration
    audio = _fade(audio, onset - lead, end + trail, fade_in, fade_out)
    times = Columns.of({"start": start, "final_start": final_start, "end": end})
    return Speech(scale_energy(audio, times, target.energy), times, tuple(choice.note for choice in choices))


def _gather(
    units: Units, clips: Clips, initial_unit: Ints, final_unit: Ints, has_initial: Bools
) -> tuple[Audio, Floats, Floats]:
    """The units as one recording with its F0; and in it, the start and end of each initial and each final."""
    used, place = np.unique([initial_unit, final_unit], return_inverse=True)
    spans = [(int(units.first[unit]) - MARGIN, int(units.stop[unit]) + MARGIN) for unit in used]
    moved = offsets_of(stop - first for first, stop in spans)[:-1] + MARGIN - units.first[used]
    initial_shift, final_shift = moved[place.reshape(2, -1)]
    initial_stop = units.final_first[initial_unit] + initial_shift
    frames = [
        np.where(has_initial, units.first[initial_unit] + initial_shift, initial_stop),
        initial_stop,
        units.final_first[final_unit] + final_shift,
        units.stop[final_unit] + final_shift,
    ]
    f0 = np.concatenate([units.f0[first:stop] for first, stop in spans]).astype(np.float64)
    return clips(spans), f0, np.column_stack(frames) * HOP


def _fade(audio: Audio, start: Floats, end: Floats, fade_in: Floats, fade_out: Floats) -> Audio:
    """Silence outside the syllables. A fade of 0 is a join with the neighbour."""
    instants = np.maximum.accumulate(np.column_stack([start, start + fade_in, end - fade_out, end]).ravel())
    whole = np.ones(len(start))
    return apply_gain(audio, instants, np.column_stack([fade_in == 0, whole, whole, fade_out == 0]).ravel())
