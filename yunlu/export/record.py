"""One labelled utterance, in the shapes that the formats share."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from yunlu.export.marking import join_syllables, marked_text, spoken
from yunlu.formats.textgrid import Interval
from yunlu.labelling.breaks import BREAKS
from yunlu.work.folder import Labelled

SILENCE, PAUSE, FOREIGN = "sil", "sp", "spn"
STATES = ("pitch_state", "duration_state", "energy_state")
_DECIMALS = 6


class Phone(NamedTuple):
    start: float
    end: float
    name: str  # without its tone
    tone: str  # a final's, after sandhi
    syllable: int  # for silence, the syllable before it: -1 at the start

    @property
    def silent(self) -> bool:
        return self.name in (SILENCE, PAUSE)


class Record:
    """Lists have an item for each syllable. Times are seconds, inside the utterance and in order."""

    def __init__(self, labelled: Labelled) -> None:
        self.labelled = labelled
        self.utterance = labelled.utterance
        self.id = labelled.utterance.id
        self.sentence = labelled.sentence
        self.duration = round(labelled.utterance.duration, _DECIMALS)
        times = labelled.times.select(("start", "final_start", "end")).round(_DECIMALS)
        edges = list(itertools.accumulate(times.clip(0, self.duration).ravel().tolist(), max))
        self.starts, self.final_starts, self.ends = edges[0::3], edges[1::3], edges[2::3]
        labels = labelled.labels
        self.levels: list[int] = labels["level"].astype(int).tolist()
        self.breaks = [BREAKS[index] for index in labels["break"].astype(int).tolist()]
        self.confidences: list[float] = labels["confidence"].round(4).tolist()
        self.states: list[list[int]] = labels.select(STATES).T.astype(int).tolist()
        self.readings = list(map(spoken, self.sentence))

    @cached_property
    def marked_text(self) -> str:
        return marked_text(self.sentence, self.levels)

    @cached_property
    def plain_text(self) -> str:
        return marked_text(self.sentence, [0] * len(self.sentence))

    def tier(self, labels: Sequence[str]) -> list[Interval]:
        """An interval for each syllable."""
        return list(map(Interval, self.starts, self.ends, labels))

    @cached_property
    def words(self) -> list[Interval]:
        words = []
        for _, group in itertools.groupby(enumerate(self.sentence), lambda pair: pair[1].word):
            indices, syllables = zip(*group, strict=True)
            text = join_syllables((syllable.text, "") for syllable in syllables)
            words.append(Interval(self.starts[indices[0]], self.ends[indices[-1]], text))
        return words

    @cached_property
    def phones(self) -> list[Phone]:
        """They cover the utterance without a gap."""
        phones, reached = [], 0.0
        rows = zip(self.sentence, self.starts, self.final_starts, self.ends, strict=True)
        for index, (syllable, start, final_start, end) in enumerate(rows):
            if start > reached:
                phones.append(Phone(reached, start, PAUSE if index else SILENCE, "", index - 1))
            if syllable.initial:
                phones.append(Phone(start, final_start, syllable.initial, "", index))
            final = FOREIGN if syllable.foreign else syllable.final + syllable.suffix
            phones.append(
                Phone(final_start if syllable.initial else start, end, final, syllable.surface_tone, index)
            )
            reached = end
        if reached < self.duration:
            phones.append(Phone(reached, self.duration, SILENCE, "", len(self.sentence) - 1))
        return phones

    @cached_property
    def phone_tier(self) -> list[Interval]:
        return [Interval(start, end, name + tone) for start, end, name, tone, _ in self.phones]

    @cached_property
    def phones_with_levels(self) -> list[Interval]:
        """Each level is one of the phones sp1 to sp4, as long as the pause there: maybe of no length."""
        tokens: list[Interval] = []
        for phone, following in zip(self.phones, [*self.phones[1:], None], strict=True):
            level = self.levels[phone.syllable]
            if phone.name == PAUSE and level:
                tokens[-1] = tokens[-1]._replace(end=phone.end)
                continue
            tokens.append(Interval(phone.start, phone.end, phone.name + phone.tone))
            ends_syllable = following is None or following.silent or following.syllable != phone.syllable
            if level and ends_syllable and not phone.silent:
                tokens.append(Interval(phone.end, phone.end, f"{PAUSE}{level}"))
        return tokens
