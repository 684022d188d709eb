"""Charts with a cell for each pair of things: heat maps, and the grid of tone pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from yunlu.acoustics.legendre import contour
from yunlu.arrays import Floats, Ints
from yunlu.report import svg
from yunlu.report.charts import WIDTH
from yunlu.report.svg import Scale

_SHADES = ("#e3eef8", "#c4dcf0", "#9cc5e6", "#6faad8", "#2b74b0", "#175a94", "#0a3a66")
_FIRST_DARK = 4  # from this shade on, a cell's text is white
_DARKEST = 6  # times an even share of a row
_SMALL_MAP = 176  # pixels across
_PAIR_CELL = 54
_PAIR_POINTS = 8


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
