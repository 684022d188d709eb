"""The factors of each model of isolated words, and how far each is shrunk."""

from yunlu.numerics.engine import SPEAKER
from yunlu.prediction.regression import Terms, shrunk_terms
from yunlu.prediction.training import BASE

# The papers index tones as the dictionary has them, which is why sandhi shows in the backward effect.
TONE = "citation"
POSITION = "word_length*word_index"
# At a word's edge the state and the neighbour are EDGE: Shih's start and end effect of each tone.
FORWARD = "previous_state*previous_citation*citation"
BACKWARD = "next_state*citation*next_citation"
CLASS_FORWARD = "previous_state*previous_final_class*initial_class"
CLASS_BACKWARD = "next_state*final_class*next_initial_class"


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
