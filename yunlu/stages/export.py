"""Stage 7: the labelled corpus in every format, and its scores where the corpus has marks or times."""

import logging
from collections import Counter
from collections.abc import Iterator

from yunlu.corpus.cuts import read_cuts
from yunlu.corpus.datadir import read_headers, read_skipped_texts
from yunlu.corpus.reasons import is_utterance
from yunlu.corpus.summary import counted
from yunlu.export.scores import Scorer, describe, load_scores, save_scores
from yunlu.export.writer import PROBLEMS, Export, Settings
from yunlu.formats.archive import Archive
from yunlu.formats.tsv import read_tsv
from yunlu.stages import tones
from yunlu.work.folder import Labelled, Work
from yunlu.work.progress import track
from yunlu.work.stamps import Stage, is_current

STAGE = Stage(
    number=7,
    name="export",
    main_output="export/syllables.tsv",
    depends_on=("label",),
    files=(
        *("data/text", "data/skipped_text", "data/reco2format", "data/utt2split"),
        *("exp/text/marks.jsonl", "exp/data/skipped.tsv", "exp/text/skipped.tsv"),
    ),
    settings=("export",),
    output_dirs=("export",),
    amended_by="tones",
    hand_edited=("export/prosody.txt", "export/textgrid"),
)
_BATCH = 20_000  # utterances whose sentences are in memory at once
_log = logging.getLogger(__name__)


def write(work: Work) -> None:
    from yunlu.export.formats import write_formats

    ids = sorted(work.labels)
    reference = work.exp("align") / "reference.scp"
    scorer = Scorer(work.pack, work.marks(), Archive(reference) if reference.exists() else {})

    def scored() -> Iterator[Labelled]:
        for first in range(0, len(ids), _BATCH):
            for labelled in work.labelled(frozenset(ids[first : first + _BATCH])):
                scorer.add(labelled)
                yield labelled

    utterances = [work.utterances[utt] for utt in ids]
    export = Export(
        work.export,
        Settings(**work.config["export"]),
        work.pack,
        utterances,
        read_headers(work.data),
        read_cuts(work.cuts),
        {skip.utt: skip.reason for skip in work.skipped()},
    )
    write_formats(export, track(scored(), len(ids)))
    _log.info("wrote %d utterances, as %s", len(ids), ", ".join(work.config["export"]["formats"]))
    if is_current(work.path, tones.STAGE):
        tones.add_to_review(work)
    unlabelled = [utterance.text for utt, utterance in work.utterances.items() if utt not in work.labels]
    save_scores(work, scorer.scores([*unlabelled, *read_skipped_texts(work.data).values()]))


def summary(work: Work) -> str:
    skipped = sum(is_utterance(skip.reason) for skip in work.skipped())
    total = counted(len(work.labels) + skipped, "utterance")
    lines = [f"exported {len(work.labels):,} of {total} to {work.export}"]
    if skipped:
        lines.append(f"{work.path}/exp/skipped.tsv says why {skipped:,} could not be labelled")
    if (problems := work.export / PROBLEMS).exists():
        for name, count in Counter(row["format"] for row in read_tsv(problems)).items():
            lines.append(f"{problems} says why {name} cannot use {counted(count, 'utterance')}")
    return "\n".join([*lines, *describe(load_scores(work))])
