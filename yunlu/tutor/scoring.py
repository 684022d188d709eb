"""From a recording's contours and tone probabilities to scores."""

from dataclasses import replace

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.language.sentence import Sentence
from yunlu.tutor.adaptation import adapt_pitch, measure_adaptation
from yunlu.tutor.lesson import Lesson, plan_lesson
from yunlu.voice.folder import Voice

# How far a good speaker strays from the target: a0 to a3 in log F0, and duration as a log ratio.
PITCH_TOLERANCE = np.array([0.09, 0.05, 0.04, 0.03])
DURATION_TOLERANCE = 0.25
TAILS = 4  # degrees of freedom of Student's t: one tracking error must not decide a score
UNVOICED_COST = 3.0
# The score is 100 times the exponential of minus these multiples of the three costs.
TONE_WEIGHT, CONTOUR_WEIGHT, RHYTHM_WEIGHT = 0.2, 0.04, 0.03
LEAST_PROBABILITY = 1e-12
WANTED_ODDS = 3.0  # before listening, of the wanted tone against each other one
_APART = 3  # syllables this far apart share no neighbour, so their tones can be tried at once


def contour_costs(measures: Columns, target: Columns, centre: float) -> Floats:
    """Each syllable's distance from the target in the learner's range, as a negative log likelihood."""
    wanted = adapt_pitch(target.select(PITCH), centre, measure_adaptation(measures, target, centre))
    costs = _student((measures.select(PITCH) - wanted) / PITCH_TOLERANCE).sum(axis=1)
    return np.where(np.isfinite(costs), costs, UNVOICED_COST)


def heard_tones(posteriors: Floats, wanted: Ints) -> Ints:
    """The learner is trying for the wanted tone, so another must be clearly likelier to be named."""
    odds = np.where(np.arange(posteriors.shape[1]) == wanted[:, None], WANTED_ODDS, 1)
    return (posteriors * odds).argmax(axis=1)


def length_ratios(measures: Columns, target: Columns) -> Floats:
    """Each syllable's share of the word's length, over the target's. Speaking slowly is no fault."""
    said, wanted = measures["duration"], target["duration"]
    return (said / said.sum()) / (wanted / wanted.sum())


def syllable_scores(probability: Floats, contour_cost: Floats, length_ratio: Floats) -> Floats:
    """From 0 to 100. `probability` is that of each syllable's right tone."""
    cost = (
        -TONE_WEIGHT * np.log(np.maximum(probability, LEAST_PROBABILITY))
        + CONTOUR_WEIGHT * contour_cost
        + RHYTHM_WEIGHT * _student(np.log(length_ratio) / DURATION_TOLERANCE)
    )
    return 100 * np.exp(-cost)


def word_score(scores: Floats) -> float:
    """The geometric mean, so that good syllables don't hide a wrong tone."""
    return min(float(np.exp(np.log(scores).mean())), 100.0)


def contour_posteriors(voice: Voice, lesson: Lesson, measures: Columns, centre: float) -> Floats:
    """(syllables, tones) with no recogniser: how near each syllable is to each tone's predicted contour."""
    sentence, tones = lesson.sentence, voice.pack.tones
    costs = np.empty((len(sentence), len(tones)))
    for first in range(min(_APART, len(sentence))):
        tried = np.arange(first, len(sentence), _APART)
        for number, tone in enumerate(tones):
            target = plan_lesson(voice, _with_tone(sentence, first, tone.name), lesson.marks).target
            cost = contour_costs(measures, target, centre)
            cost += _student(np.log(length_ratios(measures, target)) / DURATION_TOLERANCE)
            costs[tried, number] = np.convolve(cost, np.ones(_APART))[tried + 1]  # with its neighbours
    # A checked tone needs a checked syllable, and the other way round.
    checked = {tone.name: tone.checked for tone in tones}
    costs[np.not_equal.outer([checked[each.surface_tone] for each in sentence], [*checked.values()])] = np.inf
    likelihoods = np.exp(costs.min(axis=1, keepdims=True) - costs)
    return likelihoods / likelihoods.sum(axis=1, keepdims=True)


def _with_tone(sentence: Sentence, first: int, tone: str) -> Sentence:
    return tuple(
        replace(each, tone=tone, surface_tone=tone)
        if index % _APART == first and each.surface_tone != tone
        else each
        for index, each in enumerate(sentence)
    )


def _student(errors: Floats) -> Floats:
    return (TAILS + 1) / 2 * np.log1p(errors**2 / TAILS)
