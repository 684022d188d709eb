"""Spectral envelopes as discrete cepstra (Gu 2.2 and 2.4)."""

from functools import cache

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats
from yunlu.formats.audio import Audio

ORDER = 38
ENERGY, VOICED = 0, ORDER + 1  # c0 is the frame's log amplitude, and c39 is 1 where it is voiced
WIDTH = ORDER + 2
WARP_HERTZ = 1000.0  # the frequency scale is linear below this and logarithmic above
SMOOTHNESS = 1e-2  # times k squared: the penalty on coefficient k
PERIODS = 4.0  # a window's length
UNVOICED_SPACING = 150.0  # Hz between the fitted points of a frame with no harmonics
LONGEST_WINDOW = 0.04  # seconds
BANDWIDTH = 0.92  # of half the rate; above lies the cliff of a resampler or codec, which would ring
DYNAMIC_RANGE = 1e-8  # of power, within a frame
QUIETEST_POWER = 1e-11
_BLOCK = 256  # frames analysed at once, to stay in the processor's cache


def warp(hertz: Floats, rate: int) -> Floats:
    """The angle, 0 to pi, on which the cosines are laid."""
    return np.pi * np.log1p(hertz / WARP_HERTZ) / np.log1p(rate / 2 / WARP_HERTZ)


def log_envelope(cepstra: Floats, rate: int, n_bins: int) -> Floats:
    """Equation 1, less its level: log amplitude at `n_bins` frequencies from 0 to half the rate."""
    return cepstra[:, 1:VOICED].astype(np.float32) @ _waves(rate, n_bins)[0]


def minimum_phase(cepstra: Floats, rate: int, n_bins: int) -> Floats:
    """The phase of the causal filter that has this envelope."""
    return cepstra[:, 1:VOICED].astype(np.float32) @ _waves(rate, n_bins)[1]


def analyse(audio: Audio, f0: Floats) -> Floats:
    """One row of WIDTH parameters for each frame of `f0`."""
    from scipy.fft import next_fast_len, rfft

    rate, samples = audio.rate, audio.samples - audio.samples.mean()
    size = next_fast_len(int(LONGEST_WINDOW * rate), real=True)
    spacing = np.where(f0 > 0, f0, UNVOICED_SPACING).astype(np.float64)
    lengths = np.minimum(PERIODS * rate / spacing, size - 1)
    middles = (np.arange(len(f0)) + 0.5) * HOP * rate
    rows = np.empty((len(f0), WIDTH), np.float32)
    for first in range(0, len(f0), _BLOCK):
        part = slice(first, first + _BLOCK)
        spectra = rfft(_windowed(samples, middles[part], lengths[part], size))
        power = (np.square(spectra.real) + np.square(spectra.imag)) * (2 / size)
        power[:, :2] = 0  # rumble, which the vocoder would turn into level
        rows[part, :VOICED] = _fit(power, spacing[part] * size / rate, rate / size, rate / 2)
        rows[part, ENERGY] = 0.5 * np.log(power.sum(axis=1) + QUIETEST_POWER)
    rows[:, VOICED] = f0 > 0
    return rows


@cache
def _waves(rate: int, n_bins: int) -> tuple[Floats, Floats]:
    angles = np.outer(np.arange(1, ORDER + 1), warp(np.linspace(0, rate / 2, n_bins), rate))
    cosines = 2 * np.cos(angles)
    folded = np.fft.irfft(cosines)[:, :n_bins]
    folded[:, 1:-1] *= 2
    return cosines.astype(np.float32), np.fft.rfft(folded, 2 * n_bins - 2).imag.astype(np.float32)


@njit(cache=True, fastmath=True)
def _windowed(samples: Floats, middles: Floats, lengths: Floats, size: int) -> Floats:
    """Under Hann windows of unit energy."""
    frames = np.zeros((len(middles), size), np.float32)
    for t in range(len(middles)):
        first, turn = int(np.ceil(middles[t] - lengths[t] / 2)), 2 * np.pi / lengths[t]
        gain, twice = np.sqrt(2 / (3 * lengths[t])), 2 * np.cos(turn)
        wave, earlier = np.cos((first - middles[t]) * turn), np.cos((first - 1 - middles[t]) * turn)
        for i in range(int(lengths[t])):
            if 0 <= first + i < len(samples):
                frames[t, i] = samples[first + i] * gain * (1 + wave)
            wave, earlier = twice * wave - earlier, wave
    return frames


@njit(cache=True, fastmath=True)
def _fit(power: Floats, spacings: Floats, bin_hertz: float, nyquist: float) -> Floats:
    """Each frame's cepstrum through the power of its harmonics, which are `spacings` bins apart."""
    cepstra = np.empty((len(power), ORDER + 1))
    n_bins, scale = power.shape[1], np.pi / np.log1p(nyquist / WARP_HERTZ)
    for t in range(len(power)):
        count = max(int((n_bins - 1) / spacings[t] - 0.5), 1)
        angles, levels, loudest = np.empty(count), np.zeros(count), 0.0
        for k in range(count):
            low, high = (k + 0.5) * spacings[t] + 0.5, (k + 1.5) * spacings[t] + 0.5
            for i in range(int(low), min(int(high) + 1, n_bins)):
                levels[k] += power[t, i] * (min(i + 1.0, high) - max(float(i), low))
            angles[k] = scale * np.log1p((k + 1) * spacings[t] * bin_hertz / WARP_HERTZ)
            if k and high > BANDWIDTH * n_bins:
                levels[k] = levels[k - 1]
            loudest = max(loudest, levels[k])
        for k in range(count):
            levels[k] = 0.5 * np.log(levels[k] + DYNAMIC_RANGE * loudest + QUIETEST_POWER**2)
        fitted = discrete_cepstrum(angles, levels)
        for order in range(ORDER + 1):
            cepstra[t, order] = fitted[order]
    return cepstra


@njit(cache=True, fastmath=True)
def discrete_cepstrum(angles: Floats, levels: Floats) -> Floats:
    """The c that minimises sum((c0 + 2 sum(ck cos(k angle)) - level)^2) + SMOOTHNESS sum((k ck)^2)."""
    n, count = ORDER + 1, len(angles)
    sums, right = np.empty(2 * n), np.empty(2 * n)
    base, wave, earlier = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        base[i] = earlier[i] = np.cos(angles[i])
        wave[i] = 1.0
    for k in range(2 * n):  # a product of two cosines is a sum of two, so these sums fill the matrix
        plain, weighted = 0.0, 0.0
        for i in range(count):
            plain += wave[i]
            weighted += wave[i] * levels[i]
            wave[i], earlier[i] = 2 * base[i] * wave[i] - earlier[i], wave[i]
        sums[k], right[k] = plain, weighted
    lower, solved = np.empty((n, n)), np.empty(n)
    for i in range(n):  # Cholesky, with the forward substitution
        row = lower[i]
        for j in range(i + 1):
            value, other = (sums[i + j] + sums[i - j]) / 2, lower[j]
            for k in range(j):
                value -= row[k] * other[k]
            row[j] = value * other[j] if j < i else 1 / np.sqrt(value + SMOOTHNESS * i * i / 4)
        value = right[i]
        for k in range(i):
            value -= row[k] * solved[k]
        solved[i] = value * row[i]
    for i in range(n - 1, -1, -1):
        solved[i] *= lower[i, i]
        for k in range(i):
            solved[k] -= lower[i, k] * solved[i]
        solved[i] *= 0.5 if i else 1.0
    return solved
