"""The one way to write a file: under a temporary name, then renamed."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from yunlu.errors import YunluError

TEMPORARY_SUFFIX = ".partial"
_guards: list[Callable[[], None]] = []


@contextmanager
def guarded_writes(guard: Callable[[], None]) -> Iterator[None]:
    """Within the block, `guard` may forbid any file by raising, before it is opened and before its rename."""
    _guards.append(guard)
    try:
        yield
    finally:
        _guards.pop()


@contextmanager
def open_atomic(path: Path) -> Iterator[BinaryIO]:
    """Open `path` for writing. It appears whole when the block ends, or not at all."""
    temporary = path.parent / f".{os.urandom(6).hex()}{TEMPORARY_SUFFIX}"
    try:
        _ask_guards()
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "wb") as stream:
                yield stream
            _ask_guards()
            os.replace(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        if error.filename is not None and Path(error.filename) not in (temporary, *temporary.parents):
            raise  # about some other file that the block touched
        raise YunluError(f"cannot write {path}: {error.strerror or error}") from error


def write_bytes(path: Path, content: bytes) -> None:
    with open_atomic(path) as stream:
        stream.write(content)


def write_link(path: Path, original: Path) -> None:
    """A second name for a finished file, or a copy where the file system has no hard links."""
    _ask_guards()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.link(original, path)
    except OSError:
        write_bytes(path, original.read_bytes())


def write_text(path: Path, text: str) -> None:
    write_bytes(path, _encode(text))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with open_atomic(path) as stream:
        stream.writelines(_encode(line + "\n") for line in lines)


def _ask_guards() -> None:
    for guard in _guards:
        guard()


def _encode(text: str) -> bytes:
    # A file name that is not UTF-8 must come out as the bytes that it had.
    return text.encode("utf-8", "surrogateescape")
