"""What a model may know of a syllable: named attributes, each a small integer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Ints, following, preceding
from yunlu.language.coding import Coded
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence

EDGE = -1  # an attribute of a neighbour that is not there
WORD, MINOR_PHRASE, MAJOR_PHRASE, SENTENCE = 1, 2, 3, 4  # the level of the break that ends each
UNITS = {"word": WORD, "minor": MINOR_PHRASE, "major": MAJOR_PHRASE}
ALONE, FIRST, MIDDLE, LAST = range(4)  # a syllable's place in a unit
_OF_NEIGHBOURS = ("tone", "citation", "initial", "final", "initial_class", "final_class")


@dataclass(frozen=True)
class Context:
    """One row a syllable.

    `tone` is the tone after sandhi, and `citation` that of the reading. Those two, `initial`, `final` and
    their classes also come as `previous_*` and `next_*`, which don't reach across a major phrase's end.
    Each of UNITS has `*_length`, `*_index` (from 0), `*_left` (syllables to come) and `*_place`.
    """

    attributes: dict[str, Ints]

    def __getitem__(self, name: str) -> Ints:
        return self.attributes[name]

    def __len__(self) -> int:
        return len(next(iter(self.attributes.values())))

    def rows(self, chosen: Bools | Ints) -> "Context":
        return Context({name: values[chosen] for name, values in self.attributes.items()})

    def with_states(self, states: Ints) -> "Context":
        """Adds `next_state` and `previous_state` from the coarticulation state after each syllable."""
        after = np.where(self["next_tone"] == EDGE, EDGE, states)
        return Context(self.attributes | {"next_state": after, "previous_state": np.roll(after, 1)})

    def within(self, longest: int) -> "Context":
        """As if no word were longer: a long word keeps its two ends, and shares the places between."""
        length, index = self["word_length"], self["word_index"]
        inner = 1 + (index - 1) * max(longest - 2, 0) // np.maximum(length - 2, 1)
        squeezed = np.where(index == length - 1, longest - 1, np.minimum(inner, max(longest - 2, 0)))
        index = np.where((length > longest) & (index > 0), squeezed, index)
        length = np.minimum(length, longest)
        changed = {"word_length": length, "word_index": index, "word_left": length - 1 - index}
        return Context(self.attributes | changed)


def context_of(
    sentences: Sequence[Sentence], pack: Pack, coded: Coded, levels: Ints, speakers: Sequence[int]
) -> Context:
    """`levels` holds the break after each syllable, and `speakers` a number for each sentence."""
    levels = np.array(levels, np.int64)
    levels[coded.offsets[1:] - 1] = SENTENCE
    tones = {tone.name: code for code, tone in enumerate(pack.tones)}
    attributes = {
        "tone": coded.tone,
        "citation": np.array([tones.get(s.tone, len(tones)) for each in sentences for s in each], np.int64),
        "initial": coded.initial,
        "final": coded.final,
        "initial_class": coded.initial_class,
        "final_class": coded.final_class,
        "suffixed": coded.suffixed.astype(np.int64),
        "punctuation": coded.punctuation,
        "speaker": np.repeat(np.array(speakers, np.int64), np.diff(coded.offsets)),
        "next_level": levels,
        "previous_level": np.roll(levels, 1),
    }
    phrases = unit_offsets(levels, MAJOR_PHRASE)
    for name in _OF_NEIGHBOURS:
        attributes[f"previous_{name}"] = preceding(attributes[name], phrases, EDGE)
        attributes[f"next_{name}"] = following(attributes[name], phrases, EDGE)
    for unit, level in UNITS.items():
        offsets = unit_offsets(levels, level)
        sizes = np.diff(offsets)
        length, index = np.repeat(sizes, sizes), np.arange(len(levels)) - np.repeat(offsets[:-1], sizes)
        left = length - 1 - index
        place = np.select([length == 1, index == 0, left == 0], [ALONE, FIRST, LAST], MIDDLE)
        attributes |= {f"{unit}_length": length, f"{unit}_index": index}
        attributes |= {f"{unit}_left": left, f"{unit}_place": place}
    return Context(attributes)


def unit_offsets(levels: Ints, level: int) -> Ints:
    """Where the units that end in a break of at least `level` start."""
    return np.concatenate(([0], np.flatnonzero(levels >= level) + 1))


def phonetic_answers(pack: Pack, initial: Ints, final: Ints) -> dict[str, Bools]:
    """The pack's questions. An EDGE, or a foreign token's final, answers no."""
    answers = {}
    for question in pack.questions:
        if question.initials:
            members, asked = [name in question.initials for name in pack.initials], initial
        else:
            members, asked = [name in question.finals for name in pack.finals], final
        answers[question.name] = np.array([*members, False])[asked]
    return answers


def juncture_answers(pack: Pack, context: Context) -> dict[str, Bools]:
    """Of the juncture after each syllable: the final before it and the initial after it (Shih 4.5.1)."""
    return phonetic_answers(pack, context["next_initial"], context["final"])


def position_answers(context: Context) -> dict[str, Bools]:
    """Where in its word the juncture after each syllable is (ROCLING tables 5 and 6)."""
    return {
        "two_syllable_word": context["word_length"] == 2,
        "three_syllable_word": context["word_length"] == 3,
        "first_juncture": context["word_index"] == 0,
        "last_juncture": context["word_left"] == 1,
    }
