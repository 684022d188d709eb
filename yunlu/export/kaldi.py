"""Kaldi archives of the per-syllable times, measurements and labels, and CTMs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from yunlu.export.record import Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.archive import Columns, write_archive
from yunlu.formats.ctm import format_ctm


@contextmanager
def write_kaldi(export: Export) -> Iterator[Add]:
    folder = export.folder / "kaldi"
    with ExitStack() as stack:
        archives = {
            name: stack.enter_context(write_archive(folder / f"{name}.scp"))
            for name in ("times", "measures", "labels")
        }
        write_words, write_syllables, write_phones = (
            stack.enter_context(open_text(folder / f"{name}.ctm"))
            for name in ("words", "syllables", "phones")
        )

        def add(record: Record) -> None:
            for name, archive in archives.items():
                matrix = getattr(record.labelled, name)
                archive.add(record.id, Columns(matrix.names, matrix.values.astype(np.float32)))
            write_words(format_ctm(record.id, record.words))
            write_syllables(format_ctm(record.id, record.tier(record.readings)))
            write_phones(format_ctm(record.id, record.phone_tier))

        yield add
