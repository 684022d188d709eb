import contextlib
import io
import os
import shlex

import av
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from yunlu.errors import Unusable
from yunlu.formats.audio import Audio, AudioSource, decode_audio, read_audio, read_header, wav_bytes

FORMS = [
    *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
    *((name, None) for name in ("WAVEX", "FLAC", "OGG", "MP3")),
]


@pytest.fixture
def read(tmp_path):
    def read_bytes(data, rate=None, name="misleading.raw"):
        (tmp_path / name).write_bytes(data)
        return read_audio(AudioSource(str(tmp_path / name)), rate)

    return read_bytes


@pytest.mark.parametrize(("format", "subtype"), FORMS)
@pytest.mark.parametrize(("rate", "gains"), [(8000, (1,)), (44100, (1, 1)), (48000, (1, -1))])
def test_every_form_gives_the_same_tone(read, tone, format, subtype, rate, gains):
    audio = read(tone(0.5, rate, format, subtype, gains), 16000)
    wave = 0.3 * np.sin(2 * np.pi * 220 * np.arange(8000) / 16000)
    assert (audio.rate, audio.samples.dtype, audio.samples.shape) == (16000, np.float32, (8000,))
    assert abs(audio.samples @ wave) / (wave @ wave) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("format", ["WAV", "FLAC", "OGG", "MP3"])
@pytest.mark.parametrize("share", [0.5, 0.9])
def test_cut_off_files(read, tone, format, share):
    data = tone(4, format=format)
    with pytest.raises(Unusable, match="cut-off"):
        read(data[: int(share * len(data))])


def test_each_fault_has_its_own_reason(read, tone, tmp_path):
    not_numbers = tone(subtype="FLOAT", gains=(np.nan,))
    faults = {b"": "empty", tone(0): "empty", tone(gains=(1e-4,)): "silent", b"text" * 99: "not WAV"}
    for data, reason in (faults | {not_numbers: "not numbers"}).items():
        with pytest.raises(Unusable, match=reason):
            read(data)
    os.mkfifo(tmp_path / "fifo")
    for name, reason in {"absent": "missing", "fifo": "not a file"}.items():
        with pytest.raises(Unusable, match=reason):
            read_audio(AudioSource(str(tmp_path / name)))


@pytest.mark.parametrize("mode", ["CONSTANT", "VARIABLE"])
def test_an_mp3_cut_out_of_a_longer_one_is_read_to_its_end(read, mode):
    """Its tag is followed by half a frame, and a loud start misleads a guess at its length."""
    samples = np.r_[np.random.default_rng(0).normal(0, 0.2, 44100), 0.1 * np.sin(np.arange(3 * 44100) / 30)]
    stream = io.BytesIO()
    soundfile.write(stream, samples, 44100, format="MP3", bitrate_mode=mode, compression_level=0.5)
    tag = b"ID3\4\0\0\0\0\0\x10" + bytes(16)
    assert read(tag + stream.getvalue()[700:]).duration == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("length", [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\0\xf0\xff\x7f"])
def test_a_wav_whose_writer_could_not_seek(tmp_path, read, tone, length):
    data = tone()[:40] + length + tone()[44:]
    assert read(data).duration == 0.5
    assert read_audio(AudioSource(f"cat {shlex.quote(str(tmp_path))}/misleading.raw |")).duration == 0.5


@pytest.mark.parametrize("format", ["FLAC", "OGG", "MP3"])
def test_a_segment_equals_that_part_of_the_whole(tmp_path, read, format):
    stream = io.BytesIO()
    noise = np.random.default_rng(0).normal(0, 0.1, 64000) * np.sin(np.arange(64000) / 900)
    soundfile.write(stream, noise, 16000, format=format)
    whole = read(stream.getvalue(), name="a").samples
    for start in (0.5, 1.25, 2, 3.5):
        part = read_audio(AudioSource(str(tmp_path / "a"), start, start + 0.5)).samples
        np.testing.assert_allclose(part, whole[int(16000 * start) :][:8000], atol=1e-4)


def test_segments_of_a_command_share_one_run(tmp_path, read, tone):
    whole = read(tone(3), name="a.wav").samples
    command = f"cd {shlex.quote(str(tmp_path))} && echo run >>runs && cat a.wav |"
    for second in range(3):
        part = read_audio(AudioSource(command, second, second + 0.5))
        assert np.array_equal(part.samples, whole[16000 * second :][:8000])
    assert (tmp_path / "runs").read_bytes() == b"run\n"


def test_commands_that_fail_or_never_end(tmp_path, tone):
    with pytest.raises(Unusable, match="exit code 3: sorry"):
        read_header(AudioSource("echo sorry >&2; exit 3 |"))
    with pytest.raises(Unusable, match="not audio"):
        read_header(AudioSource("yes |"))
    (tmp_path / "head").write_bytes(tone()[:40] + b"\xff" * 4)
    with pytest.raises(Unusable, match="over the limit of 30 seconds"):
        read_audio(AudioSource(f"cat {shlex.quote(str(tmp_path))}/head /dev/zero |"), max_seconds=30)


def test_written_wav_reads_back_and_clips():
    audio = decode_audio(wav_bytes(Audio(np.float32([0.25, -2, 2]), 8000)), None, 1)
    assert audio.samples.tolist() == [0.25, -1, 32767 / 32768]


@given(st.sampled_from(["WAV", "FLAC", "OGG", "MP3"]), st.integers(0, 80), st.binary(max_size=8))
def test_any_damage_gives_audio_or_a_reason(tone, format, place, noise):
    data = tone(0.1, format=format)
    with contextlib.suppress(Unusable):
        assert np.isfinite(
            decode_audio(data[:place] + noise + data[place + len(noise) :], 16000, 30).samples
        ).all()


CONTAINERS = {
    "m4a": ("ipod", "aac", 44100, {"movflags": "faststart"}),
    "fragmented mp4": ("mp4", "aac", 44100, {"movflags": "empty_moov", "frag_duration": "500000"}),
    "aac": ("adts", "aac", 22050, {}),
    "webm": ("webm", "libopus", 48000, {}),
    "a browser's webm": ("webm", "libopus", 48000, {"live": "1"}),
    "mp3 with no length": ("mp3", "libmp3lame", 44100, {"write_xing": "0"}),
    "opus": ("ogg", "libopus", 48000, {}),
    "opus at 16 kHz": ("ogg", "libopus", 16000, {}),
    "lossless m4a": ("ipod", "alac", 16000, {}),
}


def encode(path, name, seconds=4):
    """A rising tone, which is like itself at no other time."""
    form, codec, rate, options = CONTAINERS[name]
    times = np.arange(seconds * rate + 17) / rate
    wave = np.float32(0.3 * np.sin(2 * np.pi * (200 + 150 * times) * times))
    with av.open(str(path), "w", format=form, options=options) as media:
        stream = media.add_stream(codec, rate=rate, layout="stereo")
        frame = av.AudioFrame.from_ndarray(np.stack([wave, wave]), format="fltp", layout="stereo")
        frame.sample_rate, frame.pts = rate, 0
        media.mux(stream.encode(frame) + stream.encode(None))
    return wave, rate


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_container_is_known_by_content_and_cut_at_the_sample(tmp_path, name):
    path = tmp_path / "misleading.wav"
    wave, rate = encode(path, name)
    whole, header = read_audio(AudioSource(str(path))).samples, read_header(AudioSource(str(path)))
    assert (header.rate, header.channels, header.frames) == (rate, 2, len(whole))
    assert np.array_equal(decode_audio(path.read_bytes(), None, 9).samples, whole)
    # Only some containers state the encoder's delay and padding.
    is_gapless = name not in ("fragmented mp4", "aac", "mp3 with no length")
    lag = np.correlate(whole[rate : rate + 6000], wave[rate : rate + 4000]).argmax()
    assert lag == 0 or not is_gapless
    assert abs(len(whole) - len(wave)) < (50 if is_gapless else 2500)
    for first in (0, 333, rate + 1, 2 * rate + 777, 3 * rate):
        part = read_audio(AudioSource(str(path), first / rate, first / rate + 0.5)).samples
        np.testing.assert_allclose(part, whole[first:][: rate // 2], atol=3e-3)


@pytest.mark.parametrize("name", ["m4a", "webm"])
def test_a_cut_off_container(tmp_path, read, name):
    encode(tmp_path / "whole", name)
    data = (tmp_path / "whole").read_bytes()
    for size in (20, len(data) // 2):
        with pytest.raises(Unusable, match="cut-off"):
            read(data[:size])


def test_a_playlist_is_not_followed(tmp_path, read, tone, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read(tone(), name="a.wav")
    with pytest.raises(Unusable, match="not WAV"):
        read(b"ffconcat version 1.0\nfile a.wav\n")


def test_opus_whose_pages_are_a_sample_off(corpora):
    path = str(corpora / "chapters" / "4-2-13-1.opus")
    whole = read_audio(AudioSource(path, 0, 20)).samples
    opening, rate = soundfile.read(path, 6 * 48000)  # libsndfile stops at 8 seconds
    assert len(whole) == 20 * rate
    np.testing.assert_allclose(whole[: len(opening)], opening.mean(axis=1), atol=1e-3)


def test_a_span_of_a_long_mp3_is_the_same_whatever_was_read_before(tmp_path):
    path, noise = str(tmp_path / "a.mp3"), np.random.default_rng(0).normal(0, 0.1, 30 * 44100)
    soundfile.write(path, noise, 44100, bitrate_mode="CONSTANT", compression_level=0)
    first, _, _, again = (
        read_audio(AudioSource(path, start, start + 2)).samples for start in (20, 3, 17, 20)
    )
    assert np.array_equal(first, again)
    np.testing.assert_allclose(first, soundfile.read(path)[0][20 * 44100 : 22 * 44100], atol=1e-4)
