"""Cutting a transcript into characters, runs of letters and numbers, with the punctuation around each."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

from yunlu.language.spelling import Sound, narrow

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


def scan(text: str, neutral_prefix: str = "") -> list[Token]:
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
