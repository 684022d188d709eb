"""Charts as wide as a phone. Series differ by dash or by label as well as by colour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from yunlu.arrays import Floats
from yunlu.report import svg
from yunlu.report.blocks import Panel, number
from yunlu.report.svg import Scale

WIDTH = 320
COLOURS = ("#0b62a4", "#c2410c", "#047857", "#9d3a8f", "#1c2430", "#8a6d00")
_DASHES = ("", "7 5", "1 4", "9 4 1 4", "4 4")
_HEIGHT, _TOP, _BOTTOM = 216, 14, 36
_ROW = 22  # the height of a bar's or a box's row
_LABEL = 12  # the height of a line of text
_PALE = "#bcd7ee"


@dataclass(frozen=True)
class Series:
    name: str  # written at its end
    x: Floats
    y: Floats
    style: int


def pen(style: int) -> dict[str, str]:
    return {"stroke": COLOURS[style % len(COLOURS)], "stroke_dasharray": _DASHES[style % len(_DASHES)]}


def key(title: str, **attributes: object) -> Panel:
    """An entry of a legend, for lines drawn with these attributes."""
    line = svg.polyline(np.array([3.0, 31.0]), np.array([5.0, 5.0]), **attributes)
    return Panel(title, svg.tag("svg", line, width=34, height=10, aria_hidden="true"))


def line_chart(
    series: Sequence[Series], x_name: str, y_name: str, marked: bool = True, reach: Sequence[Floats] = ()
) -> Markup:
    """If `marked`, x counts something, and each point is a dot. The y axis covers `reach` too."""
    series = [each for each in series if np.isfinite(each.y).any()]
    if not series:
        return svg.NOTHING
    x, y, parts = _axes(series, x_name, y_name, marked, reach)
    for each in series:
        parts.append(svg.polyline(x(each.x), y(each.y), **pen(each.style)))
        if marked:
            parts.append(svg.dots(x(each.x), y(each.y), 5, stroke=pen(each.style)["stroke"]))
    return svg.canvas(WIDTH, _HEIGHT, f"{y_name} against {x_name}", [*parts, *_end_labels(series, x, y)])


def scatter_chart(xs: Floats, ys: Floats, x_name: str, y_name: str) -> Markup:
    x, y, parts = _axes([Series("", xs, ys, 0)], x_name, y_name, whole=False)
    parts.append(svg.dots(x(xs), y(ys), 3, stroke=COLOURS[0], opacity=0.6))
    return svg.canvas(WIDTH, _HEIGHT, f"{y_name} against {x_name}", parts)


def bar_chart(names: Sequence[str], columns: Sequence[Floats], form: str) -> Markup:
    """A row for each name, with a bar from each column: the first is filled, and the second outlined."""
    longest = max((column[np.isfinite(column)].max(initial=0) for column in columns), default=0)
    if not longest:
        return svg.NOTHING
    left, row = svg.text_width(names) + 8, _LABEL * len(columns) + 9
    x, parts, spoken = Scale(0, longest, left, WIDTH - 44), [], []
    for index, (name, *values) in enumerate(zip(names, *columns, strict=True)):
        parts.append(svg.text(left - 6, index * row + (row - 1) / 2, name, "end"))
        spoken.append(f"{name}: {', '.join(number(value, form) for value in values)}")
        for place, value in enumerate(values):
            if np.isfinite(value):
                top, end = index * row + place * _LABEL + 1, x.at(value)
                parts.append(_bar(left, top, end - left, place))
                parts.append(svg.text(end + 4, top + 9, number(value, form), "start"))
    return svg.canvas(WIDTH, row * len(names), "; ".join(spoken), parts)


def bar_keys(*titles: str) -> list[Panel]:
    return [
        Panel(title, svg.tag("svg", _bar(1, 1, 22, place), width=24, height=11, aria_hidden="true"))
        for place, title in enumerate(titles)
    ]


def box_chart(groups: Mapping[str, Floats], x_name: str) -> Markup:
    """For each group with values: its median, its middle half, and its 5th to 95th percentile."""
    present = {name: values[np.isfinite(values)] for name, values in groups.items()}
    spreads = {name: np.percentile(v, [5, 25, 50, 75, 95]) for name, v in present.items() if len(v)}
    if not spreads:
        return svg.NOTHING
    left, bottom = svg.text_width(groups) + 14, _ROW * len(groups)
    x = Scale.around(spreads.values(), left, WIDTH - 14)
    parts = _x_axis(x, 0, bottom, x_name, whole=False)
    for index, name in enumerate(groups):
        middle = (index + 0.5) * _ROW
        parts.append(svg.text(left - 10, middle + 4, name, "end"))
        if name in spreads:
            low, lower, median, upper, high = x(spreads[name]).tolist()
            parts += [
                svg.segment(low, middle, high, middle, "axis"),
                svg.box(lower, middle - 6, upper - lower, 12, fill=_PALE, stroke=COLOURS[0]),
                svg.box(median - 1.5, middle - 7, 3, 14, class_="strong"),
            ]
    medians = "; ".join(f"{name}: {spread[2]:.3g}" for name, spread in spreads.items())
    return svg.canvas(WIDTH, bottom + _BOTTOM, f"Median {x_name}. {medians}", parts)


def _bar(x: float, y: float, width: float, place: int) -> Markup:
    return svg.box(x, y, width, 9, fill="#fff" if place else COLOURS[0], stroke=COLOURS[place])


def _axes(
    series: Sequence[Series], x_name: str, y_name: str, whole: bool, reach: Sequence[Floats] = ()
) -> tuple[Scale, Scale, list[Markup]]:
    names = (" ".join(each.name for each in group) for group in _endings(series).values())
    bottom, right = _HEIGHT - _BOTTOM, WIDTH - 10 - min(svg.text_width(names), WIDTH / 3)
    y = Scale.around([*reach, *(each.y for each in series)], bottom, _TOP)
    labels = {value: f"{value:,.8g}" for value in y.ticks()}
    left = svg.text_width(labels.values()) + 24
    x = Scale.around((each.x for each in series), left, right)
    parts = [*_x_axis(x, _TOP, bottom, x_name, whole), svg.upright_text(11, (bottom + _TOP) / 2, y_name)]
    for value, label in labels.items():
        parts.append(svg.segment(left, y.at(value), right, y.at(value), "rule" if value else "axis"))
        parts.append(svg.text(left - 5, y.at(value) + 4, label, "end"))
    return x, y, parts


def _x_axis(x: Scale, top: float, bottom: float, name: str, whole: bool) -> list[Markup]:
    parts = [svg.text((x.start + x.stop) / 2, bottom + 30, name)]
    for value in x.ticks(8 if whole else 6, whole):
        parts.append(svg.segment(x.at(value), top, x.at(value), bottom))
        parts.append(svg.text(x.at(value), bottom + 14, f"{value:g}"))
    return parts


def _endings(series: Sequence[Series]) -> dict[tuple[float, float], list[Series]]:
    """The named series, by the point at which they end."""
    endings: dict[tuple[float, float], list[Series]] = {}
    for each in series:
        if each.name:
            last = np.flatnonzero(np.isfinite(each.y))[-1]
            endings.setdefault((each.x[last], each.y[last]), []).append(each)
    return endings


def _end_labels(series: Sequence[Series], x: Scale, y: Scale) -> list[Markup]:
    """From the lowest up: a label that would collide with an earlier one moves above it."""
    placed: list[tuple[float, float]] = []
    parts = []
    for (end, value), group in sorted(_endings(series).items(), key=lambda ending: ending[0][1]):
        across = x.at(end) + 6
        down = min([y.at(value) + 4, *(below - _LABEL for at, below in placed if abs(at - across) < _LABEL)])
        placed.append((across, down))
        names = (svg.tag("tspan", f"{each.name} ", fill=pen(each.style)["stroke"]) for each in group)
        parts.append(svg.tag("text", *names, x=across, y=down, class_="label"))
    return parts
