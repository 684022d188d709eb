"""Marks for --calibrate: Databaker files, exported TextGrids whose breaks were edited, or a folder."""

import bisect
import re
import unicodedata
from pathlib import Path

from yunlu.corpus.stamp import corpus_files
from yunlu.errors import YunluError
from yunlu.export.marking import MARKS, join_syllables
from yunlu.formats.databaker import MarkedLine, read_databaker
from yunlu.formats.text import read_text
from yunlu.formats.textgrid import Interval, IntervalTier, TextGrid, read_textgrid

_MARK = re.compile("[#＃][1-4１-４]")
_OTHER_FORMATS = ("recordings", "fastspeech2", "kantts", "wetts")
_LEVEL = re.compile(r"#? *([0-4])")


def read_marked(path: Path) -> list[MarkedLine]:
    """One line for each id. In a folder, text files without a mark are passed over."""
    lines: dict[str, tuple[MarkedLine, Path]] = {}
    for file in filter(_holds_marks, map(Path, corpus_files(path))) if path.is_dir() else [path]:
        for line in [_read_textgrid_line(file)] if _is_textgrid(file) else read_databaker(file):
            first, source = lines.setdefault(line.id, (line, file))
            if first.text.split() != line.text.split():
                places = file if source == file else f"{source} and {file}"
                raise YunluError(f"{line.id} is marked in two ways in {places}; keep only the corrected one")
    if not any(_MARK.search(line.text) for line, _ in lines.values()):
        raise YunluError(
            f"{path} holds no marks: expected lines of an id and its text with #1 to #4, or TextGrids"
        )
    return [line for line, _ in lines.values()]


def _is_textgrid(path: Path) -> bool:
    return path.suffix.lower() == ".textgrid"


def _holds_marks(path: Path) -> bool:
    # Of an export's formats, only prosody.txt and textgrid/ are for correcting.
    if any(
        folder.name in _OTHER_FORMATS and (folder.parent / "syllables.tsv").exists()
        for folder in path.parents
    ):
        return False
    return _is_textgrid(path) or (path.suffix.lower() == ".txt" and bool(_MARK.search(read_text(path))))


def _read_textgrid_line(path: Path) -> MarkedLine:
    grid = read_textgrid(path)
    characters, syllables = _labelled(grid, "characters", path), _labelled(grid, "syllables", path)
    if not characters or len(characters) != len(syllables):
        raise YunluError(
            f"{path} has {len(characters)} labels in characters, but {len(syllables)} in syllables"
        )
    middles = [(start + end) / 2 for start, end, _ in characters]
    levels = [0] * len(characters)
    # A mark belongs to the last syllable that it covers or follows, so boundaries may have been moved.
    for _, end, label in _labelled(grid, "breaks", path):
        level, index = _LEVEL.fullmatch(unicodedata.normalize("NFKC", label)), bisect.bisect(middles, end) - 1
        if level is None or index < 0:
            raise YunluError(
                f"{path}: expected #1 to #4 on a syllable of breaks, but found {label!r} at {end:g} s"
            )
        levels[index] = int(level[1])
    pieces = (_marked(interval.label, level) for interval, level in zip(characters, levels, strict=True))
    reading = " ".join(interval.label for interval in syllables)
    return MarkedLine(unicodedata.normalize("NFC", path.stem), join_syllables(pieces), reading)


def _labelled(grid: TextGrid, name: str, path: Path) -> list[Interval]:
    tier = grid.tier(name)
    if tier is None:
        raise YunluError(f"{path} has no tier {name}: correct a TextGrid from export/textgrid")
    items = tier.intervals if isinstance(tier, IntervalTier) else [(t, t, label) for t, label in tier.points]
    return [Interval(start, end, label.strip()) for start, end, label in items if label.strip()]


def _marked(label: str, level: int) -> tuple[str, str]:
    """A syllable's text, and its mark with the punctuation that follows."""
    end = len(label)
    while end > 1 and unicodedata.category(label[end - 1])[0] in "PSZ":
        end -= 1
    return label[:end], MARKS[level] + label[end:]
