"""Open a recording with libsndfile, which is given no name and so goes by content.

libsndfile reads what it can of a cut-off file and says nothing, so the headers are checked here.
"""

import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import IO

from soundfile import LibsndfileError, SoundFile

from yunlu.errors import Unusable
from yunlu.formats import mpeg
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


@contextmanager
def open_file(path: str) -> Iterator[SoundFile]:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise Unusable(f"unreadable audio: {path} is not a file")
        with open(path, "rb", buffering=0) as file, _open(file, path) as sound:
            yield sound
    except (FileNotFoundError, NotADirectoryError) as error:
        raise Unusable(f"missing audio file: {path}") from error
    except OSError as error:
        raise Unusable(f"unreadable audio: {path}: {error.strerror}") from error


def open_command(command: str, needed_seconds: float) -> AbstractContextManager[SoundFile]:
    file = output_of(command, needed_seconds).file
    return _open(file, "the audio command's output", streamed=True)


def open_bytes(data: bytes) -> AbstractContextManager[SoundFile]:
    return _open(io.BytesIO(data), "the recording")


@contextmanager
def _open(file: IO[bytes], name: str, streamed: bool = False) -> Iterator[SoundFile]:
    size = file.seek(0, os.SEEK_END)
    if size == 0:
        raise Unusable(f"empty audio: {name} has no bytes")
    head = _read(file, 0, 10)
    if head.startswith(b"OggS") and not streamed and not _ends_with_a_whole_page(file, size):
        raise Unusable(f"cut-off audio: {name} ends in the middle of an Ogg page")
    if head.startswith(b"RIFF"):
        file = _with_data_length(file, size)
    elif not head.startswith(_CONTAINERS):
        file = _as_mp3(file, mpeg.tag_size(head), size)
    try:
        if isinstance(file, io.BytesIO):
            file.seek(0)
            sound = SoundFile(file)
        else:
            os.lseek(file.fileno(), 0, os.SEEK_SET)
            sound = SoundFile(os.dup(file.fileno()))
    except LibsndfileError as error:
        if head.startswith((*_CONTAINERS, b"ID3")):
            raise Unusable(f"cut-off or damaged audio: the header of {name} cannot be read") from error
        raise Unusable(f"unreadable audio: {name} is not WAV, FLAC, Ogg or MP3") from error
    with sound:
        _check_header(sound, name, streamed)
        try:
            yield sound
        except LibsndfileError as error:
            raise Unusable(f"cut-off or damaged audio: {name}: {error.error_string}") from error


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


def _as_mp3(file: IO[bytes], start: int, size: int) -> IO[bytes]:
    """The file itself, unless it is an MP3 stream that needs mending."""
    head = _read(file, start, 1 << 17)
    if mpeg.states_its_length(head) or size > _LARGEST_MENDED_BYTES or mpeg.find_frame(head) is None:
        return file
    stream = _mended(_read(file, start, size))
    return file if stream is None else io.BytesIO(stream)


_mended = lru_cache(maxsize=1)(mpeg.mended)  # the segments of one recording follow each other


def _check_header(sound: SoundFile, name: str, streamed: bool) -> None:
    if not streamed and (short := _SHORT_CHUNK.search(sound.extra_info)):
        stated, present = int(short[1]), int(short[2])
        if present + 1 < stated < _PLACEHOLDER_BYTES:
            raise Unusable(f"cut-off audio: {name} holds {present} of the {stated} bytes in its header")
    if sound.frames >= _UNKNOWN_FRAMES:
        raise Unusable(f"unreadable audio: {name} does not state its length; convert it to WAV")
    if sound.frames == 0:
        raise Unusable(f"empty audio: {name} has no samples")
    if sound.samplerate not in _RATES:
        raise Unusable(f"unreadable audio: {name} states a sample rate of {sound.samplerate} Hz")
