"""Sentences as flat arrays of small integers, which is how the models see text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from yunlu.arrays import Bools, Ints, offsets_of
from yunlu.errors import YunluError
from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence
from yunlu.language.tokens import has_characters


@dataclass(frozen=True)
class Coded:
    """One row a syllable. A foreign token has no initial, and the last tone, final and final class."""

    offsets: Ints  # sentence s holds rows offsets[s] to offsets[s + 1]
    tone: Ints  # the surface tone's place in pack.tones
    initial: Ints
    final: Ints
    base: Ints  # initial * n_finals + final
    initial_class: Ints  # a foreign token has a class of its own, the last
    final_class: Ints
    suffixed: Bools
    word_position: Ints  # from 0
    word_length: Ints
    word_end: Bools
    punctuation: Ints  # the level of what follows
    leans_left: Bools  # its word attaches to the one before
    leans_right: Bools
    n_tones: int
    n_initials: int
    n_finals: int
    n_bases: int
    n_initial_classes: int
    n_final_classes: int


def encode(sentences: Iterable[Sentence], pack: Pack) -> Coded:
    sentences = list(sentences)
    try:
        rows = np.fromiter(_rows(sentences, pack), np.dtype((np.int64, 11)))
    except KeyError as error:
        raise YunluError(f"the text was read with another pack: {pack.name} has no {error}") from error
    tone, initial, final, initial_class, final_class, suffixed, position, length, level, left, right = (
        np.ascontiguousarray(rows.T)
    )
    n_finals = len(pack.finals) + 1
    return Coded(
        offsets=offsets_of(map(len, sentences)),
        tone=tone,
        initial=initial,
        final=final,
        base=initial * n_finals + final,
        initial_class=initial_class,
        final_class=final_class,
        suffixed=suffixed > 0,
        word_position=position,
        word_length=length,
        word_end=position == length - 1,
        punctuation=level,
        leans_left=left > 0,
        leans_right=right > 0,
        n_tones=len(pack.tones) + 1,
        n_initials=len(pack.initials),
        n_finals=n_finals,
        n_bases=len(pack.initials) * n_finals,
        n_initial_classes=len(pack.initial_classes) + 1,
        n_final_classes=len(pack.final_classes) + 1,
    )


def _rows(sentences: list[Sentence], pack: Pack) -> Iterator[tuple[int, ...]]:
    tones = {name: code for code, name in enumerate([*(tone.name for tone in pack.tones), ""])}
    initials = {name: code for code, name in enumerate(pack.initials)}
    finals = {name: code for code, name in enumerate([*pack.finals, ""])}
    initial_class = {name: c for c, members in enumerate(pack.initial_classes.values()) for name in members}
    final_class = {
        name: c for c, members in enumerate([*pack.final_classes.values(), [""]]) for name in members
    }
    for sentence in sentences:
        for _, group in groupby(sentence, key=lambda syllable: syllable.word):
            word = list(group)
            text, pos = "".join(syllable.text for syllable in word), word[0].pos
            text = text if has_characters(text) else "-".join(syllable.spelling for syllable in word)
            left, right = pack.attaches_left(text, pos), pack.attaches_right(text, pos)
            for position, syllable in enumerate(word):
                yield (
                    tones[syllable.surface_tone],
                    initials[syllable.initial],
                    finals[syllable.final],
                    len(pack.initial_classes) if syllable.foreign else initial_class[syllable.initial],
                    final_class[syllable.final],
                    bool(syllable.suffix),
                    position,
                    len(word),
                    pack.punctuation_level(syllable.after) if syllable.after else 0,
                    left,
                    right,
                )
