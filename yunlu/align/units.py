"""The HMM states of a language's initials and finals, and the decoding graph of a sentence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.language.sentence import Sentence, Syllable

SILENCE_STATES = ("silence", "hush", "breath")  # a pause is any mixture of these
BREATH = SILENCE_STATES.index("breath")
STATES_BY_MANNER = {
    "stop": ("closure", "release", "release"),
    "affricate": ("closure", "frication", "frication"),
    "fricative": ("frication", "frication", "frication"),
    "sonorant": ("sonorant", "sonorant", "sonorant"),
}
FINAL_STATES = 4
FILLER_STATES = 8

# Scores have a column for each state with a Gaussian, and then these three: the best speech state less a
# penalty (a garbage model), the best silence state but breath, and the best of all silence states.
FILLER, SILENCE, PAUSE = -3, -2, -1
# A breath has silence on both sides, which tells it from a fricative.
PAUSE_NODES = (SILENCE, PAUSE, SILENCE)
# The part of a syllable that a node of a graph stands for.
IN_PAUSE, IN_CLOSURE, IN_INITIAL, IN_FINAL = range(4)

# A state's sound class, its group within that class, and its own name. It backs off in reverse order.
TyingPath = tuple[str, str, str]


class Boundary(Enum):
    """What a syllable begins with, and so which landmark separates it from the one before."""

    OBSTRUENT = auto()  # the voice stops, or noise begins
    SONORANT = auto()  # the spectrum drops
    GEMINATE = auto()  # a sonorant after a sonorant coda: one murmur, which they share
    VOWELS = auto()  # no initial: the sonority dips


@dataclass(frozen=True)
class Graph:
    """A sentence as a left-to-right row of nodes, with optional pauses around its syllables."""

    state: Ints  # the HMM state of each node
    syllable: Ints  # a pause belongs to the syllable after it
    part: Ints  # IN_PAUSE to IN_FINAL
    skip_from: Ints  # the node from which an arc skips to this one, or -1
    boundaries: list[Boundary]  # before each syllable
    after_stop: Bools  # the syllable before it ends in a stop, whose closure is silent too


@dataclass(frozen=True)
class Example:
    """A recording to learn from."""

    speaker: str
    features: Floats
    graph: Graph


@dataclass(frozen=True)
class Units:
    manners: dict[str, str]  # of each initial
    finals: tuple[str, ...]

    @classmethod
    def of(cls, manners: Mapping[str, str], finals: Sequence[str]) -> "Units":
        return cls({name: manner for name, manner in manners.items() if manner != "none"}, tuple(finals))

    @cached_property
    def tying_paths(self) -> list[TyingPath]:
        states = [(name, name, name) for name in SILENCE_STATES]
        for initial, manner in self.manners.items():
            for place, sound in enumerate(STATES_BY_MANNER[manner]):
                states.append((sound, f"{manner} {place}", f"{initial}- {place}"))
        for final in self.finals:
            # Finals that are spelt alike begin or end alike.
            likenesses = [f"{final[0]}..", f"{final[:2]}..", f"..{final[-2:]}", f"..{final[-1]}"]
            states += [
                ("vowel", f"{like} {place}", f"-{final} {place}") for place, like in enumerate(likenesses)
            ]
            states.append(("onset", "onset", f"onset {final[0]}"))
            states += [(sound, sound, f"{sound} {final[-1]}") for sound in ("tail", "decay")]
        return [*dict.fromkeys(states), ("vowel", "suffix", "suffix")]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {tying_path[-1]: number for number, tying_path in enumerate(self.tying_paths)}

    def graph(self, sentence: Sentence) -> Graph:
        """A final may fade in a creaky tail. Its voice then decays, unless a sonorant carries it on."""
        pause = [(state, IN_PAUSE) for state in PAUSE_NODES]
        nodes, lengths, skips = list(pause), [], {}
        for syllable, following in zip(sentence, (*sentence[1:], None), strict=True):
            nodes += self._nodes_of(syllable)
            branch = len(nodes) - 1
            if self._knows(syllable):
                nodes += [
                    (self._numbers[f"{sound} {syllable.final[-1]}"], IN_FINAL) for sound in ("tail", "decay")
                ]
                skips[branch + 2] = branch
                if following and self.manners.get(following.initial, "sonorant") != "sonorant":
                    branch += 2
            lengths.append(len(nodes))
            nodes += pause
            if following:
                skips[len(nodes)] = branch
        codas = ["none", *(self._coda(syllable.final) for syllable in sentence[:-1])]
        boundaries = list(map(self._boundary, sentence, codas))
        after_stop = np.array(codas) == "obstruent"
        state, part = np.array(nodes).T.copy()
        skip_from = np.full(len(nodes), -1)
        skip_from[list(skips)] = list(skips.values())
        owner = np.searchsorted(lengths, np.arange(len(nodes)), "right")
        return Graph(state, owner, part, skip_from, boundaries, after_stop)

    def _boundary(self, syllable: Syllable, coda: str) -> Boundary:
        if not syllable.initial and not syllable.foreign:
            return Boundary.VOWELS
        if self.manners.get(syllable.initial) != "sonorant":
            return Boundary.OBSTRUENT
        return Boundary.GEMINATE if coda == "sonorant" else Boundary.SONORANT

    def _coda(self, final: str) -> str:
        """A final's last consonant is spelt like an initial, and has that initial's manner."""
        if self.manners.get(final[-1:], "sonorant") == "sonorant":
            return self.manners.get(final[-1:], "none")
        is_digraph = "sonorant" in (self.manners.get(final[-2:]), self.manners.get(final[-2:-1]))
        return "sonorant" if is_digraph else "obstruent"

    def _knows(self, syllable: Syllable) -> bool:
        return syllable.final in self.finals and (not syllable.initial or syllable.initial in self.manners)

    def _nodes_of(self, syllable: Syllable) -> list[tuple[int, int]]:
        """Pairs of state and part. A syllable that these units cannot spell is filler."""
        initial, final = syllable.initial, syllable.final
        if not self._knows(syllable):
            return [(FILLER, IN_INITIAL)] * bool(initial) + [(FILLER, IN_FINAL)] * FILLER_STATES
        if initial:
            names = [
                (f"{initial}- {place}", IN_CLOSURE if sound == "closure" else IN_INITIAL)
                for place, sound in enumerate(STATES_BY_MANNER[self.manners[initial]])
            ]
        else:
            names = [(f"onset {final[0]}", IN_FINAL)]
        # With no consonant to mark it off, a final could shrink to nothing: make it last twice as long.
        names += [
            (f"-{final} {place}", IN_FINAL)
            for place in range(FINAL_STATES)
            for _ in range(1 if initial else 2)
        ]
        if syllable.suffix:  # it takes the place of the final's own ending
            names[-1] = ("suffix", IN_FINAL)
        return [(self._numbers[name], part) for name, part in names]
