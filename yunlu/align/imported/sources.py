"""Each format's files as entries that are read only when an utterance asks for them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from yunlu.align.imported.stamp import CTM_SUFFIX, MLF_SUFFIX, SYMBOL_TABLES, TEXTGRID_SUFFIXES
from yunlu.align.imported.timing import Alignment
from yunlu.corpus.entry import clean_id
from yunlu.errors import YunluError
from yunlu.formats.ctm import Lines, index_ctm, parse_ctm_lines, read_symbols
from yunlu.formats.mlf import HEADER, index_mlf, parse_mlf_lines
from yunlu.formats.text import read_text
from yunlu.formats.textgrid import CHRONOLOGICAL, Interval, IntervalTier, read_textgrid

TEXTGRID, MLF, CTM = range(3)  # in order of preference
_PHONE_TIER = re.compile("phon|seg|音素|声韵|聲韻", re.IGNORECASE)
# Syllables say more than words do, so they come first.
_WORD_TIERS = (
    re.compile("syl|pinyin|音节|音節|拼音", re.IGNORECASE),
    re.compile("word|char|hanzi|[词詞字]", re.IGNORECASE),
)


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    """The times of one utterance, or of one recording that holds several."""

    key: str
    folders: tuple[str, ...]  # that it lies in, which may name its speaker
    path: Path
    format: int
    load: Callable[[str], Alignment]  # given the speaker, for files with tiers for several


def read_entries(files: Sequence[Path], n_utterances: int, max_megabytes: float) -> Iterator[Entry]:
    limit = _Limit(max_megabytes)
    for path in files:
        suffix = _suffix(path)
        if suffix in TEXTGRID_SUFFIXES:
            yield Entry(path.stem, path.parent.parts, path, TEXTGRID, partial(_load_textgrid, path, limit))
            continue
        limit.check(path, _size(path) // max(n_utterances, 1))
        if suffix == MLF_SUFFIX:
            for name, lines in index_mlf(read_text(path), str(path)).items():
                named = path.parent / name.replace("\\", "/")
                yield Entry(named.stem, named.parent.parts, path, MLF, partial(_load_mlf, path, lines, limit))
        else:
            ctm = _Ctm(path, limit)
            for key, runs in index_ctm(read_text(path)).items():
                yield Entry(key, path.parent.parts, path, CTM, partial(ctm.load, runs))


@dataclass(frozen=True)
class _Limit:
    megabytes: float

    def check(self, path: Path, size: int) -> None:
        if size > self.megabytes * 1e6:
            raise YunluError(
                f"{path} holds {size / 1e6:.0f} MB for one utterance, past the limit of"
                f" {self.megabytes:g} MB (setting limits.alignment_megabytes)"
            )


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError as error:
        raise YunluError(f"cannot read {path}: {error.strerror}") from error


def _suffix(path: Path) -> str:
    """A file that the user named may have any name: Kaldi calls its CTM `ctm`."""
    suffix = path.suffix.lower()
    if suffix in (*TEXTGRID_SUFFIXES, MLF_SUFFIX, CTM_SUFFIX) or not path.is_file():
        return suffix
    with open(path, "rb") as stream:
        opening = stream.read(200).replace(b"\0", b"")
    if b"ooTextFile" in opening or CHRONOLOGICAL.encode() in opening:
        return TEXTGRID_SUFFIXES[0]
    return MLF_SUFFIX if HEADER.encode() in opening else CTM_SUFFIX


def _load_textgrid(path: Path, limit: _Limit, speaker: str) -> Alignment:
    limit.check(path, _size(path))
    grid = read_textgrid(path)
    tiers = [
        tier
        for tier in grid.tiers
        if isinstance(tier, IntervalTier) and any(interval.label.strip() for interval in tier.intervals)
    ]
    # Given several speakers in one file, Montreal Forced Aligner names its tiers `SPEAKER - phones`.
    tiers = [tier for tier in tiers if tier.name.startswith(f"{speaker} - ")] or tiers

    def named(pattern: re.Pattern[str]) -> IntervalTier | None:
        return next((tier for tier in tiers if pattern.search(tier.name.rpartition(" - ")[2])), None)

    if not any(map(named, (_PHONE_TIER, *_WORD_TIERS))):  # as its input, each speaker has one tier
        tiers = [tier for tier in tiers if clean_id(tier.name.strip()) == speaker] or tiers
    phones, words = named(_PHONE_TIER), next(filter(None, map(named, _WORD_TIERS)), None)
    others = sorted(
        (tier for tier in tiers if tier not in (phones, words)), key=lambda tier: len(tier.intervals)
    )
    if not phones and others and len(others[-1].intervals) > (len(words.intervals) if words else 0):
        phones = others.pop()
    if not words and others:
        words = others.pop()
    return Alignment(
        str(path), phones.intervals if phones else (), words.intervals if words else (), grid.end
    )


def _load_mlf(path: Path, lines: Lines, limit: _Limit, _speaker: str) -> Alignment:
    limit.check(path, len(lines.text))
    return Alignment(str(path), *parse_mlf_lines(lines, str(path)))


class _Ctm:
    """A CTM of phones or, if its name says so, of words or syllables, with the symbol table beside it."""

    def __init__(self, path: Path, limit: _Limit) -> None:
        self._path, self._limit = path, limit
        self._holds_words = any(
            pattern.search(path.name) for pattern in _WORD_TIERS
        ) and not _PHONE_TIER.search(path.name)
        self._table = path.parent / SYMBOL_TABLES[self._holds_words]
        self._symbols: Mapping[str, str] | None = None

    def load(self, runs: Sequence[Lines], _speaker: str) -> Alignment:
        self._limit.check(self._path, sum(len(run.text) for run in runs))
        intervals = parse_ctm_lines(runs, str(self._path))
        if all(interval.label.isdecimal() for interval in intervals):
            intervals = [self._name(interval) for interval in intervals]
        phones, words = ([], intervals) if self._holds_words else (intervals, [])
        return Alignment(str(self._path), phones, words, counts_frames=True)

    def _name(self, interval: Interval) -> Interval:
        if self._symbols is None:
            if not self._table.exists():
                raise YunluError(f"{self._path} has numbers for labels; put its {self._table.name} beside it")
            self._symbols = read_symbols(self._table)
        if interval.label not in self._symbols:
            raise YunluError(
                f"{self._path} has the label {interval.label[:20]}, which is not in {self._table}"
            )
        return interval._replace(label=self._symbols[interval.label])
