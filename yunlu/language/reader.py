"""From a transcript, and maybe its reading, to syllables in words.

A transcript may hold its own reading: on a second line, or after each character.
"""

import unicodedata
from bisect import bisect_left
from dataclasses import dataclass, field, replace

from yunlu.errors import Unusable
from yunlu.language.lookup import expected_sounds, look_up
from yunlu.language.matching import match, no_syllable, number_readings, spell_number
from yunlu.language.pack import Pack
from yunlu.language.sandhi import surface_tones
from yunlu.language.sentence import Marks, Sentence, Syllable
from yunlu.language.spelling import Speller
from yunlu.language.tokens import (
    Kind,
    Token,
    has_characters,
    is_arpabet,
    shows_tone,
    split_syllables,
    strip_marks,
    tokenise,
)
from yunlu.language.words import Word, characters, segment

ANY_LENGTH = 10**9  # as `max_syllables`, for a text that is yet to be cut
_MOST_CHARACTERS_A_SYLLABLE = 40  # past this, a text is too long without being read
_HIGHEST_MARK = 4

# Text that merely mixes the scripts, as Taiwanese often does, spells other words than its characters.
_LEAST_EXPECTED = 0.6
_FENCES = "|/()[]{}（）【】"


@dataclass(frozen=True)
class Transcript:
    sentence: Sentence
    marks: Marks | None
    starts: tuple[int, ...] = field(compare=False)  # of each syllable, in the text without its marks


class Reader:
    """Reads characters, romanisation or both. `spoken_readings` says that given readings include sandhi."""

    def __init__(self, pack: Pack, spoken_readings: bool = False, max_syllables: int = 2000) -> None:
        self.pack = pack
        self.spoken_readings = spoken_readings
        self.max_syllables = max_syllables

    def read(self, text: str, reading: str = "") -> Transcript:
        """Raises Unusable, with the reason, if the text or the reading cannot be read."""
        tokens, marks = self._tokens(text, reading, self.pack.speller)
        for token in tokens:
            if token.sound and not token.sound.tone:
                raise Unusable(f"the syllable {token.text} has no tone")
        if _left_toneless(tokens, self.pack.speller):
            raise Unusable("the reading has no tones: add them, or give characters without a reading")
        words = segment(tokens, self.pack)
        sentence = _sentence(words, surface_tones(words, self.pack, self.spoken_readings))
        return Transcript(sentence, _levels(tokens, marks), tuple(token.start for token in tokens))

    def read_toneless(self, text: str) -> Sentence:
        """The syllables of a text that need not give its tones. Every tone comes back empty."""
        tokens, _ = self._tokens(text, "", replace(self.pack.speller, needs_tones=False))
        sentence = _sentence(segment(tokens, self.pack), [""] * len(tokens))
        return tuple(replace(syllable, tone="") for syllable in sentence)

    def _tokens(self, text: str, reading: str, speller: Speller) -> tuple[list[Token], list[tuple[int, int]]]:
        if max(len(text), len(reading)) > _MOST_CHARACTERS_A_SYLLABLE * self.max_syllables:
            raise self._too_long()
        tokens, marks = self._scan(text, speller)
        given, reading_marks = self._scan(reading if reading != text else "", speller)
        if given and not has_characters(text) and not _same_syllables(tokens, given):
            tokens, marks, given = given, reading_marks, []
        if not tokens:
            raise Unusable(
                "the transcript is empty" if not text.strip() else "the transcript has no syllables"
            )
        self._check_length(tokens)
        if given:
            tokens = match(tokens, given, self.pack)
        elif with_readings := with_own_reading(tokens, strip_marks(text)[0], self.pack):
            tokens = with_readings
        elif not any(token.kind is Kind.CHARACTER for token in tokens):
            tokens = self._romanised(tokens)
        tokens = self._spell_numbers(tokens)
        self._check_length(tokens)
        if any(token.kind is Kind.CHARACTER and not token.sound for token in tokens):
            tokens = look_up(tokens, self.pack)
        if not any(token.sound for token in tokens):
            raise no_syllable(tokens[0], self.pack)
        _spread_neutral(tokens)
        return tokens, marks

    def _scan(self, text: str, speller: Speller) -> tuple[list[Token], list[tuple[int, int]]]:
        plain, marks = strip_marks(text)
        if stray := next((level for _, level in marks if level > _HIGHEST_MARK), None):
            raise Unusable(
                f"#{stray} is no break mark: they are #1 to #{_HIGHEST_MARK}; write a number without #"
            )
        return split_syllables(
            tokenise(plain, self.pack.neutral_prefix), speller, has_characters(plain)
        ), marks

    def _romanised(self, tokens: list[Token]) -> list[Token]:
        """With no characters to compare, letters that spell nothing are foreign unless they bear a tone."""
        result: list[Token] = []
        in_phones = False
        for token in tokens:
            foreign = token.kind is Kind.LETTERS
            if foreign and shows_tone(token.text, self.pack.speller):
                raise no_syllable(token, self.pack)
            phone = foreign and is_arpabet(token.text)
            if phone and in_phones:
                word = result[-1]
                word.text, word.after = word.text + word.after + token.before + token.text, token.after
            else:
                result.append(token)
            in_phones = phone
        return result

    def _spell_numbers(self, tokens: list[Token]) -> list[Token]:
        result = []
        for number, token in enumerate(tokens):
            if token.kind is not Kind.NUMBER:
                result.append(token)
            elif (self.pack.library or self.pack.lexicon) and (
                forms := number_readings(tokens, number, self.pack)
            ):
                result += spell_number(token, list(forms[0]))
            else:
                result.append(replace(token, kind=Kind.LETTERS))
        return result

    def _check_length(self, tokens: list[Token]) -> None:
        if len(tokens) > self.max_syllables:
            raise self._too_long()

    def _too_long(self) -> Unusable:
        return Unusable(
            f"the transcript is over the limit of {self.max_syllables} syllables (limits.utterance_syllables)"
        )


def _same_syllables(tokens: list[Token], given: list[Token]) -> bool:
    """Whether a text without characters can carry the reading; if not, the reading stands for it."""
    if any(token.kind is Kind.NUMBER for token in tokens):
        return True
    return len(tokens) == len(given) and all(token.sound for token in tokens)


def _left_toneless(tokens: list[Token], speller: Speller) -> bool:
    """A neutral tone may go unwritten, but nobody speaks several syllables in that tone alone."""
    sounds = [token.sound for token in tokens if token.sound]
    return (
        len(sounds) > 1
        and not any(token.looked_up for token in tokens)
        and all(not sound.marked and sound.tone in speller.neutral_tones for sound in sounds)
    )


def _spread_neutral(tokens: list[Token]) -> None:
    """The neutral prefix holds to the end of its word: tán--tsi̍t-ē."""
    for left, right in zip(tokens, tokens[1:], strict=False):
        right.neutral = right.neutral or (left.neutral and right.joined)


def _sentence(words: list[Word], surface: list[str]) -> Sentence:
    syllables: list[Syllable] = []
    for number, word in enumerate(words):
        for token in word.tokens:
            text = token.text if token.kind is Kind.CHARACTER else unicodedata.normalize("NFC", token.text)
            sound = token.sound
            parts = (
                (sound.spelling, sound.initial, sound.final, sound.suffix) if sound else (text, "", "", "")
            )
            tones = sound.tone if sound else "", surface[len(syllables)]
            syllables.append(Syllable(text, *parts, *tones, number, word.pos, token.before, token.after))
    return tuple(syllables)


def _levels(tokens: list[Token], marks: list[tuple[int, int]]) -> Marks | None:
    if not marks:
        return None
    starts, levels = [token.start for token in tokens], [0] * len(tokens)
    for place, level in marks:
        if (owner := bisect_left(starts, place) - 1) >= 0:
            levels[owner] = max(levels[owner], level)
    return tuple(levels)


def with_own_reading(tokens: list[Token], plain: str, pack: Pack) -> list[Token] | None:
    """The tokens of `plain`, voiced by its romanised part; None if that part is no reading of the rest."""
    kinds = [token.kind for token in tokens]
    if Kind.CHARACTER not in kinds or Kind.ROMANISED not in kinds[1:]:
        return None
    cut = len(kinds) - kinds[::-1].index(Kind.CHARACTER)
    if Kind.ROMANISED in kinds[:cut]:
        written, reading = _interleaved(tokens)
    else:
        written = [replace(token) for token in tokens[:cut]]
        written[-1].after = written[-1].after.rstrip("|/")
        reading = split_syllables(tokenise(plain[tokens[cut].start :], pack.neutral_prefix), pack.speller)
    try:
        voiced = match(written, reading, pack)
    except Unusable:
        return None
    checked = [token for token in voiced if token.kind is Kind.CHARACTER and token.sound]
    expected = expected_sounds(characters([replace(token, text=token.text[0]) for token in checked]), pack)
    agreed = sum(
        bool(sound and token.sound and sound.stem == token.sound.stem)
        for token, sound in zip(checked, expected, strict=True)
    )
    return voiced if agreed >= _LEAST_EXPECTED * len(checked) else None


def _interleaved(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    written: list[Token] = []
    reading = []
    for token in tokens:
        if token.kind is Kind.ROMANISED and written:
            reading.append(token)
            written[-1].after = written[-1].after.rstrip(_FENCES) + token.after.lstrip(_FENCES)
        else:
            written.append(replace(token, spaced=False))
    return written, reading
