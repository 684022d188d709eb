"""Samples, subsets and splits of a corpus, which depend on nothing but its ids, speakers and durations."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence

from yunlu.corpus.datadir import Utterance, by_speaker
from yunlu.errors import YunluError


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


def spread(items: Sequence[str], count: int) -> list[str]:
    """At most `count` items, at even steps."""
    count = min(count, len(items))
    return [items[(2 * step + 1) * len(items) // (2 * count)] for step in range(count)]


def whole_speakers(speakers: Mapping[str, str], count: int) -> list[str]:
    """The first speakers who have `count` utterances between them."""
    chosen: list[str] = []
    for group in by_speaker(speakers).values():
        if len(chosen) < count:
            chosen += group
    return chosen


def split(speakers: Mapping[str, str], parts: int, per_utterance: bool) -> list[list[str]]:
    """Runs of about equal size, none empty. Unless `per_utterance`, each speaker stays in one."""
    groups = [[utt] for utt in sorted(speakers)] if per_utterance else list(by_speaker(speakers).values())
    if parts > len(groups):
        what = "utterances" if per_utterance else "speakers; --per-utt divides a speaker's utterances"
        raise YunluError(f"cannot make {parts} parts of {len(groups)} {what}")
    shares: list[list[str]] = [[]]
    placed = 0
    for index, group in enumerate(groups):
        is_full = placed + len(group) / 2 > len(shares) * len(speakers) / parts
        if shares[-1] and len(shares) < parts and (is_full or len(groups) - index == parts - len(shares)):
            shares.append([])
        shares[-1] += group
        placed += len(group)
    return shares
