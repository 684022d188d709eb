"""The labelled syllables that the figures are drawn from: all of a small corpus, or a fixed sample."""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Ints
from yunlu.formats.archive import Columns
from yunlu.labelling.observed import Observed
from yunlu.labelling.text_prior import is_last
from yunlu.work.folder import Work
from yunlu.work.observed import observe, sample_of

_MOST_SYLLABLES = 50_000


@dataclass(frozen=True)
class Sample:
    observed: Observed
    labels: Columns
    citation: Ints  # each syllable's tone before sandhi; foreign is one past the last tone
    whole: bool

    @property
    def inner(self) -> Bools:
        """The syllables that another follows."""
        return ~is_last(self.observed.text)

    @property
    def note(self) -> str:
        return "" if self.whole else f" Counts are of a fixed sample of {len(self.labels):,} syllables."


def draw_sample(work: Work, speakers: tuple[str, ...]) -> Sample:
    sentences = work.sentences(sample_of(work, work.labels, _MOST_SYLLABLES))
    numbers = {tone.name: number for number, tone in enumerate(work.pack.tones)}
    return Sample(
        observe(work, sentences, speakers),
        Columns.stack([work.labels[utt] for utt in sentences]),
        np.array([numbers.get(each.tone, len(numbers)) for own in sentences.values() for each in own]),
        len(sentences) == len(work.labels),
    )
