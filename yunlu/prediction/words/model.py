"""Training the models of isolated words."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.language.pack import Pack
from yunlu.prediction.context import EDGE, juncture_answers, position_answers
from yunlu.prediction.predictor import FEATURES, Predictor
from yunlu.prediction.regression import SHRUNK_TOLERANCE, Regression, Terms, regress
from yunlu.prediction.training import USUAL_PAUSES, Syllables, pause_tree, state_tree
from yunlu.prediction.words.coarticulation import Coarticulation, threshold_states, train_coarticulation
from yunlu.prediction.words.terms import EXTENDED, pitch_terms, syllable_terms

_SHRINKAGE = 3.0  # keeps the rare cells of the papers' tables readable
_TUNING_ROUNDS = 2


@dataclass(frozen=True)
class Settings:
    method: str


@dataclass(frozen=True)
class PaperModels:
    """The models in the papers' form, which take the states as known."""

    coarticulation: Coarticulation
    duration: Regression
    energy: Regression
    terms: dict[str, Terms]  # of "pitch", "duration" and "energy"

    @property
    def regressions(self) -> tuple[Regression, ...]:
        return self.coarticulation.pitch, self.duration, self.energy


def train_paper_models(syllables: Syllables, settings: Settings) -> PaperModels:
    shrinkage = _SHRINKAGE if settings.method == "extended" else 0.0
    rocling = settings.method == "rocling"
    terms = {
        "pitch": pitch_terms(shrinkage),
        "duration": syllable_terms(shrinkage, by_class=rocling),
        "energy": syllable_terms(shrinkage),
    }
    if rocling:
        states = threshold_states(syllables)
        pitch = regress(syllables.values(PITCH), syllables.context.with_states(states), terms["pitch"])
        coarticulation = Coarticulation(pitch, states, pitch.model.objective)
    else:
        coarticulation = train_coarticulation(syllables, terms["pitch"])
    context = syllables.context.with_states(coarticulation.states)
    duration, energy = (
        regress(syllables.values([name]), context, terms[name]) for name in ("duration", "energy")
    )
    return PaperModels(coarticulation, duration, energy, terms)


def train_predictor(
    pack: Pack, syllables: Syllables, paper: PaperModels, speakers: dict[str, int], settings: Settings
) -> Predictor:
    inside = syllables.context["next_tone"] != EDGE
    junctures = syllables.rows(inside)
    answers = juncture_answers(pack, junctures.context)
    if settings.method != "shih":
        answers |= position_answers(junctures.context)
    return Predictor(
        style="words",
        speakers=speakers,
        regressions=extended_models(syllables) if settings.method == "extended" else paper.regressions,
        states=state_tree(pack, junctures.context, paper.coarticulation.states[inside]),
        pauses=pause_tree(junctures.measures["pause"], answers),
        break_pauses=USUAL_PAUSES,
        longest_word=int(np.max(syllables.context["word_length"])),
        phrasing=None,
    )


def extended_models(syllables: Syllables) -> tuple[Regression, ...]:
    """One model a feature, so that each has its own shrinkage. They need no states."""
    return tuple(
        regress(
            syllables.values([feature]),
            syllables.context,
            EXTENDED,
            tuning_rounds=_TUNING_ROUNDS,
            tolerance=SHRUNK_TOLERANCE,
        )
        for feature in FEATURES
    )
