"""Where each file of a work folder lives, and readers for those that several stages share."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path

from yunlu.config import Config, load_config
from yunlu.corpus.datadir import Utterance, read_data_dir
from yunlu.errors import YunluError
from yunlu.formats.archive import Archive, Columns
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack
from yunlu.language.sentence import Marks, Sentence, read_marks, read_sentences

WORK = Format("work", 1)
MARKER = "yunlu.json"
# The stages that can set an utterance aside, in order.
LABELLING_STAGES = ("data", "text", "frames", "align", "syllables", "factors", "label")
_SKIP_COLUMNS = ("utt", "stage", "reason")


@dataclass(frozen=True)
class Options:
    """The flags of run.sh that say what to label and how: as typed, but with absolute paths, or empty."""

    corpus: str = ""
    alignments: str = ""  # may also be "none"
    calibrate: str = ""
    model: str = ""
    cut: str = ""  # seconds


@dataclass(frozen=True)
class Skip:
    utt: str
    stage: str
    reason: str


@dataclass(frozen=True)
class Labelled:
    """All that is known of one utterance. Each matrix has a row for each syllable."""

    utterance: Utterance
    sentence: Sentence
    times: Columns
    measures: Columns
    labels: Columns


class Work:
    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).absolute()
        if not (self.path / MARKER).is_file():
            raise YunluError(f"{self.path} is not a work folder: name the --work of an earlier run.sh")
        stored = read_json(self.path / MARKER, WORK)
        self.options = Options(**stored["options"])
        # Where run.sh was typed: a corpus may give paths relative to it.
        self.caller_dir = Path(stored.get("caller_dir", "."))
        # Settings that are newer than the folder take their defaults.
        self.config: Config = {
            section: defaults | stored["config"].get(section, {})
            for section, defaults in load_config().items()
        }
        self.data = self.path / "data"
        self.cuts = self.data / "cuts.json"
        self.export = self.path / "export"
        self.calibration_lines = self.path / "conf" / "calibration.txt"
        # The pack that the last run.sh named. `pack` is the copy that stage 1 read the text with.
        self.requested_pack = self.path / "conf" / "pack.toml"

    @classmethod
    def create(cls, path: Path, options: Options, config: Config, caller_dir: str = ".") -> "Work":
        content = {"options": asdict(options), "config": config, "caller_dir": caller_dir}
        write_json(path / MARKER, WORK, content)
        return cls(path)

    def exp(self, stage: str) -> Path:
        return self.path / "exp" / stage

    def require(self, relative: str, stage: int) -> Path:
        """The path of a stage's output, or an error that says how to make it."""
        path = self.path / relative
        if not path.exists():
            raise YunluError(f"{path} is missing: run the recipe with --stop-stage {stage} or later")
        return path

    @cached_property
    def model(self) -> "Work | None":
        return Work(self.options.model) if self.options.model else None

    @cached_property
    def pack(self) -> Pack:
        return load_pack(self.require("exp/text/pack.toml", 1))

    @cached_property
    def utterances(self) -> dict[str, Utterance]:
        return {utterance.id: utterance for utterance in read_data_dir(self.data)}

    def sentences(self, only: Container[str] | None = None) -> dict[str, Sentence]:
        return read_sentences(self.require("exp/text/sentences.jsonl", 1), only)

    def marks(self) -> dict[str, Marks]:
        """The corpus's own marks. They are for scoring, and must reach no model."""
        return read_marks(self.require("exp/text/marks.jsonl", 1))

    @cached_property
    def frames(self) -> Archive:
        return Archive(self.require("exp/frames/frames.scp", 2))

    @cached_property
    def times(self) -> Archive:
        return Archive(self.require("exp/align/times.scp", 3))

    @cached_property
    def measures(self) -> Archive:
        return Archive(self.require("exp/syllables/measures.scp", 4))

    @cached_property
    def labels(self) -> Archive:
        return Archive(self.require("exp/label/labels.scp", 6))

    def labelled(self, only: Container[str] | None = None) -> Iterator[Labelled]:
        for utt, sentence in self.sentences(self.labels if only is None else only).items():
            if utt in self.labels:
                yield Labelled(
                    self.utterances[utt], sentence, self.times[utt], self.measures[utt], self.labels[utt]
                )

    def skipped(self, stages: Container[str] = LABELLING_STAGES) -> list[Skip]:
        """Each utterance that was set aside, with the first stage's reason."""
        skips: dict[str, Skip] = {}
        for stage in LABELLING_STAGES:
            path = self.exp(stage) / "skipped.tsv"
            if stage in stages and path.exists():
                for row in read_tsv(path):
                    skips.setdefault(row["utt"], Skip(**row))
        return list(skips.values())

    def write_skips(self, stage: str, reasons: Mapping[str, str]) -> None:
        rows = ((utt, stage, reason) for utt, reason in sorted(reasons.items()))
        write_tsv(self.exp(stage) / "skipped.tsv", _SKIP_COLUMNS, rows)

    def gather_skips(self) -> None:
        """Join the stages' lists in exp/skipped.tsv."""
        write_tsv(self.path / "exp" / "skipped.tsv", _SKIP_COLUMNS, map(astuple, self.skipped()))
