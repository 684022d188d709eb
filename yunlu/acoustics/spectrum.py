"""Energy and mel cepstra.

The cepstra stop below 4 kHz, so that recordings of every sample rate agree. What lies above is one
further number, the hiss, which a narrow-band recording lacks.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from yunlu.acoustics.grid import CEPSTRA, HOP, RATE
from yunlu.arrays import Floats

WINDOW = 320  # samples: 20 ms, short enough to place a burst
ENERGY_WINDOW = 240  # samples, as in Shih 2.3.4
FFT_SIZE = 384
BANDS = 22
CEPSTRAL_BAND = (60.0, 3700.0)  # Hz
HISS_BAND = (4400.0, 7400.0)
DYNAMIC_RANGE = 1e-6  # bands are floored this far below the loudest, so that all silences look alike
NARROW_BAND = 1e-6  # a recording whose hiss never reaches this share of the loudest band has none
QUIETEST_POWER = 1e-10
_BAND_NUMBERS = np.arange(BANDS, dtype=float)


def energy(samples: Floats, n_frames: int) -> Floats:
    """Shih's equation 2-7, in dB relative to a full-scale square wave."""
    squares = _windows(np.square(samples), n_frames, ENERGY_WINDOW)
    power = np.einsum("ij,j->i", squares, _hamming(ENERGY_WINDOW)) / ENERGY_WINDOW
    return 10 * np.log10(power + QUIETEST_POWER)


def cepstra_and_hiss(samples: Floats, n_frames: int) -> tuple[Floats, Floats]:
    """c0 to c12, and the hiss in dB (NaN throughout for a narrow-band recording)."""
    emphasised = np.append(samples[:1], samples[1:] - np.float32(0.97) * samples[:-1])
    windowed = np.zeros((n_frames, FFT_SIZE), np.float32)
    np.multiply(_windows(emphasised, n_frames, WINDOW), _hamming(WINDOW), out=windowed[:, :WINDOW])
    spectrum = np.fft.rfft(windowed, norm="ortho")
    power = (np.square(spectrum.real) + np.square(spectrum.imag)) @ _filters()
    loudest = power[:, :BANDS].max() + QUIETEST_POWER
    levels = np.log(power + DYNAMIC_RANGE * loudest)
    wide = _has_hiss(windowed[2:-2], power[2:-2, BANDS], loudest)
    hiss = levels[:, BANDS] * (10 / np.log(10)) if wide else np.full(n_frames, np.nan)
    return levels[:, :BANDS] @ _cosines(_BAND_NUMBERS), hiss


@cache
def warp_matrix(factor: float) -> Floats:
    """`cepstra @ warp_matrix(factor)` are the cepstra with every formant multiplied by `factor`."""
    middles = _band_edges()[1:-1]
    source = np.interp(_mel(middles / factor), _mel(middles), _BAND_NUMBERS)
    return np.matmul(_cosines(source).T, _cosines(_BAND_NUMBERS))


def _has_hiss(windowed: Floats, hiss: Floats, loudest: float) -> bool:
    """Hamming's window leaks into an empty band, so look at the likeliest frames through a tighter one."""
    likeliest = windowed[np.argsort(hiss)[-20:], :WINDOW] * np.hanning(WINDOW)
    power = np.abs(np.fft.rfft(likeliest, FFT_SIZE, norm="ortho")) ** 2 @ _filters()[:, BANDS]
    return bool((power > NARROW_BAND * loudest).any())


def _windows(samples: Floats, n_frames: int, length: int) -> Floats:
    hop = round(HOP * RATE)
    lead = (length - hop) // 2
    padded = np.zeros(length + max(len(samples), n_frames * hop), np.float32)
    padded[lead : lead + len(samples)] = samples
    return sliding_window_view(padded, length)[::hop][:n_frames]


@cache
def _hamming(length: int) -> Floats:
    return np.hamming(length).astype(np.float32)


def _mel(hertz: Floats) -> Floats:
    return np.log1p(hertz / 700)


def _band_edges() -> Floats:
    low, high = _mel(np.array(CEPSTRAL_BAND))
    return 700 * np.expm1(np.linspace(low, high, BANDS + 2))


@cache
def _filters() -> Floats:
    """Triangular mel bands, then the hiss band; each takes the mean of its bins."""
    hertz, edges = np.fft.rfftfreq(FFT_SIZE, 1 / RATE), _band_edges()
    bands = [np.interp(hertz, edges[band : band + 3], [0, 1, 0]) for band in range(BANDS)]
    filters = np.column_stack([*bands, (hertz > HISS_BAND[0]) & (hertz < HISS_BAND[1])])
    return (filters / filters.sum(axis=0)).astype(np.float32)


def _cosines(bands: Floats) -> Floats:
    """The orthonormal cosine transform, sampled at these band numbers."""
    orders = np.arange(len(CEPSTRA))
    scale = np.sqrt(np.where(orders, 2, 1) / BANDS)
    return (scale * np.cos(np.pi * np.outer(bands + 0.5, orders) / BANDS)).astype(np.float32)
