"""The trained aligner, and how it scores frames."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from yunlu.align.features import SpeakerTransform, noise_floor
from yunlu.align.units import BREATH, FILLER, PAUSE, SILENCE, SILENCE_STATES, Units
from yunlu.arrays import Floats
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format

ALIGNER = Format("aligner", 1)
ACOUSTIC_SCALE = 0.4  # frames overlap and features repeat each other, so their evidence is overstated
FILLER_PENALTY = 3.5  # per frame, below the best state
BACKGROUND_PENALTY = 2.0  # it is scored on the very frames that it was fitted to
OPEN_ENDED_STAY = 0.9  # of filler and pauses
ENOUGH_SPEECH = 60.0  # seconds; an aligner trained on less is rough
EXTRA_COLUMNS = -FILLER


@dataclass(frozen=True)
class Aligner:
    """One diagonal Gaussian for each state of `units`."""

    units: Units
    means: Floats
    variances: Floats
    stay: Floats  # the probability that a state lasts another frame
    speech_mean: Floats  # of the normalised static features
    seconds: float  # of speech that it was trained on

    @cached_property
    def log_transitions(self) -> tuple[Floats, Floats]:
        """Staying and leaving, for every column of the scores."""
        stay = np.pad(self.stay, (0, EXTRA_COLUMNS), constant_values=OPEN_ENDED_STAY)
        return np.log(stay), np.pad(np.log1p(-self.stay), (0, EXTRA_COLUMNS))


def save_aligner(path: Path, aligner: Aligner) -> None:
    save_model(path, ALIGNER, aligner)


def load_aligner(path: Path) -> Aligner:
    return load_model(path, ALIGNER, Aligner)


class Scorer:
    """Log likelihoods of one speaker's normalised features, under every state."""

    def __init__(self, aligner: Aligner, transform: SpeakerTransform, models_noise: bool = True) -> None:
        self.aligner, self.transform, self._models_noise = aligner, transform, models_noise
        self._states = self._terms(aligner.means, aligner.variances)

    def __call__(self, features: Floats, background: tuple[Floats, Floats] | None = None) -> Floats:
        """A row per frame: the states, FILLER, SILENCE and PAUSE. A missing feature counts for nothing.

        `background` is the mean and variance of one more silence state.
        """
        present = ~np.isnan(features[0])
        values = np.where(present, features, 0)
        powers = np.hstack([values, values**2])

        def score(quadratic: Floats, constants: Floats) -> Floats:
            return powers @ quadratic + present.astype(np.float32) @ constants

        states = score(*self._states)
        silence = states[:, :BREATH].max(axis=1)
        if background:
            silence = np.maximum(silence, score(*self._terms(background[0][None], background[1][None]))[:, 0])
        if self._models_noise and (noise := noise_floor(values)):
            mean, variance = noise
            variance += self.aligner.variances[:BREATH].min(axis=0)
            silence = np.maximum(
                silence, score(*self._terms(mean[None], variance[None]))[:, 0] - BACKGROUND_PENALTY
            )
        filler = states[:, len(SILENCE_STATES) :].max(axis=1) - FILLER_PENALTY
        scores = np.empty((len(states), states.shape[1] + EXTRA_COLUMNS), np.float32)
        scores[:, :FILLER], scores[:, FILLER], scores[:, SILENCE] = states, filler, silence
        scores[:, PAUSE] = np.maximum(silence, states[:, BREATH])
        return scores

    def _terms(self, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """A Gaussian's log density is linear in the features and their squares."""
        weight = ACOUSTIC_SCALE * self.transform.weight
        precision = weight / variances
        quadratic = np.hstack([means * precision, -precision / 2])
        constants = -(means**2 * precision + weight * np.log(variances)) / 2
        return quadratic.T.astype(np.float32), constants.T.astype(np.float32)
