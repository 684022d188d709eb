"""What a recogniser may know of a speaker. It is measured without any tone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import contour
from yunlu.formats.archive import Columns

MIN_SYLLABLES = 10  # fewer say more about their own tones than about the speaker
MIN_SPREAD = 0.04
_CONTOUR_POINTS = 8


@dataclass(frozen=True)
class Register:
    centre: float  # of natural-log F0
    spread: float  # a robust standard deviation of it
    tempo: float  # the median log duration of a syllable


def estimate_register(measures: Iterable[Columns]) -> Register | None:
    """From the stage 4 measures of a speaker's recordings; None until there are enough."""
    parts = [each.select(("a0", "a1", "a2", "a3", "duration")) for each in measures]
    rows = np.concatenate([np.zeros((0, 5)), *parts])
    rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 4] > 0)]
    if len(rows) < MIN_SYLLABLES:
        return None
    # Creak and halved periods blur the bottom of a range, so these quantiles lean to the top.
    low, centre, high = np.percentile(contour(rows[:, :4], _CONTOUR_POINTS), [20, 55, 90])
    return Register(
        float(centre), max(float(high - low) / 2, MIN_SPREAD), float(np.median(np.log(rows[:, 4])))
    )
