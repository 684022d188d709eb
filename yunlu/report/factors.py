"""Figures of a factor model that both styles share: variance left, patterns of position, and trees."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from markupsafe import Markup

from yunlu.arrays import Floats
from yunlu.numerics.trees import Node
from yunlu.prediction.regression import VarianceStep
from yunlu.report.charts import Series, bar_chart, bar_legend, line_chart
from yunlu.report.page import UNITS, Figure, Panel
from yunlu.report.svg import NOTHING, tag

_OPEN_DEPTH = 2  # deeper questions start folded


def variance_figure(steps: Mapping[str, Sequence[VarianceStep]]) -> Figure:
    panels = [
        Panel(stream.capitalize(), bar_chart([each.factor for each in own], shares_left(own, own[0]), ".0%"))
        for stream, own in steps.items()
    ]
    caption = (
        "Each row adds a factor to those above it; a factor predicts something only if its held-out bar "
        "is shorter than the one before."
    )
    return Figure("Variance left after each factor", caption, panels, bar_legend("training", "held out"))


def shares_left(steps: Sequence[VarianceStep], total: VarianceStep) -> list[Floats]:
    """Of the training rows' variance, and of the held-out rows'. NaN where there is none."""
    return [
        np.array([each.train for each in steps], float) / (total.train or np.nan),
        np.array([each.held_out for each in steps], float) / (total.held_out or np.nan),
    ]


def position_chart(
    stream: str, effects: Floats, lengths: Iterable[int], unit: str, reach: Sequence[Floats] = ()
) -> Markup:
    """`effects` is (length - 1, index). A line for each of `lengths`, on an axis that covers `reach`."""
    series = [
        Series(
            str(length), np.arange(1.0, length + 1), UNITS[stream].scale * effects[length - 1, :length], style
        )
        for style, length in enumerate(lengths)
    ]
    return line_chart(
        series,
        f"syllable of the {unit}",
        UNITS[stream].name,
        reach=[UNITS[stream].scale * each for each in reach],
    )


def base_syllable_trees(trees: Mapping[str, Node]) -> Figure:
    def panel(stream: str) -> Panel:
        unit = UNITS[stream]
        listed = tree_list(
            trees[stream], lambda node: f"{unit.scale * node.value[0]:{unit.form}} {unit.name}"
        )
        return Panel(stream.capitalize(), listed)

    caption = (
        "Each question splits the toneless syllables, the most telling first; a line gives a group's mean "
        "effect and, in brackets, its size."
    )
    return Figure("Trees of the base syllables", caption, [panel(name) for name in UNITS if name in trees])


def tree_list(root: Node, describe: Callable[[Node], str]) -> Markup:
    """A nested list, which folds and wraps where a drawn tree would not fit."""

    def item(node: Node, answer: str, depth: int) -> Markup:
        line = f"{answer}: {describe(node)} ", tag("small", f"({node.count:,})")
        if node.yes is None or node.no is None:
            return tag("li", *line)
        question = tag("summary", *line, " ", tag("b", f"{node.question}?"))
        answers = tag("ul", item(node.yes, "yes", depth + 1), item(node.no, "no", depth + 1))
        return tag("li", tag("details", question, answers, open="open" if depth < _OPEN_DEPTH else ""))

    return tag("ul", item(root, "all", 0), class_="tree") if root.count else NOTHING
