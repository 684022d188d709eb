"""Which files belong to a corpus. Light to import: every run lists them."""

import os
from collections.abc import Iterator
from pathlib import Path

from yunlu.errors import YunluError

WORK_MARKER = "yunlu.json"


def corpus_files(folder: Path, ignore: Path | None = None) -> Iterator[str]:
    """Every file below `folder` in a fixed order, apart from hidden files and Yunlu's work folders."""
    return _walk(str(folder), frozenset([os.path.realpath(ignore)] if ignore else []), top=True)


def _walk(folder: str, closed: frozenset[str], top: bool = False) -> Iterator[str]:
    """Links are followed, unless they lead back to a folder that is being walked."""
    real = os.path.realpath(folder)
    if not top and (real in closed or os.path.exists(os.path.join(folder, WORK_MARKER))):
        return
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        if os.path.basename(folder) == "lost+found":
            return
        raise YunluError(f"cannot read the folder {folder}: {error.strerror}") from error
    for entry in entries:
        if entry.name.startswith(".") or entry.name == "__MACOSX":
            continue
        if os.path.isdir(entry.path) if entry.is_symlink() else entry.is_dir():
            yield from _walk(entry.path, closed | {real})
        else:
            yield entry.path


def file_stamp(path: str) -> str:
    """Changes when the file does."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return "missing"
    return f"{status.st_size}:{status.st_mtime_ns}"
