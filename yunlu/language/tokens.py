"""Cutting a transcript into characters, numbers and runs of letters, with the punctuation around each.

A run of letters is cut further where it spells syllables: ni3hao3, nǐhǎo, xi'an, To-siā--lí.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum, auto

from yunlu.language.spelling import Sound, Speller, narrow, normal_form

# Private-use characters count too: older Taiwanese and Hakka fonts keep their rare characters there.
_HAN = "\u3005\u3007\u2e80-\u2fdf\u3400-\u4dbf\u4e00-\u9fff\ue000-\ufaff\U00020000-\U0003ffff"
_LETTER = rf"(?:[^\W\d_{_HAN}]|[\u0300-\u036f\u02d9\u02ea\u02eb])"
_INSIDE = (
    rf"[0-9⁻]|(?<=[0-9])[*-](?=[0-9])|['’](?={_LETTER})"
    rf"|(?<=[A-Za-z])(?::(?=[0-9a-z])|[.&](?=[A-Za-z]))|(?<=[^\d])·(?![{_HAN}])"
)
_CHARACTER = rf"[{_HAN}][\ufe00-\ufe0f\U000e0100-\U000e01ef]?|(?<=[{_HAN}○])○"  # ○ is often typed for 〇
_UNIT = "(?<=[0-9])(?:[℃℉‰]|°[CF]?)"  # spoken, so a foreign token and not punctuation
_DECIMAL = r"(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)(?:\.[0-9]+)?%?"
_NUMBER = (
    r"[0-9]{4}(?:[-/.][0-9]{1,2}){2}(?![0-9])|[0-9]{1,2}:[0-5][0-9](?![0-9])|[0-9]+/[0-9]+"
    rf"|(?:(?<![-A-Za-z0-9%])[-−])?{_DECIMAL}(?:[-~–]{_DECIMAL})?"
)
_TOKEN = re.compile(rf"({_CHARACTER})|({_NUMBER})|({_LETTER}(?:{_LETTER}|{_INSIDE})*|{_UNIT})")
_MARK = re.compile("[#＃]([0-9０-９])")
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]")
_HAS_HAN = re.compile(f"[{_HAN}]")
_HYPHENS = str.maketrans("‐‑", "--")

_ARPABET = re.compile(
    "(?:A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]?|[CDSTZJH]H|NG|[BDFGKLMNPRSTVWYZ]",
)
_LONGEST_SYLLABLE = 12
_LONGEST_RUN = 400
Pieces = list[tuple[str, Sound]]


class Kind(Enum):
    CHARACTER = auto()
    NUMBER = auto()
    LETTERS = auto()  # what stays so to the end is a foreign token
    ROMANISED = auto()  # letters that turned out to spell a syllable


@dataclass(slots=True)
class Token:
    """A piece of a transcript, which the reader's steps fill in until it is a syllable."""

    kind: Kind
    text: str
    start: int  # in the text without its # marks
    before: str = ""
    after: str = ""
    spaced: bool = False  # white space parts it from the token before
    joined: bool = False  # its romanisation is hyphenated to the one before, or run together with it
    neutral: bool = False  # written after the pack's neutral prefix
    sound: Sound | None = None
    looked_up: bool = False


def has_characters(text: str) -> bool:
    return _HAS_HAN.search(text) is not None


def strip_marks(text: str) -> tuple[str, list[tuple[int, int]]]:
    """The text without its # marks, and each mark's place in that text and level. #0 is no mark."""
    pieces = _MARK.split(_INVISIBLE.sub("", text))
    marks, place = [], 0
    for piece, level in zip(pieces[::2], pieces[1::2], strict=False):
        place += len(piece)
        if int(level):
            marks.append((place, int(level)))
    return "".join(pieces[::2]), marks


def unmarked_places(text: str) -> list[int]:
    """Where each character that `strip_marks` keeps stands in `text`."""
    visible = [place for place, character in enumerate(text) if not _INVISIBLE.match(character)]
    marks = {place for mark in _MARK.finditer(_INVISIBLE.sub("", text)) for place in range(*mark.span())}
    return [place for index, place in enumerate(visible) if index not in marks]


def tokenise(text: str, neutral_prefix: str = "") -> list[Token]:
    """The tokens of a text without marks. White space is kept only where letters need it."""
    tokens: list[Token] = []
    end, quotes = 0, 0
    kinds = (Kind.CHARACTER, Kind.NUMBER, Kind.LETTERS)
    for match in _TOKEN.finditer(narrow(text)):
        token = Token(kinds[(match.lastindex or 1) - 1], text[match.start() : match.end()], match.start())
        if gap := text[end : match.start()]:
            _share_gap(gap, tokens[-1] if tokens else None, token, quotes, neutral_prefix)
            quotes += gap.count('"')
        tokens.append(token)
        end = match.end()
    if tokens:
        tokens[-1].after = "".join(text[end:].split())
    return tokens


def _share_gap(gap: str, left: Token | None, right: Token, quotes: int, neutral_prefix: str) -> None:
    plain = narrow(gap).translate(_HYPHENS)
    right.spaced = any(map(str.isspace, gap))
    right.joined = left is not None and plain in ("-", neutral_prefix)
    right.neutral = bool(neutral_prefix) and plain.rstrip().endswith(neutral_prefix)
    if left is None:
        right.before = "".join(gap.split())
        return
    gap = re.sub(r"\s+", " " if left.kind is right.kind is Kind.LETTERS else "", gap)
    cut = len(gap)
    while cut and (
        unicodedata.category(gap[cut - 1]) in ("Ps", "Pi")
        or (gap[cut - 1] == '"' and (quotes + gap.count('"', 0, cut)) % 2)
    ):
        cut -= 1
    left.after, right.before = gap[:cut], gap[cut:]


def is_arpabet(text: str) -> bool:
    return _ARPABET.fullmatch(text) is not None


def shows_tone(text: str, speller: Speller) -> bool:
    """Whether letters look meant as a syllable, by a tone mark or a number after lower case."""
    marked = any(c in speller.tone_marks for c in unicodedata.normalize("NFD", text))
    return marked or (not text.isupper() and bool(re.fullmatch(r"[^A-Z\d]+\d[\d*-]*", normal_form(text))))


def split_syllables(tokens: list[Token], speller: Speller, among_characters: bool = False) -> list[Token]:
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
