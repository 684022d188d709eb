"""What a user is told about a corpus once it has been read."""

from collections import Counter
from collections.abc import Sequence

from yunlu.corpus.datadir import CorpusInfo, Utterance
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT


def describe(info: CorpusInfo, utterances: Sequence[Utterance], reasons: Counter[str]) -> str:
    """What was kept and what was read, and a line for each kind of unpaired file and each warning."""
    total = len(utterances) + reasons.total() - reasons[NO_AUDIO]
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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _length(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
