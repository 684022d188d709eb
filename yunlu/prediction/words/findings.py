"""The papers' findings about words, measured on a corpus."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.numerics.engine import SPEAKER
from yunlu.prediction.context import EDGE, FIRST, LAST, Context
from yunlu.prediction.regression import Regression
from yunlu.prediction.training import BASE
from yunlu.prediction.words.analysis import WordAnalysis
from yunlu.prediction.words.model import PaperModels
from yunlu.prediction.words.terms import BACKWARD, FORWARD, TONE

_SEMITONES = 12 / np.log(2)  # in one unit of log F0
_MIN_ROWS = 10


@dataclass(frozen=True)
class Finding:
    finding: str
    subject: str
    value: float
    unit: str


def findings(paper: PaperModels, context: Context, analysis: WordAnalysis) -> list[Finding]:
    """`context` holds the training rows. What they show too rarely is left out."""
    context = context.with_states(paper.coarticulation.states)
    found = [*_coarticulation(paper.coarticulation.pitch, context, analysis.tones)]
    for name, model, scale, unit in (
        ("pitch, last syllable less first", paper.coarticulation.pitch, _SEMITONES, "semitones"),
        ("duration, last syllable less first", paper.duration, 1000, "ms"),
        ("energy, last syllable less first", paper.energy, 1, "dB"),
    ):
        found += [
            Finding(name, words, scale * change, unit) for words, change in _through_words(model, context)
        ]
    for errors in analysis.word_errors:
        if len(errors.mean) >= _MIN_ROWS and errors.mean.std() * errors.slope.std() > 0:
            r = np.corrcoef(errors.mean, errors.slope)[0, 1]
            found.append(
                Finding("a word's pitch error, mean against slope", f"{errors.length} syllables", r, "r")
            )
    return found


def _coarticulation(pitch: Regression, context: Context, tones: tuple[str, ...]) -> Iterator[Finding]:
    """Sizes are the root mean square of an effect's contour, as a departure from its tone's average."""
    for name, term, side in (("carry-over", FORWARD, "previous"), ("anticipation", BACKWARD, "next")):
        rows = context.rows((context[f"{side}_tone"] != EDGE) & (context["tone"] == context["citation"]))
        if len(rows) >= _MIN_ROWS:
            effect = pitch.effect(rows, [term])
            yield Finding(name, "without sandhi", _size(effect - _means(effect, rows[TONE])), "semitones")

    rows = context.rows(context["next_tone"] != EDGE)
    effect = pitch.effect(rows, [BACKWARD])
    effect -= _means(effect, rows[TONE])
    pairs = []
    for left, right in np.ndindex(len(tones), len(tones)):
        pair = (rows[TONE] == left) & (rows["next_citation"] == right)
        if pair.sum() >= _MIN_ROWS:
            pairs.append((effect[pair].mean(axis=0, keepdims=True), f"tones {tones[left]} {tones[right]}"))
    pairs.sort(key=lambda pair: -_size(pair[0]))
    for name, (mean, subject) in zip(("largest", "second largest"), pairs, strict=False):
        yield Finding(f"{name} backward effect", subject, _size(mean), "semitones")
        yield Finding(f"{name} backward effect's slope, a1", subject, _SEMITONES * mean[0, 1], "semitones")


def _through_words(model: Regression, context: Context) -> Iterator[tuple[str, float]]:
    # The effects of a word's start and end are part of its positions': only their sum is determined.
    effect = model.effect(context, [term for term in model.keys if term not in (SPEAKER, TONE, BASE)])[:, 0]
    for length in np.unique(context["word_length"]):
        first, last = (
            effect[(context["word_length"] == length) & (context["word_place"] == p)] for p in (FIRST, LAST)
        )
        if len(last) >= _MIN_ROWS:
            yield f"{length} syllables", float(last.mean() - first.mean())


def _means(values: Floats, groups: Ints) -> Floats:
    """Each row's group's mean."""
    sums = np.column_stack([np.bincount(groups, column) for column in values.T])
    return sums[groups] / np.bincount(groups)[groups, None]


def _size(contours: Floats) -> float:
    return float(_SEMITONES * np.sqrt(np.mean(np.sum(contours**2, axis=1))))
