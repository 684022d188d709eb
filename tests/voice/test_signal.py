"""PSOLA, the cepstra and the vocoder, against planted signals and direct formulas."""

import numpy as np
import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import lagrange as polynomial_through
from scipy.signal import freqz, lfilter, welch

from yunlu.acoustics.legendre import coefficients
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.voice import cepstrum, vocoder
from yunlu.voice.prosody import lagrange, scale_energy
from yunlu.voice.psola import impose_prosody, pitch_marks, psola

RATE = 22050
POLES = np.poly([0.96 * np.exp(sign * 2j * np.pi * f / RATE) for f in (700, 1500, 2900) for sign in (1, -1)])


def vowel(f0, seconds=0.6):
    t = np.arange(int(seconds * RATE)) / RATE
    pulses = np.cos(2 * np.pi * f0 * np.outer(t, np.arange(1, int(10000 / f0)))).sum(axis=1)
    samples = lfilter([1], POLES, pulses)
    return Audio(np.float32(0.5 * samples / np.abs(samples).max()), RATE), np.full(int(seconds * 100), f0)


def praat_f0(audio, instants):
    pitch = parselmouth.Sound(audio.samples.astype(float), audio.rate).to_pitch()
    return np.array([pitch.get_value_at_time(instant) for instant in instants])


def strongest_hertz(audio):
    hertz, power = welch(audio.samples, audio.rate, nperseg=128, nfft=2048)
    return hertz[power.argmax()]


def test_marks_find_the_true_period_when_the_track_is_off():
    audio, f0 = vowel(173.0)
    marks, voiced = pitch_marks(audio.samples.astype(float), RATE, 1.08 * f0)
    assert np.diff(marks[voiced])[5:-5] == pytest.approx(RATE / 173.0, abs=0.1)


@given(st.lists(st.sampled_from([0.0, 45.0, 130.0, 990.0]), min_size=1, max_size=30), st.integers(0, 99))
def test_psola_with_nothing_to_change_returns_its_input(f0, seed):
    audio = Audio(np.random.default_rng(seed).normal(size=160 * len(f0)).astype(np.float32), 16000)
    ends = np.array([0, audio.duration])
    copy = psola(audio, np.array(f0), ends, ends, np.zeros(len(f0)))
    assert copy.samples == pytest.approx(audio.samples, abs=1e-4)


@pytest.mark.parametrize(("hertz", "duration"), [(110, 0.8), (260, 0.3)])
def test_psola_moves_pitch_and_duration_but_not_formants(hertz, duration):
    audio, f0 = vowel(170.0)
    times = Columns.of({"start": [0.05], "final_start": [0.05], "end": [0.55]})
    wanted = np.log(hertz) + np.linspace(-0.15, 0.15, 50)
    moved, new = impose_prosody(audio, f0, times, coefficients(wanted)[None], np.array([duration]))
    assert new["end"] - new["start"] == pytest.approx(duration)
    assert moved.duration == pytest.approx(duration + 0.1, abs=1e-3)
    shares = np.array([0.2, 0.5, 0.8])
    assert praat_f0(moved, 0.05 + duration * shares) == pytest.approx(
        hertz * np.exp(0.3 * shares - 0.15), 0.02
    )
    assert strongest_hertz(moved) == pytest.approx(strongest_hertz(audio), abs=120)


def test_a_syllable_with_no_contour_keeps_its_pitch():
    audio, f0 = vowel(170.0)
    times = Columns.of({"start": [0, 0.3], "final_start": [0, 0.35], "end": [0.3, 0.6]})
    contours = np.array([[np.nan] * 4, [np.log(220), 0, 0, 0]])
    moved, _ = impose_prosody(audio, f0, times, contours, np.array([0.4, 0.3]))
    assert praat_f0(moved, [0.2, 0.55]) == pytest.approx([170, 220], 0.01)


def test_stretched_noise_does_not_buzz():
    noise = Audio(np.random.default_rng(0).normal(0, 0.1, RATE // 5).astype(np.float32), RATE)
    out = psola(noise, np.zeros(20), np.array([0, 0.2]), np.array([0, 0.6]), np.zeros(60)).samples
    assert max(out[lag:] @ out[:-lag] for lag in range(40, 400)) < 0.15 * (out @ out)


def test_lagrange_is_the_cubic_through_the_nearest_points():
    points = np.random.default_rng(0).normal(size=16)
    for x, first in ((0.01, 0), (0.5, 6), (1.0, 12)):
        cubic = polynomial_through(np.arange(4), points[first : first + 4])
        assert lagrange(points, np.array([x])) == pytest.approx(cubic(15 * x - first))


def test_scaling_brings_the_peak_to_its_target():
    sine = Audio(np.float32(np.sin(np.arange(16000) * 0.3)), 16000)
    times = Columns.of({"start": [0.1, 0.6], "final_start": [0.2, 0.7], "end": [0.5, 0.9]})
    scaled = scale_energy(sine, times, np.array([-12.0, -20.0])).samples
    hamming = 10 * np.log10(0.54)
    levels = [10 * np.log10(np.mean(scaled[at : at + 1600] ** 2)) + hamming for at in (4000, 11500)]
    assert levels == pytest.approx([-12, -20], abs=0.2)


@pytest.mark.parametrize("count", [12, 70])
def test_discrete_cepstrum_is_penalised_least_squares(count):
    random, orders = np.random.default_rng(0), np.arange(cepstrum.ORDER + 1)
    angles, levels = np.sort(random.uniform(0, np.pi, count)), random.normal(size=count)
    design = np.cos(np.outer(angles, orders)) * np.where(orders, 2, 1)
    normal = design.T @ design + cepstrum.SMOOTHNESS * np.diag(orders**2)
    assert cepstrum.discrete_cepstrum(angles, levels) == pytest.approx(
        np.linalg.solve(normal, design.T @ levels), abs=1e-7
    )


def test_the_envelope_and_its_phase_are_those_of_the_planted_filter():
    audio, f0 = vowel(110.0)
    frame = cepstrum.analyse(audio, f0)[30:31]
    hertz, response = freqz([1], POLES, 257, fs=RATE, include_nyquist=True)
    band = (hertz > 200) & (hertz < 4000)
    assert np.std((cepstrum.log_envelope(frame, RATE, 257)[0] - np.log(np.abs(response)))[band]) < 0.08
    error = (cepstrum.minimum_phase(frame, RATE, 257)[0] - np.unwrap(np.angle(response)))[band]
    assert np.abs(error - np.polyval(np.polyfit(hertz[band], error, 1), hertz[band])).max() < 0.3
    assert np.exp(frame[0, cepstrum.ENERGY]) == pytest.approx(audio.samples[4000:9000].std(), 0.03)


def test_rendering_is_a_sum_of_cosines():
    random, hop = np.random.default_rng(0), 220.5
    real, imaginary = random.normal(size=(2, 4, 5)).astype(np.float32)
    cycles, out = np.array([0.01, 0.012, 0.009, 0.011]), np.zeros(1000, np.float32)
    vocoder._render(real, imaginary, cycles, np.zeros((4, 8), np.float32), 0, hop, False, 0.0, out)
    centres = (np.arange(4) + 0.5) * hop
    t = np.arange(111, 772)
    phase = 2 * np.pi * np.cumsum(np.interp(t, centres, cycles))
    amplitudes = [np.interp(t, centres, each) for each in (real + 1j * imaginary).T]
    direct = sum((each * np.exp(1j * k * phase)).real for k, each in enumerate(amplitudes, 1))
    assert out[t] == pytest.approx(direct, abs=1e-4)


@pytest.mark.parametrize("published", [False, True])
def test_the_vocoder_keeps_level_and_formants_at_a_new_pitch(published):
    audio, f0 = vowel(120.0)
    copy = vocoder.synthesise(cepstrum.analyse(audio, f0), 1.5 * f0, RATE, published)
    assert len(copy.samples) == len(audio.samples)
    assert praat_f0(copy, [0.2, 0.4]) == pytest.approx(180, 0.005)
    assert copy.samples.std() == pytest.approx(audio.samples.std(), 0.05)
    assert strongest_hertz(copy) == pytest.approx(strongest_hertz(audio), abs=100)


@pytest.mark.parametrize("rate", [8000, 11025, 48000])
def test_noise_comes_back_as_noise_of_the_same_level(rate):
    noise = Audio(np.random.default_rng(0).normal(0, 0.1, rate).astype(np.float32), rate)
    copy = vocoder.synthesise(cepstrum.analyse(noise, np.zeros(100)), np.zeros(100), rate)
    assert copy.samples.std() == pytest.approx(0.1, 0.05)
    assert np.isnan(praat_f0(copy, np.arange(0.1, 0.9, 0.05))).all()


def test_the_vocoders_blocks_leave_no_seam(monkeypatch):
    audio, f0 = vowel(140.0)
    cepstra = cepstrum.analyse(audio, f0)
    whole = vocoder.synthesise(cepstra, f0, RATE).samples
    monkeypatch.setattr(vocoder, "_BLOCK", 7)
    assert vocoder.synthesise(cepstra, f0, RATE).samples == pytest.approx(whole, abs=1e-3)
