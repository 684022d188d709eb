"""The HMM states of a language's initials and finals, and the chain of them that a sentence makes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.language.sentence import Sentence, Syllable

QUIET = ("silence", "hush", "breath")  # a pause is any mixture of these
BREATH = QUIET.index("breath")
STATES_BY_MANNER = {
    "stop": ("closure", "release", "release"),
    "affricate": ("closure", "frication", "frication"),
    "fricative": ("frication", "frication", "frication"),
    "sonorant": ("sonorant", "sonorant", "sonorant"),
}
FINAL_STATES = 4
FILLER_STATES = 8

# Scores have a column for each state with a Gaussian, and then these three.
FILLER, STILL, PAUSE = -3, -2, -1
# A breath has stillness on both sides, which tells it from a fricative.
PAUSE_LINKS = (STILL, PAUSE, STILL)
# The part of a syllable that a link of a chain stands for.
IN_PAUSE, IN_CLOSURE, IN_INITIAL, IN_FINAL = range(4)

# A state's sound class, its group within that class, and its own name. It backs off in reverse order.
Lineage = tuple[str, str, str]


class Junction(Enum):
    """What a syllable begins with, and so which landmark parts it from the one before."""

    OBSTRUENT = auto()  # the voice stops, or noise begins
    SONORANT = auto()  # the spectrum drops
    GEMINATE = auto()  # a sonorant after a sonorant coda: one murmur, which they share
    VOWELS = auto()  # no initial: the sonority dips


@dataclass(frozen=True)
class Chain:
    """A sentence as a row of links, with an optional pause before, between and after its syllables."""

    state: Ints
    syllable: Ints  # a pause belongs to the syllable after it
    part: Ints
    skip_from: Ints
    junctions: list[Junction]  # before each syllable
    after_stop: Bools  # the syllable before it ends in a stop, whose closure is silent too


@dataclass(frozen=True)
class Example:
    """A recording to learn from."""

    speaker: str
    features: Floats
    chain: Chain


@dataclass(frozen=True)
class Units:
    manners: dict[str, str]  # of each initial
    finals: tuple[str, ...]

    @classmethod
    def of(cls, manners: Mapping[str, str], finals: Sequence[str]) -> "Units":
        return cls({name: manner for name, manner in manners.items() if manner != "none"}, tuple(finals))

    @cached_property
    def lineages(self) -> list[Lineage]:
        states = [(name, name, name) for name in QUIET]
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
        return {lineage[-1]: number for number, lineage in enumerate(self.lineages)}

    def chain(self, sentence: Sentence) -> Chain:
        """A final may fade in a creaky tail. Its voice then decays, unless a sonorant carries it on."""
        pause = [(state, IN_PAUSE) for state in PAUSE_LINKS]
        links, lengths, skips = list(pause), [], {}
        for syllable, following in zip(sentence, (*sentence[1:], None), strict=True):
            links += self._spell(syllable)
            branch = len(links) - 1
            if self._knows(syllable):
                links += [
                    (self._numbers[f"{sound} {syllable.final[-1]}"], IN_FINAL) for sound in ("tail", "decay")
                ]
                skips[branch + 2] = branch
                if following and self.manners.get(following.initial, "sonorant") != "sonorant":
                    branch += 2
            lengths.append(len(links))
            links += pause
            if following:
                skips[len(links)] = branch
        codas = ["none", *(self._coda(syllable.final) for syllable in sentence[:-1])]
        junctions = list(map(self._junction, sentence, codas))
        after_stop = np.array(codas) == "obstruent"
        state, part = np.array(links).T.copy()
        skip_from = np.full(len(links), -1)
        skip_from[list(skips)] = list(skips.values())
        owner = np.searchsorted(lengths, np.arange(len(links)), "right")
        return Chain(state, owner, part, skip_from, junctions, after_stop)

    def _junction(self, syllable: Syllable, coda: str) -> Junction:
        if not syllable.initial and not syllable.foreign:
            return Junction.VOWELS
        if self.manners.get(syllable.initial) != "sonorant":
            return Junction.OBSTRUENT
        return Junction.GEMINATE if coda == "sonorant" else Junction.SONORANT

    def _coda(self, final: str) -> str:
        """A final's last consonant is spelt like an initial, and has that initial's manner."""
        if self.manners.get(final[-1:], "sonorant") == "sonorant":
            return self.manners.get(final[-1:], "none")
        is_digraph = "sonorant" in (self.manners.get(final[-2:]), self.manners.get(final[-2:-1]))
        return "sonorant" if is_digraph else "obstruent"

    def _knows(self, syllable: Syllable) -> bool:
        return syllable.final in self.finals and (not syllable.initial or syllable.initial in self.manners)

    def _spell(self, syllable: Syllable) -> list[tuple[int, int]]:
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
