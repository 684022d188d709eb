"""A sentence as Databaker writes it: its text with `#n` marks, and its reading."""

import re
from collections.abc import Iterable, Sequence

from yunlu.language.sentence import Sentence, Syllable

MARKS = ("", "#1", "#2", "#3", "#4")  # by level
# Letters and digits of the scripts that put spaces between words.
_SPACED = re.compile("[0-9A-Za-z\u00c0-\u036f\u1e00-\u1eff\u207f\u3105-\u312f０-９Ａ-Ｚａ-ｚ]")


def marked_text(sentence: Sentence, levels: Sequence[int]) -> str:
    """Each mark stands before the punctuation."""
    pairs = zip(sentence, levels, strict=True)
    return join_syllables((s.before + s.text, MARKS[level] + s.after) for s, level in pairs)


def join_syllables(pieces: Iterable[tuple[str, str]]) -> str:
    """Joins texts, each with what follows it. Romanised neighbours are kept apart by a space."""
    parts: list[str] = []
    last = ""
    for text, tail in pieces:
        runs_together = _SPACED.match(last[-1:]) and _SPACED.match(text)
        lengthens_a_mark = text[:1].isdigit() and parts and parts[-1][-1:].isdigit()
        parts.append(" " + text + tail if runs_together or lengthens_a_mark else text + tail)
        last = "" if tail[-1:].isspace() else text
    return "".join(parts).strip()


def spoken(syllable: Syllable) -> str:
    """Its reading after sandhi. A foreign token is one word in capitals, which no reading is."""
    if syllable.foreign:
        return "".join(syllable.spelling.upper().split())
    return syllable.spelling + syllable.surface_tone
