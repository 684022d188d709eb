"""From a recording's contours and tone probabilities to a score and one plain hint for each syllable.

No tone is known by name here.
"""

from dataclasses import replace

import numpy as np

from yunlu.acoustics.legendre import PITCH, SEMITONES, contour
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.language.sentence import Sentence
from yunlu.tutor.adaptation import adapt_pitch, measure_adaptation
from yunlu.tutor.lesson import Lesson, plan_lesson
from yunlu.voice.folder import Voice

# How far a good speaker strays from the target: a0 to a3 in log F0, and duration as a log ratio.
PITCH_TOLERANCE = np.array([0.09, 0.05, 0.04, 0.03])
DURATION_TOLERANCE = 0.25
DEGREES_OF_FREEDOM = 4  # of Student's t: one tracking error must not decide a score
UNVOICED_COST = 3.0
# The score is 100 times the exponential of minus these multiples of the three costs.
TONE_WEIGHT, CONTOUR_WEIGHT, RHYTHM_WEIGHT = 0.2, 0.04, 0.03
LEAST_PROBABILITY = 1e-12
WANTED_ODDS = 3.0  # before listening, of the wanted tone against each other one
_APART = 3  # syllables this far apart share no neighbour, so their tones can be tried at once

MOVEMENT = 1.5  # semitones; a smaller one is heard as level
WRONG_TONE_SLACK, RIGHT_TONE_SLACK = 1.0, 3.0  # semitones that pass without remark
LENGTH_SLACK = 1.4  # as a ratio
LOUDNESS_SLACK = 6.0  # dB
GOOD = "Good."
_POINTS = 10


def contour_costs(measures: Columns, target: Columns, centre: float) -> Floats:
    """Each syllable's distance from the target in the learner's range, as a negative log likelihood."""
    wanted = adapt_pitch(target.select(PITCH), centre, measure_adaptation(measures, target, centre))
    costs = _student_t_cost((measures.select(PITCH) - wanted) / PITCH_TOLERANCE).sum(axis=1)
    return np.where(np.isfinite(costs), costs, UNVOICED_COST)


def recognised_tones(posteriors: Floats, wanted: Ints) -> Ints:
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
        + RHYTHM_WEIGHT * _student_t_cost(np.log(length_ratio) / DURATION_TOLERANCE)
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
            cost += _student_t_cost(np.log(length_ratios(measures, target)) / DURATION_TOLERANCE)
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


def _student_t_cost(errors: Floats) -> Floats:
    return (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(errors**2 / DEGREES_OF_FREEDOM)


def hint(said: Floats, wanted: Floats, right_tone: bool, length_ratio: float, excess_db: float) -> str:
    """`said` and `wanted` are Legendre coefficients in the same pitch range; `said` may be NaN."""
    target = _three_points(wanted)
    if not np.isfinite(said).all():
        return f"No clear pitch was heard: use a full voice, and {movement(target)}."
    slack = RIGHT_TONE_SLACK if right_tone else WRONG_TONE_SLACK
    advice = _pitch_advice(_three_points(said), target, slack) or _rhythm_advice(length_ratio, excess_db)
    return advice or (GOOD if right_tone else f"Close: {movement(target)} more clearly.")


def movement(outline: Floats) -> str:
    """What a contour does, as an instruction. `outline` is its start, middle and end in semitones."""
    start, middle, end = outline
    if min(start, end) - middle > MOVEMENT / 2 and max(start, end) - middle > MOVEMENT:
        return "dip and rise"
    if middle - max(start, end) > MOVEMENT:
        return "rise and fall"
    if abs(end - start) > MOVEMENT:
        return "rise" if end > start else "fall"
    return "stay level"


def _pitch_advice(said: Floats, target: Floats, slack: float) -> str:
    start, middle, end = said - target
    move, same_move = movement(target), movement(said) == movement(target)
    if max(abs(start), abs(middle), abs(end)) <= slack:
        return ""
    if same_move and move in ("rise", "fall") and abs(end - start) > max(slack, abs(middle)):
        too_far = (end > start) == (move == "rise")
        return f"{move.capitalize()} {'less' if too_far else 'further'}."
    if same_move and abs(middle) > slack:
        return f"Keep that shape, but {'lower' if middle > 0 else 'higher'}."
    if abs(start) > slack:
        return f"Start {'lower' if start > 0 else 'higher'}, then {move}."
    if same_move:
        return f"End {'lower' if end > 0 else 'higher'}."
    return f"Start as you did, then {move}."


def _rhythm_advice(length_ratio: float, excess_db: float) -> str:
    if not 1 / LENGTH_SLACK <= length_ratio <= LENGTH_SLACK:
        return "Make it shorter." if length_ratio > 1 else "Hold it longer."
    if abs(excess_db) > LOUDNESS_SLACK:
        return "Say it more softly." if excess_db > 0 else "Say it more strongly."
    return ""


def _three_points(coefficients: Floats) -> Floats:
    """A cubic is least sure at its very ends, so each value is a mean."""
    points = SEMITONES * contour(coefficients, _POINTS)
    return np.array([points[:2].mean(), points[4:6].mean(), points[-2:].mean()])
