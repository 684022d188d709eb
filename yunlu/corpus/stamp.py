"""A digest that changes when a corpus does. Light to import: every run computes it."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from yunlu.corpus.files import corpus_files, file_stamp
from yunlu.formats.versioned import Format, read_json, write_json

OUTSIDE_FILES = Format("outside-files", 1)
_OUTSIDE_NAME = "outside_files.json"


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
