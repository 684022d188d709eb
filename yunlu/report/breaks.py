"""The breaks: how many there are, and the cues of each."""

import numpy as np

from yunlu.labelling import cues
from yunlu.labelling.break_model import CONTEXTS
from yunlu.labelling.breaks import BREAKS, LEVELS
from yunlu.labelling.joint import JointModel
from yunlu.report.charts import Side, bar_chart, box_chart, number_map
from yunlu.report.page import Block, Figure, Panel, Section, Table, number, share
from yunlu.report.sample import Sample

_MEANINGS = (
    "tightly joined",
    "plainly joined",
    "pitch reset",
    "short pause",
    "lengthening",
    "medium pause",
    "long pause",
)
_CUE_TITLES = {"dip": "Energy dip", "jump": "Pitch reset", "silence": "Depth of the pause"}
_CONFIDENCE_EDGES = (0.5, 0.7, 0.9)
_CONFIDENCE_BANDS = ("under 0.5", "0.5 to 0.7", "0.7 to 0.9", "over 0.9")


def break_section(joint: JointModel, sample: Sample) -> Section:
    introduction = (
        "A break is what is heard between two syllables. Its level is the mark that is exported: #1 ends a "
        "prosodic word, #2 a minor phrase, #3 a major phrase and #4 a sentence. The ends of utterances are "
        "left out here."
    )
    blocks: list[Block] = [_counts(sample), _confidence(sample), _cues(joint, sample), _levels(joint, sample)]
    return Section("breaks", "Breaks", introduction + sample.note, blocks if sample.inner.any() else [])


def _counts(sample: Sample) -> Table:
    breaks, confidence = (sample.labels[name][sample.inner] for name in ("break", "confidence"))
    rows = []
    for index, (name, meaning) in enumerate(zip(BREAKS, _MEANINGS, strict=True)):
        own = confidence[breaks == index]
        mean = number(float(own.mean()) if len(own) else None, ".2f")
        rows.append((f"{name}, {meaning}", f"{len(own):,}", share(len(own), len(breaks)), mean))
    caption = (
        "The weakest comes first; confidence is the mean probability that the level given there is right."
    )
    return Table("The breaks found", caption, ("Break", "Count", "Share", "Confidence"), rows)


def _cues(joint: JointModel, sample: Sample) -> Figure:
    standard = cues.standardise(cues.raw_cues(joint.baseline, sample.observed), joint.scale)
    columns = [("Pause", "ms", 1000 * sample.observed.pause)]
    columns += [
        (_CUE_TITLES.get(cue, cue.capitalize()), "deviations", own)
        for cue, own in zip(cues.CUES, standard.T, strict=True)
    ]
    rows = {name: sample.inner & (sample.labels["break"] == index) for index, name in enumerate(BREAKS)}
    return Figure(
        "The cues of each break",
        "A box is the middle half around the median and its line spans 5% to 95%; deviations count from a "
        "juncture inside a word or, for a pause's depth, from the speaker's usual pause.",
        [
            Panel(title, box_chart({name: values[own] for name, own in rows.items()}, unit))
            for title, unit, values in columns
        ],
    )


def _levels(joint: JointModel, sample: Sample) -> Figure:
    counts = np.zeros((len(BREAKS), LEVELS), np.int64)
    np.add.at(counts, tuple(sample.labels[name][sample.inner].astype(int) for name in ("break", "level")), 1)
    levels = Side("level", ["none", *(f"#{level}" for level in range(1, LEVELS))])
    expected = number_map(100 * joint.breaks.by_context, ".0f", Side("text", CONTEXTS), Side("break", BREAKS))
    return Figure(
        "Breaks, levels and the text",
        "Read along a row: the darker a cell, the larger its share of that row.",
        [
            Panel("The levels given to each break", number_map(counts, ",", Side("break", BREAKS), levels)),
            Panel("The breaks that the model expects from the text (%)", expected),
        ],
    )


def _confidence(sample: Sample) -> Figure:
    bands = np.digitize(sample.labels["confidence"][sample.inner], _CONFIDENCE_EDGES)
    shares = np.bincount(bands, minlength=len(_CONFIDENCE_BANDS)) / max(len(bands), 1)
    return Figure(
        "How sure the levels are",
        "Each bar is the share of junctures with that confidence; export/review.tsv lists the least sure.",
        [Panel("", bar_chart(_CONFIDENCE_BANDS, [shares], ".0%"))],
    )
