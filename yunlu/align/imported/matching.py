"""Which words or phones of an alignment belong to which syllables: the cheapest pairing, in order."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from yunlu.align.imported.labels import Kind, distance, plain_letters, read_label, tends_to_open
from yunlu.formats.textgrid import Interval
from yunlu.language.sentence import Sentence, Syllable

# Costs are in the units of `labels.distance`: 1 is one wrong consonant.
_BEAM_WIDTH, _BEAM_COST = 40, 4.0
_IN_UNKNOWN = 0.6  # a syllable inside an unknown word
_IN_SILENCE = 1.5  # a syllable inside plain silence, which is how some lexicons spell an unknown word
_NOISE = 1.0  # an unknown word that holds no syllable
_ACROSS_BOUNDARY = 2.0  # a syllable across a pause or the start of a word
_FUSED = 1.5  # a syllable with no initial that the aligner took for a part of the one before
_ODD_NUCLEUS = 0.5  # a syllable with no tone-bearing phone, or two
_ODD_END = 0.4  # a syllable that ends in what is likelier the start of the next
_OTHER_CHARACTER = 0.6  # such as the traditional form of a simplified one
_FOREIGN_SPELLING = 0.3  # weight of a foreign word's letters, which say little of its phones

_MAX_PHONES, _MAX_FOREIGN_PHONES, _MAX_WORD_SYLLABLES = 6, 24, 64
_MIN_SYLLABLE_SECONDS = 0.06


class Pairing(NamedTuple):
    """Intervals `begin` to `stop` hold `count` syllables from `first`."""

    begin: int
    stop: int
    first: int
    count: int  # type: ignore[assignment]
    cost: float


class Match(NamedTuple):
    pairings: list[Pairing]
    cost: float  # infinite, with no pairings, where the two cannot be paired


def match_phones(phones: Sequence[Interval], sentence: Sentence) -> Match:
    sounds = [read_label(phone.label) for phone in phones]
    # Some phone sets mark the tone on no phone, and some on several in a syllable.
    spoken = [sound.toned for sound in sounds if sound.kind is Kind.SPEECH]
    tones_mark_nuclei = len(spoken) / _MAX_PHONES <= sum(spoken) <= 1.5 * len(sentence)
    spellings = [_spellings(syllable) for syllable in sentence]

    def pair(begin: int, first: int, exact: bool) -> Iterator[Pairing]:
        foreign, own = sentence[first].foreign, spellings[first]
        fuses = first + 1 < len(sentence) and not sentence[first + 1].initial
        letters, crossings, nuclei = "", 0.0, 0
        for stop, sound in enumerate(
            sounds[begin : begin + (_MAX_FOREIGN_PHONES if foreign else _MAX_PHONES)], begin + 1
        ):
            if sound.kind is Kind.UNKNOWN:
                return
            if sound.starts_word and stop > begin + 1:
                crossings += _ACROSS_BOUNDARY * (_FOREIGN_SPELLING if foreign else 1)
            letters += sound.letters
            nuclei += sound.toned and tones_mark_nuclei
            if nuclei > 2 and not foreign:
                return
            if sound.kind is Kind.SILENCE or (exact and letters not in own):
                continue
            cost = 0.0 if letters in own else min(distance(letters, spelling) for spelling in own)
            if foreign:
                yield Pairing(begin, stop, first, 1, crossings + _FOREIGN_SPELLING * cost)
                continue
            cost += _ODD_NUCLEUS * (tones_mark_nuclei and nuclei != 1)
            cost += _ODD_END * tends_to_open(sound, tones_mark_nuclei)
            yield Pairing(begin, stop, first, 1, crossings + cost)
            if cost and fuses:
                both = own[0] + spellings[first + 1][0]
                yield Pairing(begin, stop, first, 2, crossings + _FUSED + distance(letters, both))

    # Most phone sets spell a syllable as the pack does. Nothing beats no cost, and that search is quick.
    match = _search(phones, sentence, partial(pair, exact=True), 0.0)
    return _search(phones, sentence, partial(pair, exact=False), _BEAM_COST) if match.cost else match


def match_words(words: Sequence[Interval], sentence: Sentence) -> Match:
    """A word's label may be the transcript's characters, or its reading."""
    texts = [_characters(syllable.text) for syllable in sentence]

    def pair(begin: int, first: int) -> Iterator[Pairing]:
        label = words[begin].label
        characters, letters = _characters(label), read_label(label).letters
        text = spelling = ""
        for count, syllable in enumerate(sentence[first : first + _MAX_WORD_SYLLABLES], 1):
            text += texts[first + count - 1]
            spelling += _spellings(syllable)[0]
            if characters == text:
                yield Pairing(begin, begin + 1, first, count, 0.0)
            elif letters and max(letters) < "\u0250":  # Latin
                if len(spelling) > len(letters) + 2:
                    return
                yield Pairing(begin, begin + 1, first, count, distance(letters, spelling))
            elif len(text) > len(characters):
                return
            elif len(text) == len(characters):
                others = sum(ours != theirs for ours, theirs in zip(text, characters, strict=True))
                yield Pairing(begin, begin + 1, first, count, _OTHER_CHARACTER * others)

    return _search(words, sentence, pair, _BEAM_COST)


def onset_length(phones: Sequence[Interval], syllable: Syllable) -> int:
    """How many of a syllable's phones are its initial; 0 where it has no phone of its own."""
    sounds = [read_label(phone.label) for phone in phones]
    initial, final = plain_letters(syllable.initial), plain_letters(syllable.final + syllable.suffix)

    def cost(length: int) -> float:
        onset, rest = (
            "".join(sound.letters for sound in part) for part in (sounds[:length], sounds[length:])
        )
        return distance(onset, initial) + distance(rest, final)

    return min([*range(1, len(sounds)), 0], key=cost)


def _spellings(syllable: Syllable) -> tuple[str, ...]:
    """Phone sets follow either the standard spelling or the initial and final."""
    if syllable.foreign:
        return (plain_letters(syllable.text),)
    parts = plain_letters(syllable.initial) + plain_letters(syllable.final + syllable.suffix)
    return plain_letters(syllable.spelling), parts


def _characters(label: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKC", label).lower()))


def _search(
    intervals: Sequence[Interval],
    sentence: Sentence,
    pair: Callable[[int, int], Iterable[Pairing]],
    margin: float,
) -> Match:
    """Beam search over syllables. `pair(begin, first)` offers what speech from interval `begin` may hold."""
    kinds = [read_label(interval.label).kind for interval in intervals]
    n_syllables = len(sentence)

    def moves(begin: int, first: int) -> Iterator[Pairing]:
        passed = 0.0
        for index in range(begin, len(intervals)):
            if kinds[index] is Kind.SPEECH:
                for move in pair(index, first):
                    yield move._replace(cost=move.cost + passed) if passed else move
                return
            each = _IN_UNKNOWN if kinds[index] is Kind.UNKNOWN else _IN_SILENCE
            room = int((intervals[index].end - intervals[index].start) / _MIN_SYLLABLE_SECONDS)
            room = max(room, kinds[index] is Kind.UNKNOWN)
            cost = passed
            for count, syllable in enumerate(sentence[first : first + min(room, _MAX_WORD_SYLLABLES)], 1):
                cost += each * (_FOREIGN_SPELLING if syllable.foreign else 1)  # lexicons often lack these
                yield Pairing(index, index + 1, first, count, cost)
            passed += _NOISE * (kinds[index] is Kind.UNKNOWN)

    # best[s][i]: the least cost of s syllables in i intervals, the last pairing, and the i before it.
    best: list[dict[int, tuple[float, Pairing | None, int]]] = [{} for _ in range(n_syllables + 1)]
    best[0][0] = (0.0, None, 0)
    for first in range(n_syllables):
        beam = sorted((state[0], used) for used, state in best[first].items())[:_BEAM_WIDTH]
        best[first] = {used: best[first][used] for cost, used in beam if cost <= beam[0][0] + margin}
        for used, (cost, _, _) in best[first].items():
            for move in moves(used, first):
                column = best[first + move.count]
                if move.stop not in column or cost + move.cost < column[move.stop][0]:
                    column[move.stop] = (cost + move.cost, move, used)

    endings = [
        (cost + _NOISE * kinds[used:].count(Kind.UNKNOWN), used)
        for used, (cost, _, _) in best[-1].items()
        if Kind.SPEECH not in kinds[used:]
    ]
    if not endings:
        return Match([], math.inf)
    total, used = min(endings)
    pairings = []
    _, last, used = best[-1][used]
    while last is not None:
        pairings.append(last)
        _, last, used = best[last.first][used]
    return Match(pairings[::-1], total)
