"""Moving the target into the learner's own voice (Shih 5.1.2)."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats
from yunlu.formats.archive import Columns
from yunlu.tones.observed import Register

# A target that followed a monotone learner all the way would have no tones left.
WIDTH_LIMITS = (0.7, 1.4)
FLAT_SPREAD = 0.08  # of log F0; a word that moves less says little about a voice's range
ENOUGH_ATTEMPTS = 4  # to know a learner's register


@dataclass(frozen=True)
class Adaptation:
    """How a learner differs from the teacher. It is measured against targets, so any words will do."""

    shift: float  # added to log F0
    width: float  # multiplies the movements of log F0
    pace: float  # multiplies durations


def adapt_pitch(coefficients: Floats, centre: float, adaptation: Adaptation) -> Floats:
    """Shih's equation 5-1, on rows of Legendre coefficients: a new mean and standard deviation."""
    moved = coefficients * adaptation.width
    moved[:, 0] += centre * (1 - adaptation.width) + adaptation.shift
    return moved


def measure_adaptation(measures: Columns, target: Columns, centre: float) -> Adaptation:
    """From one recording. The shift is NaN if none of its syllables has a pitch."""
    pace = float(measures["duration"].sum() / target["duration"].sum())
    voiced = np.isfinite(measures["a0"])
    if not voiced.any():
        return Adaptation(np.nan, 1.0, pace)
    said, wanted = measures.select(PITCH)[voiced], target.select(PITCH)[voiced]
    ratio = np.hypot(_spread(said), FLAT_SPREAD) / np.hypot(_spread(wanted), FLAT_SPREAD)
    width = float(np.clip(ratio, *WIDTH_LIMITS))
    unshifted = adapt_pitch(wanted, centre, Adaptation(0.0, width, pace))
    return Adaptation(float(np.mean(said[:, 0] - unshifted[:, 0])), width, pace)


def usual_adaptation(attempts: Sequence[Adaptation]) -> Adaptation | None:
    """None until there are enough. The median forgives a few wrong tones."""
    rows = np.array([astuple(each) for each in attempts if np.isfinite(each.shift)])
    return Adaptation(*np.median(rows, axis=0).tolist()) if len(rows) >= ENOUGH_ATTEMPTS else None


def adapt_register(teacher: Register, adaptation: Adaptation) -> Register:
    return Register(
        teacher.centre + adaptation.shift,
        teacher.spread * adaptation.width,
        teacher.tempo + float(np.log(adaptation.pace)),
    )


def _spread(coefficients: Floats) -> float:
    """The standard deviation of log F0 over all the contours: the basis is orthonormal."""
    return float(np.sqrt(coefficients[:, 0].var() + (coefficients[:, 1:] ** 2).sum(axis=1).mean()))
