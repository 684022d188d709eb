"""HTK's master label file: a quoted name, then `start end label [score] [word]` lines, then a full stop."""

import re
from typing import NamedTuple

from yunlu.errors import YunluError
from yunlu.formats.ctm import Lines
from yunlu.formats.text import decode_text
from yunlu.formats.textgrid import Interval

HEADER = "#!MLF!#"
_UNITS_PER_SECOND = 10_000_000
_NAME = re.compile(r'^[^\S\n]*+"(.+)"[^\S\n]*+$', re.MULTILINE)
_TIMED = re.compile(r"^[^\S\n]*+[0-9]", re.MULTILINE)
_TIME = re.compile(r"[0-9]{1,15}(\.[0-9]*)?")
_SCORE = re.compile(r"[-+]?[0-9]+\.[0-9]+(e[-+]?[0-9]+)?|-[0-9]+")
_OCTAL_BYTES = re.compile(r"(?:\\[0-3][0-7][0-7])+")


class Labels(NamedTuple):
    phones: list[Interval]
    words: list[Interval]  # each from the phone that bears its label to the next such phone


def index_mlf(text: str, name: str) -> dict[str, Lines]:
    """The lines under each name. Entries with no times are transcripts, and are left out."""
    if not text.lstrip().startswith(HEADER):
        raise YunluError(f"{name} is not an HTK master label file: it does not start with {HEADER}")
    names = list(_NAME.finditer(text))
    ends = [match.start() for match in names[1:]] + [len(text)]
    index, number, position = {}, 1, 0
    for match, end in zip(names, ends, strict=False):
        number += text.count("\n", position, match.end())
        position = match.end()
        if _TIMED.search(text, position, end):
            index[_unescape(match[1], name)] = Lines(number, text[position:end])
    return index


def parse_mlf_lines(lines: Lines, name: str) -> Labels:
    phones: list[Interval] = []
    words: list[Interval] = []
    for number, line in enumerate(lines.text.split("\n"), lines.first):
        fields = line.split()
        if fields in (["."], ["///"]):  # /// starts the next best hypothesis
            return Labels(phones, words)
        if not fields:
            continue
        if len(fields) < 3 or not all(map(_TIME.fullmatch, fields[:2])):
            raise YunluError(f"{name}, line {number}: expected `start end label`, found {line[:80]!r}")
        start, end = (float(field) / _UNITS_PER_SECOND for field in fields[:2])
        phones.append(Interval(start, end, _unescape(fields[2], name)))
        word = next((field for field in fields[3:] if not _SCORE.fullmatch(field)), None)
        if word is not None:
            words.append(Interval(start, end, _unescape(word, name)))
        elif words:
            words[-1] = words[-1]._replace(end=end)
    raise YunluError(f"{name} is cut off: the entry at line {lines.first} has no closing full stop")


def _unescape(label: str, name: str) -> str:
    """HTK writes each byte outside ASCII as a backslash and three octal digits."""

    def decode(run: re.Match[str]) -> str:
        return decode_text(bytes(int(digits, 8) for digits in run[0].split("\\")[1:]), name)

    return _OCTAL_BYTES.sub(decode, label)
