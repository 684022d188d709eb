"""One reading of a corpus: what one list, or one kind of file beside the recordings, says they hold."""

import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry
from yunlu.corpus.transcripts.content import SPLITS, has_characters
from yunlu.corpus.tree import Tree, composed, file_source
from yunlu.formats.audio import AudioSource

Naming = Callable[
    [str, str], tuple[str, str]
]  # from a recording and maybe its speaker to an id and a speaker
# Folders that say what they hold, and not who speaks.
_AUDIO_FOLDER = re.compile(
    r"(?:raw_?)?(?:wave?s?|audios?|clips|recordings|sounds?|speech|flac|mp3s?|data|datasets?|corpus|raw)"
    r"(?:[-_]?\d+k?(?:hz)?)?(?:[-_]\w+)??|音[频頻檔]|[录錄]音|[语語]音",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Line:
    """What a transcript says of one recording, or of one part of it."""

    text: str = ""
    reading: str = ""
    speaker: str = ""
    split: str = ""
    start: float | None = None
    end: float | None = None
    id: str = ""  # of a part
    fault: str = ""
    channel: str = ""
    rough_times: bool = False


@dataclass
class Source:
    name: str  # a list's path, or the pattern of the sidecars
    layout: str
    how: str  # which column is what
    naming: Naming
    entries: dict[str, list[Entry]] = field(default_factory=dict)  # by recording
    absent: list[Entry] = field(default_factory=list)  # lines whose recording is not there
    warnings: list[str] = field(default_factory=list)
    languages: set[str] = field(default_factory=set)  # that a column names
    is_list: bool = True
    standard: bool = False  # its name or form leaves no doubt that it is the transcript
    derived: bool = False  # a trainer's front end wrote it from another list
    spoken_readings: bool = False
    split: str = ""  # that its name suggests

    def add(self, recording: str, location: str, lines: Sequence[Line]) -> None:
        stem, source = Path(location).stem, file_source(location)
        entries = self.entries.setdefault(recording, [])
        for number, line in enumerate(lines, 1):
            name, speaker = self.naming(location, line.speaker)
            audio, original = AudioSource(source.location, line.start, line.end), stem
            if line.start is not None and (line.id or len(lines) > 1):
                original = line.id or f"{stem}-{number:04d}"
                name = name.removesuffix(stem) + original
            texts = (line.text, line.reading)
            rough = line.rough_times
            entries.append(Entry(name, original, audio, *texts, speaker, line.split, "", line.fault, rough))

    @property
    def setting(self) -> str:
        """The value of data.transcripts that chooses it."""
        return json.dumps([self.name] if self.is_list else self.name.split(" and "), ensure_ascii=False)

    @cached_property
    def transcribed(self) -> set[str]:
        return {path for path, entries in self.entries.items() if any(map(is_usable, entries))}

    @cached_property
    def in_characters(self) -> bool:
        return any(has_characters(entry.text) for entries in self.entries.values() for entry in entries)


def is_usable(entry: Entry) -> bool:
    return not entry.fault and bool(entry.text.strip() or entry.reading)


def split_named(path: str) -> str:
    """As in `filelists/val.txt` or `test_sample/content.txt`. The last such word decides."""
    return next(
        (SPLITS[word] for word in reversed(re.split(r"[\W_\d]+", path.lower())) if word in SPLITS), ""
    )


def table_naming(path: str, speaker: str) -> tuple[str, str]:
    speaker = speaker or DEFAULT_SPEAKER
    return f"{speaker}-{Path(path).stem}", speaker


def folder_naming(recordings: Sequence[str], root: Path) -> Naming:
    """Subfolders are speakers: in wav/anna/ and wav/bo/, those of wav/."""
    folders = {os.path.dirname(path) for path in recordings}
    common = os.path.commonpath(folders)
    top = os.path.join(os.path.dirname(common) if common in folders and common != str(root) else common, "")

    def naming(path: str, speaker: str) -> tuple[str, str]:
        below = path.removeprefix(top).split("/") if path.startswith(top) else []
        speaker = speaker or (below[0] if len(below) > 1 else "")
        return table_naming(path, speaker) if speaker else (Path(path).stem, DEFAULT_SPEAKER)

    return naming


def list_naming(recordings: Sequence[str], tree: Tree) -> Naming:
    """Where a list names no speaker, a recording's folder may: S0002 in wav/train/S0002/."""
    chains = {
        folder: _telling(tree.relative(f"{folder}/")) for folder in set(map(os.path.dirname, recordings))
    }
    shared = len(os.path.commonprefix([chain for chain in chains.values() if chain]))
    speakers = {folder: chain[min(shared, len(chain) - 1)] for folder, chain in chains.items() if chain}

    def naming(path: str, speaker: str) -> tuple[str, str]:
        folder, name = os.path.split(path)
        stem, speaker = os.path.splitext(name)[0], speaker or speakers.get(folder, "")
        is_in_stem = stem.startswith(f"{speaker}_") or (
            len(speaker) > 2 and composed(speaker) in composed(stem)
        )
        if not speaker or is_in_stem:
            return stem, speaker or DEFAULT_SPEAKER
        return f"{speaker}-{stem}", speaker

    return naming


def _telling(folder: str) -> list[str]:
    """The folders that may name a speaker: those below a folder such as wav/, or else those above it."""
    runs: list[list[str]] = [[]]
    for part in filter(None, folder.split("/")):
        if _AUDIO_FOLDER.fullmatch(part):
            runs.append([])
        elif not split_named(part):
            runs[-1].append(part)
    return next(filter(None, reversed(runs)), [])


def aishell3_naming(content: Path) -> Naming:
    """An id is a stem, and each speaker has a folder, under wav/ or beside the content file."""

    def naming(path: str, _speaker: str) -> tuple[str, str]:
        folders = Path(path.removeprefix(f"{content.parent}/")).parent.parts
        speaker = folders[1:2] if folders and folders[0].lower() == "wav" else folders[-1:]
        return Path(path).stem, "".join(speaker) or DEFAULT_SPEAKER

    return naming
