"""The cues of a break at each juncture, with the share of speaker, tones and sounds taken out."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Floats, Ints, following
from yunlu.labelling.baseline import Baseline, residual_of
from yunlu.labelling.observed import Observed

# The last is the dip within a pause, against the speaker's other pauses: a catch in the voice is shallower.
CUES = ("dip", "jump", "lengthening", "silence")
# In decibels. Pauses have no plain junctures to be scaled by, and in noise they are all equally deep.
_SILENCE_UNIT = 8.0
# An utterance's tempo is shrunk toward the speaker's, as by this many average syllables.
_TEMPO_SHRINKAGE = 3.0
# Fewer plain junctures than this cannot set the cues' scale.
_FEWEST_PLAIN = 30
# Beyond this many deviations, a cue is more likely a fault of measurement than evidence.
_LARGEST = 4.5


@dataclass(frozen=True)
class CueScale:
    """The cues' mean and deviation at junctures where the text allows no break."""

    mean: Floats
    deviation: Floats


def raw_cues(baseline: Baseline, observed: Observed) -> Floats:
    """(rows, cues) in the order of CUES; NaN where one was not measured."""
    dip, silence = (residual_of(baseline, observed, name) for name in ("dip", "silence"))
    return np.column_stack([dip, pitch_reset(baseline, observed), lengthening(baseline, observed), silence])


def pitch_reset(baseline: Baseline, observed: Observed) -> Floats:
    """The tone-normalised pitch jump (Shih 2.3.5), to the next two syllables, which is steadier than one."""
    offsets = observed.text.offsets
    level = residual_of(baseline, observed, "pitch")
    first = following(level, offsets, np.nan)
    second = following(first, offsets, np.nan)
    return np.where(np.isnan(second), first, (first + second) / 2) - level


def lengthening(baseline: Baseline, observed: Observed) -> Floats:
    """How drawn out the syllable and the next one's onset are, for this utterance's tempo."""
    stretch = (residual_of(baseline, observed, "duration") + residual_of(baseline, observed, "span")) / 2
    joined = np.isfinite(stretch) & (observed.pause == 0)
    return stretch - _tempo(stretch, joined, observed.text.offsets)


def fit_scale(cues: Floats, plain: Bools) -> CueScale:
    mean, deviation = np.zeros(len(CUES)), np.ones(len(CUES))
    deviation[-1] = _SILENCE_UNIT
    for index, cue in enumerate(cues.T[:-1]):
        measured = np.isfinite(cue)
        values = cue[measured & plain] if np.sum(measured & plain) >= _FEWEST_PLAIN else cue[measured]
        if len(values) > 1:
            mean[index], deviation[index] = values.mean(), values.std() or 1.0
    return CueScale(mean, deviation)


def standardise(cues: Floats, scale: CueScale) -> Floats:
    return np.clip((cues - scale.mean) / scale.deviation, -_LARGEST, _LARGEST)


def _tempo(stretch: Floats, joined: Bools, offsets: Ints) -> Floats:
    total = np.add.reduceat(np.where(joined, stretch, 0.0), offsets[:-1])
    count = np.add.reduceat(joined.astype(np.int64), offsets[:-1])
    return np.repeat(total / (count + _TEMPO_SHRINKAGE), np.diff(offsets))
