"""Which files belong to a corpus, and a digest that changes when they do.

Light to import: every run computes the digest.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.versioned import Format, read_json, write_json

WORK_MARKER = "yunlu.json"
OUTSIDE_FILES = Format("outside-files", 1)
_OUTSIDE_NAME = "outside_files.json"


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


def corpus_stamp(corpus_dir: Path, data_dir: Path, ignore: Path) -> str:
    """Of the names, sizes and times of the corpus's files. `ignore` is the work folder.

    Audio outside the corpus's folder counts once it differs from what stage 0 saw, so the stamp
    is the same before and after a first run.
    """
    digest = hashlib.sha256()
    for path in corpus_files(corpus_dir, ignore):
        digest.update(os.fsencode(f"{path}\0{file_stamp(path)}\0"))
    if (data_dir / _OUTSIDE_NAME).exists():
        for path, seen in read_json(data_dir / _OUTSIDE_NAME, OUTSIDE_FILES)["stamps"].items():
            if (stamp := file_stamp(path)) != seen:
                digest.update(os.fsencode(f"{path}\0{seen}\0{stamp}\0"))
    return digest.hexdigest()


def write_outside_files(data_dir: Path, paths: Iterable[str]) -> None:
    stamps = {path: file_stamp(path) for path in sorted(paths)}
    write_json(data_dir / _OUTSIDE_NAME, OUTSIDE_FILES, {"stamps": stamps})
