"""Runs of letters as syllables: ni3hao3, nǐhǎo, xi'an, To-siā--lí."""

import re
import unicodedata
from dataclasses import replace

from yunlu.language.spelling import Sound, Speller, narrow, normal_form
from yunlu.language.tokens import Kind, Token

_ARPABET = re.compile(
    "(?:A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]?|[CDSTZJH]H|NG|[BDFGKLMNPRSTVWYZ]",
)
_LONGEST_SYLLABLE = 12
_LONGEST_RUN = 400
Pieces = list[tuple[str, Sound]]


def is_arpabet(text: str) -> bool:
    return _ARPABET.fullmatch(text) is not None


def shows_tone(text: str, speller: Speller) -> bool:
    """Whether letters look meant as a syllable, by a tone mark or a number after lower case."""
    marked = any(c in speller.tone_marks for c in unicodedata.normalize("NFD", text))
    return marked or (not text.isupper() and bool(re.fullmatch(r"[^A-Z\d]+\d[\d*-]*", normal_form(text))))


def spell_out(tokens: list[Token], speller: Speller, among_characters: bool = False) -> list[Token]:
    """The tokens, with each run of letters that spells syllables replaced by them."""
    result: list[Token] = []
    for number, token in enumerate(tokens):
        if token.kind is not Kind.LETTERS or (among_characters and _is_unit(tokens, number)):
            result.append(token)
        elif result and (fused := _fused(result[-1], token, speller)):
            result[-1] = fused
        elif (pieces := split_run(token.text, speller)) and not (
            _looks_foreign(token, pieces, speller) if among_characters else _among_phones(tokens, number)
        ):
            result += _as_tokens(token, pieces)
        else:
            result.append(token)
    return result


def split_run(run: str, speller: Speller) -> Pieces | None:
    if sound := speller.parse(run):
        return [(run, sound)]
    if len(run) > _LONGEST_RUN:
        return None
    pieces: Pieces = []
    # An apostrophe or a tone number always ends a syllable.
    for part in re.findall(r"[^'’\d⁰¹²³⁴-⁹]+[\d⁰¹²³⁴-⁹⁻*-]*['’]?", run):
        letters = part.rstrip("'’")
        if sound := speller.parse(letters):
            pieces.append((part, sound))
        elif not letters[-1].isdigit() and (found := _split_accented(letters, speller)):
            pieces += [*found[:-1], (found[-1][0] + part[len(letters) :], found[-1][1])]
        else:
            return None
    toned = any(sound.marked for _, sound in pieces) or not speller.needs_tones
    return pieces if toned and "".join(text for text, _ in pieces) == run else None


def _split_accented(run: str, speller: Speller) -> Pieces | None:
    """The fewest syllables that make up `run`. A bare final starts one only if the accents demand it."""
    best: dict[int, tuple[tuple[int, int], Pieces]] = {len(run): ((0, 0), [])}
    for start in reversed(range(len(run))):
        if unicodedata.combining(run[start]):
            continue
        for end in range(min(len(run), start + _LONGEST_SYLLABLE), start, -1):
            if end not in best or not (sound := speller.parse(run[start:end])):
                continue
            (count, bare), rest = best[end]
            if rest and (following := rest[0][1]).stem == following.final:
                if not (sound.marked and following.marked):
                    continue
                bare += 1
            if start not in best or (count + 1, bare) < best[start][0]:
                best[start] = (count + 1, bare), [(run[start:end], sound), *rest]
    return best[0][1] if 0 in best else None


def _as_tokens(run: Token, pieces: Pieces) -> list[Token]:
    if len(pieces) == 1:
        run.kind, run.sound = Kind.ROMANISED, pieces[0][1]
        return [run]
    tokens, start = [], run.start
    for text, sound in pieces:
        bare = text.rstrip("'’")
        tokens.append(Token(Kind.ROMANISED, bare, start, after=text[len(bare) :], joined=True, sound=sound))
        start += len(text)
    tokens[0] = replace(
        run, kind=Kind.ROMANISED, text=tokens[0].text, after=tokens[0].after, sound=pieces[0][1]
    )
    tokens[-1].after = run.after
    return tokens


def _fused(left: Token, token: Token, speller: Speller) -> Token | None:
    """Dictionaries write a suffix as a syllable of its own: wan2 r5."""
    suffix = token.text.rstrip("0123456789")
    if suffix not in speller.suffixes or not left.sound or left.sound.suffix or left.after.strip(" -"):
        return None
    sound = replace(left.sound, spelling=left.sound.spelling + suffix, suffix=suffix)
    return replace(left, text=left.text + suffix, after=token.after, sound=sound)


def _is_unit(tokens: list[Token], number: int) -> bool:
    """The m² of 80m² is not the syllable m2."""
    after_number = number > 0 and tokens[number - 1].kind is Kind.NUMBER and not tokens[number - 1].after
    return after_number and re.fullmatch("[a-z][23]", normal_form(tokens[number].text)) is not None


def _among_phones(tokens: list[Token], number: int) -> bool:
    """ER0 and M spell syllables too, but not beside other ARPAbet phones."""
    if not tokens[number].text.isupper() or not is_arpabet(tokens[number].text):
        return False
    near = tokens[max(number - 1, 0) : number + 2]
    return any(
        "/" in token.before + token.after or (token is not tokens[number] and is_arpabet(token.text))
        for token in near
    )


def _looks_foreign(token: Token, pieces: Pieces, speller: Speller) -> bool:
    """Among characters, A4, "he" and "café" are foreign words, and hao3 and ê are syllables."""
    if narrow(token.text).isascii() and not token.text.islower():
        return True
    unmarked = [
        sound for _, sound in pieces if not sound.marked and sound.tone in ("", *speller.neutral_tones)
    ]
    return bool(unmarked)
