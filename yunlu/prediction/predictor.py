"""Each syllable's contour, duration, energy and pause, from text alone (Shih 5.1.2)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats, Ints
from yunlu.errors import YunluError, suggest
from yunlu.formats.archive import Columns
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.language.coding import Coded, encode
from yunlu.language.pack import Pack
from yunlu.language.sentence import Marks, Sentence
from yunlu.numerics.trees import Node
from yunlu.prediction.context import (
    EDGE,
    MINOR_PHRASE,
    SENTENCE,
    Context,
    context_of,
    juncture_answers,
    position_answers,
)
from yunlu.prediction.phrasing import predict_breaks
from yunlu.prediction.regression import Regression, predict_each

FEATURES = (*PITCH, "duration", "energy")
COARTICULATION = ("tight", "normal", "loose")
TIGHT, NORMAL, LOOSE = range(len(COARTICULATION))
_SHORTEST = 0.03  # seconds; a sum of effects could be shorter, or negative

PREDICTOR = Format("predictor", 1)
_PLACES = {"words": ("exp/words/predictor.json", 5), "sentences": ("exp/hierarchy/predictor.json", 6)}


@dataclass(frozen=True)
class Predictor:
    style: str  # of the recipe that trained it: "words" or "sentences"
    speakers: dict[str, int]  # their numbers in the models; the first is the default
    regressions: tuple[Regression, ...]  # side by side, they predict FEATURES
    states: Node  # the coarticulation state inside a phrase
    pauses: Node  # the pause inside a prosodic word, in seconds
    break_pauses: Floats  # the pause at each level of break
    longest_word: int  # in training
    phrasing: Regression | None  # how the corpus's breaks depart from the rules


def predict(
    predictor: Predictor,
    pack: Pack,
    sentence: Sentence,
    marks: Marks | None = None,
    speaker: str | None = None,
) -> Columns:
    """One row a syllable: `a0` to `a3` (log Hz), `duration` (s) and `energy` (dB); and of the juncture after
    it `pause` (s), `level` (0 to 4) and `coarticulation` (an index into COARTICULATION).
    """
    if not sentence:
        raise YunluError("there is no syllable to predict")
    if speaker is not None and speaker not in predictor.speakers:
        raise YunluError(f"unknown speaker {speaker}; {suggest(speaker, predictor.speakers)}")
    number = predictor.speakers[next(iter(predictor.speakers)) if speaker is None else speaker]
    coded = encode([sentence], pack)
    levels = _levels(predictor, sentence, coded, marks)
    context = with_predicted_states(
        predictor, pack, context_of([sentence], pack, coded, _spoken(predictor, levels), [number])
    )
    answers = juncture_answers(pack, context) | position_answers(context)
    inner = predictor.pauses.predict(answers, len(context))[:, 0]
    pause = np.where(levels == 0, inner, np.maximum(inner, predictor.break_pauses[levels]))
    pause[-1] = 0
    states = np.where(context["next_state"] == EDGE, LOOSE, context["next_state"])
    values = np.column_stack([predict_features(predictor, context), pause, levels, states])
    return Columns((*FEATURES, "pause", "level", "coarticulation"), values)


def error_deviations(predictor: Predictor) -> Floats:
    """The standard deviation of the training error in each of FEATURES, for adding variation (Shih 5.1.4)."""
    return np.sqrt(np.concatenate([np.diag(each.model.covariance) for each in predictor.regressions]))


def with_predicted_states(predictor: Predictor, pack: Pack, context: Context) -> Context:
    """The context as the predictor sees it: states from its tree, and no word longer than it knows."""
    states = predictor.states.predict(juncture_answers(pack, context), len(context)).argmax(axis=1)
    states[context["next_level"] >= MINOR_PHRASE] = LOOSE
    return context.with_states(states).within(predictor.longest_word)


def predict_features(predictor: Predictor, context: Context) -> Floats:
    """(rows, FEATURES), for a context that has its states."""
    values = predict_each(predictor.regressions, context)
    duration = FEATURES.index("duration")
    values[:, duration] = np.maximum(values[:, duration], _SHORTEST)
    return values


def _spoken(predictor: Predictor, levels: Ints) -> Ints:
    """A model that knows only isolated words speaks each phrase as one."""
    return np.where(levels >= MINOR_PHRASE, SENTENCE, 0) if predictor.style == "words" else levels


def _levels(predictor: Predictor, sentence: Sentence, coded: Coded, marks: Marks | None) -> Ints:
    levels = predict_breaks([sentence], coded, predictor.phrasing)
    plain = coded.punctuation == 0
    if predictor.style == "words" and len(levels) <= predictor.longest_word and plain[:-1].all():
        levels[:] = 0
    if marks is not None and any(marks):
        given = np.array(marks)
        # Whoever writes #2 has written every #2, and leaves only the weaker breaks to us.
        levels[plain] = np.minimum(levels[plain], given[given > 0].min() - 1)
        levels = np.where(given > 0, given, levels)
    levels[-1] = SENTENCE
    return levels


def write_predictor(work_path: Path, style: str, predictor: Predictor) -> None:
    save_model(work_path / _PLACES[style][0], PREDICTOR, predictor)


def read_predictor(work_path: Path, style: str) -> Predictor:
    place, stage = _PLACES[style]
    if not (work_path / place).exists():
        raise YunluError(f"{work_path / place} is missing: run the recipe with --stop-stage {stage} or later")
    return load_model(work_path / place, PREDICTOR, Predictor)
