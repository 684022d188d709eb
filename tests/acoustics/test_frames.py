"""Frame features, against planted signals and against Praat."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.acoustics import tracker
from yunlu.acoustics.frames import compute_frames
from yunlu.acoustics.grid import CEPSTRA, centres
from yunlu.acoustics.pitch import ANY_VOICE, PitchRange, estimate_range, repair_octaves, track_f0
from yunlu.acoustics.spectrum import warp_matrix
from yunlu.errors import Unusable
from yunlu.formats.audio import Audio, AudioSource, read_audio, resample

VOICES = {
    "csmsc": "csmsc/Wave/*.wav",
    "yuetan": "mandarin_words/audio/yuetan/*",
    "fakeestate": "mandarin_speakers/audio/fakeestate/*",
    "canonni": "mandarin_speakers/audio/canonni/*",
    "luilui": "cantonese_words/audio/luilui/*",
    "taiwanese": "taiwanese_sentences/audio/*",
}


def glide(low, high, rate=16000, formant=700):
    """One second of a vowel whose F0 moves evenly in log frequency."""
    f0 = np.geomspace(low, high, rate)
    phase = 2 * np.pi * np.cumsum(f0) / rate
    harmonics = range(1, int(7500 / max(low, high)))
    wave = sum(
        np.sin(k * phase) * (1 + 4 * np.exp(-(((k * f0 - formant) / 200) ** 2))) / k for k in harmonics
    )
    return Audio((0.1 * wave).astype(np.float32), rate)


@pytest.mark.parametrize("name", ["yunlu", "praat"])
@pytest.mark.parametrize(("low", "high"), [(70, 110), (320, 150), (300, 520)])
def test_a_glide_is_tracked_on_the_frame_grid(name, low, high):
    audio = glide(low, high)
    f0 = compute_frames(audio, estimate_range([audio], name), name)["f0"]
    assert f0[5:-5] == pytest.approx((low * (high / low) ** centres(100))[5:-5], rel=0.01)


def test_energy_is_that_of_equation_2_7():
    sine = Audio(0.5 * np.sin(2 * np.pi * 400 * np.arange(16000) / 16000).astype(np.float32), 16000)
    expected = 10 * np.log10(np.hamming(240).mean() * 0.5**2 / 2)
    assert compute_frames(sine, ANY_VOICE)["energy"][5:-5] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("rate", [8000, 22050, 96000])
def test_cepstra_agree_across_sample_rates(rate):
    audio = glide(120, 160, 48000)
    ours, theirs = (compute_frames(each, ANY_VOICE) for each in (audio, resample(audio, rate)))
    assert np.abs(ours.select(CEPSTRA) - theirs.select(CEPSTRA))[3:-3].max() < 0.1
    assert np.isnan(theirs["hiss"]).all() == (rate == 8000)


def test_a_warp_moves_formants():
    low, high = (
        compute_frames(glide(100, 100, formant=f), ANY_VOICE).select(CEPSTRA)[50] for f in (900, 1080)
    )
    assert np.linalg.norm((low @ warp_matrix(1.2) - high)[2:]) < 0.6 * np.linalg.norm((low - high)[2:])


@given(st.integers(2, 3000), st.sampled_from([8000, 16000, 22050, 44100]))
def test_any_length_gives_whole_frames(length, rate):
    noise = np.random.default_rng(0).standard_normal(length + rate // 100).astype(np.float32)
    frames = compute_frames(Audio(noise, rate), ANY_VOICE)
    assert abs(len(frames) - 100 * len(noise) / rate) < 1.01


def test_a_length_that_resampling_rounds_up_to_a_whole_frame():
    noise = np.random.default_rng(0).standard_normal(22270).astype(np.float32)
    assert len(compute_frames(Audio(noise, 22050), ANY_VOICE)) == 101


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(8000), np.full(8000, 0.3)])
def test_silence_is_unusable(samples):
    with pytest.raises(Unusable, match="empty|silent"):
        compute_frames(Audio(samples.astype(np.float32), 16000), ANY_VOICE)


def test_creak_is_lifted_but_a_leap_between_syllables_stays():
    voice = PitchRange(110, 560)
    creaky = np.array([200.0] * 10 + [101] * 4 + [0])
    assert repair_octaves(creaky, voice).tolist() == [200] * 10 + [202] * 4 + [0]
    leap = np.array([175.0] * 12 + [0, 0] + [345] * 10)
    assert repair_octaves(leap, voice).tolist() == leap.tolist()


def test_the_correlation_kernel_matches_its_definition():
    signal = np.random.default_rng(1).standard_normal(400).astype(np.float32)
    correlation, _ = tracker.cross_correlate(signal, np.array([200]), 64, 10, 50)
    for lag in range(10, 51):
        first = 200 - (64 + lag) // 2
        early, late = signal[first : first + 64], signal[first + lag : first + lag + 64]
        expected = 2 * early @ late / (early @ early + late @ late)
        assert correlation[0, lag - 10] == pytest.approx(expected, abs=1e-4)


def test_the_pitch_path_matches_brute_force():
    random = np.random.default_rng(2)

    def total(path):
        value = sum(scores[frame, choice] for frame, choice in enumerate(path))
        for frame in range(1, len(path)):
            before, now = path[frame - 1], path[frame]
            if before and now:
                value -= tracker.JUMP_COST * abs(octaves[frame, now] - octaves[frame - 1, before])
            elif before or now:
                value -= tracker.SWITCH_COST
        return value

    for _ in range(10):
        octaves, scores = random.random((2, 5, 3))
        assert tuple(tracker.best_path(octaves, scores)) == max(np.ndindex((3,) * 5), key=total)


@pytest.mark.parametrize("voice", VOICES)
def test_our_tracker_agrees_with_praat(corpora, voice):
    paths = sorted(corpora.glob(VOICES[voice]))
    ours, praats = [], []
    for path in paths[:: len(paths) // 40]:
        audio = read_audio(AudioSource(str(path)), 16000)
        pitch_range = estimate_range([audio])
        ours.append(track_f0(audio, pitch_range)[0])
        praats.append(track_f0(audio, pitch_range, "praat")[0])
    ours, praats = np.concatenate(ours), np.concatenate(praats)
    both = (ours > 0) & (praats > 0)
    same_voicing = np.mean((ours > 0) == (praats > 0))
    close = np.mean(np.abs(np.log2(ours[both] / praats[both])) < 1 / 12)
    print(f"{voice}: same voicing {same_voicing:.1%}, within a semitone {close:.1%}")
    assert same_voicing > 0.85
    assert close > 0.94
