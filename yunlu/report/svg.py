"""SVG elements and scales. Text stays text, so the browser's fonts draw it, and it is always escaped."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from yunlu.arrays import Floats

NOTHING = Markup()
_CHARACTER = 6.4  # the width of a Latin letter, in pixels


def tag(name: str, *children: str, **attributes: object) -> Markup:
    """`stroke_width` gives stroke-width, and `class_` gives class. An empty attribute is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_plain(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    return Markup(f"<{name}{written}>{NOTHING.join(children)}</{name}>")


def canvas(width: float, height: float, label: str, parts: Iterable[str], stretch: float = 1) -> Markup:
    """It grows by up to `stretch` where there is room, and scrolls where there is too little."""
    style = f"width:{stretch * width:.0f}px;min-width:{width:.0f}px;max-width:100%"
    return tag(
        "svg", *parts, viewBox=f"0 0 {width:.0f} {height:.0f}", style=style, role="img", aria_label=label
    )


def text(x: float, y: float, words: str, anchor: str = "middle", **attributes: object) -> Markup:
    return tag("text", words, x=x, y=y, text_anchor=anchor, **attributes)


def upright_text(x: float, y: float, words: str) -> Markup:
    return text(0, 0, words, transform=f"translate({x:.0f} {y:.0f}) rotate(-90)")


def text_width(texts: Iterable[str]) -> float:
    """Of the widest, roughly. A Chinese character is twice as wide as a letter."""
    return _CHARACTER * max((sum(1 + (c >= "\u2e80") for c in each) for each in texts), default=0)


def segment(x0: float, y0: float, x1: float, y1: float, kind: str = "rule", **attributes: object) -> Markup:
    return tag("line", x1=x0, y1=y0, x2=x1, y2=y1, class_=kind, **attributes)


def box(x: float, y: float, width: float, height: float, **attributes: object) -> Markup:
    return tag("rect", x=x, y=y, width=max(width, 0), height=height, **attributes)


def polyline(xs: Floats, ys: Floats, **attributes: object) -> Markup:
    """It is broken at each NaN."""
    steps, pen = [], "M"
    for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
        drawn = math.isfinite(x + y)
        if drawn:
            steps.append(f"{pen}{x:.1f} {y:.1f}")
        pen = "L" if drawn else "M"
    return tag("path", d="".join(steps), class_="line", **attributes)


def dots(xs: Floats, ys: Floats, size: float, **attributes: object) -> Markup:
    points = zip(xs.tolist(), ys.tolist(), strict=True)
    steps = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points if math.isfinite(x + y))
    return tag("path", d=steps, class_="line", stroke_width=size, **attributes)


@dataclass(frozen=True)
class Scale:
    """Takes values from `low` to `high` to pixels from `start` to `stop`."""

    low: float
    high: float
    start: float
    stop: float

    @classmethod
    def around(cls, values: Iterable[Floats], start: float, stop: float, least: float = 0) -> "Scale":
        """It spans at least `least`, and has a span even for one value or none."""
        finite = np.concatenate([np.zeros(0), *(each[np.isfinite(each)] for each in values)])
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        span = max(1.08 * (high - low), least)
        span = span if span > 1e-6 * max(abs(high), 1) else 2.0
        return cls((low + high - span) / 2, (low + high + span) / 2, start, stop)

    def __call__(self, values: Floats | float) -> Floats:
        return self.start + (np.asarray(values) - self.low) * (self.stop - self.start) / (
            self.high - self.low
        )

    def at(self, value: float) -> float:
        return float(self(value))

    def ticks(self, most: int = 6, whole: bool = False) -> list[float]:
        """Round values: multiples of 1, 2 or 5 times a power of ten."""
        rough = max((self.high - self.low) / most, 1.0 * whole)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        return [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def _plain(value: object) -> str:
    return f"{round(value, 2):g}" if isinstance(value, float) else str(value)
