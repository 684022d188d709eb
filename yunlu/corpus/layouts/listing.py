"""What every layout is given, and what it returns."""

import os
import shlex
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from yunlu.corpus.entry import Entry
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.formats.audio import AudioSource

# These only say which files are meant as recordings; their content says how to read them.
AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".sph", ".m4a", ".aac")


@dataclass(frozen=True)
class Listing:
    entries: list[Entry]
    spoken_readings: bool = False
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Tree:
    """A corpus's folder."""

    root: Path
    files: list[Path]
    encoding: str
    current_dir: Path

    def find(self, *names: str, folder: Path | None = None) -> Path | None:
        """The first of `names` that is in the folder, in any case."""
        present = {name.lower(): name for name in sorted(os.listdir(folder or self.root))}
        return next(((folder or self.root) / present[name] for name in names if name in present), None)

    def below(self, folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
        prefix = os.path.join(folder, "")
        return [path for path in self.files if str(path).startswith(prefix) and suffix(path) in suffixes]

    def locate(self, name: str) -> str:
        """A relative path is relative to the corpus's folder, then to the current directory."""
        for spelling in _spellings(name):
            for base in (self.root, self.current_dir):
                if os.path.isfile(path := os.path.join(base, spelling)):
                    return str(Path(path))
        return str(self.root / name)


def _spellings(name: str) -> Iterator[str]:
    yield name
    name = os.path.expanduser(name.replace("\\", "/"))
    yield from (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    yield from (name + ending for ending in AUDIO_SUFFIXES)


def suffix(path: Path) -> str:
    return path.suffix.lower()


def file_source(path: Path | str) -> AudioSource:
    """A name that wav.scp cannot hold, or would run as a command, is read through `cat`."""
    name = str(path)
    if name.endswith("|") or name != name.rstrip() or "\n" in name or "\r" in name:
        quoted = shlex.quote(name).replace("\n", "'$'\\n''").replace("\r", "'$'\\r''")
        return AudioSource(f"cat {quoted} |")
    return AudioSource(name)


def pair_by_stem(lines: Iterable[Entry], recordings: Mapping[Path, str]) -> list[Entry]:
    """Give each line the recording whose stem is its id. `recordings` maps files to their speakers."""
    by_id: dict[str, Entry] = {}
    for line in lines:
        first = by_id.setdefault(line.name, line)
        if (first.text, first.reading) != (line.text, line.reading):
            by_id[line.name] = replace(first, fault="the transcript has two different lines with this id")
    by_stem: dict[str, list[Path]] = {}
    for path in sorted(recordings, key=lambda path: AUDIO_SUFFIXES.index(suffix(path))):
        by_stem.setdefault(path.stem, []).append(path)
    entries = [replace(line, fault=NO_AUDIO) for name, line in by_id.items() if name not in by_stem]
    for stem, paths in by_stem.items():
        line = by_id.get(stem, Entry(stem, stem, fault=NO_TRANSCRIPT))
        ambiguous = len({path.parent for path in paths}) > 1
        for index, path in enumerate(paths):
            other = paths[0 if index else -1]
            clash = f"{path} has the same id as {other}" if index or ambiguous else ""
            audio = file_source(path)
            entries.append(replace(line, audio=audio, speaker=recordings[path], fault=line.fault or clash))
    return entries
