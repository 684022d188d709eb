"""Charts as wide as a phone: lines, points, bars, boxes, heat maps and the grid of tone pairs.

Series differ by dash or by label as well as by colour.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from yunlu.acoustics.legendre import contour
from yunlu.arrays import Floats, Ints
from yunlu.report import svg
from yunlu.report.page import Panel, number
from yunlu.report.svg import Scale

WIDTH = 320
COLOURS = ("#0b62a4", "#c2410c", "#047857", "#9d3a8f", "#1c2430", "#8a6d00")
_DASHES = ("", "7 5", "1 4", "9 4 1 4", "4 4")
_HEIGHT, _TOP, _BOTTOM = 216, 14, 36
_ROW = 22  # the height of a bar's or a box's row
_LABEL = 12  # the height of a line of text
_PALE = "#bcd7ee"

_SHADES = ("#e3eef8", "#c4dcf0", "#9cc5e6", "#6faad8", "#2b74b0", "#175a94", "#0a3a66")
_FIRST_DARK = 4  # from this shade on, a cell's text is white
_DARKEST = 6  # times an even share of a row
_SMALL_MAP = 176  # pixels across
_PAIR_CELL = 54
_PAIR_POINTS = 8


@dataclass(frozen=True)
class Series:
    name: str  # written at its end
    x: Floats
    y: Floats
    style: int


def line_style(style: int) -> dict[str, str]:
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
        parts.append(svg.polyline(x(each.x), y(each.y), **line_style(each.style)))
        if marked:
            parts.append(svg.dots(x(each.x), y(each.y), 5, stroke=line_style(each.style)["stroke"]))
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


def bar_legend(*titles: str) -> list[Panel]:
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
        names = (svg.tag("tspan", f"{each.name} ", fill=line_style(each.style)["stroke"]) for each in group)
        parts.append(svg.tag("text", *names, x=across, y=down, class_="label"))
    return parts


@dataclass(frozen=True)
class Side:
    """The rows or the columns of a grid."""

    name: str
    labels: Sequence[str]

    @classmethod
    def numbered(cls, name: str, size: int) -> "Side":
        step = max(1, size // 4)
        return cls(name, ["" if index % step else str(index) for index in range(size)])


def row_shares(counts: Ints | Floats) -> Floats:
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-12)


def heat_map(shares: Floats, rows: Side, columns: Side, diagonal: bool = False) -> Markup:
    """The first row is at the bottom, so that states rise upward. Maps of one width shade alike."""
    if not shares.any():
        return svg.NOTHING
    n_rows, n_columns = shares.shape
    width, height = _SMALL_MAP / n_columns, max(_SMALL_MAP / n_rows, 3)
    left, bottom = svg.text_width(rows.labels) + 24, n_rows * height + 4
    parts = [_shaded(_shades(shares[::-1] * max(n_columns / _DARKEST, 1)), left, 4, width, height)]
    parts += [
        svg.text(left - 5, bottom - (n + 0.5) * height + 4, w, "end") for n, w in enumerate(rows.labels) if w
    ]
    parts += [svg.text(left + (n + 0.5) * width, bottom + 13, w) for n, w in enumerate(columns.labels) if w]
    parts += [
        svg.upright_text(11, bottom / 2, rows.name),
        svg.text(left + _SMALL_MAP / 2, bottom + 28, columns.name),
    ]
    if diagonal:
        parts.append(svg.segment(left, bottom, left + _SMALL_MAP, 4, "axis", stroke_dasharray="3 3"))
    return svg.canvas(left + _SMALL_MAP + 6, bottom + 33, f"{columns.name} for each {rows.name}", parts)


def number_map(values: Ints | Floats, form: str, rows: Side, columns: Side) -> Markup:
    """Each cell holds its value, and is shaded by its share of its row."""
    if not values.any():
        return svg.NOTHING
    texts = [[format(value, form) for value in row] for row in values.tolist()]
    widest = svg.text_width([*columns.labels, *(cell for row in texts for cell in row)])
    left, top, height = svg.text_width(rows.labels) + 24, 32, 24
    width = max(widest + 4, min(44, (WIDTH - left - 2) / values.shape[1]))
    shades, (tall, wide) = _shades(row_shares(values)), np.multiply(values.shape, (height, width)).tolist()
    parts = [_shaded(shades, left, top, width, height), svg.text(left + wide / 2, 11, columns.name)]
    parts += [svg.text(left + (n + 0.5) * width, top - 5, w) for n, w in enumerate(columns.labels)]
    parts.append(svg.upright_text(11, top + tall / 2, rows.name))
    for row, (label, cells) in enumerate(zip(rows.labels, texts, strict=True)):
        y = top + (row + 0.5) * height + 4
        parts.append(svg.text(left - 5, y, label, "end"))
        for column, cell in enumerate(cells):
            fill = "#fff" if shades[row, column] >= _FIRST_DARK else "#000"
            if cell != format(0, form):
                parts.append(svg.text(left + (column + 0.5) * width, y, cell, fill=fill))
    spoken = "; ".join(f"{label}: {' '.join(cells)}" for label, cells in zip(rows.labels, texts, strict=True))
    label = f"{columns.name} ({' '.join(columns.labels)}) for each {rows.name}. {spoken}"
    return svg.canvas(left + wide + 2, top + tall + 2, label, parts)


def pair_grid(
    tones: Sequence[str], layers: Sequence[tuple[Floats, Mapping[str, str]]], counts: Ints | None = None
) -> Markup:
    """A layer is Legendre coefficients in semitones, (first tone, second tone, 2, 4) or NaN, and its pen."""
    curves = [contour(coefficients, _PAIR_POINTS) for coefficients, _ in layers]
    drawn = np.isfinite(curves).sum(axis=(0, 3, 4))
    firsts, seconds = (np.flatnonzero(drawn.sum(axis)).tolist() for axis in (1, 0))
    if not firsts:
        return svg.NOTHING
    left, top, cell = svg.text_width(tones) + 24, 32, _PAIR_CELL
    y = Scale.around(curves, cell - (5 if counts is None else 12), 2, least=4)
    # A gap of NaN parts the two syllables.
    xs = np.concatenate([np.linspace(3, 23, _PAIR_POINTS), [np.nan], np.linspace(28, 48, _PAIR_POINTS)])
    wide, tall = cell * len(seconds), cell * len(firsts)
    parts = [svg.text(left + wide / 2, 11, "second tone"), svg.upright_text(11, top + tall / 2, "first tone")]
    parts += [
        svg.text(left + (n + 0.47) * cell, top - 5, tones[t], class_="strong") for n, t in enumerate(seconds)
    ]
    for row, first in enumerate(firsts):
        parts.append(svg.text(left - 6, top + (row + 0.55) * cell, tones[first], "end", class_="strong"))
        for column, second in enumerate(seconds):
            inside = [svg.box(0, 0, cell - 3, cell - 3, class_="wash")]
            for curve, (_, pen) in zip(curves, layers, strict=True):
                ys = np.insert(y(curve[first, second]).ravel(), _PAIR_POINTS, np.nan)
                inside.append(svg.polyline(xs, ys, **pen))
            if counts is not None and counts[first, second]:
                inside.append(svg.text(2, cell - 6, f"{counts[first, second]:,}", "start", font_size=8))
            place = f"translate({left + column * cell:.0f} {top + row * cell})"
            parts.append(svg.tag("g", *inside, transform=place))
    parts.append(
        svg.text(left, top + tall + 11, f"a cell spans {y.high - y.low:.0f} semitones", "start", font_size=8)
    )
    size = max(left + wide, 200), top + tall + 16
    return svg.canvas(*size, "The pitch contours of each pair of tones", parts, stretch=1.5)


def _shades(shares: Floats) -> Ints:
    """An index into _SHADES, or -1 for next to nothing. The square root keeps small shares visible."""
    return np.minimum(np.round(np.sqrt(shares) * len(_SHADES)), len(_SHADES)).astype(np.int64) - 1


def _shaded(shades: Ints, left: float, top: float, width: float, height: float) -> Markup:
    """One path for each shade, which keeps a map of many states small."""
    paths = [
        svg.tag(
            "path", d="".join(f"M{x} {y}h1v1h-1z" for y, x in np.argwhere(shades == n).tolist()), fill=fill
        )
        for n, fill in enumerate(_SHADES)
        if (shades == n).any()
    ]
    cells = svg.tag("g", *paths, transform=f"translate({left:.1f} {top}) scale({width:.3f} {height:.3f})")
    return cells + svg.box(left, top, width * shades.shape[1], height * shades.shape[0], class_="rule")
