"""The prosodic states: what they stand for, how they follow each other, and how they go with the breaks."""

from collections.abc import Callable

import numpy as np

from yunlu.acoustics.legendre import SEMITONES
from yunlu.arrays import Floats, Ints
from yunlu.labelling.breaks import BREAKS
from yunlu.labelling.joint import JointModel
from yunlu.numerics.engine import STATE, FactorModel
from yunlu.prediction.sentences.analysis import STREAMS, StateCounts
from yunlu.report.charts import Series, Side, heat_map, line_chart, row_shares
from yunlu.report.page import Figure, Panel, Section
from yunlu.report.sample import Sample


def state_section(joint: JointModel, duration: FactorModel, counts: StateCounts, sample: Sample) -> Section:
    size = len(counts.duration_by_pitch)
    state, following = Side.numbered("state", size), Side.numbered("next state", size)
    heard = np.bincount(sample.labels["break"][sample.inner].astype(int))
    transition = joint.chains["pitch"].transition

    def by_break(count: Callable[[str], Ints], side: str) -> list[Panel]:
        return [
            Panel(
                f"{stream.capitalize()}, by the break {side}",
                heat_map(row_shares(count(stream)), Side(f"break {side}", BREAKS), state),
            )
            for stream in STREAMS
        ]

    blocks = [
        _values(joint, duration),
        Figure(
            "State unigrams",
            "Each point is the share of the syllables that are in that state.",
            [_by_state(name.capitalize(), 100 * row_shares(counts.unigram[name]), "%") for name in STREAMS],
        ),
        Figure(
            "Pitch state transitions across each break",
            "In each row the model's likelier next states are darker; right of the diagonal the pitch is "
            "reset upward, and a break that is rare (see the brackets) keeps its smooth first guess.",
            [
                Panel(f"{BREAKS[index]} ({count:,})", heat_map(transition[index], state, following, True))
                for index, count in enumerate(heard)
                if count
            ],
        ),
        Figure(
            "State bigrams",
            "In each row the commoner next states are darker, whatever the break between.",
            [
                Panel(name.capitalize(), heat_map(row_shares(counts.bigram[name]), state, following, True))
                for name in STREAMS
            ],
        ),
        Figure(
            "States after each break",
            "In each row the commoner states of the syllable that follows the break are darker; "
            "an utterance starts after B4.",
            by_break(counts.after_break, "before"),
        ),
        Figure(
            "States before each break",
            "In each row the commoner states of the syllable in front of the break are darker; "
            "an utterance ends in B4.",
            by_break(counts.before_break, "after"),
        ),
        Figure(
            "Duration states against pitch states",
            "In each row the commoner duration states are darker; a dark lower right means that low "
            "syllables are drawn out.",
            [
                Panel(
                    "",
                    heat_map(
                        row_shares(counts.duration_by_pitch),
                        Side.numbered("pitch state", size),
                        Side.numbered("duration state", size),
                    ),
                )
            ],
        ),
    ]
    introduction = (
        "A syllable has a state for each of pitch, duration and energy: what is left once its speaker, tone "
        "and sounds are accounted for. State 0 is the lowest, shortest or softest."
    )
    return Section("states", "Prosodic states", introduction, blocks)


def _values(joint: JointModel, duration: FactorModel) -> Figure:
    pitch, stretch, energy = (joint.chains[stream].model.tables[STATE][:, 0] for stream in STREAMS)
    chien = np.sort(duration.tables[STATE][:, 0])
    return Figure(
        "What each state adds",
        "Each point is what that state adds to a syllable; the last panel is of the separate duration model, "
        "whose states are not exported.",
        [
            _by_state("Pitch", SEMITONES * pitch, "semitones"),
            _by_state("Duration", 100 * np.expm1(stretch), "%"),
            _by_state("Energy", energy, "dB"),
            _by_state(
                "Chien's duration model",
                *((100 * np.expm1(chien), "%") if duration.multiplicative else (1000 * chien, "ms")),
            ),
        ],
    )


def _by_state(title: str, values: Floats, unit: str) -> Panel:
    return Panel(
        title,
        line_chart(
            [Series("", np.arange(len(values), dtype=float), values, 0)], "state", unit, reach=[np.zeros(1)]
        ),
    )
