"""One stretch of speech along a time axis: its pitch over the model's, its syllables and its breaks."""

import math
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from yunlu.acoustics.grid import centres
from yunlu.acoustics.legendre import PITCH, contour
from yunlu.arrays import Floats
from yunlu.export.marking import MARKS, spoken
from yunlu.labelling.breaks import BREAKS
from yunlu.report import svg
from yunlu.report.charts import COLOURS
from yunlu.report.svg import Scale
from yunlu.work.folder import Labelled

_LEFT, _RIGHT = 32, 24
_PITCH_TOP, _PITCH_BOTTOM, _SYLLABLES_BOTTOM, _HEIGHT = 32, 142, 186, 204
_SYLLABLE_WIDTH = 58  # pixels, for one of median duration
_PIXELS_A_SECOND = 200, 400  # the least and the most
_POINTS = 12
_LONGEST_LABEL = 10  # characters
_HERTZ = (50, 75, 100, 150, 200, 300, 400, 600, 800)
_MODEL = "#f0a273"


@dataclass(frozen=True)
class Excerpt:
    start: float  # seconds
    end: float
    syllables: range
    focus: int | None  # the syllable in doubt


def strip(labelled: Labelled, f0: Floats, excerpt: Excerpt) -> Markup:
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
