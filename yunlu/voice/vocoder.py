"""The harmonic-plus-noise vocoder (Gu 3.5)."""

import numpy as np
from numba import njit

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats
from yunlu.formats.audio import Audio
from yunlu.voice.cepstrum import BANDWIDTH, ENERGY, log_envelope, minimum_phase

MAX_VOICED_HERTZ = 6000.0
BIN_HERTZ = 50.0  # about; the envelope is sampled this finely, and the noise has a sinusoid in every bin
PUBLISHED_NOISE_STRIDE = 2  # bins: a sinusoid every 100 Hz
_BLOCK = 512  # frames rendered at once, which bounds the memory
_CIRCLE = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


def synthesise(cepstra: Floats, f0: Floats, rate: int, published: bool = False) -> Audio:
    """Frames with an F0 of 0 are all noise.

    As published, every sinusoid starts at a random phase and keeps it. Otherwise the harmonics have
    minimum phase, like a glottal pulse, and the noise takes new phases in every frame, so it cannot buzz.
    """
    size = 2 * round(rate / BIN_HERTZ / 32) * 16  # quick to transform
    bins, boundary = np.arange(size // 2 + 1), min(MAX_VOICED_HERTZ / rate, BANDWIDTH / 2) * size
    roll_off = np.interp(bins / bins[-1], [BANDWIDTH, 1], [1, 0]).astype(np.float32) ** 4
    random = np.random.default_rng(0)
    fixed = _CIRCLE[random.integers(len(_CIRCLE), size=len(bins))]
    comb = np.float32(np.sqrt(PUBLISHED_NOISE_STRIDE)) * (bins % PUBLISHED_NOISE_STRIDE == 0) * fixed
    edges = np.concatenate(([0], np.arange(len(f0)), [len(f0) - 1]))  # held to both ends of the audio
    out, phase = np.zeros(round(len(f0) * HOP * rate), np.float32), 0.0
    draws = random.integers(len(_CIRCLE), size=(1, len(bins)), dtype=np.uint8)
    for first in range(0, len(edges) - 1, _BLOCK):
        frames = edges[first : first + _BLOCK + 1]
        block, cycles = cepstra[frames], f0[frames].astype(np.float64) / rate
        envelope = np.exp(log_envelope(block, rate, len(bins))) * roll_off
        if published:
            angles, noise = np.tile(np.angle(fixed), (len(block), 1)), comb
        else:
            fresh = random.integers(len(_CIRCLE), size=(len(block) - 1, len(bins)), dtype=np.uint8)
            draws = np.vstack([draws[-1], fresh])
            angles, noise = minimum_phase(block, rate, len(bins)), _CIRCLE[draws]
        real, imaginary = _harmonics(envelope, angles, cycles * size, boundary, published)
        noisy = envelope * (bins >= np.where(cycles > 0, boundary, 1)[:, None])

        # Equation 13: all amplitudes of a frame are scaled to its energy.
        power = sum(np.einsum("ij,ij->i", part, part) for part in (real, imaginary, noisy)) / 2
        gain = (np.exp(block[:, ENERGY]) / np.sqrt(power)).astype(np.float32)[:, None]
        noise_wave = np.fft.irfft(noise * (noisy * (gain * (size / 2))), size)
        phase = _render(
            real * gain, imaginary * gain, cycles, noise_wave, first - 1, HOP * rate, published, phase, out
        )
    return Audio(out, rate)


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
            angle = phase[t, i] + share * (phase[t, i + 1] - phase[t, i])
            angle = np.float32(phase[t, k % phase.shape[1]] if phase_by_number else angle)
            real[t, k], imaginary[t, k] = size * np.cos(angle), size * np.sin(angle)
    return real, imaginary


@njit(cache=True, fastmath=True)
def _render(
    real: Floats,
    imaginary: Floats,
    cycles: Floats,
    noise_wave: Floats,
    first_frame: int,
    hop: float,
    coherent: bool,
    phase: float,
    out: Floats,
) -> float:
    """Equations 14 to 18: frequencies and amplitudes run straight between frames. Returns the last phase."""
    shares, cosine, sine, sum_real, sum_imaginary = np.empty((5, int(hop) + 2), np.float32)
    for a in range(len(cycles) - 1):
        b, centre = a + 1, (first_frame + a + 0.5) * hop
        first = max(int(np.ceil(centre)), 0)
        count = min(int(np.ceil((first_frame + b + 0.5) * hop)), len(out)) - first
        at = first % noise_wave.shape[1]
        for i in range(count):
            shares[i] = share = (first + i - centre) / hop
            if coherent:
                out[first + i] = (1 - share) * noise_wave[a, at] + share * noise_wave[b, at]
            else:  # unrelated noises add in power, and a fade with corners would smear their spectra
                share *= share * (3 - 2 * share)
                mixed = (1 - share) * noise_wave[a, at] + share * noise_wave[b, at]
                out[first + i] = mixed / np.sqrt(1 - 2 * share * (1 - share))
            at = at + 1 if at + 1 < noise_wave.shape[1] else 0
        if cycles[a] == 0 and cycles[b] == 0:
            continue
        low, high = cycles[a] if cycles[a] > 0 else cycles[b], cycles[b] if cycles[b] > 0 else cycles[a]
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
    return phase
