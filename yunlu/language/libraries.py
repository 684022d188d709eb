"""The third-party libraries that read and segment characters. Each is imported on first use."""

import importlib
import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

from yunlu.errors import YunluError

# One reading a character, empty if unknown. A leading - or -- ties it to the syllable before.
Lookup = Callable[[list[str]], list[str]]


class MissingLibrary(YunluError):
    """The pack's reading library is an extra that is not installed."""


def simplify(text: str) -> str:
    """The text in simplified characters, one for one."""
    text = unicodedata.normalize("NFKC", text) if not unicodedata.is_normalized("NFKC", text) else text
    simple: str = _converter("t2s").convert(text)
    if simple != text and "么" not in text:
        # Taiwan's forms, such as 著 for 着. This table would harm text that is already simplified.
        simple = _converter("tw2s").convert(text)
    return simple if len(simple) == len(text) else text


@cache
def _converter(table: str) -> Any:
    import opencc

    return opencc.OpenCC(table)


@cache
def _module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MissingLibrary(
            f"characters without a reading are looked up in {name}, which is not installed: "
            f"run `pip install {name}`, or give the readings"
        ) from error


def _pypinyin(words: list[str]) -> list[str]:
    simple = iter(simplify("".join(words)))
    return [reading for word in words for reading in _pinyin("".join(next(simple) for _ in word))]


@lru_cache(maxsize=50_000)
def _pinyin(word: str) -> list[str]:
    library = _module("pypinyin")
    readings: list[str] = library.lazy_pinyin(word, library.Style.TONE3, errors=lambda s: [""] * len(s))
    return readings if len(readings) == len(word) else [""] * len(word)


def _tojyutping(words: list[str]) -> list[str]:
    return [reading or "" for _, reading in _module("ToJyutping").get_jyutping_list("".join(words))]


@cache
def _taibun_tools() -> tuple[Any, Any]:
    library = _module("taibun")
    return library.Tokeniser(), library.Converter(system="Tailo", sandhi="none", punctuation="none")


def _taibun(words: list[str]) -> list[str]:
    tokeniser, converter = _taibun_tools()
    text, readings = "".join(words), []
    for word in tokeniser.tokenise(text):
        syllables = re.findall(r"-*[^-\s]+", converter.get(word))
        readings += syllables if len(syllables) == len(word) else [converter.get(c).strip() for c in word]
    return readings if len(readings) == len(text) else [converter.get(c).strip() for c in text]


LIBRARIES: dict[str, Lookup] = {"pypinyin": _pypinyin, "ToJyutping": _tojyutping, "taibun": _taibun}
