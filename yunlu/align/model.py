"""The trained aligner, and how it scores frames."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from yunlu.align.features import Voice
from yunlu.align.units import FILLER, PAUSE, QUIET, STILL, Units
from yunlu.arrays import Floats
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format

ALIGNER = Format("aligner", 1)
ACOUSTIC_SCALE = 0.4  # frames overlap and features repeat each other, so their evidence is overstated
FILLER_PENALTY = 2.0  # per frame, below the best state
OPEN_ENDED_STAY = 0.9  # of filler and pauses


@dataclass(frozen=True)
class Aligner:
    """One diagonal Gaussian for each state of `units`."""

    units: Units
    means: Floats
    variances: Floats
    stay: Floats  # the probability that a state lasts another frame
    speech_mean: Floats  # of the normalised static features
    seconds: float  # of speech that it was trained on
    typical_fit: float  # the median over the training utterances
    fit_spread: float

    @cached_property
    def log_transitions(self) -> tuple[Floats, Floats]:
        """Staying and leaving, for every column of the scores."""
        return np.log(np.append(self.stay, [OPEN_ENDED_STAY] * 3)), np.append(np.log1p(-self.stay), [0] * 3)


def save_aligner(path: Path, aligner: Aligner) -> None:
    save_model(path, ALIGNER, aligner)


def load_aligner(path: Path) -> Aligner:
    return load_model(path, ALIGNER, Aligner)


class Scorer:
    """Log likelihoods of one voice's normalised features, under every state."""

    def __init__(self, aligner: Aligner, voice: Voice) -> None:
        self.aligner, self.voice = aligner, voice
        weight = ACOUSTIC_SCALE * voice.weight
        precision = weight / aligner.variances
        self._quadratic = np.hstack([aligner.means * precision, -precision / 2]).T.astype(np.float32)
        constants = aligner.means**2 * precision + weight * np.log(aligner.variances)
        self._constants = (-constants / 2).T.astype(np.float32)

    def __call__(self, features: Floats) -> Floats:
        """Shape (frames, states + 2). A feature that the recording lacks counts for nothing."""
        present = ~np.isnan(features[0])
        values = np.where(present, features, 0)
        scores = np.empty((len(features), self._constants.shape[1] + 3), np.float32)
        np.matmul(np.hstack([values, values**2]), self._quadratic, out=scores[:, :FILLER])
        scores[:, :FILLER] += present.astype(np.float32) @ self._constants
        scores[:, FILLER] = scores[:, len(QUIET) : FILLER].max(axis=1) - FILLER_PENALTY
        scores[:, PAUSE] = scores[:, : len(QUIET)].max(axis=1)
        scores[:, STILL] = scores[:, : len(QUIET) - 1].max(axis=1)
        return scores
