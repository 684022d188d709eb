"""Each recogniser's confusion matrix on the rows that it did not train on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.arrays import Ints
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format

SCORES = Format("tone-scores", 1)
DEFAULT = "default"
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
