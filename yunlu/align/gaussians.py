"""Estimating the states' Gaussians, each shrunk toward its group, its sound class and phonetic knowledge."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numba import njit

from yunlu.align.features import LEVEL, SIZE, VOICING
from yunlu.align.units import Units
from yunlu.arrays import Floats, Ints

# What is true of these sounds in any language: the mean and the spread of their level (dB below the
# vowels) and of their periodicity. Training starts from nothing else.
SOUND_CLASSES = {
    "silence": ((-48, 6), (0.1, 0.25)),
    "hush": ((-40, 6), (0.2, 0.25)),
    "breath": ((-32, 7), (0.3, 0.25)),
    "closure": ((-40, 8), (0.3, 0.25)),
    "release": ((-18, 9), (0.45, 0.25)),
    "frication": ((-18, 8), (0.35, 0.2)),
    "sonorant": ((-8, 6), (0.9, 0.15)),
    "onset": ((-10, 8), (0.8, 0.25)),
    "tail": ((-22, 7), (0.6, 0.25)),
    "decay": ((-22, 10), (0.8, 0.2)),
    "vowel": ((-6, 7), (0.9, 0.18)),
}
PRIOR_FRAMES = 15.0  # a parent weighs as much as this many frames of its child
PRIOR_VARIANCE_FRAMES = 30.0
VARIANCE_FLOOR = 0.03  # of the variance over all frames
ADAPTATION_FRAMES = 60.0  # that a trained state weighs against a new recording's
PRIOR_STAY = 0.6


@dataclass(frozen=True)
class GaussianStats:
    sums: Floats  # (states, 3, features): the count, the sum and the sum of squares
    visits: Floats

    @classmethod
    def zeros(cls, n_states: int, n_features: int) -> "GaussianStats":
        return cls(np.zeros((n_states, 3, n_features)), np.zeros(n_states))

    def add(self, features: Floats, state: Ints, node: Ints) -> None:
        accumulate(features, state, node, self.sums, self.visits)


@njit(cache=True)
def accumulate(features: Floats, states: Ints, nodes: Ints, sums: Floats, visits: Floats) -> None:
    """Frames of a negative state, and missing features, are left out."""
    for frame, state in enumerate(states):
        if state >= 0:
            visits[state] += frame == 0 or nodes[frame - 1] != nodes[frame]
            for column, value in enumerate(features[frame]):
                if not np.isnan(value):
                    sums[state, 0, column] += 1
                    sums[state, 1, column] += value
                    sums[state, 2, column] += value * value


def global_stats(recordings: Iterable[Floats]) -> Floats:
    """The count, sum and sum of squares of all frames."""
    stats = GaussianStats.zeros(1, SIZE)
    for features in recordings:
        one_state = np.zeros(len(features), np.int64)
        stats.add(features, one_state, one_state)
    return stats.sums[0]


def estimate(
    units: Units, stats: GaussianStats, overall: Floats, depth: int
) -> tuple[Floats, Floats, Floats]:
    """Means, variances and staying probabilities, tied at `depth` (0 to 3) of the states' tying paths.

    `overall` holds the count, sum and sum of squares of all frames.
    """
    means, variances = _phonetic_prior(units, overall)
    floor = VARIANCE_FLOOR * _mean_and_variance(overall)[1]
    stay = np.full(len(means), PRIOR_STAY)
    for level in range(depth):
        _, group = np.unique([tying_path[level] for tying_path in units.tying_paths], return_inverse=True)
        member = 1.0 * (group[:, None] == np.arange(group.max() + 1))
        count, total, squares = np.tensordot(member.T, stats.sums, 1)[group].transpose(1, 0, 2)
        means = (total + PRIOR_FRAMES * means) / (count + PRIOR_FRAMES)
        scatter = squares - 2 * means * total + count * means**2
        variances = (scatter + PRIOR_VARIANCE_FRAMES * variances) / (count + PRIOR_VARIANCE_FRAMES)
        stays = count[:, LEVEL] - (stats.visits @ member)[group]
        stay = (stays + PRIOR_FRAMES * stay) / (count[:, LEVEL] + PRIOR_FRAMES)
    return means, np.maximum(variances, floor), stay.clip(0.2, 0.95)


def adapt(units: Units, means: Floats, variances: Floats, stats: GaussianStats) -> tuple[Floats, Floats]:
    """MAP adaptation. A state moves with its sound class, then with its group, and then by its own frames."""
    count, total, squares = stats.sums.transpose(1, 0, 2)
    for level in range(3):
        _, group = np.unique([path[level] for path in units.tying_paths], return_inverse=True)
        together = 1.0 * (group[:, None] == group)
        means = means + together @ (total - count * means) / (together @ count + ADAPTATION_FRAMES)
    scatter = squares - 2 * means * total + count * means**2
    return means, (scatter + 2 * ADAPTATION_FRAMES * variances) / (count + 2 * ADAPTATION_FRAMES)


def _phonetic_prior(units: Units, overall: Floats) -> tuple[Floats, Floats]:
    means, variances = (np.tile(row, (len(units.tying_paths), 1)) for row in _mean_and_variance(overall))
    known = np.array([SOUND_CLASSES[tying_path[0]] for tying_path in units.tying_paths])
    means[:, [LEVEL, VOICING]], variances[:, [LEVEL, VOICING]] = known[:, :, 0], known[:, :, 1] ** 2
    return means, variances


def _mean_and_variance(sums: Floats) -> tuple[Floats, Floats]:
    mean, square = sums[1:] / np.maximum(sums[0], 1)
    return mean, np.maximum(square - mean**2, 1e-3)
