"""How much likelier each tone is on a toneless syllable than overall, counted on the training rows."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.tones.observed import Observed

SMOOTHING = (10.0, 2.0, 1.0)  # rows' worth of the coarser estimate: for a final, a syllable, a pair
_RADIX = 1 << 12  # above any pack's number of initials or finals


@dataclass(frozen=True)
class Counts:
    keys: Ints  # sorted
    counts: Floats  # (keys, tones)

    @classmethod
    def of(cls, keys: Ints, tones: Ints, n_tones: int) -> "Counts":
        unique, index = np.unique(keys[tones < n_tones], return_inverse=True)
        counts = np.zeros((len(unique), n_tones), np.float32)
        np.add.at(counts, (index, tones[tones < n_tones]), 1)
        return cls(unique, counts)

    def look_up(self, keys: Ints) -> Floats:
        index = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return self.counts[index] * (self.keys[index] == keys)[:, None]


@dataclass(frozen=True)
class LexicalPrior:
    tables: list[Counts]  # by final, by syllable, and by syllable with the one before and the one after

    @classmethod
    def train(cls, observed: Observed, tones: Ints, n_tones: int) -> "LexicalPrior":
        return cls([Counts.of(keys, tones, n_tones) for keys in _keys(observed)])

    @property
    def totals(self) -> Floats:
        return self.tables[0].counts.sum(axis=0)

    def log_ratios(self, observed: Observed) -> Floats:
        final, syllable, before, after = (
            table.look_up(keys) for table, keys in zip(self.tables, _keys(observed), strict=True)
        )
        overall = estimate = (self.totals + 1) / (self.totals + 1).sum()
        for counts, weight in zip((final, syllable, before + after), SMOOTHING, strict=True):
            estimate = (counts + weight * estimate) / (counts.sum(axis=1, keepdims=True) + weight)
        return np.log(estimate / overall)


def _keys(observed: Observed) -> list[Ints]:
    syllable, edge = observed.initial * _RADIX + observed.final, _RADIX**2 - 1
    pairs = [syllable * _RADIX**2 + near(syllable, observed.offsets, edge) for near in (preceding, following)]
    return [observed.final, syllable, *pairs]
