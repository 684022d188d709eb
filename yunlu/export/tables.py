"""The formats with a line for each syllable or utterance, which name no audio."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from yunlu.export.marking import join_syllables, prosodic_words
from yunlu.export.record import STATES, Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.archive import Columns, write_archive
from yunlu.formats.ctm import format_ctm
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


@contextmanager
def write_wetts(export: Export) -> Iterator[Add]:
    with open_text(export.folder / "wetts" / "prosody.txt") as write:
        yield lambda record: write(" ".join(_wetts_words(record)) + "\n")


def _wetts_words(record: Record) -> Iterator[str]:
    """Words and marks must alternate, so a space inside a prosodic word gets the mark #0."""
    for word, level in prosodic_words(record.sentence, record.levels):
        yield " #0 ".join(join_syllables((syllable.text, "") for syllable in word).split()) + f" #{level}"


@contextmanager
def write_kaldi(export: Export) -> Iterator[Add]:
    """Archives of the times, measurements and labels, and CTMs."""
    folder = export.folder / "kaldi"
    with ExitStack() as stack:
        archives = {
            name: stack.enter_context(write_archive(folder / f"{name}.scp"))
            for name in ("times", "measures", "labels")
        }
        write_words, write_readings, write_phones = (
            stack.enter_context(open_text(folder / f"{name}.ctm"))
            for name in ("words", "syllables", "phones")
        )

        def add(record: Record) -> None:
            for name, archive in archives.items():
                matrix = getattr(record.labelled, name)
                archive.add(record.id, Columns(matrix.names, matrix.values.astype(np.float32)))
            write_words(format_ctm(record.id, record.words))
            write_readings(format_ctm(record.id, record.tier(record.readings)))
            write_phones(format_ctm(record.id, record.phone_tier))

        yield add
