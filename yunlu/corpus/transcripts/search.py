"""Which of a corpus's files hold transcripts, and what each says."""

import fnmatch
import os
import re
from collections.abc import Sequence
from pathlib import Path

from yunlu.corpus.entry import Entry
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.transcripts.columns import Doubt
from yunlu.corpus.transcripts.content import Kind, usual_kind
from yunlu.corpus.transcripts.grids import WORKBOOK_SUFFIXES, Sheet, read_sheets
from yunlu.corpus.transcripts.lists import OWN_TABLES, ListReader
from yunlu.corpus.transcripts.matching import Recordings
from yunlu.corpus.transcripts.sidecars import (
    PLAIN,
    PLAIN_SUFFIXES,
    SIDECAR_SUFFIXES,
    Sidecar,
    SidecarReader,
    pair,
)
from yunlu.corpus.transcripts.source import Source, folder_naming, list_naming
from yunlu.corpus.tree import SOUND_SUFFIXES, Tree, composed, has_audio_suffix, suffix
from yunlu.errors import YunluError
from yunlu.formats.audio import looks_like_audio

_LIST_SUFFIXES = (".txt", ".csv", ".tsv", ".list", ".json", ".jsonl", ".gz", *WORKBOOK_SUFFIXES)
# Features, models, pictures, documents, programs, archives, and what aligners write.
_NEVER_LISTS = re.compile(
    r"\.(?:np[yz]|pth?|ckpt|pkl|bin|ark|h5|lca|onnx|safetensors|f0|png|jpe?g|pdf|docx?|md|rst|html?|py|sh|ipynb"
    r"|log|bak|ya?ml|toml|zip|tar|tgz|tar\.gz|7z|rar|scp|ctm|mlf|interval|textgrid|lab|trn|srt|vtt|ass|ssa|lrc)$|~$"
)
_ABOUT_THE_CORPUS = re.compile(
    r"(?:read_?me.*|licen[cs]e.*|copying|change_?log|citation|(?:utt|spk|reco)2\w+|lexicon|sp(?:k|eakers?)[-_]?info"
    r"|\w*(?:说明|說明)|~\$.*)(?:\.\w+)?"
)
# Common Voice's clips that listeners rejected, or have not yet heard.
_UNVALIDATED = ("invalidated.tsv", "other.tsv")
_KALDI_TABLES = ("text", "segments", "reading")


class Search:
    def __init__(self, tree: Tree, patterns: Sequence[str], columns: Sequence[str]) -> None:
        self._tree = tree
        self.sources: list[Source] = []
        self.faults: list[str] = []  # of files that may be transcripts, and cannot be read
        self.hints: list[str] = []
        self.idle: list[Path] = []  # text that leads to no recording
        self.unvalidated: set[str] = set()
        self.copies: set[str] = set()
        others = [path for path in tree.files if not has_audio_suffix(path.name)]
        unsuffixed = _unsuffixed_audio(others)
        self.recordings = Recordings(tree, unsuffixed)
        self._naming = list_naming(self.recordings.paths, tree)
        self._is_chosen = bool(patterns)
        files = self._matching(others, patterns) if patterns else self._candidates(others)
        sidecars = [each for each in pair(files, self.recordings, tree) if not self._is_own(each.path)]
        self._paired = {sidecar.path for sidecar in sidecars} | set(map(Path, unsuffixed))
        plain = [sidecar for sidecar in sidecars if sidecar.kind == PLAIN]
        self._sidecar_naming = self._naming
        if plain:
            named = [path for path in self.recordings.paths if suffix(path) in SOUND_SUFFIXES]
            self._sidecar_naming = folder_naming(named + [sidecar.recording for sidecar in plain], tree.root)
        returned = self._read_sidecars(plain)
        self._read_lists([path for path in files if path not in self._paired] + returned, columns)
        self._read_lists(self._read_other_sidecars(sidecars), columns)
        self._settle_standing()

    def _matching(self, files: list[Path], patterns: Sequence[str]) -> list[Path]:
        names = {path: composed(self._tree.relative(path)) for path in files}
        chosen: dict[Path, None] = {}
        for pattern in patterns:
            wanted = composed(self._tree.relative(pattern.replace("\\", "/"))).removeprefix("./")
            own = [
                path
                for path, name in names.items()
                if name == wanted
                or name.startswith(os.path.join(wanted, ""))
                or fnmatch.fnmatchcase(name, wanted)
            ]
            if not own:
                raise YunluError(
                    f"the setting data.transcripts names {pattern}, which is not in {self._tree.root}"
                )
            chosen |= dict.fromkeys(own)
        return list(chosen)

    def _candidates(self, files: list[Path]) -> list[Path]:
        """Without what only looks like a transcript, and without the files of another corpus further down."""
        present, root, kept = set(map(str, files)), str(self._tree.root), []
        for path in files:
            folder, name = os.path.split(path)
            if name == "wav.scp" and folder != root:  # its commands are run only for a user who names it
                self.hints.append(f"did you mean {folder}?")
            elif name == "wav.scp":
                self.hints.append(f"it has a wav.scp, but there is no {folder}/text")
            elif os.path.basename(folder).lower() == "prosodylabeling" and folder != root:
                self.hints.append(f"did you mean {os.path.dirname(folder)}?")
            elif name in _UNVALIDATED and os.path.isdir(f"{folder}/clips"):
                self.unvalidated.add(self._tree.relative(path))
            elif not (
                (_ABOUT_THE_CORPUS.fullmatch(name.lower()) and not self.recordings.has_stem(path.stem))
                or (name in _KALDI_TABLES and f"{folder}/wav.scp" in present)
                or (name.endswith(".cleaned") and str(path).removesuffix(".cleaned") in present)
            ):
                kept.append(path)
        return kept

    def _is_own(self, path: Path) -> bool:
        return path.name.lower() in OWN_TABLES and path.parent == self._tree.root

    def _read_sidecars(self, sidecars: Sequence[Sidecar]) -> list[Path]:
        """Of one kind. Gives the files that turn out to be lists."""
        if not sidecars:
            return []
        kind = sidecars[0].kind
        endings = dict.fromkeys(f"*{sidecar.path.suffix}" for sidecar in sidecars)
        name = " and ".join(endings) if kind == PLAIN else kind
        source = Source(name, "folder", "", self._sidecar_naming, is_list=False, standard=kind == PLAIN)
        reader = SidecarReader(sidecars, self.recordings, self._tree)
        reader.read_into(source)
        self.copies |= reader.copies
        texts = [own[0].text for own in source.entries.values()][:400]
        found = usual_kind(texts)
        if found in (Kind.CHARACTERS, Kind.SYLLABLES, Kind.EMPTY) or kind == PLAIN or self._is_chosen:
            self.sources += [source] if source.entries else []
        else:
            self.faults.append(
                f"{name} hold {found.value}, such as {next(filter(None, texts)).strip()[:30]!r}; "
                f"if they are the transcripts, give the setting data.transcripts the value {source.setting}"
            )
        self._paired -= set(reader.lists)
        return reader.lists

    def _read_other_sidecars(self, sidecars: Sequence[Sidecar]) -> list[Path]:
        """Only for recordings with no standard transcript. TextGrids are mostly alignments, so come last."""
        kinds: dict[str, list[Sidecar]] = {}
        for sidecar in sidecars:
            kinds.setdefault(sidecar.kind, []).append(sidecar)
        kinds.pop(PLAIN, None)
        settled = {path for source in self.sources if source.standard for path in source.transcribed}
        returned = []
        for kind in sorted(kinds, key=lambda kind: SIDECAR_SUFFIXES.index(suffix(kinds[kind][0].path))):
            if suffix(kinds[kind][0].path) == ".textgrid":
                settled.update(*(source.transcribed for source in self.sources))
            returned += self._read_sidecars([each for each in kinds[kind] if each.recording not in settled])
        return returned

    def _read_lists(self, files: Sequence[Path], columns: Sequence[str]) -> None:
        sheets: list[tuple[Path, Sheet]] = []
        for path in files:
            if self._is_chosen or (not _NEVER_LISTS.search(path.name.lower()) and _may_be_text(path)):
                try:
                    sheets += [
                        (path, each)
                        for each in read_sheets(path, self._tree.encoding, self.recordings.has_stem)
                    ]
                except YunluError as error:
                    self._note(path, error)
        aliases = {name: file for _, sheet in sheets for name, file in sheet.recordings.items()}
        reader = ListReader(self._tree, self.recordings, self._naming, columns, aliases)
        for path, sheet in sheets:
            try:
                if source := reader.read(path, sheet):
                    self.sources.append(source)
                elif not sheet.recordings:
                    self.idle.append(path)
            except YunluError as error:
                self._note(path, error)

    def _note(self, path: Path, error: YunluError) -> None:
        """A file that must be the transcript stops the run. Any other may be something else."""
        if self._is_own(path) and not (path.suffix.lower() == ".csv" and self._tree.find(OWN_TABLES[0])):
            raise error
        if isinstance(error, Doubt):
            self.faults.insert(0, str(error))
        elif suffix(path) in _LIST_SUFFIXES or self._is_chosen:
            self.faults.append(str(error))

    def _settle_standing(self) -> None:
        """A few stray .txt files do not make a folder corpus of one that a list describes."""
        most = max((len(source.transcribed) for source in self.sources), default=0)
        for source in self.sources:
            if not source.is_list and 2 * len(source.transcribed) < most:
                source.standard = False

    def orphans(self, first: Source) -> list[Entry]:
        """In a corpus of sidecars, those whose recording is missing."""
        if first.is_list:
            return []
        endings = PLAIN_SUFFIXES if first.standard else (suffix(first.name.replace("*", "_")),)
        lists = {source.name for source in self.sources}
        paths = {
            os.path.splitext(path)[0]: str(path)
            for path in self._candidates(self._tree.below(self._tree.root, endings))
            if path not in self._paired and self._tree.relative(path) not in lists
        }
        return [Entry(first.naming(path, "")[0], "", fault=NO_AUDIO) for path in paths.values()]

    def opening(self, path: Path) -> str:
        """The first row of a file, for a message."""
        grids = (grid for sheet in read_sheets(path, self._tree.encoding, bool) for grid in sheet.grids)
        rows = ((grid.delimiter or " ").join(cells) for grid in grids for _, cells in grid.records)
        return next(rows, "").strip()[:60]


def _unsuffixed_audio(files: Sequence[Path]) -> list[str]:
    """A file of any name is a recording if it has a transcript beside it, and sounds like one."""
    texts = {composed(os.path.splitext(path)[0]) for path in files if suffix(path) in PLAIN_SUFFIXES}
    return [
        str(path)
        for path in files
        if composed(os.path.splitext(path)[0]) in texts
        and suffix(path) not in SIDECAR_SUFFIXES
        and not _NEVER_LISTS.search(path.name.lower())
        and looks_like_audio(path)
    ]


def _may_be_text(path: Path) -> bool:
    """So that a large file of unknown bytes is not read whole."""
    if suffix(path) in _LIST_SUFFIXES:
        return True
    try:
        if not path.is_file():
            return False
        with open(path, "rb") as stream:
            opening = stream.read(2048)
    except OSError:
        return False
    return opening.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\x01-\x08]|\0\0\0", opening)
