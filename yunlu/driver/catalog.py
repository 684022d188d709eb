"""What each stage reads and writes. A stage is redone when anything listed here has changed."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from yunlu.align.imported.stamp import alignment_stamp
from yunlu.corpus.stamp import corpus_stamp
from yunlu.work.folder import Work
from yunlu.work.stamps import read_stamp


@dataclass(frozen=True)
class Stage:
    number: int
    name: str
    product: str  # its main output
    needs: tuple[str, ...] = ()  # stages that must be complete
    follows: tuple[str, ...] = ()  # those of them whose every change matters
    files: tuple[str, ...] = ()  # and the files that matter of the others
    settings: tuple[str, ...] = ()  # sections or keys
    outside: Callable[[Work], object] = lambda work: None  # inputs outside the work folder
    borrows: bool = False  # takes its models from --model
    makes: tuple[str, ...] = ()  # folders beside exp/NAME
    corrected: tuple[str, ...] = ()  # outputs that users correct by hand

    @property
    def folders(self) -> tuple[str, ...]:
        return (f"exp/{self.name}", *self.makes)


def _corpus(work: Work) -> object:
    return work.options.corpus, corpus_stamp(Path(work.options.corpus), work.data, work.path)


def _alignments(work: Work) -> object:
    choice = work.options.alignments
    return choice, alignment_stamp(Path(work.options.corpus if choice in ("", "none") else choice))


_SENTENCES = ("exp/text/sentences.jsonl", "exp/text/pack.toml")
STAGES = (
    Stage(
        0,
        "data",
        "data/wav.scp",
        settings=("data",),
        outside=_corpus,
        makes=("data",),
    ),
    Stage(
        1,
        "text",
        "exp/text/sentences.jsonl",
        needs=("data",),
        files=("data/text", "data/reading", "data/corpus.json", "conf/pack.toml"),
        settings=("text", "limits.utterance_syllables"),
    ),
    Stage(
        2,
        "frames",
        "exp/frames/frames.scp",
        needs=("data",),
        files=("data/wav.scp", "data/segments", "data/utt2spk", "data/utt2name", "data/utt2audio_stamp"),
        settings=("frames",),
    ),
    Stage(
        3,
        "align",
        "exp/align/times.scp",
        needs=("text",),
        follows=("frames",),
        files=_SENTENCES,
        settings=("align", "limits.alignment_megabytes"),
        outside=_alignments,
        borrows=True,
    ),
    Stage(4, "syllables", "exp/syllables/measures.scp", follows=("align",), settings=("syllables",)),
    Stage(
        5,
        "factors",
        "exp/factors/joint.json",
        follows=("syllables",),
        files=("data/utt2split",),
        settings=("recipe.style", "factors", "words"),
        borrows=True,
        makes=("exp/words",),
    ),
    Stage(
        6,
        "label",
        "exp/label/labels.scp",
        follows=("factors",),
        files=("conf/calibration.txt",),
        settings=("label",),
        makes=("exp/hierarchy",),
        borrows=True,
    ),
    Stage(
        7,
        "export",
        "export/syllables.tsv",
        follows=("label",),
        files=(
            "data/text",
            "data/skipped_text",
            "data/reco2format",
            "data/utt2split",
            "exp/text/marks.jsonl",
            "exp/data/skipped.tsv",
            "exp/text/skipped.tsv",
        ),
        settings=("export",),
        makes=("export",),
        corrected=("export/prosody.txt", "export/textgrid"),
    ),
    Stage(8, "report", "report/index.html", follows=("export",), settings=("report",), makes=("report",)),
    Stage(9, "tones", "exp/tones/predictions.tsv", follows=("export",), settings=("tones",), borrows=True),
    Stage(10, "voice", "voice", follows=("label",), settings=("voice",), makes=("voice",)),
)
BY_NAME = {stage.name: stage for stage in STAGES}


def prerequisites(stage: Stage) -> list[Stage]:
    """Every stage that this one stands on, in order."""
    direct = [BY_NAME[name] for name in (*stage.needs, *stage.follows)]
    names = {earlier.name for need in direct for earlier in (need, *prerequisites(need))}
    return [earlier for earlier in STAGES if earlier.name in names]


def fingerprint(work: Work, stage: Stage) -> str:
    inputs = [
        [_recorded(work, name) for name in stage.follows],
        [_digest(work.path / name) for name in stage.files],
        [_setting(work, name) for name in stage.settings],
        stage.outside(work),
        _recorded(work.model, stage.name) if stage.borrows and work.model else None,
    ]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def _recorded(work: Work, stage: str) -> str:
    stamp = read_stamp(work, stage)
    return stamp.fingerprint if stamp else ""


def _setting(work: Work, name: str) -> object:
    section, _, key = name.partition(".")
    return work.config[section][key] if key else work.config.get(section)


def _digest(path: Path) -> str:
    if not path.exists():
        return ""
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
