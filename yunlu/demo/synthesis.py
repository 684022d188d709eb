"""A source-filter synthesiser: glottal pulses and aspiration through moving formants, plus friction."""

from collections.abc import Sequence

import numpy as np

from yunlu.arrays import Floats
from yunlu.demo.plan import Material, Planted

RATE = 16_000
_MEAN_F0 = 205.0  # Hz, at 0 semitones

_HOP, _FFT = 160, 512  # samples; a frame is two hops long, and the rest holds its ringing
_UPPER_FORMANTS = (4200.0, 5300.0)
_BANDWIDTHS = (110.0, 130.0, 180.0, 260.0, 340.0)
_TILT = 0.85  # the pole that makes the voice's spectrum fall
_TOP_HARMONIC = 7400.0  # Hz
_LEVEL = 0.08  # of a plain vowel, root mean square
_ROOM_DB, _BREATHINESS_DB, _ASPIRATION_DB, _OFF_DB = -48.0, -30.0, -17.0, -70.0
_BREATH = (1700.0, 900.0, -33.0)  # centre, width, level
_RAMP = 0.012  # seconds that the voice takes to start
_DIP_SECONDS = 0.03  # on each side of a juncture
_JITTER = 0.08  # semitones


def synthesise(plan: Sequence[Planted], material: Material, random: np.random.Generator) -> Floats:
    n_frames = round((plan[-1].end + plan[-1].pause) * RATE / _HOP)
    times = np.arange(n_frames * _HOP) / RATE
    friction, aspiration = _noises(plan, material, len(times), random)
    hiss = np.diff(random.standard_normal(len(times) + 1))  # rising, to undo the voice's tilt
    frames = np.arange(n_frames + 1) * _HOP / RATE
    tract = _tract(plan, material, frames)
    pitch = _pitch(plan, material, frames) + random.normal(0, _JITTER, len(frames))
    pulses = _pulses(np.interp(times, frames, _MEAN_F0 * 2 ** (pitch / 12)))
    voice, breath = (_level(source) for source in _filter(np.stack([pulses, hiss]), tract[:, :3]))
    loudness = _amplitude(_loudness(plan, times) + np.interp(times, frames, tract[:, 3]))
    speech = loudness * (voice + _amplitude(_BREATHINESS_DB) * breath) + aspiration * breath + friction
    return (_LEVEL * (speech + _amplitude(_ROOM_DB) * random.standard_normal(len(times)))).astype(np.float32)


def _amplitude(decibels: Floats | float) -> Floats:
    return np.exp(np.asarray(decibels) * (np.log(10) / 20))


def _smooth(frames: Floats) -> Floats:
    return np.convolve(np.pad(frames, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")


def _pitch(plan: Sequence[Planted], material: Material, times: Floats) -> Floats:
    """Semitones. Between two tones' targets the pitch glides."""
    knots, values = [], []
    for planted in plan:
        contour = material.tones[planted.syllable.surface_tone].contour
        knots.append(np.linspace(planted.final_start + 0.02, planted.end - 0.02, len(contour)))
        values.append(np.add(contour, planted.pitch))
    pitch = np.interp(times, np.concatenate(knots), np.concatenate(values))
    return _smooth(pitch)


def _tract(plan: Sequence[Planted], material: Material, times: Floats) -> Floats:
    """Three formants and a level for each time. Each sound is held for its middle, and glides to the next."""
    knots: list[float] = []
    targets = []
    for planted in plan:
        initial, sounds = planted.syllable.initial, material.finals[planted.syllable.final]
        if material.initials[initial].voiced:
            knots += [planted.start + 0.005, planted.final_start - 0.008]
            targets += [material.sounds[initial]] * 2
        elif initial:
            knots.append(planted.start + _RAMP)
            targets.append(material.sounds[sounds[0]])
        step = (planted.end - planted.final_start) / len(sounds)
        for index, sound in enumerate(sounds):
            glide = min(0.3 * step, 0.015)
            knots += [
                planted.final_start + index * step + glide,
                planted.final_start + (index + 1) * step - glide,
            ]
            targets += [material.sounds[sound]] * 2
    return np.stack([np.interp(times, knots, column) for column in np.array(targets).T], axis=1)


def _loudness(plan: Sequence[Planted], times: Floats) -> Floats:
    """The voice's level in dB: off in pauses and voiceless initials, and dipping at each juncture."""
    knots, values = [], []
    before = None
    for planted, after in zip(plan, [*plan[1:], None], strict=True):
        onset = planted.start if planted.voiced_onset else planted.final_start
        if before and not before.pause and planted.voiced_onset:
            knots += [onset + _DIP_SECONDS]
            values += [planted.energy]
        else:
            knots += [onset - 0.004, onset, onset + _RAMP]
            values += [_OFF_DB, planted.energy - 12, planted.energy]
        knots += [planted.end - _DIP_SECONDS, planted.end]
        values += [planted.energy - 1.5, planted.energy - 1.5 - planted.dip]
        if after is None or planted.pause or not after.voiced_onset:
            knots.append(planted.end + _RAMP)
            values.append(_OFF_DB)
        before = planted
    return np.interp(times, knots, values)


def _noises(
    plan: Sequence[Planted], material: Material, n_samples: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Friction and breaths as samples, and the amplitude of aspiration."""
    friction, aspiration = np.zeros(n_samples), np.zeros(n_samples)
    for planted in plan:
        initial = material.initials[planted.syllable.initial]
        if initial.friction:
            parts = np.cumsum([initial.closure, initial.friction, initial.aspiration])
            seconds = planted.start + (planted.final_start - planted.start) * parts / parts[-1]
            release, opening, voiced = np.rint(seconds * RATE).astype(int)
            gain = _amplitude(planted.energy / 2)
            friction[release:opening] = gain * _band_noise(opening - release, initial.noise, random)
            aspiration[opening:voiced] = gain * _amplitude(_ASPIRATION_DB)
        if planted.breath:
            first, last = (round((planted.end + share * planted.pause) * RATE) for share in (0.25, 0.85))
            friction[first:last] = np.hanning(last - first) * _band_noise(last - first, _BREATH, random)
    return friction, aspiration


def _band_noise(length: int, band: Sequence[float], random: np.random.Generator) -> Floats:
    centre, width, level = band
    shape = 1 / (1 + ((np.fft.rfftfreq(length, 1 / RATE) - centre) / width) ** 4) + 0.02
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(length)) * shape, length)
    return _amplitude(level) * noise / noise.std() * np.hanning(length + 2)[1:-1] ** 0.2


def _pulses(f0: Floats) -> Floats:
    """Equal harmonics of f0, summed in closed form, so that nothing aliases."""
    half_phase = np.pi * (np.cumsum(f0 / RATE) % 1) + 1e-9
    return np.sin((2 * (_TOP_HARMONIC // f0) + 1) * half_phase) / (2 * np.sin(half_phase)) - 0.5


def _filter(sources: Floats, formants: Floats) -> Floats:
    """Each source through a cascade of resonators that changes every hop, by overlap and add."""
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(_FFT)).astype(np.complex64)
    inverse = np.tile(1 - _TILT * delay, (len(formants), 1))
    for centre, bandwidth in zip([*formants.T[:, :, None], *_UPPER_FORMANTS], _BANDWIDTHS, strict=True):
        radius = float(np.exp(-np.pi * bandwidth / RATE))
        inverse *= (
            1 - np.float32(2 * radius * np.cos(2 * np.pi * centre / RATE)) * delay + (radius * delay) ** 2
        )
    response = 1 / inverse
    response /= np.linalg.norm(response, axis=1, keepdims=True)
    padded = np.pad(sources, ((0, 0), (_HOP, _HOP))).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * _HOP, axis=1)[:, ::_HOP]
    window = np.hanning(2 * _HOP + 1)[:-1].astype(np.float32)
    rung = np.fft.irfft(np.fft.rfft(frames * window, _FFT) * response)
    hops = _FFT // _HOP
    output = np.zeros((len(sources), len(formants) + hops, _HOP))
    for hop in range(hops):
        output[:, hop : hop + len(formants)] += rung[:, :, hop * _HOP : (hop + 1) * _HOP]
    return output.reshape(len(sources), -1)[:, _HOP : _HOP + sources.shape[1]]


def _level(samples: Floats) -> Floats:
    """Scaled to a steady power of 1, so that the plan sets the loudness and the formants do not."""
    power = _smooth(np.mean(samples.reshape(-1, _HOP) ** 2, axis=1))
    return samples * np.interp(np.arange(len(samples)), (np.arange(len(power)) + 0.5) * _HOP, power**-0.5)
