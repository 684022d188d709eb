"""One plain hint for a syllable, from its contour and the target's. No tone is known by name here."""

import numpy as np

from yunlu.acoustics.legendre import contour
from yunlu.arrays import Floats

SEMITONES = 12 / np.log(2)  # in one unit of log F0
MOVEMENT = 1.5  # semitones; a smaller one is heard as level
WRONG_TONE_SLACK, RIGHT_TONE_SLACK = 1.0, 3.0  # semitones that pass without remark
LENGTH_SLACK = 1.4  # as a ratio
LOUDNESS_SLACK = 6.0  # dB
GOOD = "Good."
_POINTS = 10


def hint(said: Floats, wanted: Floats, right_tone: bool, length_ratio: float, excess_db: float) -> str:
    """`said` and `wanted` are Legendre coefficients in the same pitch range; `said` may be NaN."""
    target = _outline(wanted)
    if not np.isfinite(said).all():
        return f"No clear pitch was heard: use a full voice, and {movement(target)}."
    slack = RIGHT_TONE_SLACK if right_tone else WRONG_TONE_SLACK
    advice = _pitch_advice(_outline(said), target, slack) or _rhythm_advice(length_ratio, excess_db)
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


def _outline(coefficients: Floats) -> Floats:
    """A cubic is least sure at its very ends, so each value is a mean."""
    points = SEMITONES * contour(coefficients, _POINTS)
    return np.array([points[:2].mean(), points[4:6].mean(), points[-2:].mean()])
