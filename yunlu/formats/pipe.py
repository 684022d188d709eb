"""A wav.scp command that ends in `|`: run it, and keep what it writes in a temporary file."""

import contextlib
import os
import re
import select
import struct
import subprocess
import tempfile
import time
from dataclasses import dataclass
from typing import IO

from yunlu.errors import Unusable

_STALL_SECONDS = 120
_MESSAGE_SECONDS = 2
_BLOCK_BYTES = 1 << 16
_MOST_BYTES_A_SECOND = 96000 * 2 * 4
_AUDIO_START = re.compile(rb"RIF[FX]|RF64|fLaC|OggS|ID3|\xff|NIST|FORM|\.snd|\x1aE\xdf\xa3|(?s:....)ftyp")
_KEPT_OUTPUTS = 4


@dataclass(frozen=True)
class Output:
    file: IO[bytes]
    seconds: float  # it holds at least this much, unless it is whole
    whole: bool


# The segments of one recording come one after another, and share one run of its command.
_recent: dict[str, Output] = {}


def output_of(command: str, seconds: float) -> Output:
    """What `command` writes. It is stopped after `seconds` of audio, so it may be endless."""
    output = _recent.pop(command, None)
    if output is not None and not output.whole and output.seconds < seconds:
        output.file.close()
        output = _run(command, max(seconds, 2 * output.seconds))
    _recent[command] = output = output or _run(command, seconds)
    if len(_recent) > _KEPT_OUTPUTS:
        _recent.pop(next(iter(_recent))).file.close()
    return output


def _run(command: str, seconds: float) -> Output:
    with contextlib.ExitStack() as on_failure, tempfile.TemporaryFile() as errors:
        file = on_failure.enter_context(tempfile.TemporaryFile(buffering=0))
        with subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as process:
            assert process.stdout is not None
            whole = False
            try:
                whole = _copy(process.stdout.fileno(), file, seconds)
            finally:
                if not whole:
                    process.kill()  # its children end when they next write to the closed pipe
        # 141: an earlier command of the pipeline was still writing when a later one had enough.
        if whole and process.returncode not in (0, 141):
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 200))
            last_words = errors.read().decode("utf-8", "replace").strip().rpartition("\n")[2]
            code = process.returncode if process.returncode > 0 else 128 - process.returncode
            raise Unusable(f"the audio command failed with exit code {code}: {last_words or command}")
        on_failure.pop_all()
    return Output(file, seconds, whole)


def _copy(source: int, file: IO[bytes], seconds: float) -> bool:
    """Whether the output ended by itself."""
    head, began = b"", 0.0
    while file.tell() < seconds * _byte_rate(head) + _BLOCK_BYTES:
        if not select.select([source], [], [], _STALL_SECONDS)[0]:
            raise Unusable(f"the audio command wrote nothing for {_STALL_SECONDS} seconds")
        block = os.read(source, _BLOCK_BYTES)
        if not block:
            return True
        file.write(block)
        head, began = head + block[: 256 - len(head)], began or time.monotonic()
        # A short message may be followed by an exit code, which says more.
        goes_on = file.tell() > _BLOCK_BYTES or time.monotonic() - began > _MESSAGE_SECONDS
        if goes_on and len(head) >= 8 and not _AUDIO_START.match(head):
            raise Unusable("the audio command's output is not audio")
    return False


def _byte_rate(head: bytes) -> int:
    """From a WAV header, which a pipe can be trusted to fill in apart from its lengths."""
    fields = head.partition(b"fmt ")[2][12:16] if head.startswith(b"RIFF") else b""
    stated = struct.unpack("<I", fields)[0] if len(fields) == 4 else 0
    return stated if 0 < stated <= 4 * _MOST_BYTES_A_SECOND else _MOST_BYTES_A_SECOND
