"""Which alignment files a location holds, and a digest that changes when they do."""

import hashlib
import os
from pathlib import Path

TEXTGRID_SUFFIXES = (".textgrid", ".interval")
CTM_SUFFIX, MLF_SUFFIX = ".ctm", ".mlf"
SYMBOL_TABLES = ("phones.txt", "words.txt")
_WORK_FOLDER_MARK = "yunlu.json"


def alignment_files(location: Path) -> list[Path]:
    """The file itself, or those below the folder. Hidden files and Yunlu's work folders are passed over."""
    if not location.is_dir():
        return [location] if location.exists() else []
    found: list[Path] = []
    seen: set[str] = set()
    for folder, subfolders, names in os.walk(location, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (_WORK_FOLDER_MARK in names and seen):
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        found += [
            Path(folder, name)
            for name in sorted(names)
            if name.lower().endswith((*TEXTGRID_SUFFIXES, CTM_SUFFIX, MLF_SUFFIX))
            and not name.startswith(".")
        ]
    return found


def alignment_stamp(location: Path) -> str:
    """A digest of the names, sizes and modification times of the alignment files and their symbol tables."""
    files = alignment_files(location)
    folders = sorted({path.parent for path in files if not path.name.lower().endswith(TEXTGRID_SUFFIXES)})
    digest = hashlib.sha256()
    for path in files + [folder / name for folder in folders for name in SYMBOL_TABLES]:
        if path.exists():
            status = path.stat()
            digest.update(
                os.fsencode(f"{os.path.relpath(path, location)}\0{status.st_size} {status.st_mtime_ns}\0")
            )
    return digest.hexdigest()
