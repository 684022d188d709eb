"""Wave/, maybe with subfolders, and ProsodyLabeling/*.txt."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from yunlu.corpus.entry import Entry, Listing
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.corpus.tree import AUDIO_SUFFIXES, Tree, file_source, preference
from yunlu.formats.databaker import read_databaker


def list_databaker(tree: Tree, folder: Path | None = None) -> Listing | None:
    folder = folder or tree.root
    labels = tree.find("prosodylabeling", folder=folder)
    if labels is None:
        return None
    lines = (
        Entry(line.id, line.id, text=line.text, reading=line.reading)
        for path in tree.below(labels, (".txt",))
        for line in read_databaker(path, tree.encoding)
    )
    recordings = tree.below(tree.find("wave", folder=folder) or folder, AUDIO_SUFFIXES)
    found = f"{tree.relative(labels)}/*.txt: an id and its text, with the reading on the next line"
    return Listing("Databaker", _pair_by_stem(lines, recordings), found, spoken_readings=True)


def _pair_by_stem(lines: Iterable[Entry], recordings: list[Path]) -> list[Entry]:
    """Give each line the recording whose stem is its id."""
    by_id: dict[str, Entry] = {}
    for line in lines:
        first = by_id.setdefault(line.name, line)
        if (first.text, first.reading) != (line.text, line.reading):
            by_id[line.name] = replace(first, fault="the transcript has two different lines with this id")
    by_stem: dict[str, list[Path]] = {}
    for path in sorted(recordings, key=preference):
        by_stem.setdefault(path.stem, []).append(path)
    entries = [replace(line, fault=NO_AUDIO) for name, line in by_id.items() if name not in by_stem]
    for stem, paths in by_stem.items():
        line = by_id.get(stem, Entry(stem, stem, fault=NO_TRANSCRIPT))
        ambiguous = len({path.parent for path in paths}) > 1
        for index, path in enumerate(paths):
            other = paths[0 if index else -1]
            clash = f"{path} has the same id as {other}" if index or ambiguous else ""
            audio = file_source(path)
            entries.append(replace(line, audio=audio, fault=line.fault or clash))
    return entries
