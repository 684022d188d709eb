"""What the labeller is given, and the factors that need no break or state."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.formats.archive import Columns
from yunlu.language.coding import Coded
from yunlu.numerics.engine import Factor

# A shorter gap between syllables is the slack of an alignment, not a pause. In seconds.
SHORTEST_PAUSE = 0.025
# A longer pause at a cut is an interlude, whose length says nothing more of the break. In seconds.
LONGEST_CUT_PAUSE = 2.0
# The first guess at each table's shrinkage; the data then set it.
SHRINKAGE = 3.0


@dataclass(frozen=True)
class Observed:
    """The syllables of many utterances, a row each."""

    text: Coded
    measures: Columns
    initial_duration: Floats  # seconds
    speaker: Ints
    speakers: tuple[str, ...]

    @property
    def pause(self) -> Floats:
        pause = np.where(self.measures["pause"] >= SHORTEST_PAUSE, self.measures["pause"], 0.0)
        cuts = self.text.offsets[1:] - 1
        pause[cuts] = np.minimum(pause[cuts], LONGEST_CUT_PAUSE)
        return pause


def tone_factor(text: Coded) -> Factor:
    return Factor("tone", text.tone, text.n_tones, SHRINKAGE)


def final_factors(text: Coded) -> list[Factor]:
    return [
        Factor("final_class", text.final_class, text.n_final_classes, SHRINKAGE),
        Factor("final", text.final, text.n_finals, SHRINKAGE),
        Factor("suffix", text.suffixed.astype(np.int64), 2, SHRINKAGE),
    ]


def initial_factors(text: Coded) -> list[Factor]:
    return [
        Factor("initial_class", text.initial_class, text.n_initial_classes, SHRINKAGE),
        Factor("initial", text.initial, text.n_initials, SHRINKAGE),
    ]


def base_syllable_factors(text: Coded) -> list[Factor]:
    """The base syllable, shrunk toward its initial and final, and they toward their classes."""
    return [*initial_factors(text), *final_factors(text), Factor("base", text.base, text.n_bases, SHRINKAGE)]


def next_initial_factors(text: Coded) -> list[Factor]:
    return [
        Factor(f"next_{f.name}", following(f.levels, text.offsets, f.size), f.size + 1, SHRINKAGE)
        for f in initial_factors(text)
    ]


def tone_pairs(text: Coded) -> tuple[Factor, Factor]:
    """Each tone with the one before it, and with the one after. An utterance's edge is one more tone."""
    edge, size = text.n_tones, text.n_tones * (text.n_tones + 1)
    before = preceding(text.tone, text.offsets, edge) * text.n_tones + text.tone
    after = following(text.tone, text.offsets, edge) * text.n_tones + text.tone
    return Factor("pair_before", before, size, SHRINKAGE), Factor("pair_after", after, size, SHRINKAGE)
