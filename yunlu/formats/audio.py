"""The one place that reads audio: WAV, FLAC, Ogg or MP3, known by content, from a file or a command."""

import io
import os
import re
import stat
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
import soxr

from yunlu.arrays import Floats
from yunlu.errors import Unusable
from yunlu.formats.atomic import write_bytes
from yunlu.formats.pipe import output_of

LONGEST_SECONDS = 3600.0  # no setting allows a longer utterance
_RATES = range(4000, 384001)
_MOST_SAMPLES = 1 << 27  # over all channels: half a GiB once decoded
_SILENT_SPAN = 8 / 32768  # from trough to peak; dither stays below it
_MISSING_SECONDS = 0.1  # codecs pad and trim by less than this
# Writers that cannot seek back leave a length of 0, or one near 2 or 4 GiB.
_PLACEHOLDER_BYTES = 0x7FFF0000
_SHORT_CHUNK = re.compile(r"(?:data|SSND) *: (\d+) \(should be (\d+)\)")
_UNKNOWN_FRAMES = 1 << 62


@dataclass(frozen=True, slots=True)
class AudioSource:
    """A path, or a command that ends in `|`; and for a segment, its span in seconds."""

    location: str
    start: float | None = None
    end: float | None = None

    @property
    def is_command(self) -> bool:
        return self.location.endswith("|")


@dataclass(frozen=True)
class Audio:
    samples: Floats  # float32, mono, full scale at 1
    rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


@dataclass(frozen=True, slots=True)
class Header:
    rate: int
    channels: int
    frames: int

    @property
    def duration(self) -> float:
        return self.frames / self.rate


def read_header(source: AudioSource, needed_seconds: float = LONGEST_SECONDS) -> Header:
    """Of the whole recording, without decoding it. A command is stopped soon after `needed_seconds`."""
    with _open(source, needed_seconds) as sound:
        return Header(sound.samplerate, sound.channels, sound.frames)


def read_audio(source: AudioSource, rate: int | None = None, max_seconds: float = LONGEST_SECONDS) -> Audio:
    """Mono, at `rate` or else at its own rate."""
    with _open(source, (source.end or 0) + max_seconds) as sound:
        first = min(round((source.start or 0) * sound.samplerate), sound.frames)
        last = sound.frames if source.end is None else round(source.end * sound.samplerate)
        if first:
            sound.seek(first)
        return _decode(sound, min(last, sound.frames) - first, rate, max_seconds)


def decode_audio(data: bytes, rate: int | None, max_seconds: float) -> Audio:
    with _sound(io.BytesIO(data), len(data), "the recording", streamed=False) as sound:
        return _decode(sound, sound.frames, rate, max_seconds)


def looks_like_audio(path: Path) -> bool:
    try:
        with _open_file(str(path)):
            return True
    except Unusable:
        return False


def resample(audio: Audio, rate: int) -> Audio:
    return audio if rate == audio.rate else Audio(soxr.resample(audio.samples, audio.rate, rate), rate)


def wav_bytes(audio: Audio) -> bytes:
    """16-bit PCM."""
    stream = io.BytesIO()
    pcm = np.clip(np.rint(audio.samples * 32768.0), -32768, 32767).astype(np.int16)
    soundfile.write(stream, pcm, audio.rate, format="WAV", subtype="PCM_16")
    return stream.getvalue()


def write_wav(path: Path, audio: Audio) -> None:
    write_bytes(path, wav_bytes(audio))


def _open(source: AudioSource, needed_seconds: float) -> AbstractContextManager[soundfile.SoundFile]:
    if not source.is_command:
        return _open_file(source.location)
    file = output_of(source.location[:-1], needed_seconds).file
    size = file.seek(0, os.SEEK_END)
    _fill_in_length(file, size)
    return _sound(file, size, "the audio command's output", streamed=True)


@contextmanager
def _open_file(path: str) -> Iterator[soundfile.SoundFile]:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise Unusable(f"unreadable audio: {path} is not a file")
        with (
            open(path, "rb", buffering=0) as file,
            _sound(file, status.st_size, path, streamed=False) as sound,
        ):
            yield sound
    except (FileNotFoundError, NotADirectoryError) as error:
        raise Unusable(f"missing audio file: {path}") from error
    except OSError as error:
        raise Unusable(f"unreadable audio: {path}: {error.strerror}") from error


def _fill_in_length(file: IO[bytes], size: int) -> None:
    """Some commands give their WAV data a length of 0, which means "to the end"."""
    head = os.pread(file.fileno(), 512, 0)
    if head.startswith(b"RIFF") and (place := head.find(b"data\0\0\0\0")) > 0:
        os.pwrite(file.fileno(), struct.pack("<I", min(size - place - 8, 0xFFFFFFFF)), place + 4)


@contextmanager
def _sound(file: IO[bytes], size: int, name: str, streamed: bool) -> Iterator[soundfile.SoundFile]:
    """libsndfile is given no name, so it goes by content."""
    if size == 0:
        raise Unusable(f"empty audio: {name} has no bytes")
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    try:
        if isinstance(file, io.BytesIO):
            sound = soundfile.SoundFile(file)
        else:
            os.lseek(file.fileno(), 0, os.SEEK_SET)
            sound = soundfile.SoundFile(os.dup(file.fileno()))
    except soundfile.LibsndfileError as error:
        if start.startswith((b"RIFF", b"fLaC", b"OggS", b"ID3")):
            raise Unusable(f"cut-off or damaged audio: the header of {name} cannot be read") from error
        raise Unusable(f"unreadable audio: {name} is not WAV, FLAC, Ogg or MP3") from error
    with sound:
        _check_header(sound, name, streamed)
        try:
            yield sound
        except soundfile.LibsndfileError as error:
            raise Unusable(f"cut-off or damaged audio: {name}: {error.error_string}") from error


def _check_header(sound: soundfile.SoundFile, name: str, streamed: bool) -> None:
    log = sound.extra_info
    if not streamed and (short := _SHORT_CHUNK.search(log)):
        stated, present = int(short[1]), int(short[2])
        if present + 1 < stated < _PLACEHOLDER_BYTES:
            raise Unusable(f"cut-off audio: {name} holds {present} of the {stated} bytes in its header")
    if sound.format == "OGG" and (sound.frames >= _UNKNOWN_FRAMES or "lacks an end-of-stream" in log):
        raise Unusable(f"cut-off audio: {name} ends in the middle of its Ogg stream")
    if sound.frames >= _UNKNOWN_FRAMES:
        raise Unusable(f"unreadable audio: {name} does not state its length; convert it to WAV")
    if sound.frames == 0:
        raise Unusable(f"empty audio: {name} has no samples")
    if sound.samplerate not in _RATES:
        raise Unusable(f"unreadable audio: {name} states a sample rate of {sound.samplerate} Hz")


def _decode(sound: soundfile.SoundFile, frames: int, rate: int | None, max_seconds: float) -> Audio:
    if frames <= 0:
        raise Unusable("empty audio: the segment lies outside its recording")
    seconds = frames / sound.samplerate
    if seconds > max_seconds:
        raise Unusable(f"the audio lasts {seconds:.1f} seconds, over the limit of {max_seconds:g} seconds")
    if frames * sound.channels > _MOST_SAMPLES:
        raise Unusable(f"too much audio: {sound.channels} channels of {frames} samples; cut it into segments")
    channels = sound.read(frames, dtype="float32", always_2d=True)
    present = len(channels) / sound.samplerate
    if present == 0 or (seconds - present > _MISSING_SECONDS and _states_its_length(sound)):
        raise Unusable(f"cut-off audio: {present:.2f} of the {seconds:.2f} seconds in its header are there")
    samples = _mono(channels)
    span = float(samples.max()) - float(samples.min())
    if not np.isfinite(span):
        raise Unusable("damaged audio: some samples are not numbers")
    if span < _SILENT_SPAN:
        raise Unusable("silent audio")
    audio = Audio(samples, sound.samplerate)
    return resample(audio, rate or audio.rate)


def _states_its_length(sound: soundfile.SoundFile) -> bool:
    return True


def _mono(channels: Floats) -> Floats:
    """The mean, unless the channels cancel each other: then the loudest."""
    count = channels.shape[1]
    if count == 1:
        return channels[:, 0]
    with np.errstate(all="ignore"):
        mean = np.einsum("ij->i", channels) / np.float32(count)
        powers = np.einsum("ij,ij->j", channels, channels)
        cancelled = np.einsum("i,i", mean, mean) < powers.max() / (4 * count**2)
    return np.ascontiguousarray(channels[:, powers.argmax()]) if cancelled else mean
