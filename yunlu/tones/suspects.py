"""The syllables whose audio disagrees most with the transcript's tone."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from yunlu.arrays import Floats
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.tones.observed import Recording

MAX_SUSPECTS = 100_000
SUSPECTS_FILE = "suspects.tsv"


class Suspect(NamedTuple):
    utt: str
    index: int  # type: ignore[assignment]  # of the syllable
    start: float  # seconds
    text: str
    syllable: str
    reference: str  # the transcript's tone after sandhi
    recognised: str
    reference_probability: float
    recognised_probability: float


def judge_syllables(
    utt: str, recording: Recording, posteriors: Floats, tones: Sequence[str]
) -> Iterator[Suspect]:
    rows = zip(recording.sentence, recording.times["start"].tolist(), posteriors.tolist(), strict=True)
    for index, (syllable, start, row) in enumerate(rows):
        if reference := syllable.surface_tone:
            verdict = reference, tones[row.index(max(row))], row[tones.index(reference)], max(row)
            yield Suspect(utt, index, round(start, 3), syllable.text, syllable.spelling, *verdict)


def rank_suspects(syllables: Iterable[Suspect]) -> list[Suspect]:
    """Those whose transcribed tone is least likely, next to the recognised one, come first."""
    ranked = sorted(
        syllables,
        key=lambda each: (
            each.reference_probability / each.recognised_probability,
            each.reference_probability,
        ),
    )
    return ranked[:MAX_SUSPECTS]


def write_suspects(folder: Path, suspects: Iterable[Suspect]) -> None:
    rows = ((rank, *suspect) for rank, suspect in enumerate(suspects, 1))
    write_tsv(folder / SUSPECTS_FILE, ("rank", *Suspect._fields), rows)


def read_suspects(folder: Path) -> Iterator[Suspect]:
    """From a work folder's exp/tones, worst first."""
    for row in read_tsv(folder / SUSPECTS_FILE):
        yield Suspect(*(kind(row[name]) for name, kind in Suspect.__annotations__.items()))
