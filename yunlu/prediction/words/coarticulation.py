"""The pitch model and its three hidden coarticulation states (Shih 3.2)."""

import math
from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Bools, Floats, Ints
from yunlu.numerics.chains import viterbi
from yunlu.numerics.engine import SPEAKER, TOLERANCE
from yunlu.prediction.context import EDGE, SENTENCE, Context, unit_offsets
from yunlu.prediction.predictor import COARTICULATION, LOOSE, NORMAL, TIGHT
from yunlu.prediction.regression import Regression, Terms, regress
from yunlu.prediction.training import Syllables, initial_states
from yunlu.prediction.words.terms import BACKWARD, FORWARD, TONE

CUES = ("dip", "f0_gap", "jump", "pause")
_STATES = range(len(COARTICULATION))
_MAX_ROUNDS = 100
_MIN_JUNCTURES = 3  # with fewer, a state's cues have no variance to speak of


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
        states, score = relabel(pitch_log_likelihood(pitch, context, values), scores, context)
        pitch = regress(values, context.with_states(states), terms)
        history.append(score)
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
        density = _gamma if name == "pause" else _gaussian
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


def _gaussian(points: Floats, sample: Floats) -> Floats:
    variance = sample.var() + 1e-4 * points.var() + 1e-12
    return -0.5 * ((points - sample.mean()) ** 2 / variance + np.log(2 * np.pi * variance))


def _gamma(points: Floats, sample: Floats) -> Floats:
    spread = max(np.log(sample.mean()) - np.log(sample).mean(), 1e-4)
    shape = (3 - spread + math.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)  # near its ML value
    rate = shape / sample.mean()
    return shape * np.log(rate) - math.lgamma(shape) + (shape - 1) * np.log(points) - rate * points
