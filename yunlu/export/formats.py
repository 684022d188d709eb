"""Write every chosen format in one pass over the labelled utterances."""

from collections.abc import Iterable
from contextlib import ExitStack

from yunlu.export.durations import write_espnet, write_paddlespeech
from yunlu.export.hts import write_hts
from yunlu.export.kaldi import write_kaldi
from yunlu.export.lhotse import write_lhotse
from yunlu.export.praat import write_textgrids
from yunlu.export.record import Record
from yunlu.export.review import write_review
from yunlu.export.tables import write_aishell3, write_prosody, write_syllables
from yunlu.export.writer import Export, Writer
from yunlu.work.folder import Labelled

ALWAYS: tuple[Writer, ...] = (write_syllables, write_prosody, write_review)
# By the name that the setting export.formats and the folder have.
OPTIONAL: dict[str, Writer] = {
    "textgrid": write_textgrids,
    "aishell3": write_aishell3,
    "espnet": write_espnet,
    "paddlespeech": write_paddlespeech,
    "hts": write_hts,
    "lhotse": write_lhotse,
    "kaldi": write_kaldi,
}


def write_formats(export: Export, utterances: Iterable[Labelled]) -> None:
    chosen = [writer for name, writer in OPTIONAL.items() if name in export.settings.formats]
    with ExitStack() as stack:
        adders = [stack.enter_context(writer(export)) for writer in (*ALWAYS, *chosen)]
        for record in map(Record, utterances):
            for add in adders:
                add(record)
