"""Which speaker, and which of their recordings, a voice is built from."""

from collections import Counter
from collections.abc import Mapping, Sequence

from yunlu.corpus.datadir import Utterance
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import YunluError, suggest
from yunlu.language.sentence import Sentence


def training_utterances(utterances: Sequence[Utterance], speaker: str) -> list[Utterance]:
    """The speaker's rows but the test rows, unless all are. With no name, whoever has most speech."""
    speakers = sorted({utterance.speaker for utterance in utterances})
    if speaker and speaker not in speakers:
        raise YunluError(
            f"voice.speaker is {speaker}, who has no labelled recording; {suggest(speaker, speakers)}"
        )
    allowed = [each for each in utterances if speaker in ("", each.speaker)]
    allowed = [each for each in allowed if each.split != "test"] or allowed
    milliseconds = Counter[str]()
    for utterance in allowed:
        milliseconds[utterance.speaker] += round(1000 * utterance.duration)
    chosen = max(sorted(milliseconds), key=milliseconds.__getitem__)
    return [each for each in allowed if each.speaker == chosen]


def covering_sample(
    utterances: Sequence[Utterance], sentences: Mapping[str, Sentence], seconds: float
) -> list[str]:
    """About `seconds` of speech: first what brings a new syllable, then a new tone of one, then the rest."""
    heard, ranks = set[tuple[str, ...]](), {}
    for utterance in corpus_sample(utterances, float("inf")):
        bases = {(each.initial, each.final, each.suffix) for each in sentences[utterance.id]}
        toned = {
            (each.initial, each.final, each.suffix, each.surface_tone) for each in sentences[utterance.id]
        }
        ranks[utterance] = (bases <= heard, toned <= heard)
        heard.update(bases, toned)
    chosen = []
    for utterance in sorted(ranks, key=ranks.__getitem__):
        if seconds > 0:
            chosen.append(utterance.id)
            seconds -= utterance.duration
    return sorted(chosen)
