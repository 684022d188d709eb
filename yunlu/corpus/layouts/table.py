"""transcripts.tsv or .csv, with the columns audio and text, and maybe reading, speaker and split."""

import os
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry
from yunlu.corpus.layouts.listing import AUDIO_SUFFIXES, Listing, Tree, file_source
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.errors import YunluError
from yunlu.formats.table import Row, parse_table
from yunlu.formats.text import read_text

_COLUMNS = {
    "audio": ("wav", "path", "file", "filename"),
    "text": ("transcript", "sentence"),
    "reading": ("pinyin", "jyutping"),
    "speaker": ("spk", "speaker_id"),
    "split": (),
}
_HEADINGS = {heading: column for column, others in _COLUMNS.items() for heading in (column, *others)}
_HELD_OUT = ("test", "testing", "dev", "val", "valid", "validation", "eval")
_SPLITS = {"": "", "train": "train", "training": "train", **dict.fromkeys(_HELD_OUT, "test")}


def list_table(tree: Tree) -> Listing | None:
    path = tree.find("transcripts.tsv", "transcripts.csv")
    if path is None:
        return None
    table = parse_table(read_text(path, tree.encoding), str(path), _HEADINGS, key="audio", prose="text")
    if not {"text", "reading"} & set(table.columns):
        others = ", ".join(table.columns + table.ignored)
        raise YunluError(f"{path} has neither a text nor a reading column, only {others}")
    entries = [_entry(row, path, tree) for row in table.rows]
    warnings = [f"{path.name}: ignored the columns {', '.join(table.ignored)}"] if table.ignored else []
    if suffix_twin := path.suffix.lower() == ".tsv" and tree.find("transcripts.csv"):
        warnings.append(f"read {path.name} and ignored {suffix_twin.name}")
    return Listing(entries + _unlisted(entries, tree), warnings=warnings)


def _entry(row: Row, table: Path, tree: Tree) -> Entry:
    cells = dict.fromkeys(_COLUMNS, "") | row.cells
    speaker = cells["speaker"] or DEFAULT_SPEAKER
    if not cells["audio"]:
        return Entry(f"{speaker}-line{row.line}", "", fault=NO_AUDIO)
    split = _SPLITS.get(cells["split"].lower())
    if split is None and not row.fault:
        raise YunluError(f"{table}, line {row.line}: split is {cells['split']!r}, but must be train or test")
    location = tree.locate(cells["audio"])
    stem = Path(location).stem
    return Entry(
        name=f"{speaker}-{stem}",
        original_id=stem,
        audio=file_source(location),
        text=cells["text"],
        reading=cells["reading"],
        speaker=speaker,
        split=split or "",
        fault=row.fault and f"{table.name}, line {row.line}: {row.fault}",
    )


def _unlisted(entries: list[Entry], tree: Tree) -> list[Entry]:
    """Recordings in the corpus's folder that no row names, each under the speaker of its neighbours."""
    speakers = {entry.audio.location: entry.speaker for entry in entries if entry.audio}
    strays = [path for path in tree.below(tree.root, AUDIO_SUFFIXES) if str(path) not in speakers]
    listed = set(map(os.path.realpath, speakers)) if strays else set()
    neighbours = {os.path.dirname(location): speaker for location, speaker in speakers.items()}
    return [
        Entry(f"{neighbours.get(str(path.parent), DEFAULT_SPEAKER)}-{path.stem}", "", fault=NO_TRANSCRIPT)
        for path in strays
        if os.path.realpath(path) not in listed
    ]
