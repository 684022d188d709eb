"""What both engines know of a syllable from its text: itself, its neighbours and its place."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from yunlu.arrays import Bools, Floats, Ints, following, preceding
from yunlu.language.coding import encode
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence
from yunlu.prediction.predictor import COARTICULATION

EDGE = -1  # in place of a neighbour's initial or final: there is a pause on this side
SHORTEST_PAUSE = 0.12  # seconds; a shorter gap, such as a stop's closure, does not part two syllables
LONGEST_WORD = 4  # longer words share its position patterns


@dataclass(frozen=True)
class Contexts:
    """One row a syllable."""

    initial: Ints
    final: Ints
    suffixed: Bools
    tone: Ints
    sandhi: Bools  # its tone was changed
    previous_initial: Ints
    previous_final: Ints
    next_initial: Ints
    next_final: Ints
    forward: Ints  # the state and the tone pair of the juncture before it
    backward: Ints  # and of the juncture after it
    position: Ints  # in its word

    def __len__(self) -> int:
        return len(self.tone)

    def take(self, rows: Ints | Bools) -> "Contexts":
        return Contexts(*(getattr(self, field.name)[rows] for field in fields(self)))

    def groups(self, *names: str) -> list[Ints]:
        """The rows that agree in these fields."""
        keys = np.column_stack([getattr(self, name) for name in names])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def describe(sentences: Sequence[Sentence], pack: Pack, pause: Floats, state: Ints) -> Contexts:
    """`pause` and `state` belong to the juncture after each syllable."""
    coded = encode(sentences, pack)
    ends = pause >= SHORTEST_PAUSE
    ends[coded.offsets[1:] - 1] = True
    runs = np.append(0, np.flatnonzero(ends) + 1)
    tone, tones = coded.tone, coded.n_tones
    inner = (state * tones + tone) * tones + following(tone, runs, 0)
    outer = len(COARTICULATION) * tones * tones + tone
    length = np.minimum(coded.word_length, LONGEST_WORD)
    place = np.where(coded.word_end, length - 1, np.minimum(coded.word_position, length - 2))
    return Contexts(
        initial=coded.initial,
        final=coded.final,
        suffixed=coded.suffixed,
        tone=tone,
        sandhi=np.array([each.tone != each.surface_tone for sentence in sentences for each in sentence]),
        previous_initial=preceding(coded.initial, runs, EDGE),
        previous_final=preceding(coded.final, runs, EDGE),
        next_initial=following(coded.initial, runs, EDGE),
        next_final=following(coded.final, runs, EDGE),
        forward=np.where(np.roll(ends, 1), outer, np.roll(inner, 1)),
        backward=np.where(ends, outer, inner),
        position=length * (length - 1) // 2 + place,
    )


def pattern_sizes(pack: Pack) -> dict[str, int]:
    """How many values the fields forward, backward and position can take."""
    tones = len(pack.tones) + 1
    junctures = len(COARTICULATION) * tones * tones + tones
    return {"forward": junctures, "backward": junctures, "position": LONGEST_WORD * (LONGEST_WORD + 1) // 2}


def initial_classes(pack: Pack) -> Ints:
    """Each initial's class. Index EDGE has a class of its own."""
    return _classes(pack.initials, list(pack.initial_classes.values()))


def final_classes(pack: Pack) -> Ints:
    """Each final's class. A foreign token and index EDGE have one each."""
    return _classes([*pack.finals, ""], [*pack.final_classes.values(), [""]])


def _classes(names: Sequence[str], classes: Sequence[Sequence[str]]) -> Ints:
    number = {name: index for index, members in enumerate(classes) for name in members}
    return np.array([*(number[name] for name in names), len(classes)])
