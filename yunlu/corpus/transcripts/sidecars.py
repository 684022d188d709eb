"""Files that each hold the transcript of one recording, beside it or in another folder."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from yunlu.corpus.transcripts import content
from yunlu.corpus.transcripts.columns import Columns, by_content, by_headings
from yunlu.corpus.transcripts.content import Kind
from yunlu.corpus.transcripts.grids import text_grids
from yunlu.corpus.transcripts.lists import read_lines
from yunlu.corpus.transcripts.matching import Recordings, stem_of
from yunlu.corpus.transcripts.source import Line, Source, split_named
from yunlu.corpus.transcripts.timed import spoken_lines, textgrid_lines
from yunlu.corpus.tree import Tree, composed, has_audio_suffix, suffix
from yunlu.errors import YunluError
from yunlu.formats.manifest import is_json, parse_manifest
from yunlu.formats.subtitles import Cue, parse_cues
from yunlu.formats.table import Grid
from yunlu.formats.text import AUTO, decode_text, own_encoding, read_bytes, shared_encoding
from yunlu.formats.textgrid import CHRONOLOGICAL, parse_textgrid

PLAIN_SUFFIXES = (".lab", ".txt")
_TABLE_SUFFIXES = (".json", ".tsv", ".csv")
# In order of preference, where they say the same.
SIDECAR_SUFFIXES = (
    *(*PLAIN_SUFFIXES, ".trn", ".text", ".srt", ".vtt", ".ass", ".ssa", ".sbv", ".lrc"),
    *(*_TABLE_SUFFIXES, ".textgrid"),
)
PLAIN = "plain"  # the kind of a .lab or .txt beside a recording of its stem
_WHOLE = "each file as its recording's text"
_LONGEST_BYTES = 1 << 24
_SECOND_SUFFIX = re.compile(r"\.[^\W\d][\w-]*$")
_TIMES_BELOW = re.compile(r"\n\s*\[\s*[\[(]\s*\d[\d\s.,()\[\]]*\]\s*\Z")  # WenetSpeech4TTS
_THCHS_STEM = re.compile(r"([A-Z]\d+)_\d+")


class NotASidecar(Exception):
    """The file shares a recording's stem, but lists other recordings."""


@dataclass(frozen=True, slots=True)
class Sidecar:
    path: Path
    recording: str
    kind: str  # files of one kind are one reading of the corpus


def pair(files: Sequence[Path], recordings: Recordings, tree: Tree) -> list[Sidecar]:
    """By stem, with or without a second suffix. A file in another folder goes by its path's tail."""
    beside: dict[str, list[str]] = {}
    for recording in recordings.paths:
        beside.setdefault(composed(os.path.splitext(recording)[0]), []).append(recording)
    found: list[Sidecar] = []
    far: dict[tuple[str, str], list[tuple[int, Path]]] = {}
    candidates = [path for path in files if suffix(path) in SIDECAR_SUFFIXES]
    text_folders = {path.parent.name for path in candidates}
    shelves = {(Path(tree.relative(path)).parent.parts, suffix(path)) for path in candidates}
    for path in sorted(candidates, key=lambda path: SIDECAR_SUFFIXES.index(suffix(path))):
        bases = list(_bases(str(path)))
        if base := next((base for base in bases if composed(base) in beside), None):
            ending = str(path)[len(base) :]
            kind = PLAIN if ending.lower() in PLAIN_SUFFIXES else f"*{ending}"
            found += [Sidecar(path, recording, kind) for recording in beside[composed(base)]]
        elif base := next(filter(recordings.has_stem, bases), None):
            match = recordings.by_tail(tree.relative(base), path.parent)
            if match is None or match.rival:
                continue
            own, other = Path(tree.relative(match.path)).parent.parts, Path(tree.relative(path)).parent.parts
            # txt/bo/1.txt is not for wav/anna/1.wav, where anna's texts have a folder too.
            if own and other[1:] and own[-1] not in other and own[-1] in text_folders:
                continue
            if any((twin, suffix(path)) in shelves for twin in _parallel_folders(other, own)):
                continue
            top = next((f"*{part}/" for part in other if part not in own), "")
            far.setdefault((f"{top}*{str(path)[len(base) :]}", match.path), []).append((match.strength, path))
    for (kind, recording), offers in far.items():
        best = max(strength for strength, _ in offers)
        found += [Sidecar(path, recording, kind) for strength, path in offers if strength == best]
    return found


def _parallel_folders(text: tuple[str, ...], audio: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Where the audio's own texts would be, if these are another's: bo/txt for anna/txt and bo/wav."""
    for place, part in enumerate(text if text[1:] else ()):
        for name in audio if part not in audio else ():
            twin = (*text[:place], name, *text[place + 1 :])
            if name not in text and twin != audio[: len(twin)]:
                yield twin


def _bases(path: str) -> Iterator[str]:
    base = os.path.splitext(path)[0]
    yield base
    while second := _SECOND_SUFFIX.search(base):
        yield (base := base[: second.start()])


class SidecarReader:
    """Reads the files of one kind, which share their code page and their habits."""

    def __init__(self, sidecars: Sequence[Sidecar], recordings: Recordings, tree: Tree) -> None:
        self._sidecars, self._recordings, self._tree = sidecars, recordings, tree
        self._contents: dict[Path, bytes] = {}
        for path in (sidecar.path for sidecar in sidecars):
            with contextlib.suppress(OSError, YunluError):  # _text names the cause
                if path.stat().st_size <= _LONGEST_BYTES:
                    self._contents[path] = read_bytes(path)
        is_auto = tree.encoding == AUTO
        self._shared = shared_encoding(self._contents.values(), str(tree.root)) if is_auto else tree.encoding
        opened = [self._opens_with_stem(sidecar) for sidecar in sidecars]
        self._have_ids = sum(opened) >= max(2, 0.9 * len(opened))
        self._forms: dict[str, None] = {}
        self.lists: list[Path] = []  # files that turn out to be lists
        self.copies: set[str] = set()  # recordings that stand for another

    def read_into(self, source: Source) -> None:
        by_path = {os.path.realpath(sidecar.path): sidecar.recording for sidecar in self._sidecars}
        lines: dict[str, list[Line]] = {}
        splits = {}
        for sidecar in self._sidecars:
            recording = sidecar.recording
            try:
                path = self._followed(sidecar.path)
                if (
                    path != sidecar.path
                    and (original := by_path.get(os.path.realpath(path), recording)) != recording
                ):
                    self.copies.add(recording)
                    splits[original] = split_named(self._tree.relative(sidecar.path.parent))
                elif not any(line.text for line in lines.get(recording, [])):  # a .lab wins over a .txt
                    lines[recording] = self._lines(path, recording) or lines.get(recording, [])
                elif sidecar.kind != PLAIN and self._lines(path, recording) != lines[recording]:
                    raise YunluError(f"{sidecar.path} and another file give this recording different texts")
            except NotASidecar:
                self.lists.append(sidecar.path)
            except YunluError as error:
                lines[recording] = [Line(fault=str(error))]
        for recording, own in lines.items():
            thchs = source.name.endswith(".wav.trn") and _THCHS_STEM.fullmatch(stem_of(recording))
            for line in own:
                line.speaker = line.speaker or (thchs[1] if thchs else "")
                line.split = splits.get(recording, line.split)
            if own:
                source.add(recording, recording, own)
        source.how = ", or ".join(self._forms) or _WHOLE

    def _text(self, path: Path) -> str:
        if path not in self._contents and path.is_file() and path.stat().st_size > _LONGEST_BYTES:
            raise YunluError(f"{path} is too long for one recording's transcript")
        data = self._contents[path] if path in self._contents else read_bytes(path)
        is_auto = self._tree.encoding == AUTO and self._shared != AUTO
        return decode_text(data, str(path), own_encoding(data, self._shared) if is_auto else self._shared)

    def _opens_with_stem(self, sidecar: Sidecar) -> bool:
        opening = (
            self._contents.get(sidecar.path, b"")[:300].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        )
        return opening.split()[:1] == [os.fsencode(stem_of(sidecar.recording))]

    def _followed(self, path: Path) -> Path:
        """THCHS-30's train/, dev/ and test/ hold only the path of each transcript in data/."""
        if len(self._contents.get(path, b"")) > 1000:
            return path
        target = self._text(path).strip().replace("\\", "/")
        if not target.endswith(f"/{path.name}") or "\n" in target:
            return path
        if not (path.parent / target).is_file():
            raise YunluError(f"no transcript: {path} points to {target}, which is not there")
        return path.parent / target

    def _lines(self, path: Path, recording: str) -> list[Line]:
        text, name = self._text(path), self._tree.relative(path)
        if "ooTextFile" in text[:100] or CHRONOLOGICAL in text[:100]:
            form, lines = "each interval as a segment", textgrid_lines(parse_textgrid(text, name), name)
            form = form if lines and lines[0].start is not None else "the words of a tier as the text"
        elif is_json(text) and (suffix(path) == ".json" or text.lstrip().startswith("{")):
            form, lines = self._table(parse_manifest(text, name).grid, name, recording)
        elif suffix(path) in _TABLE_SUFFIXES:
            form, lines = self._table(next(text_grids(text, self._recordings.has_stem)), name, recording)
        elif (cues := parse_cues(text, name)) is not None:
            form, lines = self._cues(cues, path)
        elif suffix(path) in (*PLAIN_SUFFIXES, ".trn", ".text"):
            form, lines = self._plain(text, path, recording)
        else:
            raise YunluError(f"no transcript: {name} holds no times and text that can be read")
        if any(line.text for line in lines):
            self._forms[form] = None
        return lines

    def _cues(self, cues: list[Cue], path: Path) -> tuple[str, list[Line]]:
        if any((cue.end or 0) > 1e5 for cue in cues):  # HTK counts in units of 100 ns
            cues = [cue._replace(start=cue.start / 1e7, end=(cue.end or 0) / 1e7) for cue in cues]
        is_aligned = suffix(path) == ".lab" and not any(content.has_characters(cue.text) for cue in cues)
        lines = [] if is_aligned else spoken_lines(cues, rough_times=True)
        fault = Line(fault=f"no transcript: {path.name} holds timed labels, and no text")
        return "each cue as a segment", lines or [fault]

    def _table(self, grid: Grid, name: str, recording: str) -> tuple[str, list[Line]]:
        """One record, or one for each part of the recording, as Whisper writes them."""
        columns = Columns(grid)
        free = by_headings(columns, grid.headings, name) if grid.headings else {*range(grid.width)}
        names = {cell for index in range(grid.width) for cell in columns.cells(index) if self._is_name(cell)}
        if len(set(map(stem_of, names)) | {stem_of(recording)}) > 1 and len(grid.records) > 1:
            raise NotASidecar
        if not grid.records or (grid.headings and not {"text", "reading"} & columns.roles.keys()):
            return "", []
        by_content(columns, free, name)
        columns.roles.pop("audio", None)
        lines = [line for _, _, line in read_lines(columns, name)]
        if len(lines) == 1 and (lines[0].start or 0) > 0 and not grid.delimiter and names:
            lines = [replace(lines[0], start=None, end=None)]  # its times say where the clip was cut from
        elif lines[1:] and "start" not in columns.roles:
            lines = [Line("\n".join(line.text for line in lines))]
        return columns.describe(), [replace(line, rough_times=line.start is not None) for line in lines]

    def _is_name(self, cell: str) -> bool:
        """Bare numbers and words prove nothing: verses are numbered, and recordings named by their words."""
        is_id = cell.isascii() and not cell.isdecimal() and content.kind_of(cell) is not Kind.SYLLABLES
        return has_audio_suffix(cell) or (is_id and self._recordings.has_stem(cell))

    def _plain(self, text: str, path: Path, recording: str) -> tuple[str, list[Line]]:
        rows = [line.strip() for line in text.split("\n") if line.strip()]
        keys = {re.split(r"[\s|,]", row, maxsplit=1)[0] for row in rows[:20]}
        if 2 * sum(map(self._is_name, keys)) > len(rows[:20]) > 1 and len(keys) > 1:
            raise NotASidecar
        bare = content.without_tags(_without_id(text, recording, self._have_ids, str(path)))
        has_id = bare != content.without_tags(text)
        if has_id and (cues := parse_cues(bare, str(path))) is not None:
            return self._cues(cues, path)
        bare = _TIMES_BELOW.sub("", bare)
        rows = [line.strip() for line in bare.split("\n") if line.strip()]
        is_plain = suffix(path) in PLAIN_SUFFIXES
        if len(rows) in (2, 3) and content.has_characters(rows[0]):
            readings = [row for row in rows[1:] if content.is_reading_of(row, rows[0])]
            phones = [row for row in rows[1:] if content.kind_of(row) is Kind.PHONES]
            # A text with only its reading below is left whole: the language's reader checks that one.
            if (phones or not is_plain) and len(readings + phones) == len(rows) - 1:
                form = "line 1 as text" + (
                    f", line {rows.index(readings[0]) + 1} as reading" if readings else ""
                )
                return form, [Line(rows[0], "".join(readings[:1]))]
        return "the line after its id as text" if has_id else _WHOLE, [Line(bare)] if rows else []


def _without_id(text: str, recording: str, usual: bool, name: str) -> str:
    """Lines cut from a list may still start with their id, which would be read out."""
    stem = composed(stem_of(recording, any_suffix=True))
    first, *others = text.strip().split("\n")
    if stem.isascii() and re.search(r"^0\d|\D\d\d", stem):  # it may also stand on a line of its own, or last
        if others and stem_of(first.strip()) == stem:
            return "\n".join(others)
        if not others and first.endswith(f"({stem})"):
            return first.removesuffix(f"({stem})")
    if (opening := _row_text(first, stem, usual, name)) == first:
        return text
    return "\n".join([opening, *(_row_text(row, stem, usual, name) for row in others)])


def _row_text(row: str, stem: str, usual: bool, name: str) -> str:
    key, *rest = re.split(r" *[\t|] *|[:,]?\s+|[：,:](?![\\/])", row, maxsplit=1)
    if row.count("|") > 1 and Kind.LANGUAGE in map(content.kind_of, row.split("|")):
        return _text_cells(row, "|", name)
    is_part = not stem.isdecimal() and re.fullmatch(rf"{re.escape(stem)}[-_]\w*\d", key)
    if not rest or not (composed(stem_of(key)) == stem or is_part or has_audio_suffix(key)):
        return row
    delimiter = row[len(key) :].lstrip(" ")[:1]
    is_numbered = bool(re.search("[0-9]{2}|^[0-9]$", stem))
    # A file may also be named for what it says, or for the number that it starts with.
    is_id = (
        key != stem_of(key)
        or (delimiter in "\t|" and (is_numbered or (stem.isascii() and content.has_characters(rest[0]))))
        or (is_numbered and (not stem.isdecimal() or stem.startswith("0")))
        or (stem.isascii() and content.has_characters(rest[0]) and (usual or bool(re.search(r"\D\d", stem))))
    )
    if not is_id:
        return row
    return _text_cells(row, delimiter, name) if delimiter in "\t|" and delimiter in rest[0] else rest[0]


def _text_cells(row: str, delimiter: str, name: str) -> str:
    """The text of a row that has other columns too, and below it any reading."""
    cells = row.split(delimiter)
    if content.kind_of(cells[1]) in (Kind.TIME, Kind.NUMBER) and content.kind_of(cells[2]) is Kind.TIME:
        return "\t".join(cells[1:])
    columns = Columns(Grid([(1, cells)], len(cells), delimiter=delimiter), {"audio": 0})
    by_content(columns, {*range(len(cells))}, name)
    return "\n".join(cells[columns.roles[role]] for role in ("text", "reading") if role in columns.roles)
