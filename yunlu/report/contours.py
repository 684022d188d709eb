"""The tones as they were spoken: their contours alone, and in pairs."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from yunlu.acoustics.legendre import SEMITONES, contour
from yunlu.arrays import Floats, Ints
from yunlu.labelling.baseline import measurement, speaker_effect
from yunlu.labelling.joint import JointModel
from yunlu.language.pack import Pack
from yunlu.report.charts import COLOURS, Series, key, line_chart, pair_grid
from yunlu.report.page import Block, Figure, Panel, Section, Table, number
from yunlu.report.sample import Sample

_POINTS = 21
_SPOKEN = {"stroke": COLOURS[0]}
_USUAL = {"stroke": "#6b7685", "stroke_dasharray": "2 2.5", "stroke_width": "1"}


def tone_section(pack: Pack, joint: JointModel, sample: Sample) -> Section:
    observed, names = sample.observed, [tone.name for tone in pack.tones]
    pitch, energy = (
        measurement(observed, stream) - speaker_effect(joint.baseline, observed, stream)
        for stream in ("pitch", "energy")
    )
    pitch[:, 0] -= joint.baseline.models["pitch"].mean[0]
    energy -= joint.baseline.models["energy"].mean
    surface = observed.text.tone
    means = group_means(SEMITONES * pitch, surface, len(names))[0]
    others, counts = group_means(
        np.column_stack([observed.measures["duration"], energy]), surface, len(names)
    )
    expected = [
        Series(tone.name, np.linspace(0, 100, max(len(tone.contour), 2)), _chao(tone.contour), style)
        for style, tone in enumerate(pack.tones)
        if counts[style]
    ]
    blocks: list[Block] = [
        Figure(
            "Tone contours",
            "Each line is a tone after sandhi, about the speaker's mean pitch; shapes far from the pack's "
            "point to wrong readings, or to another dialect.",
            [
                Panel("Measured", contour_chart(names, means)),
                Panel("In the language pack", line_chart(expected, "% of the final", "Chao level", False)),
            ],
        ),
        Table(
            "The tones in numbers",
            "These are means over the syllables, with pitch and energy about the speaker's own mean.",
            ("Tone", "Syllables", "Pitch (semitones)", "Duration (ms)", "Energy (dB)"),
            [
                (
                    name,
                    f"{count:,}",
                    number(a0, "+z.1f"),
                    number(1000 * duration, ".0f"),
                    number(level, "+z.1f"),
                )
                for name, count, a0, (duration, level) in zip(names, counts, means[:, 0], others, strict=True)
            ],
        ),
        _pairs(names, SEMITONES * pitch, means, sample),
    ]
    return Section("tones", "Tones", sample.note, blocks)


def contour_chart(names: Sequence[str], coefficients: Floats) -> Markup:
    """A line for each row of Legendre coefficients, in semitones."""
    series = [
        Series(name, np.linspace(0, 100, _POINTS), curve, style)
        for style, (name, curve) in enumerate(zip(names, contour(coefficients, _POINTS), strict=True))
    ]
    return line_chart(series, "% of the final", "semitones", marked=False)


def group_means(values: Floats, groups: Ints, size: int) -> tuple[Floats, Ints]:
    """The means and counts of the groups below `size`, without rows that hold a NaN. An empty mean is NaN."""
    kept = np.isfinite(values).all(axis=1) & (groups < size)
    counts = np.bincount(groups[kept], minlength=size)
    sums = np.column_stack([np.bincount(groups[kept], column, size) for column in values[kept].T])
    return sums / np.where(counts > 0, counts, np.nan)[:, None], counts


def _pairs(names: Sequence[str], pitch: Floats, means: Floats, sample: Sample) -> Figure:
    size, tone = len(names), sample.citation
    first = np.flatnonzero(sample.inner & (sample.labels["level"] == 0))
    first = first[np.maximum(tone[first], tone[first + 1]) < size]
    both = np.hstack([pitch[first], pitch[first + 1]])
    spoken, counts = group_means(both, tone[first] * size + tone[first + 1], size * size)
    spoken = spoken.reshape(size, size, 2, -1)
    usual = np.stack(np.broadcast_arrays(means[:, None], means[None, :]), axis=2)
    layers = [(np.where(np.isnan(spoken), np.nan, usual), _USUAL), (spoken, _SPOKEN)]
    return Figure(
        "Tone pairs",
        "Each cell is two tones, named as before sandhi, inside a prosodic word, with the number of such "
        "pairs; sandhi and coarticulation pull the solid line from the dashed.",
        [Panel("", pair_grid(names, layers, counts.reshape(size, size)))],
        [key("in this pair", **_SPOKEN), key("that tone's usual contour", **_USUAL)],
    )


def _chao(levels: Sequence[int]) -> Floats:
    """A level tone may be written with one digit, but a line needs two points."""
    return np.resize(np.array(levels or np.nan, float), max(len(levels), 2))
