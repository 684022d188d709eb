"""For a corpus of sentences: the patterns of prosodic word, minor phrase and major phrase."""

from collections.abc import Iterable, Sequence

import numpy as np

from yunlu.arrays import Floats
from yunlu.prediction.sentences.analysis import Hierarchy, Pattern
from yunlu.report.factors import base_syllable_trees, position_chart, shares_left, variance_figure
from yunlu.report.page import UNITS, Block, Figure, Panel, Section, Table, number

_MOST_LENGTHS = 5


def hierarchy_section(hierarchy: Hierarchy, tones: Sequence[str], note: str) -> Section:
    patterns = [
        Figure(
            f"{stream.capitalize()} through the hierarchy",
            "Each line is the effect of position in a unit of one of the commonest lengths, which is "
            "written at its end.",
            [
                Panel(
                    unit.capitalize(),
                    position_chart(stream, pattern.effect, _commonest(pattern), unit, _shown(units.values())),
                )
                for unit, pattern in units.items()
            ],
        )
        for stream, units in hierarchy.patterns.items()
    ]
    effects = Table(
        "The effect of each tone",
        "Each number is what that tone adds to a syllable, whatever its sounds.",
        ("Tone", *(f"{stream.capitalize()} ({unit.name})" for stream, unit in UNITS.items())),
        [
            (tone, *(number(u.scale * hierarchy.tone[stream][index], u.form) for stream, u in UNITS.items()))
            for index, tone in enumerate(tones)
        ],
    )
    blocks: list[Block] = [
        *patterns,
        variance_figure(hierarchy.shrunk),
        _forms(hierarchy),
        effects,
        base_syllable_trees(hierarchy.trees),
    ]
    introduction = (
        "Chien's hierarchical model explains a syllable by its tone, its sounds and its place in each unit."
    )
    return Section("hierarchy", "The hierarchy", introduction + note, blocks)


def _commonest(pattern: Pattern) -> list[int]:
    order = np.argsort(-pattern.units, kind="stable")[:_MOST_LENGTHS]
    return sorted(int(index) + 1 for index in order if pattern.units[index])


def _shown(patterns: Iterable[Pattern]) -> list[Floats]:
    return [pattern.effect[length - 1] for pattern in patterns for length in _commonest(pattern)]


def _forms(hierarchy: Hierarchy) -> Table:
    rows = []
    for stream, shrunk in hierarchy.shrunk.items():
        quantised = hierarchy.quantised[stream]
        forms = {
            "shrunk, as above": shrunk[-1],
            "least squares, as published": hierarchy.published[stream][-1],
            f"{quantised.factor} for the positions": quantised,
        }
        shares = zip(forms, *shares_left(list(forms.values()), shrunk[0]), strict=True)
        rows += [
            (f"{stream.capitalize()}: {form}", number(a, ".1%"), number(b, ".1%")) for form, a, b in shares
        ]
    caption = (
        "A wide gap between the columns is overfitting; states are fitted to each syllable, so they leave "
        "little but predict nothing."
    )
    return Table(
        "Variance left by three forms of the model", caption, ("Model", "Training", "Held out"), rows
    )
