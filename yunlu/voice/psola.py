"""Pitch-synchronous overlap-add: new pitch and timing for recorded speech."""

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP, centres
from yunlu.acoustics.legendre import contour
from yunlu.arrays import Bools, Floats
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.voice.prosody import POINTS, pitch_track, voiced_span

UNVOICED_STEP = 0.005  # seconds between marks where there is no period
PERIOD_SLACK = 0.2  # how far one period may differ from the tracker's
SINC_TAPS = 8


def impose_prosody(
    audio: Audio, f0: Floats, times: Columns, coefficients: Floats, durations: Floats
) -> tuple[Audio, Columns]:
    """Give each syllable of a recording a new contour and duration. Returns it with its new times.

    `f0` is the recording's own track, and `times` has start, final_start and end. `coefficients` holds
    a row of Legendre coefficients of log F0 for each syllable, NaN for one that keeps its pitch.
    """
    old = times.select(("start", "final_start", "end")).astype(np.float64)
    length = np.maximum(old[:, 2] - old[:, 0], HOP)
    initial = initial_duration(old[:, 1] - old[:, 0], length, durations)
    start = old[:, 0] + np.cumsum(durations - length) - (durations - length)
    new = np.column_stack([start, start + initial, start + durations])
    source = np.maximum.accumulate([0, *old.ravel(), audio.duration])
    target = np.maximum.accumulate([0, *new.ravel(), new[-1, 2] + source[-1] - old[-1, 2]])

    moved = np.isfinite(coefficients).all(axis=1)
    spans = np.interp([voiced_span(f0, *row[1:]) for row in old], source, target)
    n_frames = int(target[-1] / HOP) + 1
    track = pitch_track(contour(coefficients[moved], POINTS), spans[moved], new[moved, 0], n_frames)
    for first, _, last in new[~moved]:
        track[(centres(n_frames) >= first) & (centres(n_frames) < last)] = 0
    return psola(audio, f0, source, target, track), Columns(("start", "final_start", "end"), new)


def initial_duration(initial: Floats, recorded: Floats, wanted: Floats) -> Floats:
    """An initial stretches less than its syllable: its length is much of what tells it from others."""
    ratio = wanted / recorded
    return np.minimum(initial * np.sqrt(ratio), np.maximum(initial * ratio, 0.6 * wanted))


def psola(
    audio: Audio, f0: Floats, source: Floats, target: Floats, target_f0: Floats, shift: float = 1.0
) -> Audio:
    """Move the instants `source` to the instants `target`, and the pitch to `target_f0`.

    `target` starts at 0 and never falls; a repeated instant is a jump in the source. Both tracks are in
    Hz on the frame grid. Where `target_f0` is 0, the recorded pitch is multiplied by `shift`.
    """
    samples, rate = audio.samples.astype(np.float64), audio.rate
    marks, voiced = pitch_marks(samples, rate, f0)
    periods = np.divide(rate, target_f0, out=np.zeros(len(target_f0)), where=target_f0 > 0)
    out = _overlap_add(samples, marks, voiced, source * rate, target * rate, periods, rate * HOP, shift)
    return Audio(out.astype(np.float32), rate)


def pitch_marks(samples: Floats, rate: int, f0: Floats) -> tuple[Floats, Bools]:
    """One mark a period in voiced speech and evenly spaced ones elsewhere, in samples; and which is which."""
    hop, step = rate * HOP, rate * UNVOICED_STEP
    edges = np.flatnonzero(np.diff(np.concatenate(([0], f0 > 0, [0])))).reshape(-1, 2)
    runs: list[Floats] = [np.zeros(1)]
    reached = 0.0

    def fill(until: float) -> Floats:
        return np.linspace(reached, until, max(round((until - reached) / step), 1) + 1)[1:-1]

    for first, stop in edges:
        low, high = int(max(first * hop, reached + step / 2)), min(int(stop * hop), len(samples) - 1)
        if high > low:
            periods = rate / f0[first:stop].astype(np.float64)
            anchor = low + int(np.abs(samples[low:high]).argmax())
            back, on = (_follow(samples, periods, first, hop, anchor, low, high, way) for way in (-1, 1))
            cycles = np.concatenate([back[:0:-1], on])
            runs += [fill(cycles[0]), cycles]
            reached = cycles[-1]
    runs.append(np.append(fill(len(samples)), len(samples)))
    voiced = [np.full(len(run), number > 0 and number % 2 == 0) for number, run in enumerate(runs)]
    return np.concatenate(runs), np.concatenate(voiced)


@njit(cache=True, fastmath=True)
def _follow(
    samples: Floats, periods: Floats, first: int, hop: float, anchor: int, low: int, high: int, way: int
) -> Floats:
    """From the anchor outward, each next mark is where the waveform best repeats itself."""
    marks = np.empty(high - low + 1)
    scores = np.empty(len(samples) if len(samples) < 4096 else 4096)
    mark, count = float(anchor), 0
    while low <= mark <= high and count < len(marks):
        marks[count] = mark
        count += 1
        period = periods[min(max(int(mark / hop) - first, 0), len(periods) - 1)]
        here, half = int(mark + 0.5), int(period / 2) + 1
        shortest, longest = int(period * (1 - PERIOD_SLACK)), int(period * (1 + PERIOD_SLACK)) + 1
        reach = here + way * longest
        if min(here, reach) < half or max(here, reach) + half > len(samples) or longest >= len(scores):
            mark += way * period
            continue
        best, cycle = shortest, samples[here - half : here + half]
        for lag in range(shortest, longest + 1):
            other = samples[here + way * lag - half : here + way * lag + half]
            cross, power = 0.0, 1e-20
            for i in range(2 * half):
                cross += cycle[i] * other[i]
                power += other[i] * other[i]
            scores[lag] = cross / np.sqrt(power)
            if scores[lag] > scores[best]:
                best = lag
        if shortest < best < longest:
            bend = scores[best - 1] - 2 * scores[best] + scores[best + 1]
            period = best + 0.5 * (scores[best - 1] - scores[best + 1]) / min(bend, -1e-20)
        mark += way * period
    return marks[:count]


@njit(cache=True, fastmath=True)
def _overlap_add(
    samples: Floats,
    marks: Floats,
    voiced: Bools,
    source: Floats,
    target: Floats,
    periods: Floats,
    hop: float,
    shift: float,
) -> Floats:
    out = np.zeros(int(target[-1] + 0.5))
    taps = np.empty(SINC_TAPS)
    now, last_step, knot, mark, last_mark, seed = 0.0, 1.0, 0, 0, -1, 1
    while now - last_step < len(out):
        while knot < len(target) - 2 and target[knot + 1] <= now:
            knot += 1
        share = min((now - target[knot]) / max(target[knot + 1] - target[knot], 1e-9), 1.0)
        wanted = source[knot] + share * (source[knot + 1] - source[knot])
        while mark > 0 and marks[mark] > wanted:
            mark -= 1
        while mark < len(marks) - 1 and marks[mark] + marks[mark + 1] < 2 * wanted:
            mark += 1
        before = marks[mark] - marks[mark - 1] if mark else last_step
        after = marks[mark + 1] - marks[mark] if mark < len(marks) - 1 else before
        centre, step = marks[mark], after
        if voiced[mark]:
            period = periods[min(int(now / hop), len(periods) - 1)]
            step = period if period > 0 else after / shift
        elif mark == last_mark:  # the same noise twice over would buzz
            seed = (seed * 1103515245 + 12345) % 2147483648
            centre += (seed / 2147483648 - 0.5) * min(before, after)
        step = max(step, 1.0)

        whole = int(np.floor(centre - now))
        for tap in range(SINC_TAPS):
            x = np.pi * (tap - (SINC_TAPS // 2 - 1) - (centre - now - whole))
            taps[tap] = (np.sin(x) / x if abs(x) > 1e-9 else 1.0) * np.cos(x / SINC_TAPS) ** 2
        left, right = min(before, last_step), min(after, step)
        for i in range(max(int(now - left) + 1, 0), min(int(now + right) + 1, len(out))):
            at, value = i + whole - (SINC_TAPS // 2 - 1), 0.0
            for tap in range(max(-at, 0), min(len(samples) - at, SINC_TAPS)):
                value += taps[tap] * samples[at + tap]
            x = (now - i) / left if i < now else (i - now) / right
            out[i] += value * (1 - x * x * (3 - 2 * x))  # as good as a Hann window, and cheaper
        now, last_step, last_mark = now + step, step, mark
    return out
