"""Gathering a work folder's measurements for the labeller."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from yunlu.corpus.sampling import corpus_sample, speaker_samples
from yunlu.formats.archive import Columns
from yunlu.labelling.observed import Observed
from yunlu.language.coding import encode
from yunlu.language.sentence import Sentence
from yunlu.work.folder import Work

# Sizes a sample before its text is read.
_SYLLABLES_A_SECOND = 4.0
_MOMENT = 1e-9  # seconds


def observe(work: Work, sentences: Mapping[str, Sentence], speakers: Sequence[str]) -> Observed:
    numbers = {speaker: number for number, speaker in enumerate(speakers)}
    text = encode(sentences.values(), work.pack)
    times = Columns.stack([work.times[utt] for utt in sentences])
    return Observed(
        text,
        Columns.stack([work.measures[utt] for utt in sentences]),
        times["final_start"] - times["start"],
        np.repeat([numbers[work.utterances[utt].speaker] for utt in sentences], np.diff(text.offsets)),
        tuple(speakers),
    )


def sample_of(work: Work, utterances: Iterable[str], syllables: int) -> set[str]:
    """About that many syllables at most, the same on every run. Speakers take turns, and all get one."""
    among = [work.utterances[utt] for utt in utterances]
    one_each = speaker_samples(among, _MOMENT).values()
    return {
        each.id for own in (corpus_sample(among, syllables / _SYLLABLES_A_SECOND), *one_each) for each in own
    }
