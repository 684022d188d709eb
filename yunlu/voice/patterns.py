"""Shih's selection cost (5.1.3): how far apart the factor patterns of two contexts lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.language.pack import Pack
from yunlu.numerics.engine import Factor, fit
from yunlu.voice.contexts import Contexts, pattern_sizes

SHRINKAGE = 5.0


@dataclass(frozen=True)
class Patterns:
    """The effect of each context on the scaled contour and duration."""

    tables: dict[str, Floats]  # by the field of Contexts that indexes them

    @cached_property
    def cost_tables(self) -> dict[str, Floats]:
        return {name: np.square(each[:, None] - each).sum(axis=2) for name, each in self.tables.items()}

    def cost(self, wanted: Contexts, row: int, stock: Contexts, rows: Ints, variation: Floats) -> Floats:
        """Equation 5-1 for each of the stock's `rows`. `variation` is added to the wanted patterns."""
        cost = np.zeros(len(rows))
        for name, table in self.tables.items():
            target, sources = getattr(wanted, name)[row], getattr(stock, name)[rows]
            cost += self.cost_tables[name][target, sources]
            cost += 2 * (table[target] - table[sources]) @ variation / len(self.tables)
        return cost


def fit_patterns(points: Floats, contexts: Contexts, pack: Pack) -> Patterns:
    """Equations 3-2 and 4-2, on the voice's own tokens."""
    sizes = pattern_sizes(pack)
    factors = [
        Factor("tone", contexts.tone, len(pack.tones) + 1),
        Factor("initial", contexts.initial, len(pack.initials), SHRINKAGE),
        Factor("final", contexts.final, len(pack.finals) + 1, SHRINKAGE),
        *(Factor(name, getattr(contexts, name), size, SHRINKAGE) for name, size in sizes.items()),
    ]
    model = fit(points, factors)
    return Patterns({name: model.tables[name] for name in sizes})
