"""A sentence as text: with Databaker's `#n` marks, or with commas at its breaks; and its reading."""

import re
from collections.abc import Iterable, Iterator, Sequence

from yunlu.language.pack import Pack
from yunlu.language.sentence import Sentence, Syllable
from yunlu.language.tokens import has_characters

MARKS = ("", "#1", "#2", "#3", "#4")  # by level
# Letters and digits of the scripts that put spaces between words.
_SPACED = re.compile("[0-9A-Za-z\u00c0-\u036f\u1e00-\u1eff\u207f\u3105-\u312f０-９Ａ-Ｚａ-ｚ]")
_MAJOR_PHRASE = 3  # its level
_FULL_STOP = 3  # its Pack.punctuation_level
_ELLIPSIS = re.compile(r"…+|\.{2,}")
# Unspoken signs that GPT-SoVITS, Bert-VITS2 or MeloTTS turn into a pause, or that look like a mark.
_FALSE_PAUSES = "·・•‧/／$%￥#＃"
_HYPHENS = "-‐‑－"


def marked_text(sentence: Sentence, levels: Sequence[int]) -> str:
    """Each mark stands before the punctuation."""
    pairs = zip(sentence, levels, strict=True)
    return join_syllables((s.before + s.text, MARKS[level] + s.after) for s, level in pairs)


def punctuated_text(sentence: Sentence, levels: Sequence[int], pack: Pack) -> str:
    """Punctuation that calls for a pause stands at the major breaks, and nowhere else."""
    in_characters = any(has_characters(syllable.text) for syllable in sentence)

    def without_pauses(signs: str, hyphens: bool = False) -> str:
        dropped = _FALSE_PAUSES + ("" if hyphens else _HYPHENS)
        return "".join(sign for sign in signs if sign not in dropped and not pack.punctuation_level(sign))

    def at_break(signs: str, level: int, last: bool) -> str:
        if level == _MAJOR_PHRASE and not last:
            signs = _ELLIPSIS.sub(",", signs)
        strengths = [pack.punctuation_level(sign) for sign in signs]
        if _FULL_STOP in strengths or (last and not any(strengths)):
            pairs = zip(signs, strengths, strict=True)
            return "".join(s if strength == _FULL_STOP else without_pauses(s) for s, strength in pairs)
        # The comma takes the place of the user's own sign, which may be inside a closing quote.
        place = next((index for index, strength in enumerate(strengths) if strength), len(signs))
        left, right = without_pauses(signs[:place]).strip(), without_pauses(signs[place:]).strip()
        return f"{left}，{right}" if in_characters else f"{left},{right} "

    pieces = []
    for index, (syllable, level) in enumerate(zip(sentence, levels, strict=True)):
        last = index == len(sentence) - 1
        if last or level >= _MAJOR_PHRASE:
            after = at_break(syllable.after, level, last)
        else:
            # Hyphens join romanised syllables, but between characters they are a dash.
            joins = not has_characters(syllable.text) and not pack.punctuation_level(syllable.after)
            after = without_pauses(syllable.after, hyphens=joins)
        pieces.append((without_pauses(syllable.before) + syllable.text.replace("#", ""), after))
    return join_syllables(pieces)


def prosodic_words(sentence: Sentence, levels: Sequence[int]) -> Iterator[tuple[Sentence, int]]:
    """Each word's syllables, and the level after it."""
    first = 0
    for stop, level in enumerate(levels, 1):
        if level or stop == len(levels):
            yield sentence[first:stop], level
            first = stop


def join_syllables(pieces: Iterable[tuple[str, str]]) -> str:
    """Joins texts, each with what follows it. Romanised neighbours get a space, unless hyphenated."""
    parts: list[str] = []
    last = ""
    for text, tail in pieces:
        runs_together = _SPACED.match(last[-1:]) and _SPACED.match(text)
        lengthens_a_mark = text[:1].isdigit() and parts and parts[-1][-1:].isdigit()
        parts.append(" " + text + tail if runs_together or lengthens_a_mark else text + tail)
        last = "" if tail[-1:].isspace() or tail.endswith((*_HYPHENS, "，")) else text
    return "".join(parts).strip()


def spoken(syllable: Syllable) -> str:
    """Its reading after sandhi. A foreign token is one word in capitals, which no reading is."""
    if syllable.foreign:
        return "".join(syllable.spelling.upper().split())
    return syllable.spelling + syllable.surface_tone
