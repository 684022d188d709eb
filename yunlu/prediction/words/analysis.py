"""The papers' figures, tables and findings for the word models (Shih 3.3 and 4.3 to 4.5, ROCLING 4)."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from yunlu.acoustics.legendre import PITCH, SEMITONES
from yunlu.arrays import Bools, Floats, Ints
from yunlu.formats.model import load_model, save_model
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.formats.versioned import Format
from yunlu.language.pack import Pack
from yunlu.numerics.engine import SPEAKER
from yunlu.numerics.trees import Node
from yunlu.prediction.context import EDGE, FIRST, LAST, Context
from yunlu.prediction.predictor import COARTICULATION, Predictor, with_predicted_states
from yunlu.prediction.regression import (
    Regression,
    VarianceStep,
    add_factors,
    factors_of,
    total_variance,
    write_variance,
)
from yunlu.prediction.training import BASE, Syllables, base_syllable_tree
from yunlu.prediction.words.model import BACKWARD, FORWARD, POSITION, TONE, PaperModels

LONGEST_SHOWN = 8  # syllables in a word
_MOST_WORDS = 2000  # of each length, in the scatter of errors
_STREAMS = {"pitch": PITCH, "duration": ("duration",), "energy": ("energy",)}
# The order of Shih's tables 3-4, 4-3 and 4-6.
_ORDERS = {
    "pitch": ("tone", "coarticulation", "position"),
    "duration": ("position", "base syllable", "tone", "coarticulation"),
    "energy": ("base syllable", "position", "tone", "coarticulation"),
}

_MIN_ROWS = 10

ANALYSIS = Format("word-analysis", 1)


@dataclass(frozen=True)
class Effects:
    """One model's tables, NaN where training had no row. The last axis is a0 to a3, or one value.

    A pair is of two dictionary tones, or in ROCLING's duration model of a final's and an initial's class.
    """

    mean: Floats
    tone: Floats  # (tones, :)
    forward: Floats  # (states, left, right, :): on the right syllable of a pair
    backward: Floats  # (states, left, right, :): on the left syllable
    word_start: Floats  # (right, :)
    word_end: Floats  # (left, :)
    position: Floats  # (length - 1, index, :)
    left: tuple[str, ...]
    right: tuple[str, ...]


@dataclass(frozen=True)
class WordErrors:
    """Shih 3.3.6: the error in a0 through each training word of one length, as a mean and a slope."""

    length: int
    mean: Floats
    slope: Floats  # for each syllable


@dataclass(frozen=True)
class WordAnalysis:
    tones: tuple[str, ...]
    initial_classes: tuple[str, ...]
    effects: dict[str, Effects]  # of "pitch" (log Hz), "duration" (s) and "energy" (dB)
    error_left: dict[str, list[VarianceStep]]  # of the same three, with the training rows' states known
    word_errors: list[WordErrors]
    trees: dict[str, Node]  # "duration" and "energy" of base syllables; "pause" and "state" of junctures
    pause_table: Floats  # ROCLING tables 5 and 6: (length - 1, index, next initial's class), seconds or NaN
    state_counts: Ints  # junctures in each of COARTICULATION
    objective: Floats  # of the pitch model, after each iteration


def analyse_words(
    pack: Pack, syllables: Syllables, test: Bools, paper: PaperModels, predictor: Predictor
) -> WordAnalysis:
    """The models were trained on the rows that are not `test`."""
    states = with_predicted_states(predictor, pack, syllables.context)["next_state"]
    states[~test] = paper.coarticulation.states
    syllables = Syllables(syllables.context.with_states(states), syllables.measures)
    train, models = syllables.rows(~test), dict(zip(_STREAMS, paper.regressions, strict=True))
    inside = train.context["next_state"] != EDGE
    bases = {name: base_syllable_tree(pack, models[name], train.context) for name in ("duration", "energy")}
    return WordAnalysis(
        tones=tuple(tone.name for tone in pack.tones),
        initial_classes=tuple(pack.initial_classes),
        effects={name: _effects(pack, model, predictor.longest_word) for name, model in models.items()},
        error_left={name: error_left(name, syllables, test, paper) for name in _STREAMS},
        word_errors=word_errors(
            train.values(["a0"])[:, 0] - models["pitch"].predict(train.context)[:, 0], train.context
        ),
        trees=bases | {"pause": predictor.pauses, "state": predictor.states},
        pause_table=pause_table(train.rows(inside), predictor.longest_word, len(pack.initial_classes)),
        state_counts=np.bincount(train.context["next_state"][inside], minlength=len(COARTICULATION)),
        objective=paper.coarticulation.objective,
    )


def error_left(stream: str, syllables: Syllables, test: Bools, paper: PaperModels) -> list[VarianceStep]:
    """Over the first step's variance, this is Shih's total residual error."""
    _, factors = factors_of(syllables.context, paper.terms[stream])
    names = {SPEAKER: "speaker", TONE: "tone", POSITION: "position", BASE: "base syllable"}
    groups = {
        group: [factor for factor in factors if names.get(factor.name, "coarticulation") == group]
        for group in ("speaker", *_ORDERS[stream])
    }
    values = syllables.values(_STREAMS[stream])
    return [total_variance(values, test), *add_factors(values, groups, test)[0]]


def word_errors(errors: Floats, context: Context) -> list[WordErrors]:
    found = []
    for length in range(2, LONGEST_SHOWN + 1):
        words = errors[context["word_length"] == length].reshape(-1, length)
        words = words[np.isfinite(words).all(axis=1)]
        if len(words):
            words = words[:: -(-len(words) // _MOST_WORDS)]
            places = np.arange(length) - (length - 1) / 2
            found.append(WordErrors(length, words.mean(axis=1), words @ places / (places @ places)))
    return found


def pause_table(junctures: Syllables, longest: int, classes: int) -> Floats:
    longest, context = min(longest, LONGEST_SHOWN), junctures.context
    sums, counts = np.zeros((2, longest, longest, classes))
    shown = (context["word_length"] <= longest) & (context["next_initial_class"] < classes)
    cells = (
        context["word_length"][shown] - 1,
        context["word_index"][shown],
        context["next_initial_class"][shown],
    )
    np.add.at(sums, cells, junctures.measures["pause"][shown])
    np.add.at(counts, cells, 1)
    return sums / np.where(counts > 0, counts, np.nan)


def _effects(pack: Pack, model: Regression, longest: int) -> Effects:
    tones, longest = tuple(tone.name for tone in pack.tones), min(longest, LONGEST_SHOWN)
    left, right = (
        (tones, tones) if FORWARD in model.keys else (tuple(pack.final_classes), tuple(pack.initial_classes))
    )
    shape = len(COARTICULATION) + 1, len(left) + 2, len(right) + 2  # with the foreign level, and EDGE
    forward, backward = (
        model.table(next(term for term in model.keys if term.startswith(side)), shape)
        for side in ("previous_state", "next_state")
    )
    return Effects(
        mean=model.model.mean,
        tone=model.table(TONE, [len(tones)]),
        forward=forward[:EDGE, :-2, :-2],
        backward=backward[:EDGE, :-2, :-2],
        word_start=forward[EDGE, EDGE, :-2],
        word_end=backward[EDGE, :-2, EDGE],
        position=model.table(POSITION, [longest + 1, longest])[1:],
        left=left,
        right=right,
    )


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
        ("pitch, last syllable less first", paper.coarticulation.pitch, SEMITONES, "semitones"),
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
        yield Finding(f"{name} backward effect's slope, a1", subject, SEMITONES * mean[0, 1], "semitones")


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
    return float(SEMITONES * np.sqrt(np.mean(np.sum(contours**2, axis=1))))


def save_analysis(folder: Path, analysis: WordAnalysis, findings: list[Finding]) -> None:
    write_variance(folder / "variance.tsv", analysis.error_left)
    write_tsv(folder / "findings.tsv", [field.name for field in fields(Finding)], map(astuple, findings))
    save_model(folder / "analysis.json", ANALYSIS, analysis)


def load_analysis(folder: Path) -> WordAnalysis | None:
    """None where the run has no models of words."""
    path = folder / "analysis.json"
    return load_model(path, ANALYSIS, WordAnalysis) if path.exists() else None


def load_findings(folder: Path) -> list[Finding]:
    """They are there whenever the analysis is."""
    rows = read_tsv(folder / "findings.tsv")
    return [Finding(row["finding"], row["subject"], float(row["value"]), row["unit"]) for row in rows]
