"""Audio beside a .lab or .txt of the same stem. Subfolders are speakers."""

import contextlib
import os
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry
from yunlu.corpus.layouts.listing import AUDIO_SUFFIXES, Listing, Tree, file_source, suffix
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.errors import YunluError
from yunlu.formats.audio import looks_like_audio
from yunlu.formats.text import AUTO, decode_text, own_encoding, read_bytes, shared_encoding

_TRANSCRIPT_SUFFIXES = (".lab", ".txt")
_LONGEST_TRANSCRIPT_BYTES = 1 << 20
_TIMED_LABEL = re.compile(r"\s*[\d.]+[ \t]+[\d.]+[ \t]+\S.*\n\s*[\d.]+[ \t]+[\d.]+[ \t]")


def list_folder(tree: Tree) -> Listing | None:
    transcripts: dict[str, list[Path]] = {}
    for path in tree.below(tree.root, _TRANSCRIPT_SUFFIXES):
        transcripts.setdefault(_key(path), []).append(path)
    recordings = [path for path in tree.files if _is_recording(path, _key(path) in transcripts)]
    if not recordings or not transcripts:
        return None
    paired = {_key(path) for path in recordings}
    contents = {}
    for key in sorted(paired & transcripts.keys()):
        for path in transcripts[key]:
            with contextlib.suppress(OSError, YunluError):  # _transcribe names the cause
                if path.stat().st_size <= _LONGEST_TRANSCRIPT_BYTES:
                    contents[path] = read_bytes(path)
    shared = shared_encoding(contents.values(), str(tree.root)) if tree.encoding == AUTO else tree.encoding

    def decode(path: Path) -> str:
        if path not in contents and path.is_file() and path.stat().st_size > _LONGEST_TRANSCRIPT_BYTES:
            raise YunluError(f"{path} is too long for one utterance's transcript; use segments")
        data = contents[path] if path in contents else read_bytes(path)
        return decode_text(data, str(path), own_encoding(data, shared) if tree.encoding == AUTO else shared)

    top = _speakers_folder(recordings, tree.root)
    entries = [
        _transcribe(_named(path, top), path, transcripts.get(_key(path), []), decode) for path in recordings
    ]
    orphans = (paths[0] for key, paths in transcripts.items() if key not in paired)
    return Listing(entries + [replace(_named(path, top), fault=NO_AUDIO) for path in orphans])


def _key(path: Path) -> str:
    return unicodedata.normalize("NFC", os.path.splitext(path)[0])


def _is_recording(path: Path, has_transcript: bool) -> bool:
    if suffix(path) in AUDIO_SUFFIXES:
        return True
    return has_transcript and suffix(path) not in _TRANSCRIPT_SUFFIXES and looks_like_audio(path)


def _speakers_folder(recordings: list[Path], root: Path) -> Path:
    """The folder whose subfolders are speakers: in wav/anna/ and wav/bo/ it is wav/."""
    folders = {path.parent for path in recordings}
    common = Path(os.path.commonpath(folders))
    return common.parent if common in folders and common != root else common


def _named(path: Path, top: Path) -> Entry:
    if top not in path.parent.parents:
        return Entry(path.stem, path.stem, speaker=DEFAULT_SPEAKER)
    speaker = path.relative_to(top).parts[0]
    return Entry(f"{speaker}-{path.stem}", path.stem, speaker=speaker)


def _without_id(text: str, audio: Path) -> str:
    """A line cut from a list may still start with its id, which would be read out as a number."""
    if not re.search("[0-9]{2}|^[0-9]$", audio.stem):  # a file may also be named for what it says
        return text
    return re.sub(rf"\A\s*(?:{re.escape(audio.name)}\s|{re.escape(audio.stem)} *[\t|])", "", text)


def _transcribe(entry: Entry, audio: Path, candidates: list[Path], decode: Callable[[Path], str]) -> Entry:
    """A .lab wins over a .txt."""
    fault = NO_TRANSCRIPT
    for path in sorted(candidates, key=suffix):
        try:
            text = _without_id(decode(path), audio)
        except YunluError as error:
            return replace(entry, fault=str(error))
        if _TIMED_LABEL.match(text):
            fault = f"no transcript: {path.name} holds timed labels"
        elif text.strip():
            return replace(entry, audio=file_source(audio), text=text)
    return replace(entry, fault=fault)
