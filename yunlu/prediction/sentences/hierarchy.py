"""What tone and base syllable leave, as patterns of position in the prosodic hierarchy (Chien 4, 6 and 7)."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.language.pack import Pack
from yunlu.numerics.engine import SPEAKER, Factor
from yunlu.numerics.states import k_means, nearest
from yunlu.numerics.trees import Node
from yunlu.prediction.context import UNITS, Context
from yunlu.prediction.regression import Regression, Terms, factors_of, regress
from yunlu.prediction.training import BASE, Syllables, base_syllable_tree
from yunlu.prediction.variance import Step, add_factors, step, total_variance

FEATURES = {"pitch": "a0", "duration": "duration", "energy": "energy"}
UNIT_NAMES = {"word": "prosodic word", "minor": "minor phrase", "major": "major phrase"}
_LONGEST_SHOWN = 24  # syllables in a unit

Groups = dict[str, Terms]
# Chien eq. 6.1 and 6.2, by least squares.
_PUBLISHED: tuple[Groups, Groups] = (
    {"speaker": {SPEAKER: 0.0}, "tone": {"tone": 0.0}, "base syllable": {BASE: 0.0}},
    {name: {f"{unit}_length*{unit}_index": 0.0} for unit, name in UNIT_NAMES.items()},
)
# The same, with a base syllable shrunk toward its parts, and a position toward being first, last or between.
_SHRUNK: tuple[Groups, Groups] = (
    _PUBLISHED[0] | {"base syllable": {"initial": 5.0, "final": 10.0, BASE: 15.0}},
    {
        name: {f"{unit}_place": 5.0, f"{unit}_length*{unit}_index": 30.0 * UNITS[unit]}
        for unit, name in UNIT_NAMES.items()
    },
)


@dataclass(frozen=True)
class Pattern:
    """The effect of each position in one kind of unit, in the shrunk model."""

    effect: Floats  # (length - 1, index); NaN where the corpus has no such unit
    units: Ints  # (length - 1,): how many of each length it has


@dataclass(frozen=True)
class Hierarchy:
    """Each field is keyed by "pitch" (a0, log Hz), "duration" (s) and "energy" (dB).

    Steps run: none, speaker, tone, base syllable, prosodic word, minor phrase, major phrase.
    """

    published: dict[str, list[Step]]
    shrunk: dict[str, list[Step]]
    quantised: dict[str, Step]  # with states after the base syllable instead; they predict nothing
    tone: dict[str, Floats]  # each tone's effect
    trees: dict[str, Node]  # of the base syllables' effects
    patterns: dict[str, dict[str, Pattern]]  # then by UNIT_NAMES' values


def analyse_hierarchy(pack: Pack, syllables: Syllables, held_out: Bools, states: int) -> Hierarchy:
    context, result = syllables.context, Hierarchy({}, {}, {}, {}, {}, {})
    published, shrunk = ([_factors(context, groups) for groups in form] for form in (_PUBLISHED, _SHRUNK))
    own_terms, unit_terms = (
        {t: s for terms in groups.values() for t, s in terms.items()} for groups in _SHRUNK
    )
    for name, feature in FEATURES.items():
        values = syllables.values([feature])
        for steps, (own, units) in ((result.shrunk, shrunk), (result.published, published)):
            first, left = add_factors(values, own, held_out)
            steps[name] = [total_variance(values, held_out), *first, *add_factors(left, units, held_out)[0]]
        result.quantised[name] = quantise(left[~held_out], states)
        model = regress(values, context, own_terms)
        result.tone[name] = model.table("tone", [len(pack.tones)])[:, 0]
        result.trees[name] = base_syllable_tree(pack, model, context)
        positions = regress(values - model.predict(context), context, unit_terms)
        result.patterns[name] = {
            title: _pattern(positions, context, unit) for unit, title in UNIT_NAMES.items()
        }
    return result


def quantise(residual: Floats, states: int) -> Step:
    """What is left when each syllable's state is the nearest of `states` values (Chien eq. 3.29)."""
    centres = k_means(residual, states)
    left = residual - centres[nearest(np.nan_to_num(residual), centres)]
    return step(f"{states} states", left, np.zeros(len(left), bool))


def _factors(context: Context, groups: Groups) -> dict[str, list[Factor]]:
    return {name: factors_of(context, terms)[1] for name, terms in groups.items()}


def _pattern(model: Regression, context: Context, unit: str) -> Pattern:
    length, index = context[f"{unit}_length"], context[f"{unit}_index"]
    longest = min(int(length.max()), _LONGEST_SHOWN)
    shown, table = length <= longest, np.full((longest, longest), np.nan)
    effect = model.effect(context, [term for term in model.keys if term.startswith(unit)])
    table[length[shown] - 1, index[shown]] = effect[shown, 0]
    return Pattern(table, np.bincount(length[shown & (index == 0)] - 1, minlength=longest))
