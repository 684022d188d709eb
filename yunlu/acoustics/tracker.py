"""Our pitch tracker: peaks of the normalised cross-correlation, joined by Viterbi.

The path costs are Boersma's (1993), as in Praat. Correlating two short windows, as Talkin (1995)
does, follows fast tones and the ends of syllables better than one long window, and costs little.
"""

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats, Ints

CANDIDATES = 6  # per frame; the first is "unvoiced"
WINDOW_PERIODS = 1.6  # of the speaker's floor
VOICING_THRESHOLD = 0.5
SILENCE_THRESHOLD = 0.025  # of the loudest frame's amplitude
OCTAVE_COST = 0.03  # every multiple of a period correlates well, so prefer the shortest
JUMP_COST = 0.6  # per octave between frames
SWITCH_COST = 0.25  # between voiced and unvoiced
EDGE = 0.6  # octaves at either end of the range, where creak and ringing formants are likelier than tones
EDGE_COST = 0.4  # per octave into them
PASSBAND = (50.0, 1000.0)  # Hz; leaves out hum and frication
TAPS = 41
HARMONICS_GAIN = 0.08  # above the speaker's ceiling, where one harmonic on a formant would drown F0


def track_pitch(
    samples: Floats, rate: int, n_frames: int, floor: float, ceiling: float
) -> tuple[Floats, Floats]:
    """Each frame's F0 in Hz (0 where unvoiced) and its periodicity from 0 to 1."""
    window = 8 * round(max(WINDOW_PERIODS / floor, 1.5 * HOP) * rate / 8)
    shortest, longest = max(int(rate / ceiling) - 1, 2), int(rate / floor) + 2
    hop, margin = round(HOP * rate), window + longest
    padded = np.zeros(2 * margin + max(len(samples), n_frames * hop), np.float32)
    padded[margin : margin + len(samples)] = samples
    taps = _low_pass(min(ceiling, PASSBAND[1]) / rate) + HARMONICS_GAIN * _low_pass(PASSBAND[1] / rate)
    signal = band_pass(padded, taps, np.exp(-2 * np.pi * PASSBAND[0] / rate))
    middles = margin + hop // 2 + hop * np.arange(n_frames)
    correlation, power = cross_correlate(signal, middles, window, shortest, longest)
    octaves, scores = pick_peaks(correlation, shortest)
    loudness = np.sqrt(power / max(power.max(), 1e-20))
    scores[:, 0] = VOICING_THRESHOLD + np.maximum(0, 1 - loudness / (2 * SILENCE_THRESHOLD))
    periodicity = scores[:, 1:].max(axis=1).clip(0, 1) * np.minimum(1, loudness / SILENCE_THRESHOLD)
    from_middle = np.abs(octaves[:, 1:] - np.log2(rate / np.sqrt(floor * ceiling)))
    near_edge = np.maximum(0, from_middle - np.log2(ceiling / floor) / 2 + EDGE)
    scores[:, 1:] -= EDGE_COST * near_edge
    path = best_path(octaves, scores)
    f0 = np.where(path > 0, rate / 2 ** octaves[np.arange(n_frames), path], 0.0)
    return f0, periodicity


def _low_pass(cutoff: float) -> Floats:
    taps = np.sinc(2 * cutoff * (np.arange(TAPS) - TAPS // 2)) * np.hanning(TAPS)
    return (taps / taps.sum()).astype(np.float32)


@njit(cache=True, fastmath=True)
def band_pass(signal: Floats, taps: Floats, pole: float) -> Floats:
    """A centred FIR filter, then a first-order high pass."""
    filtered = np.zeros_like(signal)
    inner = filtered[len(taps) // 2 : len(signal) - len(taps) // 2]
    for tap in range(len(taps)):
        shifted, weight = signal[tap:], taps[tap]
        for i in range(len(inner)):
            inner[i] += weight * shifted[i]
    previous, output = 0.0, 0.0
    for i in range(len(filtered)):
        output = filtered[i] - previous + pole * output + 1e-12  # the constant keeps denormals out
        previous, filtered[i] = filtered[i], output
    return filtered


@njit(cache=True, fastmath=True)
def cross_correlate(
    signal: Floats, middles: Ints, window: int, shortest: int, longest: int
) -> tuple[Floats, Floats]:
    """Per frame, the correlation at each lag of two windows that straddle its middle; and its power."""
    n_lags = longest - shortest + 1
    correlation = np.zeros((len(middles), n_lags), np.float32)
    power = np.zeros(len(middles))
    reach = (window + longest) // 2 + 1
    summed = np.zeros(2 * reach + 1)
    for frame, middle in enumerate(middles):
        near = signal[middle - reach : middle + reach]
        for i in range(2 * reach):
            summed[i + 1] = summed[i] + near[i] * near[i]
        power[frame] = summed[reach + window // 2] - summed[reach - window // 2]
        for column in range(n_lags):
            first = reach - (window + shortest + column) // 2
            second = first + shortest + column
            early, late = near[first : first + window], near[second : second + window]
            product = np.float32(0)
            for i in range(window):
                product += early[i] * late[i]
            energies = summed[first + window] - summed[first] + summed[second + window] - summed[second]
            correlation[frame, column] = 2 * product / (energies + 1e-12)
    return correlation, power


@njit(cache=True)
def pick_peaks(correlation: Floats, shortest: int) -> tuple[Floats, Floats]:
    """Each frame's best peaks, as log2 of the lag and a score. Column 0 is left for "unvoiced"."""
    octaves = np.zeros((len(correlation), CANDIDATES))
    scores = np.full((len(correlation), CANDIDATES), -1.0)
    for frame, row in enumerate(correlation):
        for lag in range(1, len(row) - 1):
            before, peak, after = row[lag - 1], row[lag], row[lag + 1]
            if peak > VOICING_THRESHOLD / 2 and before < peak >= after:
                shift = 0.5 * (after - before) / (2 * peak - before - after)
                octave = np.log2(shortest + lag + shift)
                score = peak + 0.25 * (after - before) * shift - OCTAVE_COST * (octave - np.log2(shortest))
                weakest = 1 + np.argmin(scores[frame, 1:])
                if score > scores[frame, weakest]:
                    octaves[frame, weakest], scores[frame, weakest] = octave, score
    return octaves, scores


@njit(cache=True)
def best_path(octaves: Floats, scores: Floats) -> Ints:
    """The candidates with the highest total score, less the costs of jumps and of voicing changes."""
    n_frames, width = scores.shape
    total = scores.copy()
    source = np.zeros((n_frames, width), np.int8)
    for frame in range(1, n_frames):
        for now in range(width):
            best = -np.inf
            for before in range(width):
                if now and before:
                    cost = JUMP_COST * abs(octaves[frame, now] - octaves[frame - 1, before])
                else:
                    cost = SWITCH_COST if now != before else 0.0
                if total[frame - 1, before] - cost > best:
                    best, source[frame, now] = total[frame - 1, before] - cost, before
            total[frame, now] += best
    path = np.empty(n_frames, np.int64)
    path[-1] = np.argmax(total[-1])
    for frame in range(n_frames - 1, 0, -1):
        path[frame - 1] = source[frame, path[frame]]
    return path
