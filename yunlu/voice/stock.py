"""Finding recorded material for a syllable, also for one that the corpus lacks."""

import difflib
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Ints
from yunlu.language.pack import Pack
from yunlu.voice.contexts import Contexts


@dataclass(frozen=True)
class Material:
    """Rows that can give a syllable's final, and its initial too unless `heads` names others for that."""

    tails: Ints
    heads: Ints | None
    note: str  # what could not be said as asked


def find_material(stock: Contexts, initial: int, final: int, suffixed: bool, pack: Pack) -> Material:
    """The same base syllable in any tone; else its initial and its final; else the nearest sounds."""
    notes = []
    if not (stock.final == final).any():
        wanted, final = final, _nearest(final, stock.final, pack.finals, _final_groups(pack))
        notes.append(f"the final {pack.finals[wanted]}, so {pack.finals[final]} stands in")
    if initial and not (stock.initial == initial).any():
        wanted, initial = initial, _nearest(initial, stock.initial, pack.initials, _initial_groups(pack))
        notes.append(f"the initial {pack.initials[wanted]}, so {pack.initials[initial] or 'none'} stands in")
    tails = np.flatnonzero(stock.final == final)
    if (stock.suffixed[tails] == suffixed).any():
        tails = tails[stock.suffixed[tails] == suffixed]
    elif suffixed:
        notes.append(f"the suffixed form of {pack.finals[final]}, so the plain one stands in")
    note = "; ".join(f"the voice lacks {note}" for note in notes)
    whole = tails[stock.initial[tails] == initial]
    if len(whole) or not initial:
        return Material(whole if len(whole) else tails, None, note)

    # Each half carries a trace of the other, so take it from beside the most similar one.
    heads = np.flatnonzero(stock.initial == initial)
    heads = heads[stock.final[heads] == _nearest(final, stock.final[heads], pack.finals, _onset_groups(pack))]
    like = _nearest(initial, stock.initial[tails], pack.initials, _initial_groups(pack))
    return Material(tails[stock.initial[tails] == like], heads, note)


def _nearest(wanted: int, present: Ints, names: tuple[str, ...], groups: list[frozenset[str]]) -> int:
    """The sound that the pack's groups least often part from the wanted one, and that is spelt alike."""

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
