"""What a cell or a line holds, judged by its look alone and in no particular language."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum

from yunlu.formats.subtitles import parse_time


class Kind(Enum):
    """The values are for messages."""

    EMPTY = "nothing"
    NUMBER = "numbers"
    TIME = "times"
    PATH = "paths"
    LANGUAGE = "languages"
    SPLIT = "splits"
    GENDER = "genders"
    CHARACTERS = "characters"
    SYLLABLES = "syllables with tones"
    PHONES = "phones"
    OTHER = "names or words with no tones"


_HELD_OUT = ("test", "testing", "dev", "val", "valid", "validation", "eval", "测试集", "验证集")
SPLITS = {**dict.fromkeys(("train", "training", "训练集"), "train"), **dict.fromkeys(_HELD_OUT, "test")}

_CHARACTER = re.compile("[〇\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]")
_CODES = "zh|cn|en|ja|jp|ko|kr|yue|cmn|nan|hak|wuu|gd|sh|mix"
_LANGUAGE = re.compile(
    f"(?:all_)?(?:{_CODES})(?:[-_][a-z]{{2,4}}){{0,2}}|chinese|mandarin|cantonese|english|japanese"
    "|中文|英文|日文|普通[话話]|[汉漢粤粵国國台英日][语語]",
    re.IGNORECASE,
)
_TAG = re.compile(rf"\[(?:{_CODES.upper()}|zh|en|ja)\]|<\|[\w-]+\|>")
_GENDER = re.compile("(?:fe)?male|[男女][性声聲]?", re.IGNORECASE)
_EMOTION = re.compile(
    "neutral|happy|sad|angry|surprised?|fear(?:ful)?|disgust(?:ed)?|calm|excited|anger|joy|sadness|happiness"
    "|中[立性]|平[静靜]|[开開]心|快[乐樂]|高[兴興]|生[气氣]|[愤憤]怒|[伤傷]心|悲[伤傷]|[难難][过過]"
    "|[惊驚][喜讶訝]|吃[惊驚]|恐[惧懼]|害怕|[厌厭][恶惡]",
    re.IGNORECASE,
)
_PATH = re.compile(r"[^，。！？]*\.[A-Za-z][A-Za-z0-9]{1,7}|(?:[A-Za-z]:)?(?:[\\/][^\\/，。！？]+){2,}")
_MARK = re.compile("[#＃][0-4０-４]")
_WORD = re.compile("(?:[^\\W_]|[\u0300-\u036f:+^ˊˋˇ˙])+")
_NUMBERED = re.compile(
    "(?:(?:[^\\Waeiou\\d]{0,4}[aeiouv\u0308:]{1,4}[a-z]{0,3}|h?(?:m|ng?))(?:[1-5]{2,3}|\\d))+"
)
_MARKED = re.compile("[\u0300-\u0304\u030b-\u030dˊˋˇ˙]")
_ZHUYIN = re.compile("[ㄅ-ㄩㆠ-ㆺ]")
_IPA = re.compile("[ɐ-ʸˈˌː˥-˩→↑↓↗↘⁼]")
_CONSONANT = re.compile("[bcdfghj-np-tw-z]|[zcs]h")
_SENTENCE_SIGN = re.compile("[，。！？；,!?#]")
_PINYIN = re.compile("[A-Za-z\u00c0-\u036f:]+[0-9]?")
_LONGEST_NAME = 6  # characters
_JUDGED_LENGTH = 400


def count_characters(text: str) -> int:
    return len(_CHARACTER.findall(text))


def has_characters(text: str) -> bool:
    return _CHARACTER.search(text) is not None


def has_marks(text: str) -> bool:
    return _MARK.search(text) is not None


def without_tags(text: str) -> str:
    """VITS brackets its text with the language, as in `[ZH]你好[ZH]`, and recognisers write `<|zh|>`."""
    return _TAG.sub("", text)


def kind_of(cell: str) -> Kind:
    cell = without_tags(cell[:_JUDGED_LENGTH]).strip()
    if not cell:
        return Kind.EMPTY
    if parse_time(cell.lstrip("-")) is not None:
        return Kind.NUMBER if cell.lstrip("-").isdecimal() else Kind.TIME
    if cell.lower() in SPLITS:
        return Kind.SPLIT
    for kind, pattern in ((Kind.LANGUAGE, _LANGUAGE), (Kind.GENDER, _GENDER), (Kind.PATH, _PATH)):
        if pattern.fullmatch(cell):
            return kind
    return Kind.CHARACTERS if has_characters(cell) else _kind_of_letters(cell)


def _kind_of_letters(cell: str) -> Kind:
    words = _words(cell)
    if _IPA.search(cell) or 4 * sum(bool(_CONSONANT.fullmatch(word)) for word in words) >= len(words) > 1:
        return Kind.PHONES
    toned = sum(bool(_NUMBERED.fullmatch(word) or _MARKED.search(word)) for word in words)
    # Some romanisations leave one or two of their tones unmarked.
    return Kind.SYLLABLES if _ZHUYIN.search(cell) or (toned and 3 * toned >= len(words)) else Kind.OTHER


def _words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFD", _MARK.sub(" ", text).lower()))


def usual_kind(cells: Iterable[str]) -> Kind:
    """Of a column. Times that are whole numbers here and there are still times."""
    tally = Counter(map(kind_of, cells))
    del tally[Kind.EMPTY]
    if tally[Kind.TIME]:
        tally[Kind.TIME] += tally.pop(Kind.NUMBER, 0)
    if 3 * tally[Kind.CHARACTERS] >= tally.total() > 0:  # a list may hold other languages too
        return Kind.CHARACTERS
    return max(tally, key=tally.__getitem__, default=Kind.EMPTY)


def is_short(cells: Sequence[str]) -> bool:
    """Whether each could be a name or a word, and none a sentence."""
    return all(count_characters(cell) <= _LONGEST_NAME and not _SENTENCE_SIGN.search(cell) for cell in cells)


def are_emotions(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(_EMOTION.fullmatch(cell)) for cell in cells) > len(cells)


def has_sentence_sign(text: str) -> bool:
    return _SENTENCE_SIGN.search(text) is not None


def repeats(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    return len(set(filled)) < 0.7 * len(filled)


def is_reading_of(reading: str, text: str) -> bool:
    """Whether it has about a syllable for each character. Phones would be twice as many."""
    if kind_of(reading) is not Kind.SYLLABLES:
        return False
    syllables = sum(max(1, len(re.findall(r"\d+", word))) for word in _words(reading))
    written = count_characters(text)
    spelt_out = 2 * len(re.findall("[0-9A-Za-z]", _MARK.sub("", text)))
    least = written / (2 if re.search(r"\d", reading) else 4)  # tone marks let syllables join into words
    return least <= syllables <= 1.4 * written + spelt_out


def is_interleaved(text: str) -> bool:
    """As in AISHELL-3: `广 guang3 州 zhou1`."""
    tokens = [token for token in text.split() if _WORD.search(token)]
    pairs = zip(tokens[::2], tokens[1::2], strict=False)
    voiced = sum(0 < count_characters(one) <= 2 and bool(_NUMBERED.fullmatch(two)) for one, two in pairs)
    return 5 * voiced >= 2 * len(tokens) > 0


def split_interleaved(value: str) -> tuple[str, str]:
    """The text and the reading. A token that no pinyin follows, such as a comma, is text."""
    text, reading, awaits_pinyin = "", [], False
    for token in value.split():
        if awaits_pinyin and _PINYIN.fullmatch(token):
            reading.append(token)
            awaits_pinyin = False
        else:
            text += " " + token if token.isascii() and text[-1:].isascii() and text else token
            awaits_pinyin = True
    return text, " ".join(reading)


def same_text(first: str, second: str) -> bool:
    """Apart from spaces, punctuation and marks, and numbers or Latin words that one of them spells out."""
    if first == second:
        return True
    one, two = (_bare(text) for text in (first, second))
    return one == two or _spells_out(one, two) or _spells_out(two, one)


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", _MARK.sub("", unicodedata.normalize("NFKC", text).casefold()))


def _spells_out(written: str, spelt: str) -> bool:
    opening, *rest = re.split("[0-9]+" if re.search("[a-z]", spelt) else "[0-9a-z]+", written)
    if not rest or not has_characters(written) or re.search("[0-9]", spelt) or not spelt.startswith(opening):
        return False
    place = len(opening)
    for piece in rest[:-1]:
        if (place := spelt.find(piece, place)) < 0:
            return False
        place += len(piece)
    return spelt[place:].endswith(rest[-1])
