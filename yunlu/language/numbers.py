"""Digits, dates, times and percentages as the words that are read out."""

import re

from yunlu.language.pack import NumberWords
from yunlu.language.spelling import narrow

_LONGEST_QUANTITY = 10  # more digits than this, with no commas, are a telephone number or the like


def spoken_forms(written: str, words: NumberWords, previous: str = "", following: str = "") -> list[str]:
    """The ways to read a number between these two characters, the likeliest first."""
    text = narrow(written).replace("−", "-")
    forms = [_read(text, words, previous, following), _read(text, words, previous, ""), _digits(text, words)]
    forms.append(forms[1].replace(words.range, "") if words.range else "")
    if re.fullmatch(r"\d+:\d+", text):  # a score
        forms.append("".join(_cardinal(int(part), words) for part in text.split(":")))
    return [form for form in dict.fromkeys(forms) if form]


def _read(text: str, words: NumberWords, previous: str, following: str) -> str:
    if words.date and (date := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text)):
        return words.date.format(_digits(date[1], words), *(_cardinal(int(date[n]), words) for n in (2, 3)))
    if words.time and (time := re.fullmatch(r"(\d+):(\d+)", text)):
        hour = words.pair if int(time[1]) == 2 and words.pair else _cardinal(int(time[1]), words)
        if not int(time[2]):
            return words.time.rpartition("{")[0].format(hour, "")
        return words.time.format(hour, _quantity(time[2], words))
    if words.fraction and (fraction := re.fullmatch(r"(\d+)/(\d+)", text)):
        return words.fraction.format(*(_quantity(part, words) for part in fraction.groups()))
    if text.startswith("-"):
        return words.minus + _read(text[1:], words, previous, "")
    if len(parts := re.split("[-~–/:]", text)) > 1 or text.count(".") > 1:
        if len(parts) != 2 or any(re.match(r"0\d|\d{7}", part) for part in parts):
            return _digits(text, words)
        return words.range.join(_read(part, words, previous, following) for part in parts)
    if text.endswith("%"):
        return (words.percent or "{}").format(_read(text[:-1], words, previous, ""))
    whole, point, decimals = text.partition(".")
    if point:
        return _quantity(whole, words) + words.point + _digits(decimals, words)
    if following and following in words.year and len(text) == 4:
        return _digits(text, words)
    counted = following and following in words.pair_before and not (previous and previous in words.ordinal)
    return words.pair if text == "2" and words.pair and counted else _quantity(text, words)


def _digits(text: str, words: NumberWords) -> str:
    return "".join(words.digits[int(c)] for c in text if c.isdigit())


def _quantity(text: str, words: NumberWords) -> str:
    digits = text.replace(",", "")
    if digits.startswith("0") or len(digits) > (16 if "," in text else _LONGEST_QUANTITY):
        return _digits(digits, words)
    return _cardinal(int(digits), words)


def _cardinal(value: int, words: NumberWords, leading: bool = True) -> str:
    for size, power in zip((10**8, 10**4, 1000, 100, 10), reversed(words.powers), strict=True):
        count, rest = divmod(value, size)
        if not count:
            continue
        if size == 10 and count == 1 and leading:
            head = ""
        elif count == 2 and size >= 1000 and leading and words.pair:
            head = words.pair
        else:
            head = _cardinal(count, words, leading)
        gap = words.digits[0] if 0 < rest < size // 10 else ""
        return head + power + gap + (_cardinal(rest, words, leading=False) if rest else "")
    return words.digits[value]
