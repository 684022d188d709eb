"""Which utterances go into a subset or a split. Each function takes an utt2spk."""

from collections.abc import Mapping, Sequence

from yunlu.corpus.datadir import by_speaker
from yunlu.errors import YunluError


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
