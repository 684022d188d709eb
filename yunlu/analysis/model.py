"""The predictor of sentences: Chien's hierarchical model (6.3), for pitch and energy too."""

import numpy as np

from yunlu.language.pack import Pack
from yunlu.prediction.context import EDGE, MINOR_PHRASE, SENTENCE, juncture_answers
from yunlu.prediction.predictor import PITCH, Predictor
from yunlu.prediction.regression import SPEAKER, Regression, Terms, regress
from yunlu.prediction.training import BASE, USUAL_PAUSES, Syllables, initial_states, pause_tree, state_tree

_SHARED = {SPEAKER: 0.0, "tone": 1.0, "word_place": 5.0, "next_level": 5.0, "previous_level": 5.0}
_TERMS: dict[tuple[str, ...], Terms] = {
    PITCH: _SHARED | {"previous_tone*tone": 10.0, "tone*next_tone": 10.0, "major_index": 20.0},
    ("duration",): _SHARED | {"initial": 5.0, "final": 5.0, BASE: 10.0},
    ("energy",): _SHARED | {"initial": 5.0, "final": 5.0, BASE: 10.0},
}


def train_predictor(
    pack: Pack, syllables: Syllables, speakers: dict[str, int], phrasing: Regression | None
) -> Predictor:
    context, measures = syllables.context, syllables.measures
    level = context["next_level"]
    close, inside = (level < MINOR_PHRASE) & (context["next_tone"] != EDGE), level == 0
    pauses = USUAL_PAUSES.copy()
    for each in range(1, SENTENCE):
        pauses[each] = np.mean([pauses[each], *measures["pause"][level == each]])
    return Predictor(
        style="sentences",
        speakers=speakers,
        regressions=tuple(
            regress(syllables.values(names), context, terms) for names, terms in _TERMS.items()
        ),
        states=state_tree(pack, context.rows(close), initial_states(measures, close)[close]),
        pauses=pause_tree(measures["pause"][inside], juncture_answers(pack, context.rows(inside))),
        break_pauses=np.maximum.accumulate(pauses),
        longest_word=int(context["word_length"].max()),
        phrasing=phrasing,
    )
