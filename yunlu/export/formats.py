"""Write every chosen format in one pass over the labelled utterances."""

from collections.abc import Iterable
from contextlib import ExitStack

from yunlu.errors import Unusable
from yunlu.export.durations import write_espnet, write_paddlespeech
from yunlu.export.hts import write_hts
from yunlu.export.manifests import write_audiofolder, write_filelists, write_lhotse
from yunlu.export.record import Record
from yunlu.export.review import write_review
from yunlu.export.segments import write_segments
from yunlu.export.tables import write_aishell3, write_kaldi, write_prosody, write_syllables, write_wetts
from yunlu.export.textgrids import write_fastspeech2, write_kantts, write_textgrids
from yunlu.export.writer import PROBLEMS, Export, Writer
from yunlu.formats.tsv import write_tsv
from yunlu.work.folder import Labelled

ALWAYS: dict[str, Writer] = {
    "syllables": write_syllables,
    "prosody": write_prosody,
    "review": write_review,
    "segments": write_segments,
}
# By the name that the setting export.formats and the folder have.
OPTIONAL: dict[str, Writer] = {
    "textgrid": write_textgrids,
    "aishell3": write_aishell3,
    "espnet": write_espnet,
    "paddlespeech": write_paddlespeech,
    "hts": write_hts,
    "lhotse": write_lhotse,
    "kaldi": write_kaldi,
    "audiofolder": write_audiofolder,
    "fastspeech2": write_fastspeech2,
    "kantts": write_kantts,
    "wetts": write_wetts,
    "filelist": write_filelists,
}


def write_formats(export: Export, utterances: Iterable[Labelled]) -> None:
    chosen = {*export.settings.formats, *(["filelist"] if export.settings.filelist else [])}
    writers = ALWAYS | {name: writer for name, writer in OPTIONAL.items() if name in chosen}
    problems = []
    with ExitStack() as stack:
        adders = {name: stack.enter_context(writer(export)) for name, writer in writers.items()}
        for record in map(Record, utterances):
            for name, add in adders.items():
                try:
                    add(record)
                except Unusable as error:
                    problems.append((name, record.id, str(error)))
        if problems:
            write_tsv(export.folder / PROBLEMS, ("format", "utt", "reason"), sorted(problems))
