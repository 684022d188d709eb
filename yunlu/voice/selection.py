"""The unit voice's stock, and the choice of a unit for each syllable (Shih 5.1.3 and 5.1.4)."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import basis
from yunlu.arrays import Floats, Ints
from yunlu.language.pack import Pack
from yunlu.voice.contexts import EDGE, Contexts, final_classes, initial_classes
from yunlu.voice.melody import POINTS
from yunlu.voice.patterns import Patterns
from yunlu.voice.stock import find_material
from yunlu.voice.target import Target

MARGIN = 3  # frames kept on each side of a unit
# What each fault costs, where 1 is the variance of the speaker's contours or durations.
OTHER_TONE = 1.5
OTHER_EDGE = 1.5  # a pause on one side of the unit and none in the text, or the reverse
OTHER_CLASS = 0.3  # a neighbour of another class
OTHER_SOUND = 0.15  # another neighbour
STRANGENESS = 1.0
UNVOICED = 2.0  # a final with no voice at all, whose pitch cannot be moved


@dataclass(frozen=True)
class Units:
    """One row a unit. Frames are those of the units' own recording, in which they lie end to end."""

    contexts: Contexts
    first: Ints
    final_first: Ints
    stop: Ints
    points: Floats  # the contour's coefficients and the duration, over `scale`
    scale: Floats
    strangeness: Floats
    voiced: Floats  # the share of its final that has a pitch
    f0: Floats  # of every frame
    patterns: Patterns


@dataclass(frozen=True)
class Choice:
    head: int  # the unit that gives the initial
    tail: int  # and the one that gives the final
    note: str


def select(units: Units, target: Target, pack: Pack, variation: Floats, published: bool) -> list[Choice]:
    """`variation` is the part of each syllable's target that is seeded noise, over `units.scale`.

    As published, only the factor patterns count. Otherwise so do the unit's own contour and duration,
    the sounds beside it, and how well it was cut.
    """
    wanted, stock = target.contexts, units.contexts
    points = np.column_stack([target.contours @ basis(POINTS).T / POINTS, target.duration]) / units.scale
    of_initial, of_final = initial_classes(pack), final_classes(pack)

    def best(row: int, rows: Ints, head: bool, tail: bool) -> int:
        rows = sandhi_constraint(stock, rows, wanted.tone[row], wanted.sandhi[row]) if tail else rows
        same_tone = stock.tone[rows] == wanted.tone[row]
        cost = units.patterns.cost(wanted, row, stock, rows, variation[row])
        if published:
            return int(rows[np.lexsort((cost, ~same_tone))[0]])
        cost += STRANGENESS * units.strangeness[rows]
        if head:
            cost += _neighbour_cost(stock.previous_final[rows], wanted.previous_final[row], of_final)
        if tail:
            cost += _neighbour_cost(stock.next_initial[rows], wanted.next_initial[row], of_initial)
            cost += np.square(units.points[rows] - points[row]).sum(axis=1)
            cost += OTHER_TONE * ~same_tone + UNVOICED * (1 - units.voiced[rows]) * (2 - same_tone)
        return int(rows[cost.argmin()])

    choices = []
    for row in range(len(wanted)):
        found = find_material(stock, wanted.initial[row], wanted.final[row], wanted.suffixed[row], pack)
        tail = best(row, found.tails, found.heads is None, True)
        choices.append(
            Choice(tail if found.heads is None else best(row, found.heads, True, False), tail, found.note)
        )
    return choices


def sandhi_constraint(stock: Contexts, rows: Ints, tone: int, changed: bool) -> Ints:
    """A changed tone is said only by units whose tone was changed likewise, where there are any."""
    alike = rows[stock.sandhi[rows] & (stock.tone[rows] == tone)]
    return alike if changed and len(alike) else rows


def _neighbour_cost(sources: Ints, wanted: int, classes: Ints) -> Floats:
    return (
        OTHER_SOUND * (sources != wanted)
        + OTHER_CLASS * (classes[sources] != classes[wanted])
        + OTHER_EDGE * ((sources == EDGE) != (wanted == EDGE))
    )
