"""The harmonic-plus-noise vocoder (Gu 3.5)."""

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats
from yunlu.formats.audio import Audio
from yunlu.voice.cepstrum import ENERGY, log_envelope, minimum_phase

MAX_VOICED_HERTZ = 6000.0
BIN_HERTZ = 25.0  # about; the envelope is sampled this finely
PUBLISHED_NOISE_STRIDE = 4  # bins: a sinusoid every 100 Hz
LOWEST_NOISE_HERTZ = 75.0


def synthesise(cepstra: Floats, f0: Floats, rate: int, published: bool = False) -> Audio:
    """Frames with an F0 of 0 are all noise.

    As published, every sinusoid starts at a random phase and keeps it. Otherwise the harmonics have
    minimum phase, like a glottal pulse, and the noise takes new phases in every frame, so it cannot buzz.
    """
    from scipy.fft import irfft, next_fast_len

    size = 2 * next_fast_len(round(rate / BIN_HERTZ / 2), real=True)
    hertz = np.fft.rfftfreq(size, 1 / rate)
    random = np.random.default_rng(0)
    envelope = np.exp(log_envelope(cepstra, rate, len(hertz)))
    boundary = min(MAX_VOICED_HERTZ, 0.49 * rate)
    if published:
        phase = np.tile(random.random(len(hertz), np.float32) * np.float32(2 * np.pi), (len(f0), 1))
        comb = np.sqrt(PUBLISHED_NOISE_STRIDE) * (np.arange(len(hertz)) % PUBLISHED_NOISE_STRIDE == 0)
        noise = (comb * np.exp(1j * phase)).astype(np.complex64)
    else:
        phase = minimum_phase(cepstra, rate, len(hertz))
        circle = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)
        noise = circle[random.integers(256, size=envelope.shape, dtype=np.uint8)]
    noisy = envelope * (hertz >= np.where(f0 > 0, boundary, LOWEST_NOISE_HERTZ)[:, None])
    f0 = f0.astype(np.float64)
    real, imaginary = _harmonics(envelope, phase, f0 * size / rate, boundary * size / rate, published)

    # Equation 13: all amplitudes of a frame are scaled to its energy.
    power = sum(np.einsum("ij,ij->i", part, part) for part in (real, imaginary, noisy)) / 2
    gain = (np.exp(cepstra[:, ENERGY]) / np.sqrt(power)).astype(np.float32)[:, None]
    hiss = irfft(noise * (noisy * (gain * (size / 2))), size)
    return Audio(_render(real * gain, imaginary * gain, f0 / rate, hiss, HOP * rate, published), rate)


@njit(cache=True, fastmath=True)
def _harmonics(
    envelope: Floats, phase: Floats, spacings: Floats, boundary: float, phase_by_number: bool
) -> tuple[Floats, Floats]:
    """The complex amplitude of each harmonic below the boundary. Frequencies are in bins."""
    most = 1
    for spacing in spacings:
        if spacing > 0:
            most = max(most, int(boundary / spacing))
    real = np.zeros((len(spacings), most), np.float32)
    imaginary = np.zeros((len(spacings), most), np.float32)
    for t in range(len(spacings)):
        for k in range(int(boundary / spacings[t]) if spacings[t] > 0 else 0):
            place = (k + 1) * spacings[t]
            i, share = int(place), place - int(place)
            size = (envelope[t, i] + share * (envelope[t, i + 1] - envelope[t, i])) * np.sqrt(spacings[t])
            angle = phase[t, k] if phase_by_number else phase[t, i] + share * (phase[t, i + 1] - phase[t, i])
            real[t, k], imaginary[t, k] = size * np.cos(angle), size * np.sin(angle)
    return real, imaginary


@njit(cache=True, fastmath=True)
def _render(real: Floats, imaginary: Floats, f0: Floats, hiss: Floats, hop: float, coherent: bool) -> Floats:
    """Equations 14 to 18: frequencies (in cycles a sample) and amplitudes run straight between frames."""
    n_frames, longest = len(f0), int(hop) + 2
    out = np.zeros(int(n_frames * hop + 0.5), np.float32)
    shares, cosine, sine = (
        np.empty(longest, np.float32),
        np.empty(longest, np.float32),
        np.empty(longest, np.float32),
    )
    sum_real, sum_imaginary = np.empty(longest, np.float32), np.empty(longest, np.float32)
    phase = 0.0
    for t in range(-1, n_frames):
        a, b = max(t, 0), min(t + 1, n_frames - 1)
        first = max(int(np.ceil((t + 0.5) * hop)), 0)
        count = min(int(np.ceil((t + 1.5) * hop)), len(out)) - first
        at = first % hiss.shape[1]
        for i in range(count):
            shares[i] = share = min(max((first + i) / hop - t - 0.5, 0.0), 1.0)
            mixed = (1 - share) * hiss[a, at] + share * hiss[b, at]
            out[first + i] = mixed if coherent or a == b else mixed / np.sqrt(1 - 2 * share * (1 - share))
            at = at + 1 if at + 1 < hiss.shape[1] else 0
        if f0[a] == 0 and f0[b] == 0:
            continue
        low, high = f0[a] if f0[a] > 0 else f0[b], f0[b] if f0[b] > 0 else f0[a]
        for i in range(count):
            phase += low + shares[i] * (high - low)
            phase -= int(phase)
            angle = np.float32(2 * np.pi * phase)
            cosine[i], sine[i], sum_real[i], sum_imaginary[i] = np.cos(angle), np.sin(angle), 0, 0
        for k in range(real.shape[1] - 1, -1, -1):  # Horner's rule in exp(i phase)
            x, y = real[a, k], imaginary[a, k]
            dx, dy = real[b, k] - x, imaginary[b, k] - y
            if x == 0 and y == 0 and dx == 0 and dy == 0:
                continue
            for i in range(count):
                p, q = sum_real[i] + x + shares[i] * dx, sum_imaginary[i] + y + shares[i] * dy
                sum_real[i], sum_imaginary[i] = p * cosine[i] - q * sine[i], p * sine[i] + q * cosine[i]
        for i in range(count):
            out[first + i] += sum_real[i]
    return out
