"""What a user is told about a corpus once it has been read."""

from collections import Counter
from collections.abc import Iterator, Sequence

from yunlu.corpus.cuts import NO_TEXT, Cut
from yunlu.corpus.datadir import CorpusInfo, Utterance
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT, is_utterance

_MUCH_LOST = 0.25  # of a long recording's text
_MUCH_TOO_LONG = 0.2  # of a corpus's audio
_MOST_NAMED = 3


def describe(info: CorpusInfo, utterances: Sequence[Utterance], reasons: Counter[str]) -> str:
    """What was kept and what was read, and a line for each kind of unpaired file and each warning."""
    total = len(utterances) + sum(count for reason, count in reasons.items() if is_utterance(reason))
    speakers = counted(len({utterance.speaker for utterance in utterances}), "speaker")
    length = _length(sum(utterance.duration for utterance in utterances))
    kept = f"kept {len(utterances):,} of {counted(total, 'utterance')}"
    lines = [f"{info.layout} layout: {kept} ({length}, {speakers})"]
    lines += [f"read {info.found}"] if info.found else []
    if reasons[NO_TRANSCRIPT]:
        lines.append(f"skipped {counted(reasons[NO_TRANSCRIPT], 'recording')} with no transcript")
    if reasons[NO_AUDIO]:
        lines.append(f"skipped {counted(reasons[NO_AUDIO], 'transcript line')} with no audio")
    return "\n".join(lines + [f"warning: {warning}" for warning in info.warnings])


def describe_cuts(cuts: Sequence[Cut]) -> Iterator[str]:
    if done := [cut for cut in cuts if not cut.fault]:
        kept, written = sum(cut.kept_syllables for cut in done), sum(cut.syllables for cut in done)
        pieces = counted(sum(len(cut.pieces) for cut in done), "piece")
        share = f"{kept:,} of the {written:,} written syllables ({kept / written:.1%})"
        yield f"cut {counted(len(done), 'recording')} into {pieces}, which hold {share}"
        if left_out := [each for cut in done for each in cut.left_out]:
            unwritten = sum(each.end - each.start for each in left_out if each.kind == NO_TEXT)
            yield (
                f"left out {counted(written - kept, 'syllable')} and {_length(unwritten)} of {NO_TEXT}; "
                "exp/skipped.tsv has each place and reason"
            )
    faults = [f"{cut.id} was not cut: {cut.fault[:200]}" for cut in cuts if cut.fault]
    faults += [
        f"only {cut.kept_syllables / cut.syllables:.0%} of the text of {cut.id} was kept"
        for cut in done
        if cut.kept_syllables < (1 - _MUCH_LOST) * cut.syllables
    ]
    yield from (f"warning: {fault}" for fault in faults[:_MOST_NAMED])
    if len(faults) > _MOST_NAMED:
        yield f"warning: {len(faults) - _MOST_NAMED:,} more lost much or all; see exp/skipped.tsv"


def suggest_cutting(utterances: Sequence[Utterance], seconds: float) -> str:
    long = [each.duration for each in utterances if each.duration > seconds]
    if sum(long) <= _MUCH_TOO_LONG * sum(each.duration for each in utterances):
        return ""
    return (
        f"warning: {len(long):,} of {counted(len(utterances), 'utterance')} last over {seconds:g} s, "
        f"too long for most trainers; --cut {seconds:g} cuts them into sentences"
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _length(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
