"""What the papers' figures and tables show of the word models (Shih 3.3 and 4.3 to 4.5, ROCLING 4)."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Bools, Floats, Ints
from yunlu.language.pack import Pack
from yunlu.numerics.engine import SPEAKER
from yunlu.numerics.trees import Node
from yunlu.prediction.context import EDGE, Context
from yunlu.prediction.predictor import COARTICULATION, Predictor, with_predicted_states
from yunlu.prediction.regression import Regression, factors_of
from yunlu.prediction.training import BASE, Syllables, base_syllable_tree
from yunlu.prediction.variance import Step, add_factors, total_variance
from yunlu.prediction.words.model import PaperModels
from yunlu.prediction.words.terms import FORWARD, POSITION, TONE

LONGEST_SHOWN = 8  # syllables in a word
_MOST_WORDS = 2000  # of each length, in the scatter of errors
_STREAMS = {"pitch": PITCH, "duration": ("duration",), "energy": ("energy",)}
# The order of Shih's tables 3-4, 4-3 and 4-6.
_ORDERS = {
    "pitch": ("tone", "coarticulation", "position"),
    "duration": ("position", "base syllable", "tone", "coarticulation"),
    "energy": ("base syllable", "position", "tone", "coarticulation"),
}


@dataclass(frozen=True)
class Effects:
    """One model's tables, NaN where training had no row. The last axis is a0 to a3, or one value.

    A pair is of two dictionary tones, or in ROCLING's duration model of a final's and an initial's class.
    """

    mean: Floats
    tone: Floats  # (tones, :)
    forward: Floats  # (states, left, right, :): on the right syllable of a pair
    backward: Floats  # (states, left, right, :): on the left syllable
    word_start: Floats  # (right, :)
    word_end: Floats  # (left, :)
    position: Floats  # (length - 1, index, :)
    left: tuple[str, ...]
    right: tuple[str, ...]


@dataclass(frozen=True)
class WordErrors:
    """Shih 3.3.6: the error in a0 through each training word of one length, as a mean and a slope."""

    length: int
    mean: Floats
    slope: Floats  # for each syllable


@dataclass(frozen=True)
class WordAnalysis:
    tones: tuple[str, ...]
    initial_classes: tuple[str, ...]
    effects: dict[str, Effects]  # of "pitch" (log Hz), "duration" (s) and "energy" (dB)
    error_left: dict[str, list[Step]]  # of the same three, with the training rows' states known
    word_errors: list[WordErrors]
    trees: dict[str, Node]  # "duration" and "energy" of base syllables; "pause" and "state" of junctures
    pause_table: Floats  # ROCLING tables 5 and 6: (length - 1, index, next initial's class), seconds or NaN
    state_counts: Ints  # junctures in each of COARTICULATION
    objective: Floats  # of the pitch model, after each iteration


def analyse_words(
    pack: Pack, syllables: Syllables, test: Bools, paper: PaperModels, predictor: Predictor
) -> WordAnalysis:
    """The models were trained on the rows that are not `test`."""
    states = with_predicted_states(predictor, pack, syllables.context)["next_state"]
    states[~test] = paper.coarticulation.states
    syllables = Syllables(syllables.context.with_states(states), syllables.measures)
    train, models = syllables.rows(~test), dict(zip(_STREAMS, paper.regressions, strict=True))
    inside = train.context["next_state"] != EDGE
    bases = {name: base_syllable_tree(pack, models[name], train.context) for name in ("duration", "energy")}
    return WordAnalysis(
        tones=tuple(tone.name for tone in pack.tones),
        initial_classes=tuple(pack.initial_classes),
        effects={name: _effects(pack, model, predictor.longest_word) for name, model in models.items()},
        error_left={name: error_left(name, syllables, test, paper) for name in _STREAMS},
        word_errors=word_errors(
            train.values(["a0"])[:, 0] - models["pitch"].predict(train.context)[:, 0], train.context
        ),
        trees=bases | {"pause": predictor.pauses, "state": predictor.states},
        pause_table=pause_table(train.rows(inside), predictor.longest_word, len(pack.initial_classes)),
        state_counts=np.bincount(train.context["next_state"][inside], minlength=len(COARTICULATION)),
        objective=paper.coarticulation.objective,
    )


def error_left(stream: str, syllables: Syllables, test: Bools, paper: PaperModels) -> list[Step]:
    """Over the first step's variance, this is Shih's total residual error."""
    _, factors = factors_of(syllables.context, paper.terms[stream])
    names = {SPEAKER: "speaker", TONE: "tone", POSITION: "position", BASE: "base syllable"}
    groups = {
        group: [factor for factor in factors if names.get(factor.name, "coarticulation") == group]
        for group in ("speaker", *_ORDERS[stream])
    }
    values = syllables.values(_STREAMS[stream])
    return [total_variance(values, test), *add_factors(values, groups, test)[0]]


def word_errors(errors: Floats, context: Context) -> list[WordErrors]:
    found = []
    for length in range(2, LONGEST_SHOWN + 1):
        words = errors[context["word_length"] == length].reshape(-1, length)
        words = words[np.isfinite(words).all(axis=1)]
        if len(words):
            words = words[:: -(-len(words) // _MOST_WORDS)]
            places = np.arange(length) - (length - 1) / 2
            found.append(WordErrors(length, words.mean(axis=1), words @ places / (places @ places)))
    return found


def pause_table(junctures: Syllables, longest: int, classes: int) -> Floats:
    longest, context = min(longest, LONGEST_SHOWN), junctures.context
    sums, counts = np.zeros((2, longest, longest, classes))
    shown = (context["word_length"] <= longest) & (context["next_initial_class"] < classes)
    cells = (
        context["word_length"][shown] - 1,
        context["word_index"][shown],
        context["next_initial_class"][shown],
    )
    np.add.at(sums, cells, junctures.measures["pause"][shown])
    np.add.at(counts, cells, 1)
    return sums / np.where(counts > 0, counts, np.nan)


def _effects(pack: Pack, model: Regression, longest: int) -> Effects:
    tones, longest = tuple(tone.name for tone in pack.tones), min(longest, LONGEST_SHOWN)
    left, right = (
        (tones, tones) if FORWARD in model.keys else (tuple(pack.final_classes), tuple(pack.initial_classes))
    )
    shape = len(COARTICULATION) + 1, len(left) + 2, len(right) + 2  # with the foreign level, and EDGE
    forward, backward = (
        model.table(next(term for term in model.keys if term.startswith(side)), shape)
        for side in ("previous_state", "next_state")
    )
    return Effects(
        mean=model.model.mean,
        tone=model.table(TONE, [len(tones)]),
        forward=forward[:EDGE, :-2, :-2],
        backward=backward[:EDGE, :-2, :-2],
        word_start=forward[EDGE, EDGE, :-2],
        word_end=backward[EDGE, :-2, EDGE],
        position=model.table(POSITION, [longest + 1, longest])[1:],
        left=left,
        right=right,
    )
