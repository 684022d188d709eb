"""The parts of training that the predictors of words and of sentences share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.language.pack import Pack
from yunlu.numerics.clustering import k_means, nearest
from yunlu.numerics.trees import Answers, Node, classification_tree, regression_tree
from yunlu.prediction.context import Context, juncture_answers, phonetic_answers
from yunlu.prediction.predictor import (
    COARTICULATION,
    FEATURES,
    LOOSE,
    NORMAL,
    TIGHT,
    Predictor,
    with_predicted_states,
)
from yunlu.prediction.regression import Regression

BASE = "initial*final"
# Seconds at each level of break, until the corpus shows otherwise.
USUAL_PAUSES = np.array([0.0, 0.0, 0.03, 0.25, 0.5])
_MIN_JUNCTURES, _JUNCTURE_GAIN = 20, 10.0
_MIN_BASES, _BASE_GAIN = 8, 4.0


@dataclass(frozen=True)
class Syllables:
    """Whole utterances, one row a syllable."""

    context: Context
    measures: Columns

    @classmethod
    def of(cls, context: Context, measures: Iterable[Columns]) -> "Syllables":
        stacked = Columns.stack(list(measures))
        stacked["duration"][stacked["duration"] <= 0] = np.nan  # an imported syllable may have no length
        return cls(context, stacked)

    def rows(self, chosen: Bools) -> "Syllables":
        return Syllables(
            self.context.rows(chosen), replace(self.measures, values=self.measures.values[chosen])
        )

    def values(self, features: Sequence[str]) -> Floats:
        return self.measures.select(features).astype(np.float64)


def hold_out(utterances: Iterable[str], one_in: int) -> set[str]:
    """A seeded share of these ids, rounded down. It depends on nothing else."""
    ordered = sorted(utterances)
    chosen = np.random.default_rng(0).permutation(len(ordered))[: len(ordered) // one_in]
    return {ordered[index] for index in chosen}


def number_speakers(speakers: Iterable[str], known: Mapping[str, int], anonymous: str) -> dict[str, int]:
    """The speaker of most utterances first, and `known` ones last. `anonymous` is never taken as known."""
    numbers, fresh = {}, max(known.values(), default=-1) + 1
    for name, _ in Counter(sorted(speakers)).most_common():
        if name in known and name != anonymous:
            numbers[name] = known[name]
        else:
            numbers[name], fresh = fresh, fresh + 1
    return numbers | {name: number for name, number in known.items() if name not in numbers}


def adapt(predictor: Predictor, pack: Pack, syllables: Syllables) -> Predictor:
    """The same predictor, with offsets for the speakers that are new to it."""
    context = with_predicted_states(predictor, pack, syllables.context)
    ends = np.cumsum([len(regression.model.mean) for regression in predictor.regressions])
    parts = np.split(syllables.values(FEATURES), ends[:-1], axis=1)
    regressions = (
        r.with_speakers(part, context) for r, part in zip(predictor.regressions, parts, strict=True)
    )
    return replace(predictor, regressions=tuple(regressions))


def initial_states(measures: Columns, junctures: Bools) -> Ints:
    """Shih 3.2.2: tight where the pitch runs on; the rest in two clusters, the deeper dip being loose."""
    states = np.where(junctures & (measures["f0_gap"] == 0), TIGHT, LOOSE)
    rest = junctures & (measures["f0_gap"] > 0)
    if rest.any():
        cues = measures.select(["dip", "f0_gap"])[rest]
        cues = (cues - cues.mean(axis=0)) / (cues.std(axis=0) + 1e-9)
        states[rest] = NORMAL + nearest(cues, k_means(cues, 2))
    return states


def state_tree(pack: Pack, context: Context, states: Ints) -> Node:
    """Shih 4.5.2. Each row is a juncture."""
    answers = juncture_answers(pack, context)
    return classification_tree(states, len(COARTICULATION), answers, _MIN_JUNCTURES, _JUNCTURE_GAIN)


def pause_tree(pauses: Floats, answers: Answers) -> Node:
    """Shih 4.5.1. Each row is a juncture."""
    return regression_tree(pauses.astype(np.float64), answers, _MIN_JUNCTURES, _JUNCTURE_GAIN)


def base_syllable_tree(pack: Pack, regression: Regression, context: Context) -> Node:
    """Shih 4.3.5, Chien 4.1.3: each base syllable that occurs counts once, with its effect."""
    context = context.rows(context["final"] < len(pack.finals))
    bases = context.rows(np.unique(context["initial"] * len(pack.finals) + context["final"], True)[1])
    own = {"initial", "final", "initial_class", "final_class"}
    effects = regression.effect(bases, [term for term in regression.keys if own >= set(term.split("*"))])
    answers = phonetic_answers(pack, bases["initial"], bases["final"])
    return regression_tree(effects[:, 0], answers, _MIN_BASES, _BASE_GAIN)
