"""The report's charts, read back as XML."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.numerics.trees import Node
from yunlu.report.charts import (
    Series,
    Side,
    bar_chart,
    box_chart,
    heat_map,
    line_chart,
    number_map,
    pair_grid,
)
from yunlu.report.contours import contour_chart, group_means
from yunlu.report.factors import tree_list
from yunlu.report.overview import skip_table
from yunlu.report.svg import Scale
from yunlu.work.folder import Skip

MARKUP = '<b x="1">&陰平'
VALUES = st.lists(st.floats(-1e7, 1e7) | st.just(np.nan), max_size=8).map(np.array)


def texts(chart):
    return [words.strip() for words in ElementTree.fromstring(chart).itertext()]


def points(path):
    return np.array(re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", path.get("d")), float)


def test_a_line_passes_through_its_values_on_the_printed_axis():
    chart = ElementTree.fromstring(
        line_chart([Series("", np.arange(3.0), np.array([10, 30, 20]), 0)], "x", "y")
    )
    ticks = {each.text: float(each.get("y")) - 4 for each in chart.findall("text[@text-anchor='end']")}
    assert points(chart.find("path"))[:, 1] == pytest.approx([ticks[n] for n in ("10", "30", "20")], abs=0.1)
    assert ticks["30"] < ticks["10"]


@given(VALUES)
def test_any_values_give_a_chart_or_nothing(values):
    charts = [
        line_chart([Series("a", np.arange(len(values), dtype=float), values, 0)], "x", "y"),
        box_chart({"some": values, "none": np.zeros(0)}, "x"),
        bar_chart(["a"] * len(values), [np.abs(values).round(3)], ".0f"),
    ]
    for chart in filter(None, charts):
        ElementTree.fromstring(chart)
        assert not re.search(r"\b(nan|inf)\b", chart)
    scale = Scale.around([values], 0, 100)
    assert 1 <= len(scale.ticks()) <= 7


def test_names_stay_text_in_every_chart():
    one, side = np.ones(1), Side(MARKUP, [MARKUP])
    leaf = Node(1, (0.0,), 0.0)
    charts = [
        line_chart([Series(MARKUP, one, one, 0)], MARKUP, MARKUP),
        bar_chart([MARKUP], [one], ".0f"),
        box_chart({MARKUP: one}, MARKUP),
        heat_map(np.ones((1, 1)), side, side),
        number_map(np.ones((1, 1)), ".0f", side, side),
        pair_grid([MARKUP], [(np.ones((1, 1, 2, 4)), {})]),
        tree_list(Node(2, (0.0,), 0.0, MARKUP, leaf, leaf), lambda node: MARKUP),
    ]
    for chart in charts:
        assert any(MARKUP in words for words in texts(chart))
        assert "<b x" not in chart


@pytest.mark.parametrize("count", [2, 12])
def test_every_tone_has_its_own_line_label_and_cells(count):
    names, random = [f"t{n}" for n in range(count)], np.random.default_rng(0)
    chart = contour_chart(names, random.normal(size=(count, 4)))
    lines = ElementTree.fromstring(chart).findall("path")
    assert len({(line.get("stroke"), line.get("stroke-dasharray")) for line in lines}) == count
    assert set(names) <= set(texts(chart))
    grid = ElementTree.fromstring(pair_grid(names, [(random.normal(size=(count, count, 2, 4)), {})]))
    assert len(grid.findall("g")) == count**2


def test_a_pair_is_drawn_in_the_row_of_its_first_tone():
    pairs = np.full((3, 3, 2, 4), np.nan)
    pairs[0, 2] = [[3, 0, 0, 0], [-3, 0, 0, 0]]
    grid = ElementTree.fromstring(pair_grid("abc", [(pairs, {})]))
    headings = {each.get("text-anchor"): each.text for each in grid.findall("text[@class='strong']")}
    assert headings == {"end": "a", "middle": "c"}
    (_, high), *_, (_, low) = points(grid.find("g/path"))
    assert high < low


def test_means_leave_out_missing_values_and_foreign_tokens():
    means, counts = group_means(np.array([[1.0], [3], [np.nan], [9]]), np.array([0, 0, 0, 2]), 2)
    np.testing.assert_equal(means, [[2], [np.nan]])
    assert counts.tolist() == [2, 0]


def test_skips_are_grouped_by_cause_and_bounded():
    skips = [Skip(f"a{n}", "data", f"missing audio file: /x/{n}.wav") for n in range(6)]
    skips += [Skip(c, "text", f"no Mandarin reading is known for {c}: give the reading") for c in "𠀀𠀁𠀂"]
    skips += [Skip("c", "text", "the transcript is empty")]
    assert [row[:3] for row in skip_table(skips, 10).rows] == [
        ("missing audio file (stage data)", "6", "30.0%"),
        ("no Mandarin reading is known for … (stage text)", "3", "15.0%"),
        ("the transcript is empty (stage text)", "1", "5.0%"),
    ]
    rows = skip_table([Skip(str(n), "data", "x" * (n + 1)) for n in range(900)], 0).rows
    assert len(rows) < 20
    assert sum(int(row[1]) for row in rows) == 900
