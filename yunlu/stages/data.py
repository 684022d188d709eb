"""Stage 0: the corpus, in any layout, becomes the Kaldi data directory data/. Long recordings are cut."""

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from yunlu.corpus.cuts import read_cuts
from yunlu.corpus.datadir import Utterance, read_corpus_info
from yunlu.corpus.long import LongUtterance, as_long, find_long
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.sampling import corpus_sample
from yunlu.corpus.stamp import corpus_stamp
from yunlu.corpus.summary import describe, describe_cuts, suggest_cutting
from yunlu.errors import Unusable
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.language.packfile import load_pack
from yunlu.work.folder import Work
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage, file_digest, recorded_fingerprint

if TYPE_CHECKING:
    from yunlu.corpus.layouts import Corpus

STAGE = Stage(
    number=0,
    name="data",
    main_output="data/wav.scp",
    settings=(
        "data",
        "cut",
        "limits.utterance_seconds",
        "limits.utterance_syllables",
        "limits.recording_hours",
    ),
    external_inputs=lambda work: (
        work.options.corpus,
        corpus_stamp(Path(work.options.corpus), work.data, work.path),
        _changed_for_cutting(work),
    ),
    output_dirs=("data",),
    array_items=lambda work, task: _array_items(work, task),
)
UNCUT = Format("uncut-corpus", 1)
PLAN = Format("long-recordings", 1)
CUT_WITH = Format("cut-with", 1)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    utterances: list[LongUtterance]


def prepare(work: Work) -> None:
    """If nothing is long, this is the whole stage. Otherwise exp/data/long.json lists the rest."""
    from yunlu.corpus.layouts import Settings, read_corpus

    corpus = read_corpus(Path(work.options.corpus), Settings.of(work.config), work.caller_dir.absolute())
    long = find_long(corpus, lambda utterance: _is_long(work, utterance))
    counts = len(corpus.utterances), len(corpus.skipped), len(long)
    _log.info("found %d usable utterances, and skipped %d; %d recordings are to be cut", *counts)
    if not long:
        write_data(work, corpus)
        return
    # Where the long recordings are too few to learn from, the short ones help.
    lacking = 60 * work.config["cut"]["training_minutes"] - sum(each.utterance.duration for each in long)
    covered = {utt for each in long for utt in (each.utterance.id, *(cue.id for cue in each.cues))}
    short = (each for each in corpus.utterances if each.id not in covered and not work.model)
    helping = [as_long(corpus, each, is_cut=False) for each in corpus_sample(short, lacking)]
    write_json(work.exp("data") / "cut_with.json", CUT_WITH, {"inputs": _cutting_inputs(work)})
    save_model(work.exp("data") / "uncut.json", UNCUT, corpus)
    save_model(work.exp("data") / "long.json", PLAN, Plan(long + helping))


def analyse(work: Work, job: Job) -> None:
    from yunlu.stages import cutting

    cutting.analyse(work, job)


def train(work: Work) -> None:
    from yunlu.stages import cutting

    cutting.train(work)


def cut(work: Work, job: Job) -> None:
    from yunlu.stages import cutting

    cutting.cut(work, job)


def join(work: Work) -> None:
    from yunlu.stages import cutting

    cutting.join(work)


def summary(work: Work) -> str:
    reasons = Counter(skip.reason for skip in work.skipped(["data"]))
    utterances = list(work.utterances.values())
    lines = [
        describe(read_corpus_info(work.data), utterances, reasons),
        *describe_cuts(read_cuts(work.cuts)),
        ""
        if work.config["cut"]["seconds"]
        else suggest_cutting(utterances, work.config["cut"]["piece_seconds"]),
    ]
    return "\n".join(filter(None, lines))


def write_data(work: Work, corpus: "Corpus") -> None:
    from yunlu.corpus.layouts import require_utterances
    from yunlu.corpus.prepare import write_corpus

    folder = Path(work.options.corpus)
    work.write_skips("data", corpus.skipped)
    for utt, reason in corpus.skipped.items():
        if reason != NO_AUDIO:  # a list may name a million of these
            _log.info("skipped %s: %s", utt, reason)
    require_utterances(corpus, folder)
    write_corpus(work.data, corpus, folder)
    _log.info("wrote %d utterances to %s", len(corpus.utterances), work.data)


def read_plan(work: Work) -> Plan:
    return load_model(work.exp("data") / "long.json", PLAN, Plan)


def read_uncut(work: Work) -> "Corpus":
    from yunlu.corpus.layouts import Corpus

    return load_model(work.exp("data") / "uncut.json", UNCUT, Corpus)


def _is_long(work: Work, utterance: Utterance) -> bool:
    limits, asked = work.config["limits"], work.config["cut"]["seconds"]
    if utterance.duration > min(asked or limits["utterance_seconds"], limits["utterance_seconds"]):
        return True
    # A digit may be read as two syllables, and nothing as more. Nobody speaks twenty in a second.
    most = limits["utterance_syllables"]
    if 2 * len(utterance.text or utterance.reading) > most and 20 * utterance.duration > most:
        from yunlu.language.reader import ANY_LENGTH, Reader
        from yunlu.segmentation.script import read_script

        with suppress(Unusable):  # stage 1 gives the reason
            reader = Reader(load_pack(work.requested_pack), max_syllables=ANY_LENGTH)
            return len(read_script(utterance.text or utterance.reading, "", reader)) > most
    return False


def _array_items(work: Work, task: str) -> dict[str, float]:
    long = read_plan(work).utterances
    if task == "cut":
        return {each.utterance.id: each.utterance.duration for each in long if each.is_cut}
    blocks = (item for each in long for item in each.blocks().items())
    return {key: (span.end or 0.0) - (span.start or 0.0) for key, span in blocks}


def _cutting_inputs(work: Work) -> list[str]:
    return [file_digest(work.requested_pack), recorded_fingerprint(work.model, "align") if work.model else ""]


def _changed_for_cutting(work: Work) -> list[str] | None:
    """The pack and --model matter only to a corpus that was cut, and only once they have changed."""
    path = work.exp("data") / "cut_with.json"
    if path.exists() and (inputs := _cutting_inputs(work)) != read_json(path, CUT_WITH)["inputs"]:
        return inputs
    return None
