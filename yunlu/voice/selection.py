"""Unit selection: the inventory, and the choice of a unit for each syllable (Shih 5.1.3 and 5.1.4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yunlu.acoustics.legendre import basis
from yunlu.arrays import Floats, Ints
from yunlu.language.pack import Pack
from yunlu.numerics.engine import Factor, fit
from yunlu.voice.contexts import (
    EDGE,
    Contexts,
    final_classes,
    find_candidates,
    initial_classes,
    pattern_sizes,
)
from yunlu.voice.prosody import POINTS, Target

PATTERN_SHRINKAGE = 5.0

MARGIN = 3  # frames kept on each side of a unit
# The target costs, where 1 is the variance of the speaker's contours or durations.
OTHER_TONE = 1.5
OTHER_EDGE = 1.5  # a pause on one side of the unit and none in the text, or the reverse
OTHER_CLASS = 0.3  # a neighbour of another class
OTHER_SOUND = 0.15  # another neighbour
OUTLIER = 1.0
UNVOICED = 2.0  # a final with no voice at all, whose pitch cannot be moved


@dataclass(frozen=True)
class Patterns:
    """The effect of each context on the scaled contour and duration. Shih's cost is their distance."""

    tables: dict[str, Floats]  # by the field of Contexts that indexes them

    @cached_property
    def cost_tables(self) -> dict[str, Floats]:
        return {name: np.square(each[:, None] - each).sum(axis=2) for name, each in self.tables.items()}

    def cost(self, wanted: Contexts, row: int, inventory: Contexts, rows: Ints, variation: Floats) -> Floats:
        """Equation 5-1 for each of the inventory's `rows`. `variation` is added to the wanted patterns."""
        cost = np.zeros(len(rows))
        for name, table in self.tables.items():
            target, sources = getattr(wanted, name)[row], getattr(inventory, name)[rows]
            cost += self.cost_tables[name][target, sources]
            cost += 2 * (table[target] - table[sources]) @ variation / len(self.tables)
        return cost


def fit_patterns(points: Floats, contexts: Contexts, pack: Pack) -> Patterns:
    """Equations 3-2 and 4-2, on the voice's own tokens."""
    sizes = pattern_sizes(pack)
    factors = [
        Factor("tone", contexts.tone, len(pack.tones) + 1),
        Factor("initial", contexts.initial, len(pack.initials), PATTERN_SHRINKAGE),
        Factor("final", contexts.final, len(pack.finals) + 1, PATTERN_SHRINKAGE),
        *(Factor(name, getattr(contexts, name), size, PATTERN_SHRINKAGE) for name, size in sizes.items()),
    ]
    model = fit(points, factors)
    return Patterns({name: model.tables[name] for name in sizes})


@dataclass(frozen=True)
class Units:
    """One row a unit. Frames are those of the units' own recording, in which they lie end to end."""

    contexts: Contexts
    first: Ints
    final_first: Ints
    stop: Ints
    points: Floats  # the contour's coefficients and the duration, over `scale`
    scale: Floats
    strangeness: Floats  # the outlier score; see tokens.outlier_scores
    voiced: Floats  # the share of its final that has a pitch
    f0: Floats  # of every frame
    patterns: Patterns


@dataclass(frozen=True)
class Choice:
    initial_unit: int
    final_unit: int  # the same unit, unless the inventory lacks the syllable
    note: str


def select_units(
    units: Units, target: Target, pack: Pack, variation: Floats, published: bool
) -> list[Choice]:
    """`variation` is the part of each syllable's target that is seeded noise, over `units.scale`.

    As published, only the factor patterns count. Otherwise so do the unit's own contour and duration,
    the sounds beside it, and how well it was cut.
    """
    wanted, inventory = target.contexts, units.contexts
    points = np.column_stack([target.contours @ basis(POINTS).T / POINTS, target.duration]) / units.scale
    of_initial, of_final = initial_classes(pack), final_classes(pack)

    def best(row: int, rows: Ints, for_initial: bool, for_final: bool) -> int:
        rows = sandhi_constraint(inventory, rows, wanted.tone[row], wanted.sandhi[row]) if for_final else rows
        same_tone = inventory.tone[rows] == wanted.tone[row]
        cost = units.patterns.cost(wanted, row, inventory, rows, variation[row])
        if published:
            return int(rows[np.lexsort((cost, ~same_tone))[0]])
        cost += OUTLIER * units.strangeness[rows]
        if for_initial:
            cost += _neighbour_cost(inventory.previous_final[rows], wanted.previous_final[row], of_final)
        if for_final:
            cost += _neighbour_cost(inventory.next_initial[rows], wanted.next_initial[row], of_initial)
            cost += np.square(units.points[rows] - points[row]).sum(axis=1)
            cost += OTHER_TONE * ~same_tone + UNVOICED * (1 - units.voiced[rows]) * (2 - same_tone)
        return int(rows[cost.argmin()])

    choices = []
    for row in range(len(wanted)):
        found = find_candidates(inventory, wanted.initial[row], wanted.final[row], wanted.suffixed[row], pack)
        final_unit = best(row, found.final_rows, found.initial_rows is None, True)
        choices.append(
            Choice(
                final_unit if found.initial_rows is None else best(row, found.initial_rows, True, False),
                final_unit,
                found.note,
            )
        )
    return choices


def sandhi_constraint(inventory: Contexts, rows: Ints, tone: int, changed: bool) -> Ints:
    """A changed tone is said only by units whose tone was changed likewise, where there are any."""
    alike = rows[inventory.sandhi[rows] & (inventory.tone[rows] == tone)]
    return alike if changed and len(alike) else rows


def _neighbour_cost(sources: Ints, wanted: int, classes: Ints) -> Floats:
    return (
        OTHER_SOUND * (sources != wanted)
        + OTHER_CLASS * (classes[sources] != classes[wanted])
        + OTHER_EDGE * ((sources == EDGE) != (wanted == EDGE))
    )
