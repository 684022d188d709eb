"""Any Kaldi data directory as plain tables: to check, mend, cut and join, with every id left as it is."""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from yunlu.corpus.datadir import sortable_speakers, spk2utt
from yunlu.corpus.layouts.kaldi import anchored, parse_segment
from yunlu.errors import YunluError
from yunlu.formats.atomic import write_bytes
from yunlu.formats.audio import AudioSource, read_header
from yunlu.formats.kaldi_table import read_entries, read_table, write_table
from yunlu.formats.text import read_bytes

_NAMED = ("wav.scp", "text", "segments", "reading", "feats.scp", "vad.scp", "cmvn.scp")
_PARTIAL = ("reading", "utt2split")  # an utterance may have no line in these
_INFO = "corpus.json"


@dataclass(frozen=True)
class Tables:
    files: dict[str, dict[str, str]]  # all but spk2utt, which follows from utt2spk
    info: bytes = b""  # corpus.json, where Yunlu wrote the directory

    @property
    def speakers(self) -> dict[str, str]:
        return self.files["utt2spk"]

    def key_of(self, name: str, utt: str) -> str:
        """The key under which the table `name` has its line for an utterance."""
        if _is_by_speaker(name):
            return self.speakers[utt]
        if (name == "wav.scp" or name.startswith("reco2")) and "segments" in self.files:
            return "".join(self.files["segments"].get(utt, "").split()[:1])
        return utt

    def only(self, utterances: Sequence[str]) -> "Tables":
        files = {}
        for name, table in self.files.items():
            keys = (self.key_of(name, utt) for utt in utterances)
            files[name] = {key: table[key] for key in keys if key in table}
        return Tables(files, self.info)

    def lack(self, utt: str) -> str:
        """What is wrong with an utterance of utt2spk, or nothing."""
        for name, table in self.files.items():
            key = self.key_of(name, utt)
            if key and name not in _PARTIAL and key not in table:
                return f"{name} has no line for {key}"
            if name in ("utt2spk", "wav.scp") and key and not table[key]:
                return f"{name} has no value for {key}"
        if len(self.speakers[utt].split()) > 1:
            return f"utt2spk has more than one speaker for {utt}"
        try:
            if "segments" in self.files:
                parse_segment(self.files["segments"][utt])
        except ValueError as error:
            return f"segments, {utt}: {error}"
        return ""


def read_tables(folder: Path) -> Tables:
    if not (folder / "utt2spk").is_file():
        raise YunluError(f"{folder} is not a data directory: it has no utt2spk")
    files = {path.name: read_table(path) for path in _table_paths(folder) if path.name != "spk2utt"}
    return Tables(files, read_bytes(folder / _INFO) if (folder / _INFO).exists() else b"")


def read_movable(folder: Path) -> Tables:
    """With audio paths that still hold when the tables are written elsewhere."""
    tables = read_tables(folder)
    for key, value in tables.files.get("wav.scp", {}).items():
        tables.files["wav.scp"][key] = anchored(value, folder.absolute()) or value
    return tables


def write_tables(folder: Path, tables: Tables) -> None:
    files = _with_sortable_speakers(tables)
    files["spk2utt"] = spk2utt(files["utt2spk"])
    for name, table in files.items():
        write_table(folder / name, table)
    for path in _table_paths(folder):
        if path.name not in files:
            path.unlink()  # left from an earlier directory of this name
    if tables.info:
        write_bytes(folder / _INFO, tables.info)


def faults(folder: Path, required: Sequence[str]) -> Iterator[str]:
    """All that Kaldi's validate_data_dir.sh would object to in the tables: at most one fault a check."""
    tables = read_tables(folder)
    yield from (f"{name} is missing" for name in (*required, "spk2utt") if not (folder / name).is_file())
    if not tables.speakers:
        yield "utt2spk is empty"
    for path in _table_paths(folder):
        content, keys = read_bytes(path), [key for _, key, _ in read_entries(path)]
        if content and not (_is_plain_utf8(content) and content.count(b"\n") == len(keys)):
            yield f"{path.name} is not plain UTF-8 with a line feed after each entry and no blank lines"
        if misplaced := next((b for a, b in zip(keys, keys[1:], strict=False) if a >= b), None):
            yield f"{path.name} is not sorted, or repeats a key, at {misplaced}"
    if sortable_speakers(tables.speakers) != tables.speakers:
        yield "utt2spk is not in order of speaker as well as of utterance"
    if (folder / "spk2utt").is_file():
        groups = {name: " ".join(ids.split()) for name, ids in read_table(folder / "spk2utt").items()}
        if groups != spk2utt(tables.speakers):
            yield "spk2utt does not match utt2spk"
    if lack := next(filter(None, map(tables.lack, tables.speakers)), None):
        yield lack
    for name, used in tables.only(list(tables.speakers)).files.items():
        if unused := sorted(tables.files[name].keys() - used.keys()):
            yield f"{name} has a line for {unused[0]}, which belongs to no utterance of utt2spk"


def fix(folder: Path) -> tuple[int, int]:
    """Keep the utterances that every table has, after a copy to .backup/. Returns how many, of how many."""
    tables = read_tables(folder)
    kept = [utt for utt in tables.speakers if not tables.lack(utt)]
    if not kept:
        cause = next(map(tables.lack, tables.speakers), "utt2spk is empty")
        raise YunluError(f"no utterance of {folder} would be left, so nothing was changed: {cause}")
    (folder / ".backup").mkdir(exist_ok=True)
    for path in _table_paths(folder):
        shutil.copyfile(path, folder / ".backup" / path.name)
    write_tables(folder, tables.only(kept))
    by_utterance = ("utt2spk", "text", "segments" if "segments" in tables.files else "wav.scp")
    return len(kept), len({utt for name in by_utterance for utt in tables.files.get(name, ())})


def combine(parts: Sequence[Tables]) -> tuple[Tables, list[str]]:
    """The union, and the names of tables that were dropped because only some parts have them."""
    for part in parts:
        for name, stand_in in (("segments", _whole_segments), ("utt2name", lambda part: dict(part.speakers))):
            if name not in part.files and any(name in other.files for other in parts):
                part.files[name] = stand_in(part)
    names = sorted({name for part in parts for name in part.files})
    dropped = [
        name for name in names if name not in _PARTIAL and any(name not in part.files for part in parts)
    ]
    files: dict[str, dict[str, str]] = {name: {} for name in names if name not in dropped}
    for name, table in files.items():
        for part in parts:
            for key, value in part.files.get(name, {}).items():
                if table.setdefault(key, value) != value:
                    raise YunluError(
                        f"cannot combine: two directories have different lines for {key} in {name}"
                    )
    infos = {part.info for part in parts}
    if len(infos) > 1:
        dropped.append(_INFO)
    return Tables(files, infos.pop() if len(infos) == 1 else b""), dropped


def durations(tables: Tables) -> dict[str, float]:
    """From utt2dur or segments, and otherwise from the audio's header."""

    def duration(utt: str) -> float:
        if lack := tables.lack(utt):
            raise YunluError(f"{lack}; run fix_data_dir.sh")
        try:
            return float(tables.files["utt2dur"][utt])
        except (KeyError, ValueError):
            _, start, end = parse_segment(tables.files.get("segments", {}).get(utt, f"{utt} 0 -1"))
        if end is not None:
            return end - start
        if "wav.scp" not in tables.files:
            raise YunluError("the lengths are unknown: there is no utt2dur, segments or wav.scp")
        location = tables.files["wav.scp"][tables.key_of("wav.scp", utt)]
        return read_header(AudioSource(location)).duration - start

    return {utt: duration(utt) for utt in tables.speakers}


def _whole_segments(tables: Tables) -> dict[str, str]:
    return {utt: f"{utt} 0 {seconds}" for utt, seconds in durations(tables).items()}


def _with_sortable_speakers(tables: Tables) -> dict[str, dict[str, str]]:
    files, old = dict(tables.files), tables.speakers
    new = sortable_speakers(old)
    if new != old:
        files.setdefault("utt2name", old)
        files["utt2spk"] = new
        for name in filter(_is_by_speaker, files):
            files[name] = {new[utt]: files[name][old[utt]] for utt in old if old[utt] in files[name]}
    return files


def _is_by_speaker(name: str) -> bool:
    return name.startswith("spk2") or name == "cmvn.scp"


def _is_plain_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    return text.endswith("\n") and not any(sign in text for sign in "\r\0\ufeff\ufffd")


def _table_paths(folder: Path) -> list[Path]:
    names = sorted(os.listdir(folder))
    return [
        folder / name
        for name in names
        if name in _NAMED or (name.startswith(("utt2", "spk2", "reco2")) and name.isidentifier())
    ]
