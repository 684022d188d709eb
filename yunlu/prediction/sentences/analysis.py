"""The analyses of a sentence corpus, in exp/hierarchy. A loader gives None where the run has none.

What tone and base syllable leave is explained by position in the prosodic hierarchy (Chien 4, 6 and 7).
The prosodic states are counted against each other and against the breaks (Chien 5).
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.labelling.breaks import B4, BREAKS
from yunlu.labelling.state_chain import STREAMS
from yunlu.language.pack import Pack
from yunlu.numerics.clustering import k_means, nearest
from yunlu.numerics.engine import SPEAKER, Factor
from yunlu.numerics.trees import Node
from yunlu.prediction.context import UNITS, Context
from yunlu.prediction.regression import (
    Regression,
    Terms,
    VarianceStep,
    add_factors,
    factors_of,
    regress,
    total_variance,
    variance_step,
    write_variance,
)
from yunlu.prediction.training import BASE, Syllables, base_syllable_tree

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

HIERARCHY = Format("hierarchy", 1)
STATES = Format("state-counts", 1)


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

    published: dict[str, list[VarianceStep]]
    shrunk: dict[str, list[VarianceStep]]
    quantised: dict[str, VarianceStep]  # with states after the base syllable instead; they predict nothing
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


def quantise(residual: Floats, states: int) -> VarianceStep:
    """What is left when each syllable's state is the nearest of `states` values (Chien eq. 3.29)."""
    centres = k_means(residual, states)
    left = residual - centres[nearest(np.nan_to_num(residual), centres)]
    return variance_step(f"{states} states", left, np.zeros(len(left), bool))


def _factors(context: Context, groups: Groups) -> dict[str, list[Factor]]:
    return {name: factors_of(context, terms)[1] for name, terms in groups.items()}


def _pattern(model: Regression, context: Context, unit: str) -> Pattern:
    length, index = context[f"{unit}_length"], context[f"{unit}_index"]
    longest = min(int(length.max()), _LONGEST_SHOWN)
    shown, table = length <= longest, np.full((longest, longest), np.nan)
    effect = model.effect(context, [term for term in model.keys if term.startswith(unit)])
    table[length[shown] - 1, index[shown]] = effect[shown, 0]
    return Pattern(table, np.bincount(length[shown & (index == 0)] - 1, minlength=longest))


@dataclass(frozen=True)
class StateCounts:
    """Counts of syllables. Divide a row by its sum for the paper's probabilities."""

    unigram: dict[str, Ints]  # for each of STREAMS: (states,)
    bigram: dict[str, Ints]  # (state, next state), inside utterances
    between_breaks: dict[str, Ints]  # (break before, state, break after); an utterance starts after a B4
    duration_by_pitch: Ints  # (pitch state, duration state)

    def after_break(self, stream: str) -> Ints:
        """(break before, state): Chien 5.3.3."""
        return self.between_breaks[stream].sum(axis=2)

    def before_break(self, stream: str) -> Ints:
        """(break after, state): Chien 5.3.4."""
        return self.between_breaks[stream].sum(axis=0).T


def count_states(labels: Columns, offsets: Ints, size: int) -> StateCounts:
    states = {stream: labels[f"{stream}_state"].astype(np.int64) for stream in STREAMS}
    size = max(size, *(int(each.max()) + 1 for each in states.values()))
    after = labels["break"].astype(np.int64)
    before = np.roll(after, 1)
    before[offsets[:-1]] = B4
    inner = np.delete(np.arange(len(after)), offsets[1:] - 1)
    around = len(BREAKS), size, len(BREAKS)
    return StateCounts(
        unigram={stream: _count((size,), each) for stream, each in states.items()},
        bigram={
            stream: _count((size, size), each[inner], each[inner + 1]) for stream, each in states.items()
        },
        between_breaks={stream: _count(around, before, each, after) for stream, each in states.items()},
        duration_by_pitch=_count((size, size), states["pitch"], states["duration"]),
    )


def _count(shape: tuple[int, ...], *indices: Ints) -> Ints:
    return np.bincount(np.ravel_multi_index(indices, shape), minlength=int(np.prod(shape))).reshape(shape)


def save_hierarchy(folder: Path, hierarchy: Hierarchy) -> None:
    steps = {}
    for name, quantised in hierarchy.quantised.items():
        steps[f"{name} published"] = hierarchy.published[name]
        steps[f"{name} shrunk"] = hierarchy.shrunk[name]
        steps[f"{name} quantised"] = [quantised]
    write_variance(folder / "variance.tsv", steps)
    save_model(folder / "hierarchy.json", HIERARCHY, hierarchy)


def load_hierarchy(folder: Path) -> Hierarchy | None:
    path = folder / "hierarchy.json"
    return load_model(path, HIERARCHY, Hierarchy) if path.exists() else None


def save_state_counts(folder: Path, counts: StateCounts) -> None:
    save_model(folder / "states.json", STATES, counts)


def load_state_counts(folder: Path) -> StateCounts | None:
    path = folder / "states.json"
    return load_model(path, STATES, StateCounts) if path.exists() else None
