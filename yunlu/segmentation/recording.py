"""A long recording's frames, handed out a stretch at a time with the level and the background around them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.features import (
    LEVEL,
    SPEECH_LEVEL,
    SpeakerTransform,
    apply_transform,
    compute_features,
    vowel_level,
)
from yunlu.align.model import Aligner, Scorer
from yunlu.arrays import Bools, Floats
from yunlu.formats.archive import Columns
from yunlu.segmentation.script import Script

WINDOW = round(15 / HOP)  # frames that are located in the text together
_CONTEXT = WINDOW  # frames on either side, which set a stretch's level and background
_LEAST_BACKGROUND_FRAMES = 30
_LEVEL_DRIFT = np.array([-10.0, 6.0])  # dB by which a stretch's vowels may differ from the recording's
_STEADY_FRAMES, _STEADY_DEVIATION = 300, 1.5  # dB


@dataclass(frozen=True)
class Recording:
    script: Script
    frames: Columns
    hints: Sequence[tuple[int, int]] = ()  # frames at which these syllables are said to begin

    def windows(self) -> list[range]:
        """Of about equal length."""
        count = max(round(len(self.frames) / WINDOW), 1)
        edges = np.linspace(0, len(self.frames), count + 1).astype(int).tolist()
        return list(map(range, edges, edges[1:]))

    def may_hold_speech(self, frames: range) -> bool:
        return self._level_of(frames) > self._vowel_level + SPEECH_LEVEL / 2

    def _level_of(self, frames: range) -> float:
        return vowel_level(self.frames["energy"][frames.start : frames.stop])

    @cached_property
    def _vowel_level(self) -> float:
        """Of the whole recording, so that a long silence is not raised to the level of speech."""
        levels = np.array(list(map(self._level_of, self.windows())))
        return float(np.median(levels[levels > np.percentile(levels, 98) + SPEECH_LEVEL / 2]))

    def stretch(self, frames: range) -> "Stretch":
        first = max(frames.start - _CONTEXT, 0)
        around = Columns(self.frames.names, self.frames.values[first : frames.stop + _CONTEXT])
        level = np.clip(vowel_level(around["energy"]), *(self._vowel_level + _LEVEL_DRIFT))
        features = compute_features(around, float(level))
        own = features[frames.start - first : frames.stop - first].copy()
        return Stretch(own, _background(features))


@dataclass(frozen=True)
class Stretch:
    features: Floats
    background: tuple[Floats, Floats] | None  # mean and variance of the pauses nearby, which may hold music

    def scores(self, aligner: Aligner, transform: SpeakerTransform) -> Floats:
        background = None
        if self.background:
            mean, variance = self.background
            background = apply_transform(mean[None], transform)[0], variance
        scorer = Scorer(aligner, transform, models_noise=False)
        return scorer(apply_transform(self.features, transform), background)


def fill_with_pauses(frames: Columns, missing: Bools) -> None:
    """Put the recording's own quiet frames in place of those that are missing, or steady for seconds on end.

    Digital silence and test tones are like nothing that the aligner knows, and would upset the levels.
    """
    energy = frames["energy"].astype(np.float64)
    if len(energy) > _STEADY_FRAMES:
        sums = np.cumsum(np.pad([energy, energy**2], ((0, 0), (1, 0))), axis=1)
        mean, square = (sums[:, _STEADY_FRAMES:] - sums[:, :-_STEADY_FRAMES]) / _STEADY_FRAMES
        starts = np.cumsum(
            np.pad(square - mean**2 < _STEADY_DEVIATION**2, (_STEADY_FRAMES, _STEADY_FRAMES - 1))
        )
        missing = missing | (starts[_STEADY_FRAMES:] > starts[:-_STEADY_FRAMES])
    if missing.any() and not missing.all():
        quiet = np.flatnonzero(~missing & (energy <= np.percentile(energy[~missing], 10)))
        frames.values[missing] = frames.values[np.resize(quiet, np.count_nonzero(missing))]


def _background(features: Floats) -> tuple[Floats, Floats] | None:
    """From the frames that lie in a fifth of a second or more near the stretch's lowest level."""
    level = np.pad(features[:, LEVEL], 10, "edge")
    envelope = np.lib.stride_tricks.sliding_window_view(level, 21).max(axis=1)
    quiet = np.nan_to_num(features[envelope < min(0.6 * np.percentile(envelope, 10), -10.0)])
    if len(quiet) < _LEAST_BACKGROUND_FRAMES:
        return None
    return quiet.mean(axis=0), quiet.var(axis=0) + 0.03 * np.nan_to_num(features.var(axis=0), nan=1.0)
