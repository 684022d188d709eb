"""The models of isolated words: their factors, and their training (Shih 3.2 and 4.2, ROCLING 2).

The pitch model has three hidden coarticulation states, which the other models take as given.
"""

import logging
import math
from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Bools, Floats, Ints
from yunlu.language.pack import Pack
from yunlu.numerics.chains import viterbi
from yunlu.numerics.densities import log_gamma, log_normal
from yunlu.numerics.engine import SPEAKER, TOLERANCE
from yunlu.prediction.context import EDGE, SENTENCE, Context, juncture_answers, position_answers, unit_offsets
from yunlu.prediction.predictor import COARTICULATION, FEATURES, LOOSE, NORMAL, TIGHT, Predictor
from yunlu.prediction.regression import SHRUNK_TOLERANCE, Regression, Terms, regress, shrunk_terms
from yunlu.prediction.training import BASE, USUAL_PAUSES, Syllables, initial_states, pause_tree, state_tree

# The papers index tones as the dictionary has them, which is why sandhi shows in the backward effect.
TONE = "citation"
POSITION = "word_length*word_index"
# At a word's edge the state and the neighbour are EDGE: Shih's start and end effect of each tone.
FORWARD = "previous_state*previous_citation*citation"
BACKWARD = "next_state*citation*next_citation"
CLASS_FORWARD = "previous_state*previous_final_class*initial_class"
CLASS_BACKWARD = "next_state*final_class*next_initial_class"

CUES = ("dip", "f0_gap", "jump", "pause")
_STATES = range(len(COARTICULATION))
_MAX_ROUNDS = 100
_MIN_JUNCTURES = 3  # with fewer, a state's cues have no variance to speak of

_SHRINKAGE = 3.0  # keeps the rare cells of the papers' tables readable
_TUNING_ROUNDS = 2
_log = logging.getLogger(__name__)


def pitch_terms(shrinkage: float) -> Terms:
    """Shih eq. 3-1, ROCLING eq. 1."""
    return {SPEAKER: 0.0, TONE: 0.0, POSITION: 0.0, FORWARD: shrinkage, BACKWARD: shrinkage}


def syllable_terms(shrinkage: float, by_class: bool = False) -> Terms:
    """Duration and energy: Shih eq. 4-1 and 4-17, or `by_class` ROCLING eq. 2."""
    forward, backward = (CLASS_FORWARD, CLASS_BACKWARD) if by_class else (FORWARD, BACKWARD)
    return {SPEAKER: 0.0, TONE: 0.0, POSITION: 0.0} | dict.fromkeys((BASE, forward, backward), shrinkage)


# The default model. Shih's effects are split into coarse and fine terms, the finer shrunk the more, and the
# sounds at a juncture stand in for its hidden state. Training refines these first guesses of shrinkage.
_COARSE = ("word_place", "initial_class", "final_class", "previous_tone", "next_initial_class")
_MEDIUM = (
    "citation*tone",
    "tone*word_place",
    POSITION,
    f"tone*{POSITION}",
    "previous_tone*tone",
    "tone*next_tone",
    "initial",
    "final",
    "tone*initial_class",
    "previous_initial_class",
    "previous_final_class",
    "next_initial",
    "previous_tone*initial_class",
    "tone*next_initial_class",
    "tone*final_class",
    "initial_class*word_place",
    "final_class*word_place",
)
_FINE = (
    "previous_tone*tone*word_place",
    "previous_tone*tone*next_tone",
    "previous_tone*tone*initial_class",
    "initial*word_place",
    "final*word_place",
    "previous_final",
    "next_final",
    "tone*word_place*final_class",
    "tone*initial",
    "tone*final",
    "final_class*next_initial_class",
    "previous_final_class*initial",
    BASE,
    "previous_initial*previous_final",
)
EXTENDED = shrunk_terms(_COARSE, _MEDIUM, _FINE)


@dataclass(frozen=True)
class Coarticulation:
    pitch: Regression
    states: Ints  # after each syllable
    objective: Floats  # eq. 3-13 after each relabelling


def train_coarticulation(syllables: Syllables, terms: Terms) -> Coarticulation:
    """Alternates the pitch model's updates with relabelling, until eq. 3-15 holds."""
    context, values = syllables.context, syllables.values(PITCH)
    junctures, cues = context["next_tone"] != EDGE, juncture_cues(syllables)
    states, history = initial_states(syllables.measures, junctures), list[float]()
    pitch = regress(values, context.with_states(states), terms)
    while len(history) < _MAX_ROUNDS:
        scores = cue_log_likelihood(cues, states, junctures)
        before = states
        states, score = relabel(pitch_log_likelihood(pitch, context, values), scores, context)
        pitch = regress(values, context.with_states(states), terms)
        history.append(score)
        changed = np.sum(states != before)
        _log.info("coarticulation, round %d: objective %.2f; changed %d states", len(history), score, changed)
        if len(history) > 1 and score - history[-2] <= TOLERANCE * abs(score):
            break
    return Coarticulation(pitch, states, np.array(history))


def threshold_states(syllables: Syllables) -> Ints:
    """ROCLING 3 (d), which are never relabelled. The paper names no threshold: ours is the median dip."""
    dip, broken = syllables.measures["dip"], syllables.measures["f0_gap"] > 0
    threshold = np.median(dip[broken]) if broken.any() else 0.0
    return np.select([syllables.measures["f0_gap"] == 0, dip < threshold], [TIGHT, NORMAL], LOOSE)


def juncture_cues(syllables: Syllables) -> Floats:
    """(rows, CUES). The jump is net of the tones (2.3.5); the times are spread over their frame (3.2.3)."""
    level = syllables.values(["a0"])
    level = level - regress(level, syllables.context, {SPEAKER: 0.0, TONE: 0.0}).predict(syllables.context)
    cues = syllables.values(CUES)
    cues[:, CUES.index("jump")] = np.diff(level[:, 0], append=np.nan)
    times = [CUES.index("f0_gap"), CUES.index("pause")]
    cues[:, times] += HOP * (1 - np.random.default_rng(0).random((len(cues), len(times))))
    return cues


def cue_log_likelihood(cues: Floats, states: Ints, junctures: Bools) -> Floats:
    """(rows, states): the second sum of eq. 3-13, with each state's distributions fitted to its junctures."""
    scores = np.zeros((len(cues), len(_STATES)))
    for name, cue in zip(CUES, cues.T, strict=True):
        present = junctures & np.isfinite(cue)
        if present.sum() < _MIN_JUNCTURES:
            continue
        density = _fitted_gamma if name == "pause" else _fitted_normal
        for state in _STATES:
            own = present & (states == state)
            scores[present, state] += density(
                cue[present], cue[own if own.sum() >= _MIN_JUNCTURES else present]
            )
    return scores


def pitch_log_likelihood(pitch: Regression, context: Context, values: Floats) -> Floats:
    """Eq. 3-3, as (rows, state before, state after). Zero where the pitch is missing."""
    fixed = [term for term in pitch.keys if term not in (FORWARD, BACKWARD)]
    residual = values - pitch.model.mean - pitch.effect(context, fixed)
    supposed = [context.with_states(np.full(len(context), state)) for state in _STATES]
    forward, backward = (
        np.stack([pitch.effect(each, [term]) for each in supposed], axis=1) for term in (FORWARD, BACKWARD)
    )
    errors = residual[:, None, None] - forward[:, :, None] - backward[:, None, :]
    covariance = pitch.model.covariance
    distance = np.sum(errors @ np.linalg.inv(covariance) * errors, axis=-1)
    return np.nan_to_num(-0.5 * (distance + np.linalg.slogdet(2 * np.pi * covariance)[1]))


def relabel(pitch_scores: Floats, cue_scores: Floats, context: Context) -> tuple[Ints, float]:
    """Eq. 3-14: the best states of each word, and their score."""
    offsets = unit_offsets(context["next_level"], SENTENCE)
    emission = cue_scores.copy()
    emission[offsets[:-1]] += pitch_scores[offsets[:-1], 0]
    return viterbi(emission, np.roll(pitch_scores, -1, axis=0), np.zeros(len(_STATES)), offsets)


def _fitted_normal(points: Floats, sample: Floats) -> Floats:
    variance = sample.var() + 1e-4 * points.var() + 1e-12
    return log_normal(points, sample.mean(), variance)


def _fitted_gamma(points: Floats, sample: Floats) -> Floats:
    spread = max(np.log(sample.mean()) - np.log(sample).mean(), 1e-4)
    shape = (3 - spread + math.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)  # near its ML value
    return log_gamma(points, shape, sample.mean() / shape)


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
