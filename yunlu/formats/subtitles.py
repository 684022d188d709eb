"""Text with times, known by content: SRT, WebVTT, ASS, LRC, Whisper's lines and Audacity's labels."""

import html
import re
import unicodedata
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from yunlu.errors import YunluError

_CLOCK = r"(?:\d+:){1,2}\d+(?:[.,]\d+)?"
_TIME = rf"(?:{_CLOCK}|\d+(?:[.,]\d+)?)"
_CUE_TIMES = re.compile(
    rf"^[ \t]*({_CLOCK}) *-+ ?> *({_CLOCK})(?:[ \t]+[A-Za-z]\w*:\S+)*[ \t]*$", re.MULTILINE
)
_ONE_TIME = re.compile(rf"(?=.{{1,30}}$){_TIME}(?:[eE][-+]\d\d?)?", re.ASCII)
_SUBSTATION = re.compile(r"^\[(?:Script Info|Events)\]", re.MULTILINE | re.IGNORECASE)
_SPAN_LINES = (
    re.compile(rf"[\[(] *({_TIME})s? *(?:-+>|[-–~,]) *({_TIME})s? *[\])]:?(.*)"),
    re.compile(rf"({_CLOCK}|\d+\.\d+)s? *(?:-+>|[-–~]) *({_CLOCK}|\d+\.\d+)s?(?:\s+|$)(.*)"),
    re.compile(rf"({_CLOCK}),({_CLOCK})()"),  # YouTube's SBV, with the text below
    re.compile(rf"({_TIME})[ \t]+({_TIME})(?:[ \t]+|$)(.*)"),
)
_START_LINE = re.compile(rf"((?:\[{_CLOCK}\] *)+|{_CLOCK}(?:\s+|$))(.*)")
_NO_CUE = re.compile(r"\[[A-Za-z#]+:.*\]|\\\s.*")  # LRC's headers, and Audacity's frequency ranges
_LRC_OFFSET = re.compile(r"^\[offset: *([-+]?\d+) *\]", re.MULTILINE)
_INNER_TIME = re.compile(f"<{_CLOCK}>")
_VOICE = re.compile(r"<v(?:\.\S+)? +([^>]+)>")
_RUBY = re.compile(r"<rt>.*?(?:</rt>|(?=</ruby>))")


class Cue(NamedTuple):
    start: float  # seconds
    end: float | None  # None for the end of the recording
    text: str
    speaker: str = ""


def parse_time(text: str) -> float | None:
    """Seconds, from `1.5`, `1,5` or `00:00:01.500`."""
    text = unicodedata.normalize("NFKC", text)
    if not _ONE_TIME.fullmatch(text):
        return None
    parts = text.replace(",", ".").split(":")
    return round(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))), 9)


def parse_cues(text: str, name: str) -> list[Cue] | None:
    """In order of time, without markup. None if the text has no times."""
    if _SUBSTATION.search(text):
        cues = list(_events(text, "ass", name))
    elif _CUE_TIMES.search(text) or text.lstrip().startswith("WEBVTT"):
        cues = _numbered_cues(text, name)
    else:
        lines = [line for line in map(str.strip, text.split("\n")) if line and not _NO_CUE.fullmatch(line)]
        found = _spans(lines) or _starts(lines, _LRC_OFFSET.search(text))
        if found is None:
            return None
        cues = found
    return sorted((cue for cue in cues if cue.text), key=lambda cue: cue.start)


def _events(text: str, form: str, name: str) -> Iterator[Cue]:
    import pysubs2

    try:
        with warnings.catch_warnings(action="ignore"):  # of margins and layers, which do not matter here
            events = pysubs2.SSAFile.from_string(text, form)
    except (pysubs2.Pysubs2Error, ValueError, IndexError, KeyError) as error:
        raise YunluError(f"{name} cannot be read as subtitles: {error}") from error
    for event in events:
        if not (event.is_comment or event.is_drawing):
            yield Cue(event.start / 1000, event.end / 1000, event.plaintext.strip(), event.name.strip())


def _numbered_cues(text: str, name: str) -> list[Cue]:
    """SRT and WebVTT. pysubs2 would take a WebVTT cue's name or a note for the text of the cue before."""
    _, *pieces = _CUE_TIMES.split(text)
    is_vtt, rolls = text.lstrip().startswith("WEBVTT"), bool(_INNER_TIME.search(text))
    cues: list[Cue] = []
    shown: list[str] = []
    for index in range(0, len(pieces), 3):
        start, end, body = pieces[index : index + 3]
        if is_vtt:
            body = body.partition("\n\n")[0]
        elif index + 3 < len(pieces):
            body = re.sub(r"\n *\d+\s*\Z", "", body)
        if "-->" in body:
            raise YunluError(f"{name}: the times of the cue after the one at {start} cannot be read")
        voice = _VOICE.search(body)
        plain = (
            "00:00:00,000 --> 00:00:01,000\n" + _INNER_TIME.sub("", _RUBY.sub("", body)).strip() + "\n\u200b"
        )
        lines = html.unescape(next(_events(plain, "srt", name)).text).rstrip("\u200b").split("\n")
        lines = [line for line in map(str.strip, lines) if line]
        # Captions that roll show each line again above the next.
        new, shown = [line for line in lines if not (rolls and line in shown)], lines
        cues.append(Cue(parse_time(start) or 0.0, parse_time(end), "\n".join(new), voice[1] if voice else ""))
    return cues


def _spans(lines: list[str]) -> list[Cue] | None:
    """Each line has a start and an end, apart from a title or a few strays."""
    for pattern in _SPAN_LINES:
        found = [match for match in map(pattern.fullmatch, lines) if match]
        cues = [Cue(parse_time(match[1]) or 0.0, parse_time(match[2]), match[3].strip()) for match in found]
        # One line of text may well open with two numbers, or with the hours of a meeting.
        is_telling = len(found) > 1 or any(_is_timed(match, cues[0].start) for match in found)
        has_text_below = len(found) > 1 and not any(cue.text for cue in cues)
        if has_text_below or (is_telling and 2 * len(found) >= len(lines)):
            return _continued(cues, lines, pattern)
    return None


def _is_timed(match: re.Match[str], start: float) -> bool:
    has_fraction = "." in match[2] or "," in match[2]
    is_fenced = "\t" in match[0] or ">" in match[0][: match.end(2)]
    return is_fenced or (start == 0 and match[1] != "0") or (has_fraction and (start < 1 or ":" in match[2]))


def _continued(cues: list[Cue], lines: list[str], pattern: re.Pattern[str]) -> list[Cue]:
    """A line with no times goes on from the one before."""
    index = -1
    for line in lines:
        if pattern.fullmatch(line):
            index += 1
        elif index >= 0:
            cues[index] = cues[index]._replace(text=f"{cues[index].text}\n{line}".strip())
    return cues


def _starts(lines: list[str], offset: re.Match[str] | None) -> list[Cue] | None:
    """Each line has only its start, and lasts until the next. An LRC line may have several."""
    found = [match for match in map(_START_LINE.fullmatch, lines) if match]
    # A sentence may open with the time of day.
    is_telling = any(match[1].startswith(("[", "0:0", "00:")) for match in found[:1])
    if not is_telling or 2 * len(found) < len(lines):
        return None
    stamped = _continued([Cue(0, None, _INNER_TIME.sub("", match[2])) for match in found], lines, _START_LINE)
    texts: dict[float, list[str]] = {}
    for match, cue in zip(found, stamped, strict=True):
        for stamp in re.findall(_CLOCK, match[1]):
            start = (parse_time(stamp) or 0.0) - (int(offset[1]) / 1000 if offset else 0)
            texts.setdefault(max(0.0, round(start, 6)), []).append(cue.text)
    starts = sorted(texts)
    ends = [*starts[1:], None]
    return [Cue(start, end, "\n".join(texts[start]).strip()) for start, end in zip(starts, ends, strict=True)]
