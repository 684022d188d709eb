"""Gathering a work folder's measurements for the labeller."""

import itertools
import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from yunlu.formats.archive import Columns
from yunlu.labelling.observed import Observed
from yunlu.language.coding import encode
from yunlu.language.sentence import Sentence
from yunlu.work.folder import Work

# Sizes a sample before its text is read.
_SYLLABLES_A_SECOND = 4.0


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
    by_speaker: dict[str, list[str]] = {}
    for utt in sorted(utterances, key=lambda utt: (zlib.crc32(utt.encode()), utt)):
        by_speaker.setdefault(work.utterances[utt].speaker, []).append(utt)
    chosen: set[str] = set()
    seconds = 0.0
    for turn in itertools.zip_longest(*by_speaker.values()):
        for utt in filter(None, turn):
            chosen.add(utt)
            seconds += work.utterances[utt].duration
        if seconds * _SYLLABLES_A_SECOND >= syllables:
            break
    return chosen
