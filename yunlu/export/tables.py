"""The formats with a line for each syllable or utterance: syllables.tsv, Databaker's and AISHELL-3's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from yunlu.export.marking import join_syllables
from yunlu.export.record import STATES, Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.databaker import MarkedLine, format_entry
from yunlu.formats.tsv import format_cell

SYLLABLE_COLUMNS = (
    *("utt", "speaker", "index", "text", "syllable", "tone", "surface_tone"),
    *("start", "end", "f0_hz", "energy_db", "pause", "break", "confidence", "level", *STATES),
)
# AISHELL-3's readers skip five lines.
_AISHELL3_HEADER = """\
# Prosody labels in the format of AISHELL-3, model-labelled by Yunlu
# Each line: utterance|reading|text
# % follows a prosodic word
# $ follows a prosodic phrase
#
"""
_AISHELL3_MARKS = ("", "%", "$", "$", "$")  # by level
_AISHELL3_SIGNS = re.compile("[|%$]")


@contextmanager
def write_syllables(export: Export) -> Iterator[Add]:
    with open_text(export.folder / "syllables.tsv") as write:
        write("\t".join(SYLLABLE_COLUMNS) + "\n")
        yield lambda record: write("".join(_syllable_rows(record)))


def _syllable_rows(record: Record) -> Iterator[str]:
    measures = record.labelled.measures
    columns = zip(
        record.starts,
        record.ends,
        measures["f0_hz"].astype(float).round(2).tolist(),
        measures["energy"].astype(float).round(2).tolist(),
        measures["pause"].astype(float).round(6).tolist(),
        record.breaks,
        record.confidences,
        record.levels,
        *record.states,
        strict=True,
    )
    start = f"{record.id}\t{record.utterance.speaker}"
    for index, (s, cells) in enumerate(zip(record.sentence, columns, strict=True)):
        rest = "\t".join(map(format_cell, (s.text, s.spelling, s.tone, s.surface_tone, *cells)))
        yield f"{start}\t{index}\t{rest}\n"


@contextmanager
def write_prosody(export: Export) -> Iterator[Add]:
    with open_text(export.folder / "prosody.txt") as write:
        yield lambda r: write(format_entry(MarkedLine(r.id, r.marked_text, " ".join(r.readings))) + "\n")


@contextmanager
def write_aishell3(export: Export) -> Iterator[Add]:
    with open_text(export.folder / "aishell3" / "label_train-set.txt") as write:
        write(_AISHELL3_HEADER)
        yield lambda record: write(_aishell3_line(record))


def _aishell3_line(record: Record) -> str:
    """AISHELL-3 has no punctuation, and ends every utterance with $."""
    marks = [_AISHELL3_MARKS[level] for level in record.levels[:-1]] + ["$"]
    readings = (_AISHELL3_SIGNS.sub("", reading) for reading in record.readings)
    texts = (_AISHELL3_SIGNS.sub("", syllable.text) for syllable in record.sentence)
    reading = " ".join(filter(None, (token for pair in zip(readings, marks, strict=True) for token in pair)))
    return f"{record.id}|{reading}|{join_syllables(zip(texts, marks, strict=True))}\n"
