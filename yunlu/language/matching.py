"""Pairing a transcript's tokens with the syllables of its given reading."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from yunlu.errors import Unusable
from yunlu.language.libraries import MissingLibrary
from yunlu.language.lookup import expected_sounds
from yunlu.language.numbers import spoken_forms
from yunlu.language.pack import Pack
from yunlu.language.spelling import narrow
from yunlu.language.tokens import Kind, Token, is_arpabet
from yunlu.language.words import characters

_BEAM = 40
_LONGEST_FOREIGN_READING = 60  # phones
# A step costs 1 for each syllable that is not what the dictionary expects, and this for each oddity.
_ODD = 0.75
_MOST_UNEXPECTED = 0.25  # of the characters, where digits or Latin words could hide a wrong count


@dataclass(frozen=True, slots=True)
class _Step:
    """Some tokens, the syllables of the reading that they take, and the step before."""

    cost: float
    tokens: int
    syllables: int
    spoken: str = ""  # the characters that a number was read as
    previous: "_Step | None" = None


def number_readings(tokens: list[Token], number: int, pack: Pack) -> list[str]:
    """The ways to read the number at that place; none if the pack has no number words."""
    if not pack.numbers:
        return []
    previous = tokens[number - 1].text if number else ""
    following = tokens[number + 1].text if number + 1 < len(tokens) and not tokens[number].after else ""
    return spoken_forms(tokens[number].text, pack.numbers, previous, following)


def spell_number(number: Token, texts: list[str], kind: Kind = Kind.CHARACTER) -> list[Token]:
    tokens = [Token(kind, text, number.start) for text in texts]
    tokens[0].before, tokens[0].spaced, tokens[-1].after = number.before, number.spaced, number.after
    return tokens


def match(tokens: list[Token], reading: list[Token], pack: Pack) -> list[Token]:
    """The tokens with the reading's sounds, numbers spelt out and suffix characters fused."""
    flexible = any(token.kind in (Kind.LETTERS, Kind.NUMBER) for token in tokens)
    if not flexible and len(tokens) == len(reading) and all(r.sound and not r.sound.suffix for r in reading):
        return [_with_reading(token, syllable) for token, syllable in zip(tokens, reading, strict=True)]
    matcher = _Matcher(tokens, reading, pack)
    # The dictionary is slow to load, so it is asked only if the plain match fails or digits need it.
    plain = not any(token.kind is Kind.NUMBER for token in tokens)
    if plain and (steps := matcher.search(lenient=False)):
        return matcher.apply(steps)
    if flexible:
        with suppress(MissingLibrary):
            matcher.consult_dictionary()
        if (steps := matcher.search(lenient=True)) and matcher.plausible(steps):
            return matcher.apply(steps)
    raise _mismatch_error(tokens, reading, pack)


def no_syllable(token: Token, pack: Pack) -> Unusable:
    return Unusable(f"{token.text[:40]} is no {pack.name} syllable")


def _mismatch_error(tokens: list[Token], reading: list[Token], pack: Pack) -> Unusable:
    if strays := unparsed(reading, tokens):
        return no_syllable(strays[0], pack)
    written = sum(token.kind in (Kind.CHARACTER, Kind.ROMANISED) for token in tokens)
    others = " besides its digits and Latin words" if written < len(tokens) else ""
    spoken = sum(syllable.sound is not None for syllable in reading)
    counts = f"the text has {written} characters{others}, but the reading has {spoken} syllables"
    fused = next((syllable.text for syllable in reading if syllable.sound and syllable.sound.suffix), "")
    return Unusable(f"{counts}, of which {fused} may stand for two characters" if fused else counts)


def unparsed(reading: list[Token], tokens: list[Token]) -> list[Token]:
    """The parts of a reading that are no syllable, and that no foreign word or number accounts for."""
    others = {_key(token) for token in tokens if token.kind in (Kind.LETTERS, Kind.NUMBER)}
    return [
        r for r in reading if not r.sound and _key(r) not in others and not (others and is_arpabet(r.text))
    ]


def _key(token: Token) -> str:
    return narrow(token.text).lower()


def _with_reading(token: Token, syllable: Token) -> Token:
    token.sound, token.joined = syllable.sound, syllable.joined
    token.neutral = token.neutral or syllable.neutral
    return token


class _Matcher:
    """A beam search over how many syllables each token takes."""

    def __init__(self, tokens: list[Token], reading: list[Token], pack: Pack) -> None:
        self.tokens, self.reading, self.pack = tokens, reading, pack
        self.forms = {
            n: number_readings(tokens, n, pack) for n, t in enumerate(tokens) if t.kind is Kind.NUMBER
        }
        self.expected: dict[int, str] = {}
        self.numerals: dict[str, str] = {}  # each number word's spelling

    def consult_dictionary(self) -> None:
        places = [n for n, token in enumerate(self.tokens) if token.kind is Kind.CHARACTER]
        sounds = expected_sounds(characters([self.tokens[n] for n in places]), self.pack)
        self.expected = {n: sound.spelling for n, sound in zip(places, sounds, strict=True) if sound}
        if self.forms and (words := self.pack.numbers):
            spoken = "".join(form for forms in self.forms.values() for form in forms)
            for character in dict.fromkeys(words.digits + words.powers + words.pair + words.others + spoken):
                if sound := expected_sounds(character, self.pack)[0]:
                    self.numerals[character] = sound.spelling

    def search(self, lenient: bool) -> list[_Step]:
        reached: list[dict[int, _Step]] = [{} for _ in range(len(self.tokens) + 2)]
        reached[0][0] = _Step(0.0, 0, 0)
        for number in range(len(self.tokens)):
            for at, last in sorted(reached[number].items(), key=lambda item: item[1].cost)[:_BEAM]:
                for step in self._steps(number, at, lenient):
                    rivals, cost = reached[number + step.tokens], last.cost + step.cost
                    if at + step.syllables not in rivals or cost < rivals[at + step.syllables].cost:
                        rivals[at + step.syllables] = _Step(
                            cost, step.tokens, step.syllables, step.spoken, last
                        )
            reached[number] = {}
        steps, end = [], reached[len(self.tokens)].get(len(self.reading))
        while end and end.previous:
            steps.append(end)
            end = end.previous
        return steps[::-1]

    def _steps(self, number: int, at: int, lenient: bool) -> Iterator[_Step]:
        kind = self.tokens[number].kind
        if kind is Kind.LETTERS:
            yield from self._foreign_steps(self.tokens[number], at, lenient)
        elif kind is Kind.NUMBER:
            yield from self._number_steps(number, at)
        elif at < len(self.reading) and (sound := self.reading[at].sound):
            cost = float(self._unexpected(number, at))
            following = self.tokens[number + 1].text if number + 1 < len(self.tokens) else ""
            if sound.suffix and following and following in self.pack.speller.suffixes[sound.suffix]:
                yield _Step(cost, 2, 1)
                # The suffix character may have a syllable of its own after all, but only its own.
                own = self.reading[at + 1].sound if at + 1 < len(self.reading) else None
                if not (own and own.final.endswith(sound.suffix)):
                    return
            yield _Step(cost, 1, 1)

    def _unexpected(self, number: int, at: int) -> bool:
        sound = self.reading[at].sound
        return bool(sound and self.expected.get(number, sound.spelling) not in (sound.spelling, sound.stem))

    def _foreign_steps(self, token: Token, at: int, lenient: bool) -> Iterator[_Step]:
        yield _Step(0.0, 1, 0)
        cost = 0.0
        for count, item in enumerate(self.reading[at : at + _LONGEST_FOREIGN_READING], 1):
            if not (is_arpabet(item.text) or _key(item) in _key(token)):
                if not lenient:
                    return
                cost += _ODD  # read as Chinese syllables, or in some other notation
            yield _Step(cost, 1, count)

    def _number_steps(self, number: int, at: int) -> Iterator[_Step]:
        token, forms = self.tokens[number], self.forms[number]
        if at < len(self.reading) and _key(self.reading[at]) == _key(token):
            yield _Step(0.0, 1, 1)  # the reading has the digits too
        yield _Step(2 * _ODD, 1, 0)  # the reading leaves it out
        numeral_of = {spelling: character for character, spelling in reversed(self.numerals.items())}
        heard: list[str] = []
        for syllable in self.reading[at : at + 3 * len(token.text) + 3]:
            if not syllable.sound:
                return
            heard.append(syllable.sound.spelling)
            for form in (form for form in forms if len(form) == len(heard)):
                pairs = [(c, s, self.numerals.get(c, s) == s) for c, s in zip(form, heard, strict=True)]
                words = [c if same else numeral_of.get(s, "") for c, s, same in pairs]
                spoken = "".join(words) if all(words) else ""
                yield _Step(_ODD * sum(not same for *_, same in pairs), 1, len(heard), spoken)
            if all(spelling in numeral_of for spelling in heard):
                yield _Step(_ODD, 1, len(heard), "".join(numeral_of[spelling] for spelling in heard))
            else:
                yield _Step(_ODD * (len(heard) + 1), 1, len(heard))

    def _walk(self, steps: list[_Step]) -> Iterator[tuple[_Step, int, int]]:
        number = at = 0
        for step in steps:
            yield step, number, at
            number, at = number + step.tokens, at + step.syllables

    def plausible(self, steps: list[_Step]) -> bool:
        checked = [self._unexpected(n, at) for _, n, at in self._walk(steps) if n in self.expected]
        # One other reading of a character is no sign of a slip, if nothing is left unspoken.
        return sum(checked) <= max(_MOST_UNEXPECTED * len(checked), all(step.syllables for step in steps))

    def apply(self, steps: list[_Step]) -> list[Token]:
        result = []
        for step, number, at in self._walk(steps):
            token, syllables = self.tokens[number], self.reading[at : at + step.syllables]
            if token.kind is Kind.NUMBER and not syllables:
                result.append(replace(token, kind=Kind.LETTERS))
            elif token.kind is Kind.NUMBER and syllables[0].sound:
                texts = list(step.spoken) or [syllable.text for syllable in syllables]
                spelt = spell_number(token, texts, Kind.CHARACTER if step.spoken else Kind.ROMANISED)
                result += map(_with_reading, spelt, syllables)
            elif token.kind in (Kind.NUMBER, Kind.LETTERS):
                result.append(token)
            else:
                if step.tokens == 2:
                    suffix = self.tokens[number + 1]
                    token = replace(token, text=token.text + suffix.text, after=token.after + suffix.after)
                result.append(_with_reading(token, syllables[0]))
        return result
