"""The one place that reads audio, in any format and known by its content, from a file or a command."""

import io
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from yunlu.arrays import Floats
from yunlu.errors import Unusable
from yunlu.formats.atomic import write_bytes
from yunlu.formats.sound import Sound, open_bytes, open_command, open_file

LONGEST_SECONDS = 3600.0  # no setting allows a longer utterance
_MOST_SAMPLES = 1 << 27  # over all channels: half a GiB once decoded
_SILENT_SPAN = 8 / 32768  # from trough to peak; dither stays below it
_MISSING_SECONDS = 0.05  # codecs pad and trim by less than this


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
        return Header(sound.rate, sound.channels, sound.frames)


def read_audio(source: AudioSource, rate: int | None = None, max_seconds: float = LONGEST_SECONDS) -> Audio:
    """Mono, at `rate` or else at its own rate."""
    with _open(source, (source.end or 0) + max_seconds) as sound:
        first = min(round((source.start or 0) * sound.rate), sound.frames)
        last = sound.frames if source.end is None else round(source.end * sound.rate)
        return _decode(sound, first, min(last, sound.frames) - first, rate, max_seconds)


def decode_audio(data: bytes, rate: int | None, max_seconds: float) -> Audio:
    with open_bytes(data) as sound:
        return _decode(sound, 0, sound.frames, rate, max_seconds)


def looks_like_audio(path: Path) -> bool:
    try:
        with open_file(str(path)):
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


def _open(source: AudioSource, needed_seconds: float) -> AbstractContextManager[Sound]:
    if source.is_command:
        return open_command(source.location[:-1], needed_seconds)
    return open_file(source.location)


def _decode(sound: Sound, first: int, frames: int, rate: int | None, max_seconds: float) -> Audio:
    if frames <= 0:
        raise Unusable("empty audio: the segment lies outside its recording")
    seconds = frames / sound.rate
    if seconds > max_seconds:
        raise Unusable(f"the audio lasts {seconds:.1f} seconds, over the limit of {max_seconds:g} seconds")
    if frames * sound.channels > _MOST_SAMPLES:
        raise Unusable(f"too much audio: {sound.channels} channels of {frames} samples; cut it into segments")
    channels = sound.read(first, frames)
    present = len(channels) / sound.rate
    if present == 0 or seconds - present > _MISSING_SECONDS:
        raise Unusable(f"cut-off audio: {present:.2f} of the {seconds:.2f} seconds in its header are there")
    samples = _mono(channels)
    span = float(samples.max()) - float(samples.min())
    if not np.isfinite(span):
        raise Unusable("damaged audio: some samples are not numbers")
    if span < _SILENT_SPAN:
        raise Unusable("silent audio")
    audio = Audio(samples, sound.rate)
    return resample(audio, rate or audio.rate)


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
