"""Open a recording by its content: with libsndfile where that serves, and otherwise with PyAV.

libsndfile reads what it can of a cut-off file and says nothing, so the headers are checked here.
"""

import atexit
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from typing import IO, Protocol

import numpy as np
import soxr
from soundfile import LibsndfileError, SoundFile

from yunlu.arrays import Floats
from yunlu.errors import Unusable
from yunlu.formats.pipe import output_of

_RATES = range(4000, 384001)
# Writers that cannot seek back leave a length of 0, or one near 2 or 4 GiB.
_PLACEHOLDER_BYTES = 0x7FFF0000
_SHORT_CHUNK = re.compile(r"(?:data|SSND) *: (\d+) \(should be (\d+)\)")
_UNKNOWN_FRAMES = 1 << 62
_CONTAINERS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"NIST", b"FORM", b".snd", b"caff")
_WAV_HEADER_BYTES = 512
_LONGEST_OGG_PAGE = 65307
_LARGEST_MENDED_BYTES = 1 << 28
# The first frame of an MP3 stream, where it states the stream's length. Without it libsndfile guesses.
_MP3_WITH_LENGTH = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].{2,38}(?:Xing|Info)", re.DOTALL)
_MEDIA_START = re.compile(rb"ID3|....ftyp|\x1aE\xdf\xa3", re.DOTALL)
_LEAST_KEPT_BYTES = 1 << 20
_KEPT_FILES = 2
_RESAMPLER_MARGIN = 1000  # samples


class Sound(Protocol):
    rate: int
    channels: int
    is_slow_to_open: bool

    @property
    def frames(self) -> int: ...

    def read(self, first: int, frames: int) -> Floats:
        """Frames by channels, with full scale at 1."""

    def close(self) -> None: ...


# Finding a place in some long files takes a pass over it, so the latest ones stay open.
_kept: dict[tuple[object, ...], tuple[Sound, ExitStack]] = {}


@contextmanager
def open_file(path: str) -> Iterator[Sound]:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise Unusable(f"unreadable audio: {path} is not a file")
        # A forked process must not share its parent's place in the file.
        key = (os.getpid(), path, status.st_ino, status.st_size, status.st_mtime_ns)
        with ExitStack() as stack:
            if kept := _kept.pop(key, None):
                sound = kept[0]
                stack.enter_context(kept[1])
            else:
                file = stack.enter_context(open(path, "rb", buffering=0))
                sound = stack.enter_context(_open(file, path))
            yield sound
            if sound.is_slow_to_open and status.st_size >= _LEAST_KEPT_BYTES:
                _keep(key, sound, stack.pop_all())
    except (FileNotFoundError, NotADirectoryError) as error:
        raise Unusable(f"missing audio file: {path}") from error
    except OSError as error:
        raise Unusable(f"unreadable audio: {path}: {error.strerror}") from error


def _keep(key: tuple[object, ...], sound: Sound, stack: ExitStack) -> None:
    _kept[key] = sound, stack
    _close_kept(-_KEPT_FILES)


@atexit.register
def _close_kept(stop: int | None = None) -> None:
    for key in list(_kept)[:stop]:
        if old := _kept.pop(key, None):
            old[1].close()


def open_command(command: str, needed_seconds: float) -> AbstractContextManager[Sound]:
    file = output_of(command, needed_seconds).file
    return _open(file, "the audio command's output", streamed=True)


def open_bytes(data: bytes) -> AbstractContextManager[Sound]:
    return _open(io.BytesIO(data), "the recording")


@contextmanager
def _open(file: IO[bytes], name: str, streamed: bool = False) -> Iterator[Sound]:
    with closing(_by_content(file, name, streamed)) as sound:
        if sound.frames == 0:
            raise Unusable(f"empty audio: {name} has no samples")
        if sound.rate not in _RATES:
            raise Unusable(f"unreadable audio: {name} states a sample rate of {sound.rate} Hz")
        yield sound


def _by_content(file: IO[bytes], name: str, streamed: bool) -> Sound:
    size = file.seek(0, os.SEEK_END)
    if size == 0:
        raise Unusable(f"empty audio: {name} has no bytes")
    head = _read(file, 0, 10)
    if head.startswith(b"OggS") and not streamed and not _ends_with_a_whole_page(file, size):
        raise Unusable(f"cut-off audio: {name} ends in the middle of an Ogg page")
    if head.startswith(b"RIFF"):
        file = _with_data_length(file, size)
    start = _read(file, _tag_size(head), 44)
    if not (start.startswith(_CONTAINERS) or _MP3_WITH_LENGTH.match(start)):
        from yunlu.formats.container import Container, UnknownContainer  # PyAV is slow to import

        with suppress(UnknownContainer):  # libsndfile knows some rarer formats
            return Container(file, name, streamed)
    try:
        sound = _Sndfile(file, name, streamed)
        is_long_mp3 = (
            sound.codec.startswith("MPEG") and size >= _LEAST_KEPT_BYTES and not head.startswith(b"RIFF")
        )
        return _ByPackets(sound, file, name) if sound.codec == "OPUS" or is_long_mp3 else sound
    except LibsndfileError as error:
        if head.startswith(_CONTAINERS) or _MEDIA_START.match(head):
            raise Unusable(f"cut-off or damaged audio: the header of {name} cannot be read") from error
        raise Unusable(f"unreadable audio: {name} is not WAV, FLAC, Ogg, MP3, AAC, MP4 or WebM") from error


class _Sndfile:
    def __init__(self, file: IO[bytes], name: str, streamed: bool) -> None:
        file.seek(0)
        # It is given no name, and so goes by content.
        sound = SoundFile(file if isinstance(file, io.BytesIO) else os.dup(file.fileno()))
        self._sound, self._name, self.close = sound, name, sound.close
        self.rate, self.channels, self.frames = sound.samplerate, sound.channels, sound.frames
        self.is_slow_to_open = isinstance(file, io.BytesIO)
        self.codec = sound.subtype
        if fault := _header_fault(sound, name, streamed):
            sound.close()
            raise Unusable(fault)

    def read(self, first: int, frames: int) -> Floats:
        sound = self._sound
        # An MP3 frame borrows bits from those before it, so the first few after a seek are wrong.
        run_up = min(first, self.rate) if sound.format == "MP3" else 0
        try:
            if first > run_up or sound.tell():
                sound.seek(first - run_up)
            if sound.subtype != "PCM_16":
                return sound.read(run_up + frames, dtype="float32", always_2d=True)[run_up:]
            samples = sound.read(frames, dtype="int16", always_2d=True).astype(np.float32)
        except LibsndfileError as error:
            raise Unusable(f"cut-off or damaged audio: {self._name}: {error.error_string}") from error
        samples *= 2.0**-15  # faster than libsndfile's own scaling
        return samples


class _ByPackets:
    """A recording whose header libsndfile reads, and whose samples PyAV decodes.

    libsndfile refuses Ogg Opus pages whose time is a sample off, which are common. And what it gives after
    a seek in an MP3 stream depends, in the last bit, on what it read before.
    """

    is_slow_to_open = True

    def __init__(self, header: Sound, file: IO[bytes], name: str) -> None:
        self.rate, self.channels, self.frames = header.rate, header.channels, header.frames
        header.close()
        self._file, self._name = file, name
        self._packets: Sound | None = None

    def read(self, first: int, frames: int) -> Floats:
        from yunlu.formats.container import Container

        packets = self._packets = self._packets or Container(self._file, self._name, streamed=True)
        step = packets.rate // self.rate  # Opus is decoded at 48 kHz, which each of its rates divides
        before, after = (min(first, _RESAMPLER_MARGIN), _RESAMPLER_MARGIN) if step > 1 else (0, 0)
        samples = packets.read((first - before) * step, (before + frames + after) * step)
        if step > 1 and len(samples):
            samples = soxr.resample(samples, packets.rate, self.rate)
        return samples[before : before + frames]

    def close(self) -> None:
        if self._packets:
            self._packets.close()


def _read(file: IO[bytes], position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def _ends_with_a_whole_page(file: IO[bytes], size: int) -> bool:
    tail = _read(file, max(0, size - _LONGEST_OGG_PAGE), _LONGEST_OGG_PAGE)
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) > 26 and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _with_data_length(file: IO[bytes], size: int) -> IO[bytes]:
    """A WAV file whose samples follow a length of 0 is given one that means "to the end"."""
    place = _read(file, 0, _WAV_HEADER_BYTES).find(b"data\0\0\0\0")
    if place < 0 or size < 2 * _WAV_HEADER_BYTES:
        return file
    if not file.writable():  # a corpus's own file
        if size > _LARGEST_MENDED_BYTES:
            return file
        file = io.BytesIO(_read(file, 0, size))
    file.seek(place + 4)
    file.write(b"\xff" * 4)
    return file


def _tag_size(head: bytes) -> int:
    """Of the ID3 tag that a file with these first ten bytes starts with."""
    if not head.startswith(b"ID3") or len(head) < 10:
        return 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))


def _header_fault(sound: SoundFile, name: str, streamed: bool) -> str:
    if not streamed and (short := _SHORT_CHUNK.search(sound.extra_info)):
        stated, present = int(short[1]), int(short[2])
        if present + 1 < stated < _PLACEHOLDER_BYTES:
            return f"cut-off audio: {name} holds {present} of the {stated} bytes in its header"
    if sound.frames >= _UNKNOWN_FRAMES:
        return f"unreadable audio: {name} does not state its length; convert it to WAV"
    return ""
