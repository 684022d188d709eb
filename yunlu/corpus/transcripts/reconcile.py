"""Several readings of one folder become one: the same text counts once, and different texts are reported."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from yunlu.corpus.entry import Entry
from yunlu.corpus.summary import counted
from yunlu.corpus.transcripts.content import has_characters, has_marks, same_text
from yunlu.corpus.transcripts.source import Source, is_usable
from yunlu.errors import YunluError

_SHOWN = 4
_TOUCHING_SECONDS = 0.005


@dataclass
class Choice:
    taken: list[Source] = field(default_factory=list)
    entries: dict[str, list[Entry]] = field(default_factory=dict)  # by recording
    spare: list[Source] = field(default_factory=list)  # that add nothing
    warnings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """The files that were taken and how, in one line."""
        groups: dict[str, list[str]] = {}
        for source in self.taken:
            groups.setdefault(source.how, []).append(source.name)
        parts = [f"{listed(names)}: {how}" for how, names in groups.items()]
        parts = parts[:_SHOWN] + (["and more"] if parts[_SHOWN:] else [])
        if self.spare:
            parts.append(
                f"passed over {listed([source.name for source in self.spare])} for the same recordings"
            )
        return "; ".join(parts)


def listed(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    shown = names if len(names) <= _SHOWN else [*names[: _SHOWN - 1], f"{len(names) - _SHOWN + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def reconcile(sources: Sequence[Source], chosen_by_user: bool) -> Choice:
    """The best source is taken whole, and each of the others for the recordings that are still open."""
    ranked = sorted(sources, key=_rank)
    splits = {source.split for source in ranked}
    choice, holders = Choice(), dict[str, Source]()
    for source in ranked:
        new: dict[str, list[Entry]] = {}
        clashes = []
        for recording, entries in source.entries.items():
            held = choice.entries.get(recording, [])
            if not any(map(is_usable, held)):
                if not held or recording in source.transcribed:
                    new[recording] = entries
                continue
            added, ours, theirs = _compare(held, entries)
            if added:
                new[recording] = held + added
            if (
                ours
                and theirs
                and has_characters(ours) == has_characters(theirs)
                and not same_text(ours, theirs)
            ):
                clashes.append((recording, ours, theirs))
        if source.derived:  # GPT-SoVITS keeps a resampled copy of each recording beside such a list
            new = {} if _are_copies(new, choice) else new
        if clashes and not (source.derived and not holders[clashes[0][0]].derived):
            _report(choice, holders[clashes[0][0]], source, clashes)
        elif new and (chosen_by_user or _may_add(choice, source, new)):
            choice.taken.append(source)
            choice.entries |= new
            holders |= {recording: holders.get(recording, source) for recording in new}
        elif new.keys() & source.transcribed:
            choice.warnings.append(
                f"{source.name} has text for {counted(len(new), 'more recording')}, and was passed over; "
                "to read it too, name each file to be read in the setting data.transcripts"
            )
        elif source.entries or not choice.taken:
            (choice.spare if choice.taken else choice.taken).append(source)
        else:  # its lines are still to be counted
            choice.taken.append(source)
    if len(splits) > 1 or ranked[0].layout == "AISHELL-3":
        _name_splits(choice, holders)
    return choice


def _are_copies(new: dict[str, list[Entry]], choice: Choice) -> bool:
    """Whether most have the stem and the text of a recording that is taken."""
    held = {entry.original_id: entry.text for entries in choice.entries.values() for entry in entries}
    offered = [entry for entries in new.values() for entry in entries]
    return 2 * sum(same_text(held.get(entry.original_id, ""), entry.text) for entry in offered) > len(offered)


def _rank(source: Source) -> tuple[object, ...]:
    first = next((entries[0] for entries in source.entries.values()), Entry("", ""))
    return (
        not source.standard,
        source.standard and ("table", "AISHELL-3", "folder").index(source.layout),
        source.standard and source.layout == "table" and not source.name.lower().endswith(".tsv"),
        source.derived,
        not source.in_characters,
        -len(source.transcribed),
        not has_marks(first.text),
        -source.how.count(" as ") if source.is_list else 0,  # it also has speakers, or readings
    )


def _may_add(choice: Choice, source: Source, new: dict[str, list[Entry]]) -> bool:
    """What a standard transcript leaves out may have been left out on purpose."""
    if not choice.taken or not (first := choice.taken[0]).standard:
        return True
    if first.is_list:
        return first.layout == source.layout == "AISHELL-3"
    return not source.is_list or len(new) == len(source.entries)


def _compare(held: list[Entry], offered: list[Entry]) -> tuple[list[Entry], str, str]:
    """The offered entries that lie where nothing is held, and both texts of the stretches that they share."""
    held, offered = list(filter(is_usable, held)), list(filter(is_usable, offered))
    fresh = _apart(offered, held)
    shared = (
        [entry for entry, is_apart in zip(own, verdicts, strict=True) if not is_apart]
        for own, verdicts in ((held, _apart(held, offered)), (offered, fresh))
    )
    ours, theirs = (" ".join(entry.text for entry in sorted(own, key=_span)) for own in shared)
    return list(itertools.compress(offered, fresh)), ours, theirs


def _span(entry: Entry) -> tuple[float, float]:
    assert entry.audio is not None
    return entry.audio.start or 0.0, entry.audio.end or math.inf


def _apart(entries: list[Entry], others: list[Entry]) -> list[bool]:
    spans = sorted(map(_span, others))
    reached = [0.0, *itertools.accumulate((end for _, end in spans), max)]
    return [
        reached[bisect.bisect(spans, (end - _TOUCHING_SECONDS,))] <= start + _TOUCHING_SECONDS
        for start, end in map(_span, entries)
    ]


def _report(choice: Choice, holder: Source, source: Source, clashes: list[tuple[str, str, str]]) -> None:
    recording, ours, theirs = clashes[0]
    start = max(0, next((i for i, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b), 0) - 20)
    seen = (
        f"{holder.name} and {source.name} give {counted(len(clashes), 'recording')} different texts, such as "
        f"{recording}: {ours[start:][:40].strip()!r} in the first ({holder.how}) and "
        f"{theirs[start:][:40].strip()!r} in the second ({source.how})"
    )
    if not holder.standard or (source.standard and source.layout == holder.layout == "AISHELL-3"):
        raise YunluError(
            f"{seen}. Name the files to be read in the setting data.transcripts, such as {holder.setting}"
        )
    choice.warnings.append(
        f"{seen}. The first was read; for the second, set data.transcripts to {source.setting}"
    )


def _name_splits(choice: Choice, holders: dict[str, Source]) -> None:
    """Lists named train and val give their rows those splits, if both were needed."""
    splits = {source.split for source in choice.taken}
    if splits == {"train", "test"} or choice.taken[0].layout == "AISHELL-3":
        for recording, entries in choice.entries.items():
            entries[:] = [replace(entry, split=entry.split or holders[recording].split) for entry in entries]
