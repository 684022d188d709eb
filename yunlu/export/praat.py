"""A TextGrid for each utterance. `marked.py` reads its breaks back."""

from collections.abc import Iterator
from contextlib import contextmanager

from yunlu.export.marking import MARKS
from yunlu.export.record import STATES, Record
from yunlu.export.writer import Add, Export
from yunlu.formats.textgrid import IntervalTier, TextGrid, write_textgrid


@contextmanager
def write_textgrids(export: Export) -> Iterator[Add]:
    folder = export.folder / "textgrid"
    yield lambda record: write_textgrid(folder / f"{record.id}.TextGrid", textgrid_of(record))


def textgrid_of(record: Record) -> TextGrid:
    tiers = {
        "words": record.words,
        "syllables": record.tier(record.readings),
        "phones": record.phone_tier,
        "characters": record.tier([s.before + s.text + s.after for s in record.sentence]),
        "breaks": record.tier([MARKS[level] for level in record.levels]),
        "break_types": record.tier(record.breaks),
    }
    for name, states in zip(STATES, record.states, strict=True):
        tiers[f"{name}s"] = record.tier(list(map(str, states)))
    return TextGrid(0.0, record.duration, [IntervalTier(name, tier) for name, tier in tiers.items()])
