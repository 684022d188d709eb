"""Stage 9's results: confusion matrices on held-out rows, and the syllables that disagree with the text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.formats.model import load_model, save_model
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.formats.versioned import Format
from yunlu.tones.observed import Recording

SCORES = Format("tone-scores", 1)
DEFAULT = "default"
DOUBTFUL = 0.1  # a tone less likely than this is worth a listen
# What Chen measured on one speaker and on many.
PUBLISHED: dict[str, tuple[float, float | None]] = {
    "syllable_segments": (0.8774, 0.8327),
    "syllable_legendre": (0.8798, 0.8411),
    "pair_segments": (0.8815, 0.8581),
    "pair_legendre": (0.8910, 0.8504),
    "joint_1": (0.6997, None),
    "joint_4": (0.7217, None),
    "joint_8": (0.7296, None),
    "oracle_breaks": (0.7483, None),
    "oracle_states": (0.9621, None),
    "oracle_both": (0.9789, None),
}

MAX_SUSPECTS = 100_000
SUSPECTS_FILE = "suspects.tsv"


@dataclass(frozen=True)
class Score:
    confusion: Ints  # [reference, recognised]
    oracle: bool  # it was given labels made from the true tones, so its accuracy is only a bound

    @property
    def syllables(self) -> int:
        return int(self.confusion.sum())

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion)) / max(self.syllables, 1)


@dataclass(frozen=True)
class Scores:
    tones: tuple[str, ...]
    method: str  # which rows were scored, in words
    recognisers: dict[str, Score]  # `default` first; empty if there was too little to train on
    suspects: int  # syllables put in the review list


def confusion_matrix(reference: Ints, recognised: Ints, n_tones: int) -> Ints:
    """Rows with no reference tone are left out."""
    cells = (reference * n_tones + recognised)[reference < n_tones]
    return np.bincount(cells, minlength=n_tones**2).reshape(n_tones, n_tones)


def save_scores(folder: Path, scores: Scores) -> None:
    save_model(folder / "scores.json", SCORES, scores)


def load_scores(folder: Path) -> Scores | None:
    """From exp/tones; None before stage 9 has run."""
    path = folder / "scores.json"
    return load_model(path, SCORES, Scores) if path.exists() else None


class Suspect(NamedTuple):
    utt: str
    index: int  # type: ignore[assignment]  # of the syllable
    start: float  # seconds
    text: str
    syllable: str
    reference: str  # the transcript's tone after sandhi
    recognised: str
    reference_probability: float
    recognised_probability: float

    @property
    def is_doubtful(self) -> bool:
        return self.reference_probability < DOUBTFUL and self.recognised != self.reference


def compare_with_transcript(
    utt: str, recording: Recording, posteriors: Floats, tones: Sequence[str]
) -> Iterator[Suspect]:
    rows = zip(recording.sentence, recording.times["start"].tolist(), posteriors.tolist(), strict=True)
    for index, (syllable, start, row) in enumerate(rows):
        if reference := syllable.surface_tone:
            comparison = reference, tones[row.index(max(row))], row[tones.index(reference)], max(row)
            yield Suspect(utt, index, round(start, 3), syllable.text, syllable.spelling, *comparison)


def rank_suspects(syllables: Iterable[Suspect]) -> list[Suspect]:
    """Those whose transcribed tone is least likely, next to the recognised one, come first."""
    ranked = sorted(
        syllables,
        key=lambda each: (
            each.reference_probability / each.recognised_probability,
            each.reference_probability,
        ),
    )
    return ranked[:MAX_SUSPECTS]


def write_suspects(folder: Path, suspects: Iterable[Suspect]) -> None:
    rows = ((rank, *suspect) for rank, suspect in enumerate(suspects, 1))
    write_tsv(folder / SUSPECTS_FILE, ("rank", *Suspect._fields), rows)


def read_suspects(folder: Path) -> Iterator[Suspect]:
    """From a work folder's exp/tones, worst first."""
    for row in read_tsv(folder / SUSPECTS_FILE):
        yield Suspect(*(kind(row[name]) for name, kind in Suspect.__annotations__.items()))
