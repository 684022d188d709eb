"""How much likelier each tone is on a toneless syllable than overall, counted on the training rows."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.tones.observed import Observed

# How many rows the coarser estimate counts for.
PART_SMOOTHING, SYLLABLE_SMOOTHING, PAIR_SMOOTHING = 20.0, 2.0, 1.0
_RADIX = 1 << 12  # above any pack's number of initials or finals


@dataclass(frozen=True)
class Counts:
    keys: Ints  # sorted
    counts: Floats  # (keys, tones)

    @classmethod
    def of(cls, keys: Ints, tones: Ints, n_tones: int) -> "Counts":
        unique, index = np.unique(keys, return_inverse=True)
        counts = np.zeros((len(unique), n_tones + 1), np.float32)
        np.add.at(counts, (index, tones), keys >= 0)
        return cls(unique, counts[:, :n_tones])

    def look_up(self, keys: Ints) -> Floats:
        index = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return self.counts[index] * (self.keys[index] == keys)[:, None]


@dataclass(frozen=True)
class LexicalPrior:
    tables: list[Counts]  # one for each of `_keys`

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int) -> "LexicalPrior":
        return cls([Counts.of(keys, tones, n_tones) for keys in _keys(observed)])

    @property
    def totals(self) -> Floats:
        return self.tables[0].counts.sum(axis=0)

    def log_ratios(self, observed: Observed) -> Floats:
        """A rare pair leans on its syllable, and a rare syllable on its initial and its final."""
        initial, final, syllable, before, after = map(Counts.look_up, self.tables, _keys(observed))
        overall = _shares(self.totals + 1)
        by_parts = _shares(
            (initial + PART_SMOOTHING * overall) * (final + PART_SMOOTHING * overall) / overall
        )
        by_syllable = _shares(syllable + SYLLABLE_SMOOTHING * by_parts)
        return np.log(_shares(before + after + PAIR_SMOOTHING * by_syllable) / overall)


def _keys(observed: Observed) -> list[Ints]:
    """The initial, the final, the syllable, and its pair with each neighbour. -1 is never counted."""
    syllable = observed.initial * _RADIX + observed.final
    neighbours = [beside(syllable, observed.offsets, -1) for beside in (preceding, following)]
    pairs = [np.where(near < 0, -1, syllable * _RADIX**2 + near) for near in neighbours]
    return [observed.initial, observed.final, syllable, *pairs]


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum(axis=-1, keepdims=True)
