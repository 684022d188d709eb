"""The predictor of sentences: Chien's hierarchical model (6.3), for pitch and energy too."""

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.language.pack import Pack
from yunlu.prediction.context import MINOR_PHRASE, SENTENCE, juncture_answers
from yunlu.prediction.predictor import Predictor
from yunlu.prediction.regression import SHRUNK_TOLERANCE, Regression, regress, shrunk_terms
from yunlu.prediction.training import BASE, USUAL_PAUSES, Syllables, initial_states, pause_tree, state_tree

# Chien's tone, base syllable and positions, shrunk; and the neighbours, whose reach depends on the break.
_COARSE = (
    "previous_tone",
    "initial_class",
    "final_class",
    "suffixed",
    "word_place",
    "minor_place",
    "major_place",
)
_MEDIUM = (
    "next_level",
    "previous_level",
    "next_tone",
    "initial",
    "final",
    "next_initial_class",
    "previous_tone*tone",
    "tone*next_tone",
    "tone*next_level",
)
_FINE = (
    BASE,
    "word_length*word_index",
    "minor_length*minor_index",
    "major_index",
    "major_left",
    "next_level*punctuation",
    "tone*previous_level",
    "previous_level*previous_tone",
    "previous_level*initial_class",
    "previous_tone*initial_class",
    "previous_final_class",
    "tone*initial_class",
    "tone*next_initial_class",
)
_TERMS = shrunk_terms(_COARSE, _MEDIUM, _FINE)
_STREAMS = (PITCH, ("duration",), ("energy",))


def train_predictor(
    pack: Pack, syllables: Syllables, speakers: dict[str, int], phrasing: Regression | None
) -> Predictor:
    context, measures = syllables.context, syllables.measures
    level = context["next_level"]
    close, inside = level < MINOR_PHRASE, level == 0
    measured = np.isfinite(measures["dip"])  # no juncture follows an utterance's last syllable
    # The usual pause counts as one more juncture of each level.
    pauses = USUAL_PAUSES + np.bincount(level[measured], measures["pause"][measured], SENTENCE + 1)
    pauses /= 1 + np.bincount(level[measured], minlength=SENTENCE + 1)
    return Predictor(
        style="sentences",
        speakers=speakers,
        regressions=tuple(
            regress(syllables.values(names), context, _TERMS, tolerance=SHRUNK_TOLERANCE)
            for names in _STREAMS
        ),
        states=state_tree(pack, context.rows(close), initial_states(measures, close)[close]),
        pauses=pause_tree(measures["pause"][inside], juncture_answers(pack, context.rows(inside))),
        break_pauses=np.maximum.accumulate(pauses),
        longest_word=int(context["word_length"].max()),
        phrasing=phrasing,
    )
