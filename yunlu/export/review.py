"""review.tsv: what is most worth a listen, worst first within each kind."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from yunlu.export.marking import MARKS, join_syllables
from yunlu.export.record import Record
from yunlu.export.writer import Add, Export
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.language.sentence import Sentence

_CONTEXT_SYLLABLES = 6
_WHOLE_SYLLABLES = 60  # of an utterance that is shown whole


class ReviewRow(NamedTuple):
    utt: str
    index: int | None  # type: ignore[assignment]  # of the syllable
    time: float | None  # seconds
    confidence: float | None
    misfit: float | None
    note: str
    context: str


COLUMNS = ("kind", "rank", *ReviewRow._fields)


class _Worst:
    """Keeps the rows with the most doubt. Of equals, the earlier stays."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._heap: list[tuple[float, int, ReviewRow]] = []
        self._seen = 0

    def wants(self, doubt: float) -> bool:
        if math.isnan(doubt) or not self._size:
            return False
        return len(self._heap) < self._size or doubt > self._heap[0][0]

    def add(self, doubt: float, row: ReviewRow) -> None:
        self._seen += 1
        push = heapq.heappush if len(self._heap) < self._size else heapq.heapreplace
        push(self._heap, (doubt, -self._seen, row))

    def rows(self) -> list[ReviewRow]:
        return [row for _, _, row in sorted(self._heap, reverse=True)]


@contextmanager
def write_review(export: Export) -> Iterator[Add]:
    worst = {kind: _Worst(export.settings.review_rows) for kind in ("juncture", "alignment", "prosody")}

    def add(record: Record) -> None:
        _add_junctures(worst["juncture"], record)
        _add_alignment(worst["alignment"], record)
        _add_prosody(worst["prosody"], record)

    yield add
    rows = (row for kind, kept in worst.items() for row in _ranked(kind, kept.rows()))
    write_tsv(export.folder / "review.tsv", COLUMNS, rows)


def replace_rows(path: Path, kind: str, rows: Iterable[ReviewRow]) -> None:
    """Put `rows`, worst first, in place of those of their kind."""
    others = [tuple(row.values()) for row in read_tsv(path) if row["kind"] != kind]
    write_tsv(path, COLUMNS, [*others, *_ranked(kind, rows)])


def context(sentence: Sentence, levels: Sequence[int], index: int, reach: int = _CONTEXT_SYLLABLES) -> str:
    """The marked text around a syllable, which stands in 【】 with its mark."""
    first, stop = max(0, index + 1 - reach), index + 1 + reach
    pieces = []
    for place, syllable in enumerate(sentence[first:stop], first):
        opening, closing = ("【", "】") if place == index else ("", "")
        pieces.append(
            (syllable.before + opening + syllable.text, MARKS[levels[place]] + closing + syllable.after)
        )
    return "…" * (first > 0) + join_syllables(pieces) + "…" * (stop < len(sentence))


def _ranked(kind: str, rows: Iterable[ReviewRow]) -> Iterator[tuple[object, ...]]:
    return ((kind, rank, *row) for rank, row in enumerate(rows, 1))


def _add_junctures(worst: _Worst, record: Record) -> None:
    given = record.labelled.labels["given"]
    for index, confidence in enumerate(record.confidences[:-1]):
        if worst.wants(-confidence) and not given[index]:
            pause = record.starts[index + 1] - record.ends[index]
            note = f"level {record.levels[index]}, {record.breaks[index]}, pause {1000 * pause:.0f} ms"
            text = context(record.sentence, record.levels, index)
            worst.add(
                -confidence, ReviewRow(record.id, index, record.ends[index], confidence, None, note, text)
            )


def _add_alignment(worst: _Worst, record: Record) -> None:
    misfit = -float(record.labelled.times["fit"].mean())  # NaN where the times were imported
    if worst.wants(misfit):
        text = context(record.sentence, record.levels, -1, _WHOLE_SYLLABLES)
        note = "does the audio say this text?"
        worst.add(misfit, ReviewRow(record.id, None, None, None, round(misfit, 3), note, text))


def _add_prosody(worst: _Worst, record: Record) -> None:
    misfits = np.nan_to_num(record.labelled.labels["misfit"])
    misfit, index = float(misfits.mean()), int(misfits.argmax())
    if worst.wants(misfit):
        text = context(record.sentence, record.levels, index, _WHOLE_SYLLABLES // 2)
        note = f"furthest from the model at {record.readings[index]}"
        worst.add(
            misfit, ReviewRow(record.id, index, record.starts[index], None, round(misfit, 3), note, text)
        )
