"""The HMM states of a language's initials and finals, and the chain of them that a sentence makes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.language.sentence import Sentence, Syllable

QUIET = ("silence", "hush", "breath")  # a pause is any mixture of these
STATES_BY_MANNER = {
    "stop": ("closure", "release", "release"),
    "affricate": ("closure", "frication", "frication"),
    "fricative": ("frication", "frication", "frication"),
    "sonorant": ("sonorant", "sonorant", "sonorant"),
}
FINAL_STATES = 5
FILLER_STATES = 8
PAUSE_STATES = 3

# Scores have a column for each state with a Gaussian, and then these two.
FILLER, PAUSE = -2, -1
# The part of a syllable that a link of a chain stands for.
IN_PAUSE, IN_CLOSURE, IN_INITIAL, IN_FINAL = range(4)

# A state's sound class, its group within that class, and its own name. It backs off in reverse order.
Lineage = tuple[str, str, str]


@dataclass(frozen=True)
class Chain:
    """A sentence as a row of links, with an optional pause before, between and after its syllables."""

    state: Ints
    syllable: Ints  # a pause belongs to the syllable after it
    part: Ints
    skip_from: Ints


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
            groups = [
                f"{final[0]}.. 0",
                f"{final[0]}.. 1",
                f"{final[:2]}.. 2",
                f"..{final[-2:]} 3",
                f"..{final[-1]} 4",
            ]
            states += [("vowel", group, f"-{final} {place}") for place, group in enumerate(groups)]
        return [*states, ("vowel", "suffix", "suffix")]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {lineage[-1]: number for number, lineage in enumerate(self.lineages)}

    @cached_property
    def _known_links(self) -> dict[tuple[str, str, bool], Ints]:
        return {}

    def chain(self, sentence: Sentence) -> Chain:
        pause = np.tile([PAUSE, IN_PAUSE], (PAUSE_STATES, 1))
        pieces = [piece for syllable in sentence for piece in (pause, self._links(syllable))] + [pause]
        lengths = [len(piece) for piece in pieces]
        state, part = np.concatenate(pieces).T.copy()
        onsets = np.cumsum(lengths)[2:-1:2]
        skip_from = np.full(len(state), -1)
        skip_from[onsets] = onsets - PAUSE_STATES - 1
        return Chain(state, np.repeat(np.arange(len(pieces)) // 2, lengths), part, skip_from)

    def _links(self, syllable: Syllable) -> Ints:
        """Rows of state and part. A syllable that these units cannot spell is filler."""
        key = (syllable.initial, syllable.final, bool(syllable.suffix))
        if key not in self._known_links:
            self._known_links[key] = np.array(self._spell(*key))
        return self._known_links[key]

    def _spell(self, initial: str, final: str, suffixed: bool) -> list[tuple[int, int]]:
        if final not in self.finals or (initial and initial not in self.manners):
            return [(FILLER, IN_INITIAL)] * bool(initial) + [(FILLER, IN_FINAL)] * FILLER_STATES
        sounds = STATES_BY_MANNER[self.manners[initial]] if initial else ()
        links = [
            (self._numbers[f"{initial}- {place}"], IN_CLOSURE if sound == "closure" else IN_INITIAL)
            for place, sound in enumerate(sounds)
        ]
        links += [(self._numbers[f"-{final} {place}"], IN_FINAL) for place in range(FINAL_STATES)]
        if suffixed:  # it takes the place of the final's own ending
            links[-2:] = [(self._numbers["suffix"], IN_FINAL)] * 2
        return links
