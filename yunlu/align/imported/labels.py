"""What a label from another aligner says, whatever its phone set.

Nothing here knows a language: only aligners' conventions, and which Latin and IPA letters sound alike.
"""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple


class Kind(Enum):
    SPEECH = "speech"
    SILENCE = "silence"
    UNKNOWN = "unknown"  # a word that the aligner's lexicon lacked


class Sound(NamedTuple):
    kind: Kind
    letters: str  # as `plain_letters` gives them
    toned: bool  # bears a tone or stress mark, whichever: so it is a syllable's nucleus
    starts_word: bool


_SILENCE = re.compile(  # punctuation and `#` marks stand for pauses too
    r"sil[bev]?|sp[0-9l]?|pau|eps|silence|sent-(start|end)|/s|nsn|noise|br|breath|#[0-9]|[^\w@&%>^]*|_"
)
_UNKNOWN = re.compile(r"spn|unk|oov|spoken_noise|bracketed|[0-9][0-9.,:%]*")  # digits hide how they were read
_WORD_POSITION = re.compile(r"(.+)_([BIES])")
_TRIPHONE = re.compile(r"[^-+]+-([^-+]+)\+[^-+]+")
_TONE_MARK = re.compile("[0-9˥-˩\u0300\u0301\u0302\u0304\u030c\u030d]")
_SIBILANT = re.compile("[tdʈɖ]?([szcʂʐɕʑʃʒ])h?")  # one sound, however many letters spell it
_ASCII_VOWELS = "@&%>^"  # of phone sets such as SAMPA
_VOWELS = "aeiouyvɑɐæɛəɚɤɘɵœøɔɒʌɪɨɿʅʊɯʉʏ" + _ASCII_VOWELS
_GLIDES = "jwɥ"
_OFTEN_UNWRITTEN = _VOWELS + _GLIDES + "hʔrɻ"
# Letters that one spelling or another uses for the same sound.
_ALIKE = (
    *("bp", "dtʈɖ", "gkɡ", "fv", "hxχɦ", "hʔ", "nŋɲȵ", "lʎɭ", "rɻɹʐɚ", "szcxjqʂʐɕʑʃʒ"),
    *("ijyɪɨɿʅ%", "uwoʊ", "uvyɥʏ", "aɑɐæ@", "eɛəɚɤɘɵœø&^", "oɔɒɤə>"),
)


@lru_cache(maxsize=1 << 14)
def read_label(label: str) -> Sound:
    label, position = label.strip(), ""
    if match := _WORD_POSITION.fullmatch(label):
        label, position = match.groups()
    if match := _TRIPHONE.fullmatch(label):
        label = match[1]
    name = label.lower().strip("<>[]{}!") if len(label) > 1 else label.lower()
    if _UNKNOWN.fullmatch(name):
        return Sound(Kind.UNKNOWN, "", False, True)
    if _SILENCE.fullmatch(name) or label.lower() == "<s>":
        # Kaldi gives silence a word position only where it stands for a word.
        return Sound(Kind.UNKNOWN if position else Kind.SILENCE, "", False, True)
    toned = bool(_TONE_MARK.search(unicodedata.normalize("NFKD", label)))
    return Sound(Kind.SPEECH, plain_letters(label), toned, position in ("B", "S"))


@lru_cache(maxsize=1 << 14)
def plain_letters(text: str) -> str:
    """Lower case, with no marks or doubling, and one letter for a digraph that is one sound."""
    text = unicodedata.normalize("NFKD", text.replace("ʰ", "").replace("ː", "")).lower()
    text = re.sub("[zʐɻɹ]\u0329", "ɨ", text)  # a syllabic fricative is a vowel
    text = "".join(letter for letter in text if letter.isalpha() or letter in _ASCII_VOWELS)
    return _SIBILANT.sub(r"\1", re.sub(r"(.)\1+", r"\1", text)).replace("ng", "ŋ")


def tends_to_open(sound: Sound, tones_mark_nuclei: bool) -> bool:
    """Whether a phone sooner starts a syllable than ends one: a glottal stop, or a dummy like `ii`."""
    return sound.letters == "ʔ" or (tones_mark_nuclei and not sound.toned and sound.letters[:1] in _VOWELS)


@lru_cache(maxsize=1 << 17)
def distance(first: str, second: str) -> float:
    """Edit distance between two runs of plain letters, in which unrelated consonants differ by 1."""
    row = [0.0]
    for other in second:
        row.append(row[-1] + _omission(other))
    for letter in first:
        above, omission = row, _omission(letter)
        row = [above[0] + omission]
        for index, other in enumerate(second):
            row.append(
                min(
                    above[index] + _substitution(letter, other),
                    above[index + 1] + omission,
                    row[index] + _omission(other),
                )
            )
    return row[-1]


def _omission(letter: str) -> float:
    return 0.4 if letter in _OFTEN_UNWRITTEN else 0.8


@lru_cache(maxsize=1 << 12)
def _substitution(first: str, second: str) -> float:
    if first == second:
        return 0.0
    if any(first in group and second in group for group in _ALIKE):
        return 0.15
    vocalic = [letter in _VOWELS + _GLIDES for letter in (first, second)]
    return 0.5 if all(vocalic) else 1.5 if any(vocalic) else 1.0
