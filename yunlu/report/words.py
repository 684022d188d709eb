"""For a corpus of isolated words: Shih's models, and how well they predict."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from yunlu.acoustics.legendre import SEMITONES
from yunlu.arrays import Floats
from yunlu.numerics.trees import Node
from yunlu.prediction.predictor import COARTICULATION
from yunlu.prediction.words.analysis import Effects, Finding, WordAnalysis
from yunlu.prediction.words.scores import Score
from yunlu.report.charts import COLOURS, bar_chart, key, pair_grid, row_shares, scatter_chart
from yunlu.report.contours import contour_chart
from yunlu.report.factors import base_syllable_trees, position_chart, tree_list, variance_figure
from yunlu.report.page import UNITS, Block, Fact, Figure, Panel, Section, Table, number

_FEATURES = {"a0": "pitch level", "a1": "pitch slope", "a2": "pitch bend", "a3": "pitch twist"}
_STATE_PENS = [
    {"stroke": colour, "stroke_dasharray": dashes, "stroke_width": "1.3"}
    for colour, dashes in zip(COLOURS, ("", "4 3", "0.5 2.5"), strict=False)
]
_MOST_POINTS = 500  # in a scatter


def word_facts(scores: Sequence[Score]) -> list[Fact]:
    r = {score.feature: score.r for score in scores if score.split == "test" and math.isfinite(score.r)}
    figures = " / ".join(number(r.get(feature), ".2f") for feature in ("a0", "duration", "energy"))
    return [Fact("Prediction", figures, "r of pitch / duration / energy on the test words")] if r else []


def word_section(
    scores: Sequence[Score], analysis: WordAnalysis | None, findings: Sequence[Finding], note: str
) -> Section:
    found = Table(
        "The papers' findings, measured here",
        "Carry-over is the pull of the tone before; anticipation, or the backward effect, that of the next.",
        ("Finding", "Value"),
        [(f"{each.finding} ({each.subject})", f"{each.value:.2f} {each.unit}") for each in findings],
    )
    introduction = (
        "Shih's models explain a syllable by its tone, its sounds, its neighbours and its place in the word."
    )
    blocks = [_scores(scores), *(_figures(analysis) if analysis else ()), found]
    return Section("words", "Word models", introduction + note, blocks)


def _scores(scores: Sequence[Score]) -> Table:
    trained = {score.feature: score.r for score in scores if score.split == "train"}
    tested = {score.feature: score for score in scores if score.split == "test"}
    rows = []
    for feature, score in tested.items():
        unit = UNITS.get(feature, UNITS["pitch"])
        name = f"{_FEATURES[feature]}, {feature}" if feature in _FEATURES else feature
        error = f"{number(unit.scale * score.rmse, '.2f')} {unit.name}"
        rows.append(
            (name, number(score.r, ".3f"), number(trained.get(feature), ".3f"), error, f"{score.scored:,}")
        )
    return Table(
        "Prediction from text alone",
        "r is the correlation of predicted with measured values, where 1 is perfect; the model never saw "
        "the test words.",
        ("Feature", "r, test", "r, training", "RMS error", "Test syllables"),
        rows,
    )


def _figures(analysis: WordAnalysis) -> Iterator[Block]:
    pitch = analysis.effects["pitch"]
    tone = SEMITONES * (pitch.tone + pitch.mean * (np.arange(len(pitch.mean)) > 0))
    yield Figure(
        "Tone, and the edges of a word",
        "Each line is a tone: first its own pattern, then what the start and the end of a word add to it.",
        [
            Panel("Tone", contour_chart(analysis.tones, tone)),
            Panel("Word start", contour_chart(analysis.tones, SEMITONES * pitch.word_start)),
            Panel("Word end", contour_chart(analysis.tones, SEMITONES * pitch.word_end)),
        ],
    )
    pairs = np.stack([tone[:, None] + SEMITONES * pitch.backward, tone + SEMITONES * pitch.forward], axis=3)
    yield Figure(
        "Tone pairs in each coarticulation state",
        "Each cell is the model's two tones with their effects on each other, for each way of joining them.",
        [Panel("", pair_grid(analysis.tones, list(zip(pairs, _STATE_PENS, strict=True))))],
        [key(name, **pen) for name, pen in zip(COARTICULATION, _STATE_PENS, strict=True)],
    )
    yield Figure(
        "Coarticulation states",
        "The bars are the states' shares of the junctures, and the tree predicts the state from the text, "
        "with the number of junctures in brackets.",
        [
            Panel("Shares", bar_chart(COARTICULATION, [row_shares(analysis.state_counts)], ".0%")),
            Panel("Tree", tree_list(analysis.trees["state"], _likeliest_state)),
        ],
    )
    yield Figure(
        "Position in the word",
        "Each line is a word of the length written at its end, with the mean effect of its edges and "
        "junctures included.",
        [
            Panel(
                stream.capitalize(),
                position_chart(stream, _positions(own), range(1, len(own.position) + 1), "word"),
            )
            for stream, own in analysis.effects.items()
        ],
    )
    yield variance_figure(analysis.error_left)
    yield _errors(analysis)
    yield base_syllable_trees(analysis.trees)
    yield _pauses(analysis)
    yield Figure(
        "Tree of the pauses",
        "A line gives the mean pause inside a word and, in brackets, the number of junctures.",
        [Panel("", tree_list(analysis.trees["pause"], lambda node: f"{1000 * node.value[0]:.1f} ms"))],
    )


def _positions(effects: Effects) -> Floats:
    """(length - 1, index). Only the sum of a position's effect and its edges' is determined."""

    def mean(table: Floats) -> float:
        levels = table[..., 0][np.isfinite(table[..., 0])]
        return float(levels.mean()) if len(levels) else 0.0

    last, index = np.indices(effects.position.shape[:2])
    before = np.where(index == 0, mean(effects.word_start), mean(effects.forward))
    after = np.where(index == last, mean(effects.word_end), mean(effects.backward))
    return effects.position[..., 0] + before + after


def _likeliest_state(node: Node) -> str:
    return f"{max(node.value):.0%} {COARTICULATION[int(np.argmax(node.value))]}"


def _errors(analysis: WordAnalysis) -> Figure:
    panels = []
    for errors in analysis.word_errors:
        mean, slope = (SEMITONES * v[:: -(-len(v) // _MOST_POINTS)] for v in (errors.mean, errors.slope))
        chart = scatter_chart(mean, slope, "mean error (semitones)", "slope (semitones a syllable)")
        panels.append(Panel(f"{errors.length} syllables", chart))
    caption = "Each dot is a word: to the right it was spoken higher than modelled, and above it rose more."
    return Figure("Pitch errors by word", caption, panels)


def _pauses(analysis: WordAnalysis) -> Table:
    table = analysis.pause_table
    places = np.argwhere(np.isfinite(table).any(axis=2)).tolist()
    rows = [
        (name, *(number(1000 * table[last, index, column], ".0f") for last, index in places))
        for column, name in enumerate(analysis.initial_classes)
        if np.isfinite(table[..., column]).any()
    ]
    return Table(
        "Pauses inside words",
        "Each cell is a mean in ms; the column 1/2 is the juncture after the first of two syllables.",
        ("Next initial", *(f"{index + 1}/{last + 1}" for last, index in places)),
        rows,
    )
