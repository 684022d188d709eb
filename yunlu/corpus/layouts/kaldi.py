"""wav.scp, text and utt2spk; maybe segments, and Yunlu's own reading and utt2split."""

import math
import os
import shlex
from collections import Counter
from dataclasses import replace
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER, read_corpus_info
from yunlu.corpus.entry import Entry, Listing
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.transcripts.matching import SHARED_FOLDER, Recordings, stem_of
from yunlu.corpus.tree import Tree, file_source
from yunlu.errors import YunluError
from yunlu.formats.audio import AudioSource
from yunlu.formats.kaldi_table import read_table


def list_kaldi(tree: Tree, below: Path | None = None) -> Listing | None:
    folder = below or tree.root
    if not all((folder / name).exists() for name in ("wav.scp", "text")):
        return None

    def optional(name: str) -> dict[str, str]:
        return read_table(folder / name, tree.encoding) if (folder / name).exists() else {}

    sources = _sources(optional("wav.scp"), tree, folder)
    texts = read_table(folder / "text", tree.encoding)
    readings, splits = optional("reading"), optional("utt2split")
    speakers = optional("utt2name") or optional("utt2spk")
    if not speakers:
        speakers = {utt: name for name, ids in optional("spk2utt").items() for utt in ids.split()}
    if segments := optional("segments"):
        spoken = [_segment(utt, value, sources) for utt, value in segments.items()]
        unused = sorted(sources.keys() - {entry.recording for entry in spoken})
        others = [
            Entry(key, key, fault="no transcript: segments never names this recording") for key in unused
        ]
    else:
        spoken, others = [Entry(key, key, audio) for key, audio in sources.items()], []
    others += [Entry(utt, utt, fault=NO_AUDIO) for utt in sorted(texts.keys() - (segments or sources).keys())]
    entries = []
    for entry in spoken:
        utt = entry.name
        unknown = utt in texts and speakers and not speakers.get(utt)
        entries.append(
            replace(
                entry,
                text=texts.get(utt, ""),
                reading=readings.get(utt, ""),
                speaker=speakers.get(utt, DEFAULT_SPEAKER),
                split=splits[utt] if splits.get(utt) in ("train", "test") else "",
                fault=entry.fault or ("no speaker in utt2spk" if unknown else ""),
            )
        )
    warnings = [] if speakers else ["there is no utt2spk, so all is taken to be one speaker's"]
    tables = ("wav.scp", "segments", "text", "reading", "utt2spk")
    found = ", ".join(tree.relative(folder / name) for name in tables if (folder / name).exists())
    return Listing("Kaldi", entries + others, found, _has_spoken_readings(folder), warnings)


def _has_spoken_readings(folder: Path) -> bool:
    """A directory that Yunlu wrote remembers its corpus's convention."""
    try:
        return read_corpus_info(folder).spoken_readings
    except YunluError:
        return False


def _sources(scp: dict[str, str], tree: Tree, folder: Path) -> dict[str, AudioSource | None]:
    paths = {value: tree.locate(value, folder) for value in scp.values() if value and not value.endswith("|")}
    if not all(paths.values()):
        paths |= _moved(paths, Recordings(tree), folder)

    def source(value: str) -> AudioSource | None:
        if value in paths:
            return file_source(paths[value] or folder / value)
        if not value:
            return None
        command = anchored(value, folder) or anchored(value, tree.current_dir)
        return AudioSource(command or _run_in(folder, value))

    return {key: source(value) for key, value in scp.items()}


def _moved(paths: dict[str, str | None], recordings: Recordings, folder: Path) -> dict[str, str]:
    """The corpus's recordings for paths that lead nowhere, where no other path has as good a claim."""
    taken = {recordings.canonical(path) for path in paths.values() if path}
    claims: dict[str, list[tuple[int, str]]] = {}
    for value in (value for value, path in paths.items() if not path):
        match = recordings.by_tail(value, folder)
        if match and not match.rival and match.path not in taken:
            claims.setdefault(match.path, []).append((match.strength, value))
    stems = Counter(map(stem_of, paths))
    moved = {}
    for path, offers in claims.items():
        (strength, value), *others = sorted(offers, reverse=True)
        # A stem that recurs proves nothing without its folder.
        is_told = stems[stem_of(value)] == 1 or strength >= SHARED_FOLDER
        if is_told and not (others and others[0][0] == strength):
            moved[value] = path
    return moved


def anchored(value: str, folder: Path) -> str | None:
    """A wav.scp value that holds in any directory, if it names a file relative to `folder`."""
    is_command = value.endswith("|")
    words = command_words(value) if is_command else [value]
    if not any(not os.path.isabs(word) and os.path.isfile(os.path.join(folder, word)) for word in words):
        return None
    return _run_in(folder, value) if is_command else str(folder / value)


def _run_in(folder: Path, command: str) -> str:
    is_anchored = command.startswith(("cd /", "cd '/"))
    return command if is_anchored else f"cd {shlex.quote(str(folder))} && {command}"


def command_words(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    try:
        return list(lexer)
    except ValueError:
        return command.split()


def _segment(utt: str, value: str, sources: dict[str, AudioSource | None]) -> Entry:
    try:
        recording, start, end = parse_segment(value)
    except ValueError as error:
        return Entry(utt, utt, recording="".join(value.split()[:1]), fault=f"segments: {error}")
    source = sources.get(recording)
    if source is None:
        return Entry(utt, utt, fault=f"missing audio: wav.scp has no recording {recording}")
    return Entry(utt, utt, AudioSource(source.location, start, end), recording=recording)


def parse_segment(value: str) -> tuple[str, float, float | None]:
    """The recording, start and end. Kaldi writes -1 for the recording's end, which is None here."""
    try:
        recording, first, last = value.split()
        start, end = float(first), float(last)
    except ValueError:
        raise ValueError(f"expected a recording, a start and an end, but found {value!r}") from None
    if not (0 <= start < math.inf and (end == -1 or start < end < math.inf)):
        raise ValueError(f"{first} to {last} is no span of time")
    return recording, start, None if end == -1 else end
