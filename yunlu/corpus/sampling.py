"""Capped samples of a corpus that depend on nothing but its ids and durations."""

import hashlib
from collections.abc import Iterable

from yunlu.corpus.datadir import Utterance


def speaker_samples(utterances: Iterable[Utterance], seconds: float) -> dict[str, list[Utterance]]:
    """About `seconds` of each speaker, in a shuffled but fixed order."""
    samples: dict[str, list[Utterance]] = {}
    taken: dict[str, float] = {}
    for utterance in sorted(utterances, key=_shuffled):
        if taken.setdefault(utterance.speaker, 0.0) < seconds:
            samples.setdefault(utterance.speaker, []).append(utterance)
            taken[utterance.speaker] += utterance.duration
    return dict(sorted(samples.items()))


def corpus_sample(utterances: Iterable[Utterance], seconds: float) -> list[Utterance]:
    """About `seconds` in all, taking the speakers in turn."""
    turns = [
        (turn, _shuffled(utterance), utterance)
        for own in speaker_samples(utterances, seconds).values()
        for turn, utterance in enumerate(own)
    ]
    sample, taken = [], 0.0
    for *_, utterance in sorted(turns, key=lambda turn: turn[:2]):
        if taken < seconds:
            sample.append(utterance)
            taken += utterance.duration
    return sample


def _shuffled(utterance: Utterance) -> bytes:
    return hashlib.blake2b(utterance.id.encode(errors="surrogateescape"), digest_size=8).digest()
