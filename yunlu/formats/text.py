"""The one place that decodes users' text files.

Unicode is known by its byte-order mark or its bytes. Otherwise the text is GB18030 or Big5,
whichever reads as everyday characters. Where that leaves doubt, the user is asked.
"""

import codecs
import itertools
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from yunlu.errors import YunluError

AUTO = "auto"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = {"gb18030": ("gb18030",), "big5": ("cp950", "big5hkscs")}
# The first level of each national standard: a few thousand characters that make up nearly all text.
_EVERYDAY = (("gb2312", b"\xb0\xa1", b"\xd7\xf9"), ("big5", b"\xa4\x40", b"\xc6\x7e"))
_EVERYDAY_SIGNS = frozenset("，。、；：？！“”‘’（）《》「」『』…—·　āáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜü")
_LEAST_EVERYDAY_SHARE = 0.6
_LEAST_LEAD = 0.1
_SAMPLE_CHARACTERS = 4000
_LEAST_BYTES_TO_DISSENT = 10  # five characters: a rare word or two may well look like the other code page
_LINE_END = re.compile("\r\n?")
_NOT_ASCII = re.compile("[^\x00-\x7f]")
_NOT_NUL = re.compile("[^\0]")
_LONE_NUL = re.compile(b"(?<!\0)\0(?!\0)")  # in UTF-16, half of each ASCII character
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
# Greek to Arabic: what two bytes of GB18030 become when they happen to be valid UTF-8.
_ACCIDENTAL_UTF8 = re.compile("[\u0370-\u07ff]")


def read_bytes(path: Path) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise YunluError(f"cannot read {path}: it is not a file")
        return path.read_bytes()
    except OSError as error:
        raise YunluError(f"cannot read {path}: {error.strerror}") from error


def read_text(path: Path, encoding: str = AUTO) -> str:
    return decode_text(read_bytes(path), str(path), encoding)


def read_lines(path: Path, encoding: str = AUTO) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers and without trailing space."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        if line := line.rstrip():
            yield number, line


def decode_text(data: bytes, name: str, encoding: str = AUTO) -> str:
    """With no byte-order marks or NULs, and \\n for line ends. `encoding` serves for what is not Unicode."""
    codec = _unicode_codec(data, encoding) or (_code_page(data, name) if encoding == AUTO else encoding)
    if codec == "big5":
        codec = next((variant for variant in _CODE_PAGES[codec] if _decoded(data, variant)), codec)
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise YunluError(f"{name}, line {line}: not valid {codec.upper()}; save it again as UTF-8") from error
    if _CONTROL.search(text):
        raise YunluError(f"{name} is not a text file: it holds control characters")
    return _LINE_END.sub("\n", text.replace("\ufeff", "").replace("\0", "")).removesuffix("\x1a")


def shared_encoding(files: Iterable[bytes], name: str) -> str:
    """The code page of many short files, each of which may be too short to tell alone."""
    legacy = b"\n".join(data for data in files if not _unicode_codec(data, AUTO))
    try:
        return _code_page(legacy, name) if legacy else AUTO
    except YunluError:
        return AUTO  # each file then speaks for itself


def own_encoding(data: bytes, shared: str) -> str:
    """The code page of one of those files: `shared`, unless the file is plainly in the other."""
    own = shared_encoding([data], "") if len(data) >= _LEAST_BYTES_TO_DISSENT else AUTO
    return shared if own == AUTO else own


def _unicode_codec(data: bytes, encoding: str) -> str | None:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    text = _decoded(data, "utf-8")
    if b"\0" in data and (text is None or 4 * len(_LONE_NUL.findall(data)) > len(data)):
        codec = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        if _everyday_share(_decoded(data, codec) or "", _NOT_NUL) >= _LEAST_EVERYDAY_SHARE:
            return codec
    if text is not None:
        return None if encoding != AUTO and _ACCIDENTAL_UTF8.search(text) else "utf-8"
    salvaged = data[: 100 * _SAMPLE_CHARACTERS].decode("utf-8", "replace")
    is_damaged_utf8 = 5 * salvaged.count("\ufffd") < len(_NOT_ASCII.findall(salvaged))
    return "utf-8" if is_damaged_utf8 else None


def _code_page(data: bytes, name: str) -> str:
    shares = {}
    for page, variants in _CODE_PAGES.items():
        text = next(filter(None, (_decoded(data, variant) for variant in variants)), "")
        shares[page] = _everyday_share(text, _NOT_ASCII)
    other, best = sorted(shares, key=shares.__getitem__)
    if shares[best] >= _LEAST_EVERYDAY_SHARE and shares[best] - shares[other] >= _LEAST_LEAD:
        return best
    line = next(number for number, line in enumerate(data.split(b"\n"), 1) if not line.isascii())
    doubt = (
        "could be GB18030 or Big5" if shares[other] >= _LEAST_EVERYDAY_SHARE else "its encoding is unclear"
    )
    raise YunluError(
        f"{name}, line {line}: the text is not UTF-8, and {doubt}. "
        "Save it as UTF-8, or name a corpus's encoding in the setting data.encoding"
    )


def _decoded(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _everyday_share(text: str, counted: re.Pattern[str]) -> float:
    sample = [match[0] for match in itertools.islice(counted.finditer(text), _SAMPLE_CHARACTERS)]
    return sum(map(_is_everyday, sample)) / len(sample) if sample else 0.0


def _is_everyday(character: str) -> bool:
    if (
        character.isascii()
        or character in _EVERYDAY_SIGNS
        or "０" <= character <= "ｚ"
        or "ㄅ" <= character <= "ㄩ"
    ):
        return True
    return any(first <= character.encode(codec, "ignore") <= last for codec, first, last in _EVERYDAY)
