"""A syllable's context, as both engines know it from the text: itself, its neighbours and its place.

Where the corpus lacks a wanted syllable or context, the search backs off to the nearest that it has.
"""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from yunlu.arrays import Bools, Floats, Ints, following, preceding
from yunlu.language.coding import encode
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence
from yunlu.prediction.predictor import COARTICULATION

EDGE = -1  # in place of a neighbour's initial or final: there is a pause on this side
SHORTEST_PAUSE = 0.12  # seconds; a shorter gap, such as a stop's closure, does not separate two syllables
LONGEST_WORD = 4  # longer words share its position patterns

# The full context, then what rules 1 to 3 keep of it.
BACK_OFF_RULES = (
    ("previous_final", "next_initial", "previous_initial", "next_final"),
    ("previous_final", "next_initial"),
    ("previous_final",),
    ("next_initial",),
)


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


def contexts_of(sentences: Sequence[Sentence], pack: Pack, pause: Floats, state: Ints) -> Contexts:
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


@dataclass(frozen=True)
class Candidates:
    """Rows that can give a syllable's final, and its initial too unless there are `initial_rows`."""

    final_rows: Ints
    initial_rows: Ints | None
    note: str  # what could not be said as asked


def find_candidates(inventory: Contexts, initial: int, final: int, suffixed: bool, pack: Pack) -> Candidates:
    """The same base syllable in any tone; else its initial and its final; else the nearest sounds."""
    notes = []
    if not (inventory.final == final).any():
        wanted, final = final, _nearest(final, inventory.final, pack.finals, _final_groups(pack))
        notes.append(f"the final {pack.finals[wanted]}, so {pack.finals[final]} stands in")
    if initial and not (inventory.initial == initial).any():
        wanted, initial = initial, _nearest(initial, inventory.initial, pack.initials, _initial_groups(pack))
        notes.append(f"the initial {pack.initials[wanted]}, so {pack.initials[initial] or 'none'} stands in")
    final_rows = np.flatnonzero(inventory.final == final)
    if (inventory.suffixed[final_rows] == suffixed).any():
        final_rows = final_rows[inventory.suffixed[final_rows] == suffixed]
    elif suffixed:
        notes.append(f"the suffixed form of {pack.finals[final]}, so the plain one stands in")
    note = "; ".join(f"the voice lacks {note}" for note in notes)
    whole = final_rows[inventory.initial[final_rows] == initial]
    if len(whole) or not initial:
        return Candidates(whole if len(whole) else final_rows, None, note)

    # Each half carries a trace of the other, so take it from beside the most similar one.
    initial_rows = np.flatnonzero(inventory.initial == initial)
    initial_rows = initial_rows[
        inventory.final[initial_rows]
        == _nearest(final, inventory.final[initial_rows], pack.finals, _onset_groups(pack))
    ]
    like = _nearest(initial, inventory.initial[final_rows], pack.initials, _initial_groups(pack))
    return Candidates(final_rows[inventory.initial[final_rows] == like], initial_rows, note)


def _nearest(wanted: int, present: Ints, names: tuple[str, ...], groups: list[frozenset[str]]) -> int:
    """The sound that the pack's groups least often separate from the wanted one, and that is spelt alike."""

    def distance(sound: int) -> float:
        parted = sum((names[sound] in group) != (names[wanted] in group) for group in groups)
        return parted - 2 * difflib.SequenceMatcher(None, names[sound], names[wanted]).ratio()

    return min(np.unique(present).tolist(), key=distance)


def _initial_groups(pack: Pack) -> list[frozenset[str]]:
    return [*map(frozenset, pack.initial_classes.values()), *(each.initials for each in pack.questions)]


def _final_groups(pack: Pack) -> list[frozenset[str]]:
    return [*map(frozenset, pack.final_classes.values()), *(each.finals for each in pack.questions)]


def _onset_groups(pack: Pack) -> list[frozenset[str]]:
    """Finals that begin alike."""
    return [
        frozenset(f for f in pack.finals if f[0] == letter) for letter in sorted({f[0] for f in pack.finals})
    ]


def back_off(
    table: Contexts, rows: Ints, wanted: Contexts, row: int, of_initial: Ints, of_final: Ints
) -> Ints:
    """Gu 3.2: the rows that meet the first rule that any meets, by the same sounds or else by classes."""
    for rule in BACK_OFF_RULES:
        same, alike = np.ones(len(rows), bool), np.full(len(rows), rule is not BACK_OFF_RULES[0])
        for name in rule:
            classes = of_initial if name.endswith("initial") else of_final
            sources, sound = getattr(table, name)[rows], getattr(wanted, name)[row]
            same &= sources == sound
            alike &= classes[sources] == classes[sound]
        if same.any() or alike.any():
            return rows[same if same.any() else alike]
    return rows
