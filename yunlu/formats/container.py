"""M4A, MP4, WebM, Opus, bare AAC and MP3 streams that state no length, decoded with PyAV.

Their headers round the length, guess it or leave it out, and their time stamps may be no finer than a
millisecond. So the packets are listed once, without decoding them, and time is counted in samples:
a span is then exactly that part of the whole.
"""

import contextlib
import itertools
from array import array
from collections import deque
from collections.abc import Iterator
from typing import IO, Any

import av
import numpy as np

from yunlu.arrays import Floats
from yunlu.errors import Unusable

# FFmpeg also knows playlists, which would make it open other files and addresses.
_OPTIONS = {"format_whitelist": "mov,matroska,ogg,aac,mp3,amr,asf", "protocol_whitelist": "none"}
_EVEN_CODECS = ("aac", "mp3", "mp2", "alac", "ac3", "amr")  # each packet holds as many samples as the next
_EDGE_PACKETS = 4  # at either end, where encoders trim, samples are counted by decoding them
# AAC's decoder makes noise from a state that no seek resets, and FFmpeg's own for Opus holds samples back.
_OWN_DECODERS = {"aac": "aac", "opus": "libopus"}
_RUN_UP_SECONDS = 0.5  # a packet leans on those before it, so the first few after a seek are wrong
_MP3_DECODER_DELAY = 529  # samples, which libsndfile drops too
_MISSING_SECONDS = 0.25
_FORGIVEN_PACKETS = 3  # a tag in mid-stream looks like a damaged packet
_OPUS_FRAMES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4  # RFC 6716, table 2


class UnknownContainer(Unusable):
    """The file is in none of these formats."""


class Container:
    """The first audio stream of a file. `name` is for messages."""

    is_slow_to_open = True

    def __init__(self, file: IO[bytes], name: str, streamed: bool) -> None:
        self._file, self._name = file, name
        self._media: Any = None
        self.rate = self.channels = self._delay = self._head = 0
        try:
            self._rewind()
        except (av.FFmpegError, OSError, ValueError) as error:
            raise UnknownContainer(
                f"cut-off or damaged audio: the header of {name} cannot be read"
            ) from error
        with self._guarded():
            self._list_packets(streamed)

    @property
    def frames(self) -> int:
        return max(0, int(self._starts[-1]) - self._delay)

    def read(self, first: int, frames: int) -> Floats:
        """Frames by channels."""
        first = min(first + self._delay, int(self._starts[-1]))
        begin = int(np.searchsorted(self._starts, first, "right")) - 1
        stop = int(np.searchsorted(self._starts, first + frames))
        starts = (self._starts[begin : stop + 1] - self._starts[begin]).tolist()
        samples, damaged = np.zeros((starts[-1], self.channels), np.float32), 0
        with self._guarded():
            for (start, end), packet in zip(itertools.pairwise(starts), self._from(begin), strict=False):
                block = self._decode(packet)[: end - start]
                samples[start : start + len(block)] = block
                damaged += end > start and not len(block)
        if damaged > _FORGIVEN_PACKETS + (stop - begin) // 100:
            raise Unusable(f"damaged audio: {damaged} packets of {self._name} cannot be decoded")
        return samples[first - int(self._starts[begin]) :][:frames]

    def close(self) -> None:
        self._media.close()

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (av.FFmpegError, OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise Unusable(f"cut-off or damaged audio: {self._name}: {cause}") from error

    def _rewind(self) -> None:
        """Only a fresh decoder trims the start as the file asks."""
        if self._media is not None:
            self._media.close()
        self._file.seek(0)
        self._media = av.open(
            _Nameless(self._file), "r", container_options=_OPTIONS, metadata_errors="ignore"
        )
        if not self._media.streams.audio:
            raise Unusable(f"empty audio: {self._name} has no sound track")
        self._stream = self._media.streams.audio[0]
        if self._stream.codec_context is None:
            raise Unusable(f"unreadable audio: the sound track of {self._name} is in an unknown codec")
        self._reset_decoder()

    def _reset_decoder(self) -> None:
        """So that a span never depends on what was read before it."""
        self._decoder = stated = self._stream.codec_context
        if (name := _OWN_DECODERS.get(stated.name)) in av.codecs_available:
            self._decoder = av.CodecContext.create(name, "r")
            self._decoder.extradata, self._decoder.sample_rate = stated.extradata, stated.sample_rate
            self._decoder.layout, self._decoder.options = stated.layout, {"request_sample_fmt": "flt"}

    def _packets(self) -> Iterator[Any]:
        return (packet for packet in self._media.demux(self._stream) if packet.size)

    def _list_packets(self, streamed: bool) -> None:
        codec = self._stream.codec_context.name
        is_opus, is_even = "opus" in codec, codec.startswith(_EVEN_CODECS)
        places, stamps, counts = array("q"), array("q"), array("q")
        even = heard = 0
        tail: deque[Any] = deque(maxlen=_EDGE_PACKETS)
        last = None
        for last in self._packets():
            places.append(last.pos or 0)
            stamps.append(last.pts or 0)
            if heard < _EDGE_PACKETS or not (is_opus or is_even):
                counts.append(len(self._decode(last)))
                self._head += heard < _EDGE_PACKETS
                even, heard = max(even, counts[-1]), heard + (counts[-1] > 0)
            else:
                counts.append(_opus_samples(bytes(last)) if is_opus else even)
                tail.append(last)
        if last is None or not self.rate:
            raise UnknownContainer(f"cut-off or damaged audio: no sound in {self._name} can be decoded")
        self._places, self._stamps = np.array(places), np.array(stamps)
        for index, packet in enumerate(tail, -len(tail)):
            counts[index] = len(self._decode(packet))
        form = self._media.format.name
        if "mp4" in form and last.duration:  # its last packet states how much of it is not padding
            counts[-1] = min(counts[-1], round(last.duration * last.time_base * self.rate))
        self._starts = np.r_[0, np.cumsum(counts)]
        if form == "mp3" and not self._stream.start_time:
            self._delay = _MP3_DECODER_DELAY
        if not streamed and ("mp4" in form or "webm" in form):
            self._require_whole(float((stamps[-1] + (last.duration or 0)) * last.time_base))

    def _require_whole(self, reached: float) -> None:
        if self._stream.duration:
            stated = float(self._stream.duration * self._stream.time_base)
        else:  # a film may go on after its sound
            stated = (self._media.duration or 0) / av.time_base if len(self._media.streams) == 1 else 0
        if stated - reached > _MISSING_SECONDS:
            raise Unusable(
                f"cut-off audio: {self._name} holds {reached:.2f} of the {stated:.2f} seconds in its header"
            )

    def _from(self, begin: int) -> Iterator[Any]:
        """The packets from this one on, with the decoder ready for it."""
        warm = int(np.searchsorted(self._starts, self._starts[begin] - _RUN_UP_SECONDS * self.rate)) - 1
        index, packets = self._seek(warm)
        for packet in itertools.islice(packets, begin - index):
            if index >= warm or index < self._head:
                self._decode(packet)
            index += 1
        return packets

    def _seek(self, wanted: int) -> tuple[int, Iterator[Any]]:
        """Some packet at or before the wanted one: its number, and the packets from it on."""
        target = wanted
        while target > self._head:
            with contextlib.suppress(av.FFmpegError, StopIteration):
                self._media.seek(int(self._stamps[target]), stream=self._stream)
                packet = next(packets := self._packets())
                found = np.flatnonzero(self._places == (packet.pos or 0))
                # Packets may share a block or a page.
                index = (
                    int(found[abs(self._stamps[found] - (packet.pts or 0)).argmin()]) if len(found) else -1
                )
                if self._head <= index <= wanted:
                    self._reset_decoder()
                    return index, itertools.chain([packet], packets)
            target -= 3 * (wanted - target) + _EDGE_PACKETS
        self._rewind()
        return 0, self._packets()

    def _decode(self, packet: Any) -> Floats:
        """No samples, if the packet is damaged."""
        blocks = []
        with contextlib.suppress(av.FFmpegError):
            for frame in self._decoder.decode(packet):
                channels = len(frame.layout.channels)
                self.rate, self.channels = self.rate or frame.sample_rate, self.channels or channels
                if frame.sample_rate != self.rate:
                    raise Unusable(
                        f"unreadable audio: {self._name} changes its sample rate; convert it to WAV"
                    )
                block = frame.to_ndarray()
                block = _scaled(block.T if frame.format.is_planar else block.reshape(-1, channels))
                if channels != self.channels:
                    block = block.mean(axis=1, keepdims=True).repeat(self.channels, axis=1)
                blocks.append(block)
        if len(blocks) == 1:
            return blocks[0]
        return np.concatenate([np.zeros((0, self.channels), np.float32), *blocks])


class _Nameless:
    """A file without its name, by which FFmpeg would guess at the format."""

    def __init__(self, file: IO[bytes]) -> None:
        self.read, self.tell, self._seek = file.read, file.tell, file.seek

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._seek(offset, whence)
        except (OSError, ValueError, OverflowError):  # PyAV would print a traceback
            return -1


def _scaled(block: Any) -> Floats:
    if block.dtype.kind == "f":
        return block
    half = 2.0 ** (8 * block.itemsize - 1)
    return (block / half - (block.dtype.kind == "u")).astype(np.float32)


def _opus_samples(packet: bytes) -> int:
    """From the packet's first bytes, at the 48 kHz at which Opus is decoded."""
    frames = (1, 2, 2, packet[1] & 63 if len(packet) > 1 else 0)[packet[0] & 3]
    return frames * _OPUS_FRAMES[packet[0] >> 3]
