"""Utterances to listen to, each with a plot of its pitch: those most in doubt, and some at random."""

import base64
import io
import itertools
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from markupsafe import Markup

from yunlu.acoustics.grid import centres
from yunlu.acoustics.legendre import PITCH, contour
from yunlu.arrays import Floats
from yunlu.errors import Unusable
from yunlu.export.marking import MARKS, marked_text, spoken
from yunlu.export.review import COLUMNS
from yunlu.formats.atomic import write_bytes
from yunlu.formats.audio import AudioSource, read_audio
from yunlu.formats.table import parse_table
from yunlu.formats.text import read_text
from yunlu.labelling.breaks import BREAKS
from yunlu.language.sentence import Sentence
from yunlu.report import svg
from yunlu.report.charts import COLOURS
from yunlu.report.page import Recording, Section
from yunlu.report.svg import Scale
from yunlu.work.folder import Labelled, Work

_LONGEST_CLIP = 12.0  # seconds
_RATE = 24000
_FEW_SYLLABLES = 4  # two such strips fit side by side
_DOUBTS = {
    "juncture": "One of the least certain breaks follows the outlined syllable",
    "alignment": "Among the worst fits of text to audio",
    "prosody": "Among the furthest from the model, most of all at the outlined syllable",
}

_LEFT, _RIGHT = 32, 24
_PITCH_TOP, _PITCH_BOTTOM, _SYLLABLES_BOTTOM, _HEIGHT = 32, 142, 186, 204
_SYLLABLE_WIDTH = 58  # pixels, for one of median duration
_PIXELS_A_SECOND = 200, 400  # the least and the most
_POINTS = 12
_LONGEST_LABEL = 10  # characters
_HERTZ = (50, 75, 100, 150, 200, 300, 400, 600, 800)
_MODEL = "#f0a273"


class Choice(NamedTuple):
    utt: str
    focus: int | None  # the syllable in doubt
    reason: str


@dataclass(frozen=True)
class Excerpt:
    start: float  # seconds
    end: float
    syllables: range
    focus: int | None  # the syllable in doubt


def listening_section(work: Work, folder: Path, count: int) -> Section:
    """Writes the clips into `folder`. They are numbered, so no id has to serve as a file name."""
    choices = choose(work, count)
    clips = [folder / "audio" / f"{number:03}.mp3" for number in range(1, len(choices) + 1)]
    introduction = (
        "Dots are the measured pitch, and the thick line is the model's. Above each juncture stand its break "
        "and its mark. Click a syllable to play from there."
    )
    return Section("listen", "Listen", introduction, list(recordings(work, choices, _LONGEST_CLIP, clips)))


def choose(work: Work, count: int) -> list[Choice]:
    """The kinds of doubt in review.tsv take turns for the first half."""
    queues: dict[str, list[Choice]] = {kind: [] for kind in _DOUBTS}
    path = work.require("export/review.tsv", 7)  # it may have been through a spreadsheet
    for row in parse_table(read_text(path), str(path), {name: name for name in COLUMNS}, "kind", "utt").rows:
        kind, utt, index = (row.cells.get(name, "") for name in ("kind", "utt", "index"))
        if kind in queues and utt in work.labels:
            queues[kind].append(Choice(utt, int(index) if index.isdecimal() else None, _DOUBTS[kind]))
    chosen: dict[str, Choice] = {}
    for choice in filter(None, itertools.chain(*itertools.zip_longest(*queues.values()))):
        if 2 * len(chosen) < count:
            chosen.setdefault(choice.utt, choice)
    shuffled = sorted(work.labels, key=lambda utt: zlib.crc32(utt.encode()))
    others = (Choice(utt, None, "Drawn at random") for utt in shuffled if utt not in chosen)
    return [*chosen.values(), *itertools.islice(others, count - len(chosen))]


def recordings(
    work: Work, choices: Sequence[Choice], seconds: float, clips: Sequence[Path] = ()
) -> Iterator[Recording]:
    """At most `seconds` of each. With no paths for the clips, they go into the page itself."""
    found = {each.utterance.id: each for each in work.labelled({choice.utt for choice in choices})}
    marks = work.marks()
    for choice, path in itertools.zip_longest(choices, clips):
        labelled = found[choice.utt]
        part, notes, clip = excerpt(labelled, choice.focus, seconds), [choice.reason], ""
        if choice.reason == _DOUBTS["juncture"]:
            notes.append(f"confidence {labelled.labels['confidence'][part.focus or 0]:.2f}")
        if part.end - part.start < labelled.utterance.duration:
            notes.append(f"seconds {part.start:.1f} to {part.end:.1f} of {labelled.utterance.duration:.1f}")
        try:
            clip = _store(_mp3(labelled.utterance.audio, part), path)
        except Unusable as error:
            notes.append(f"no audio: {error}")
        levels = {"labelled": labelled.labels["level"].astype(int).tolist(), "corpus": marks.get(choice.utt)}
        texts = {name: _text(labelled.sentence, own, part.syllables) for name, own in levels.items() if own}
        drawing = pitch_plot(labelled, work.frames[choice.utt]["f0"], part)
        yield Recording(choice.utt, notes, texts, clip, drawing, len(part.syllables) > _FEW_SYLLABLES)


def excerpt(labelled: Labelled, focus: int | None, seconds: float) -> Excerpt:
    """The whole utterance, or `seconds` around the focus or the first syllable."""
    starts, ends, duration = labelled.times["start"], labelled.times["end"], labelled.utterance.duration
    centre = min(focus or 0, len(starts) - 1)
    start = float(np.clip((starts[centre] + ends[centre] - seconds) / 2, 0, max(duration - seconds, 0)))
    end = min(start + seconds, duration)
    inside = np.flatnonzero((starts >= start) & ((ends <= end) | (end == duration)))
    return Excerpt(
        start,
        end,
        range(inside.min(initial=centre), inside.max(initial=centre) + 1),
        None if focus is None else centre,
    )


def _text(sentence: Sentence, levels: Sequence[int], shown: range) -> str:
    rows = slice(shown.start, shown.stop)
    return (
        "…" * (shown.start > 0)
        + marked_text(sentence[rows], levels[rows])
        + "…" * (shown.stop < len(sentence))
    )


def _mp3(source: AudioSource, part: Excerpt) -> bytes:
    offset = source.start or 0.0
    audio = read_audio(AudioSource(source.location, offset + part.start, offset + part.end), _RATE)
    stream = io.BytesIO()
    soundfile.write(stream, audio.samples.clip(-1, 1), audio.rate, format="MP3")
    return stream.getvalue()


def _store(clip: bytes, path: Path | None) -> str:
    if path is None:
        return "data:audio/mpeg;base64," + base64.b64encode(clip).decode()
    write_bytes(path, clip)
    return f"{path.parent.name}/{path.name}"


def pitch_plot(labelled: Labelled, f0: Floats, excerpt: Excerpt) -> Markup:
    times, shown = labelled.times, excerpt.syllables
    typical = max(float(np.median(times["end"] - times["start"])), 0.01)
    speed = float(np.clip(_SYLLABLE_WIDTH / typical, *_PIXELS_A_SECOND))
    x = Scale(excerpt.start, excerpt.end, _LEFT, _LEFT + speed * (excerpt.end - excerpt.start))
    seconds = centres(len(f0))
    voiced = (f0 > 0) & (seconds >= excerpt.start) & (seconds <= excerpt.end)
    measured = np.log(f0[voiced])
    model = contour(labelled.labels.select(f"model_{name}" for name in PITCH)[shown], _POINTS)
    y = Scale.around([measured, model], _PITCH_BOTTOM, _PITCH_TOP, least=math.log(2))

    parts = [part for index in shown for part in _syllable(labelled, index, x, index == excerpt.focus)]
    parts += _axes(x, y)
    for index, curve in zip(shown, model, strict=True):
        final = np.linspace(times["final_start"][index], times["end"][index], _POINTS)
        parts.append(svg.polyline(x(final), y(curve), stroke=_MODEL, stroke_width=6))
    parts.append(svg.dots(x(seconds[voiced]), y(measured), 2.2, stroke=COLOURS[4]))
    parts += [part for index in shown for part in _break(labelled, index, x)]
    parts.append(svg.segment(_LEFT, _PITCH_TOP, _LEFT, _SYLLABLES_BOTTOM, "cursor", data_speed=speed))
    label = " ".join(
        f"{spoken(labelled.sentence[n])} {BREAKS[int(labelled.labels['break'][n])]}" for n in shown
    )
    return svg.canvas(x.stop + _RIGHT, _HEIGHT, label, parts)


def _axes(x: Scale, y: Scale) -> list[Markup]:
    parts = [svg.text(_LEFT - 5, _PITCH_TOP - 10, "Hz", "end")]
    for hertz in _HERTZ:
        if y.low <= math.log(hertz) <= y.high:
            height = y.at(math.log(hertz))
            parts += [
                svg.segment(x.start, height, x.stop, height),
                svg.text(_LEFT - 5, height + 4, str(hertz), "end"),
            ]
    for half in range(math.ceil(2 * x.low), math.floor(2 * x.high) + 1):
        across = x.at(half / 2)
        parts.append(svg.segment(across, _SYLLABLES_BOTTOM, across, _SYLLABLES_BOTTOM + 4, "axis"))
        parts.append(svg.text(across, _HEIGHT - 3, f"{half / 2:g} s"))
    return parts


def _syllable(labelled: Labelled, index: int, x: Scale, in_doubt: bool) -> list[Markup]:
    syllable = labelled.sentence[index]
    left, right = (x.at(labelled.times[edge][index]) for edge in ("start", "end"))
    tall, middle = _SYLLABLES_BOTTOM - _PITCH_TOP, (left + right) / 2
    room = right - left
    return [
        svg.box(left + 0.5, _PITCH_TOP, room - 1, tall, class_="doubt" if in_doubt else "wash"),
        _fitted(middle, _PITCH_BOTTOM + 21, syllable.text, room, 16, "syllable"),
        _fitted(middle, _PITCH_BOTTOM + 37, spoken(syllable), room, 11),
    ]


def _fitted(x: float, y: float, words: str, room: float, size: float, kind: str = "") -> Markup:
    """Text that is set smaller, up to a point, to fit its syllable."""
    words = words if len(words) <= _LONGEST_LABEL else words[: _LONGEST_LABEL - 1] + "…"
    fitting = 11 * room / max(svg.text_width([words]), 1)
    return svg.text(x, y, words, font_size=float(np.clip(fitting, 8, size)), class_=kind)


def _break(labelled: Labelled, index: int, x: Scale) -> list[Markup]:
    labels, across = labelled.labels, x.at(labelled.times["end"][index])
    level = int(labels["level"][index])
    parts = [svg.text(across, _PITCH_TOP - 6, BREAKS[int(labels["break"][index])], font_size=10)]
    if level:
        parts.append(svg.text(across, _PITCH_TOP - 19, MARKS[level], class_="strong"))
        parts.append(
            svg.segment(across, _PITCH_TOP - 2, across, _SYLLABLES_BOTTOM, "axis", stroke_width=0.8 * level)
        )
    return parts
