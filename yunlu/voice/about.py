"""What a voice is built from: the choice of a speaker and recordings, and voice.json, which sums it up.

voice.json is written last, so a folder without it is no voice. This module loads no model.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from yunlu.corpus.datadir import Utterance
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import YunluError, suggest
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.language.sentence import Sentence

VOICE = Format("voice", 1)
MARKER = "voice.json"


@dataclass(frozen=True)
class About:
    speaker: str
    sample_rate: int
    syllables: int  # that it was built from
    units: int
    hmms: int
    base_syllables: int


def write_about(folder: Path, about: About) -> None:
    write_json(folder / MARKER, VOICE, asdict(about))


def read_about(folder: Path) -> About:
    if not (folder / MARKER).is_file():
        raise YunluError(f"there is no voice in {folder}: run the recipe with --stop-stage 10 to build one")
    try:
        return About(**read_json(folder / MARKER, VOICE))
    except TypeError as error:
        raise YunluError(f"{folder / MARKER} is damaged: copy the voice again, or rebuild it") from error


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
    covered, ranks = set[tuple[str, ...]](), {}
    for utterance in corpus_sample(utterances, float("inf")):
        bases = {(each.initial, each.final, each.suffix) for each in sentences[utterance.id]}
        toned = {
            (each.initial, each.final, each.suffix, each.surface_tone) for each in sentences[utterance.id]
        }
        ranks[utterance] = (bases <= covered, toned <= covered)
        covered.update(bases, toned)
    chosen = []
    for utterance in sorted(ranks, key=ranks.__getitem__):
        if seconds > 0:
            chosen.append(utterance.id)
            seconds -= utterance.duration
    return sorted(chosen)
