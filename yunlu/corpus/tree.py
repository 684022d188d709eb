"""A corpus's folder, and the files that the paths in its transcripts lead to."""

import os
import shlex
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from yunlu.formats.audio import AudioSource

# These only say which files are meant as recordings; their content says how to read them.
SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".sph")
# Beside one of the above, a file of the same stem with one of these is what it was converted from.
MEDIA_SUFFIXES = (
    *(".m4a", ".aac", ".mp4", ".webm", ".weba", ".m4b", ".mka", ".mkv", ".mov", ".3gp", ".amr", ".wma"),
)
AUDIO_SUFFIXES = SOUND_SUFFIXES + MEDIA_SUFFIXES
_PREFERENCE = {ending: rank for rank, ending in enumerate(AUDIO_SUFFIXES)}


@dataclass(frozen=True)
class Tree:
    root: Path
    files: list[Path]
    encoding: str
    current_dir: Path
    _names: dict[str, dict[str, str]] = field(default_factory=dict)

    def find(self, *names: str, folder: Path | None = None) -> Path | None:
        """The first of `names` that is in the folder, in any case."""
        present = {name.lower(): name for name in sorted(os.listdir(folder or self.root))}
        return next(((folder or self.root) / present[name] for name in names if name in present), None)

    def below(self, folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
        prefix = os.path.join(folder, "")
        return [path for path in self.files if str(path).startswith(prefix) and suffix(path) in suffixes]

    def relative(self, path: Path | str) -> str:
        return str(path).removeprefix(os.path.join(self.root, ""))

    def locate(self, name: str, folder: Path) -> str | None:
        """The file that a path in `folder` leads to: from there, the corpus's root or the current directory.

        It may be written for Windows, lack its suffix, or be composed where the file's name is not.
        """
        plain = name.replace("\\", "/")
        spellings = [name, os.path.expanduser(plain) if plain.startswith("~") else plain]
        if not name.isascii():
            spellings += [unicodedata.normalize(form, spellings[1]) for form in ("NFC", "NFD")]
        for spelling in dict.fromkeys(spellings):
            parent, slash, last = spelling.rpartition("/")
            bases = (
                [""] if spelling.startswith("/") else [f"{folder}/", f"{self.root}/", f"{self.current_dir}/"]
            )
            for place in (base + parent + slash for base in bases):
                if (own := self._names_in(place).get(last)) and os.path.isfile(place + own):
                    return str(Path(place + own))
        return None

    def _names_in(self, folder: str) -> dict[str, str]:
        """Listing a folder once is cheaper than asking it for each of a million files that it lacks."""
        if folder not in self._names:
            try:
                names = os.listdir(folder)
            except (OSError, ValueError):
                names = []
            recordings = sorted(filter(has_audio_suffix, names), key=preference, reverse=True)
            stems = {os.path.splitext(name)[0]: name for name in recordings}
            self._names[folder] = stems | {name: name for name in names}
        return self._names[folder]


def suffix(path: Path | str) -> str:
    return os.path.splitext(path)[1].lower()


def has_audio_suffix(name: str) -> bool:
    return name[name.rfind(".") :].lower() in _PREFERENCE


def preference(path: Path | str) -> int:
    """Of recordings that differ only in their suffix, the lowest is taken."""
    return _PREFERENCE.get(suffix(path), len(_PREFERENCE))


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)  # macOS decomposes file names


def file_source(path: Path | str) -> AudioSource:
    """A name that wav.scp cannot hold, or would run as a command, is read through `cat`."""
    name = str(path)
    if name.endswith("|") or name != name.rstrip() or "\n" in name or "\r" in name:
        quoted = shlex.quote(name).replace("\n", "'$'\\n''").replace("\r", "'$'\\r''")
        return AudioSource(f"cat {quoted} |")
    return AudioSource(name)
