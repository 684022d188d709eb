"""MP3 streams that libsndfile would refuse or cut short.

It wants the first frame right after the tag, and with no length header it guesses the length from
that frame's bit rate and decodes no further. Files that were cut from a longer one break both rules.
"""

import re
import struct

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG 1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES = {3: (44100, 48000, 32000, 0), 2: (22050, 24000, 16000, 0), 0: (11025, 12000, 8000, 0)}
_LAYER_3_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_LENGTH_TAGS = (b"Xing", b"Info")
_FRAMES_TO_TRUST = 4
_MOST_JUNK_BYTES = 1 << 16


def tag_size(head: bytes) -> int:
    """Of the ID3 tag that a file with these first ten bytes starts with."""
    if not head.startswith(b"ID3") or len(head) < 10:
        return 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))


def states_its_length(start: bytes) -> bool:
    """Whether these bytes, the first after any tag, are a frame that holds the stream's length."""
    return _frame_size(start, 0) > 0 and any(tag in start[:44] for tag in _LENGTH_TAGS)


def find_frame(data: bytes, position: int = 0) -> int | None:
    """Where the next run of frames begins."""
    for sync in _LAYER_3_SYNC.finditer(data, position, position + _MOST_JUNK_BYTES):
        place = sync.start()
        for _ in range(_FRAMES_TO_TRUST):
            if not (size := _frame_size(data, place)):
                break
            place += size
        else:
            return sync.start()
    return None


def mended(data: bytes) -> bytes | None:
    """The frames alone behind a length header, or None if there are none."""
    position = find_frame(data)
    if position is not None and states_its_length(data[position : position + 44]):
        return data[position:]
    frames = []
    while position is not None:
        while (size := _frame_size(data, position)) and position + size <= len(data):
            frames.append(data[position : position + size])
            position += size
        position = find_frame(data, position + 1)
    return _length_frame(frames[0], len(frames)) + b"".join(frames) if frames else None


def _frame_size(data: bytes, position: int) -> int:
    """0 where no layer 3 frame starts."""
    if position + 4 > len(data) or not _LAYER_3_SYNC.match(data, position):
        return 0
    version, fields = data[position + 1] >> 3 & 3, data[position + 2]
    kilobits, rate = _KILOBITS[version == 3][fields >> 4], _RATES[version][fields >> 2 & 3]
    if not (kilobits and rate):
        return 0
    return (144000 if version == 3 else 72000) * kilobits // rate + (fields >> 1 & 1)


def _length_frame(model: bytes, frames: int) -> bytes:
    """A Xing frame in the format of `model`, with no checksum and a bit rate that leaves room."""
    header = bytes([0xFF, model[1] | 1, 0x90 | model[2] & 0x0C, model[3]])
    mpeg1, mono = model[1] >> 3 & 3 == 3, model[3] >> 6 == 3
    side_information = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    frame = header + bytes(side_information) + b"Xing" + struct.pack(">II", 1, frames)
    return frame.ljust(_frame_size(header, 0), b"\0")
