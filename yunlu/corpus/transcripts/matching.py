"""Which recording a name in a transcript means, at a cost that does not grow with the corpus."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from yunlu.corpus.tree import MEDIA_SUFFIXES, Tree, composed, has_audio_suffix, preference, suffix
from yunlu.formats.audio import looks_like_audio

EXACT = 1000
SHARED_FOLDER = 4
_TRIED_STEMS = 50
_Group = dict[str, None]  # an ordered set of paths


class Match(NamedTuple):
    path: str
    strength: int  # EXACT, or more for each folder of the name's tail that the recording shares
    rival: str = ""  # another recording that fits as well


class Recordings:
    """A corpus's audio. `unsuffixed` are recordings that only their content shows to be such."""

    def __init__(self, tree: Tree, unsuffixed: Sequence[str] = ()) -> None:
        self._tree = tree
        paths = [path for path in map(str, tree.files) if has_audio_suffix(path)]
        best = {os.path.splitext(path)[0]: path for path in sorted(paths, key=preference, reverse=True)}
        self.paths = [
            *(
                path
                for path in paths
                if suffix(path) not in MEDIA_SUFFIXES or best[os.path.splitext(path)[0]] == path
            ),
            *unsuffixed,
        ]
        self._by_stem: dict[str, list[str]] = {}
        for path in sorted(self.paths, key=preference):
            self._by_stem.setdefault(_folded(stem_of(path, any_suffix=True)), []).append(path)
        self._folders = {os.path.dirname(path) for path in self.paths}
        self._folder_names = {_folded(os.path.basename(folder)) for folder in self._folders}
        self._by_real = {os.path.realpath(folder): folder for folder in sorted(self._folders, reverse=True)}
        self._groups: dict[str, dict[tuple[str, ...], _Group]] = {}

    def has_stem(self, name: str) -> bool:
        return _folded(stem_of(name)) in self._by_stem

    def strangers(self, paths: Iterable[str]) -> set[str]:
        """Of the recordings that one speaker's lines lead to, the folders that are another speaker's.

        Where anna/ and bo/ both have a 1.wav, and anna's lines chose her own, a 2.wav that only bo/ has
        is not the one that she lacks.
        """
        folders, homes, contested = set(), set(), dict[str, None]()
        for path in paths:
            folder, stem = os.path.dirname(path), _folded(stem_of(path, any_suffix=True))
            folders.add(folder)
            if len(self._folders_by_stem.get(stem, ())) > 1:
                homes.add(folder)
                contested[stem] = None
        return {
            folder
            for folder in folders - homes
            if any(folder in self._folders_by_stem[stem] for stem in islice(contested, _TRIED_STEMS))
        }

    @cached_property
    def _folders_by_stem(self) -> dict[str, set[str]]:
        return {stem: set(map(os.path.dirname, paths)) for stem, paths in self._by_stem.items() if paths[1:]}

    def knows(self, name: str, folder: Path) -> bool:
        """A quick guess at whether `find` will succeed."""
        is_path = "/" in name or "." in name or "\\" in name
        return self.has_stem(name) or (is_path and self._located(name, folder) is not None)

    def canonical(self, path: str) -> str:
        """The one name of a recording that lists may reach through `..` or a linked folder."""
        folder, name = os.path.split(path)
        if folder in self._folders:
            return path
        real = os.path.realpath(folder)
        return os.path.join(self._by_real.get(real, real), name)

    def find(self, name: str, folder: Path, speaker: str = "") -> Match | None:
        """By its path, from the folder of the file that holds it; else by its tail, then its stem."""
        if path := self._located(name, folder):
            return Match(path, EXACT)
        return self.by_tail(name, folder, speaker)

    def _located(self, name: str, folder: Path) -> str | None:
        path = self._tree.locate(name, folder)
        return path if path and (has_audio_suffix(path) or looks_like_audio(Path(path))) else None

    def by_tail(self, name: str, folder: Path, speaker: str = "") -> Match | None:
        stem = stem_of(name)
        candidates = self._by_stem.get(_folded(stem))
        if not candidates:
            return None
        folders = _folders_of(name)
        pool = self._narrowed(candidates, folders, stem, folder, speaker) if candidates[1:] else candidates
        path, *others = pool
        own = _folders_of(path)
        shared = len(os.path.commonprefix([folders[::-1], own[::-1]]))
        # bo/1.wav is not anna/1.wav, where bo/ is here and only lacks that file.
        if folders and not shared and folders[-1] in self._folder_names and folders[-1] not in own:
            return None
        strength = (
            SHARED_FOLDER * shared
            + 2 * (_folded(speaker) in own)
            + (composed(stem) == composed(stem_of(path)))
        )
        rival = next(
            (other for other in others if os.path.splitext(other)[0] != os.path.splitext(path)[0]), ""
        )
        return Match(path, strength, rival)

    def _narrowed(
        self, paths: list[str], tail: list[str], stem: str, folder: Path, speaker: str
    ) -> list[str]:
        """A few of the recordings of one stem that fit best."""
        if (groups := self._groups.get(paths[0])) is None:
            groups = self._groups[paths[0]] = {}
            for path in paths:
                for trait in _traits(_folders_of(path), stem_of(path), Path(path).parent, _folders_of(path)):
                    groups.setdefault(trait, {})[path] = None
        pool = groups["tail",]
        for trait in _traits(tail, stem, folder, [_folded(speaker), *reversed(tail)]):
            group = groups.get(trait, pool)
            if len(pool) > 1 and len(group) < len(paths) and group is not pool:
                small, large = sorted((pool, group), key=len)
                pool = {path: None for path in small if path in large} or pool
        return [path for path, _ in zip(pool, range(8), strict=False)]


def _traits(tail: list[str], stem: str, folder: Path, names: Iterable[str]) -> Iterator[tuple[str, ...]]:
    """What tells recordings of one stem apart, the most telling first."""
    yield from (("tail", *tail[start:]) for start in range(len(tail) + 1))
    yield from (("named", name) for name in names)
    yield from (("below", str(place)) for place in (folder, *folder.parents))
    yield "spelt", composed(stem)


def stem_of(name: str, any_suffix: bool = False) -> str:
    """Of a path from any system. An id may hold dots, so only an audio suffix is taken off."""
    last = name[max(name.rfind("/"), name.rfind("\\")) + 1 :]
    return (last.rpartition(".")[0] or last) if any_suffix or has_audio_suffix(last) else last


def _folders_of(name: str) -> list[str]:
    return [_folded(part) for part in name.replace("\\", "/").split("/")[:-1] if part not in ("", ".", "..")]


def _folded(name: str) -> str:
    """Windows ignores case, and spreadsheets drop leading zeros."""
    name = composed(name).casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name
