"""A corpus of sentences as one long recording with a faulty text, and how much of it cutting gets back."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from yunlu.export.scores import SCORED_LEVELS, f1
from yunlu.formats.atomic import write_text
from yunlu.formats.audio import read_audio
from yunlu.formats.tsv import read_tsv
from yunlu.language.tokens import strip_marks
from yunlu.work.folder import Work

FAULTY_SHARE = 0.05  # of the sentences are taken out of the text, and as many are put in
TOLERANCE = 0.06  # seconds
_OPENING = 3  # sentences that are among those taken out


@dataclass(frozen=True)
class Placed:
    utt: str
    start: float  # seconds of the long recording
    is_written: bool


@dataclass(frozen=True)
class Recovery:
    recall: float  # of the syllables that are both spoken and written
    precision: float  # of the exported syllables
    f1: list[float | None]  # of the breaks at SCORED_LEVELS, if the corpus has marks

    def __str__(self) -> str:
        breaks = " / ".join("-" if value is None else f"{value:.3f}" for value in self.f1)
        return (
            f"{self.recall:.1%} of the spoken and written syllables come out within "
            f"{1000 * TOLERANCE:.0f} ms; {self.precision:.1%} of the exported are right; break F1 {breaks}"
        )


def join(separate: Work, folder: Path, copies: int = 1, seed: int = 0) -> list[Placed]:
    """Write book.wav and book.txt, which has no marks. An unspoken sentence is made of two halves."""
    utterances, choose = [separate.utterances[utt] for utt in separate.labels] * copies, random.Random(seed)
    texts = [strip_marks(each.text)[0] for each in utterances]
    count = max(round(FAULTY_SHARE * len(texts)), _OPENING)
    unwritten = {*range(_OPENING), *choose.sample(range(_OPENING, len(texts)), count - _OPENING)}
    unspoken = set(choose.sample(range(len(texts)), count))
    folder.mkdir(parents=True)
    placed, written, rate = [], [], read_audio(utterances[0].audio).rate
    with soundfile.SoundFile(folder / "book.wav", "w", rate, 1, "PCM_16", format="RF64") as book:
        for index, (utterance, text) in enumerate(zip(utterances, texts, strict=True)):
            placed.append(Placed(utterance.id, book.frames / rate, index not in unwritten))
            book.write(read_audio(utterance.audio, rate).samples)
            if index in unspoken:
                first, second = choose.sample(texts, 2)
                written.append(first[: len(first) // 2] + second[len(second) // 2 :])
            written += [text] * (index not in unwritten)
    write_text(folder / "book.txt", "".join(written) + "\n")
    return placed


def score(cut: Work, separate: Work, placed: Sequence[Placed]) -> Recovery:
    """A syllable is right if it has the character, and both the times, that the separate files gave it."""
    offsets = {row["utt"]: float(row["start"]) for row in read_tsv(cut.export / "segments.tsv")}
    rows = list(read_tsv(cut.export / "syllables.tsv"))
    times = np.array([[offsets[row["utt"]] + float(row[edge]) for edge in ("start", "end")] for row in rows])
    sentences, marks = separate.sentences(), separate.marks()
    right = total = 0
    reference, found = [], []
    for each in (each for each in placed if each.is_written):
        truth = each.start + separate.times[each.utt].select(("start", "end"))
        nearest = np.searchsorted(times.mean(axis=1), truth[:, 0]).clip(max=len(rows) - 1)
        for index, (syllable, span, row) in enumerate(zip(sentences[each.utt], truth, nearest, strict=True)):
            is_same = rows[row]["text"][0] == syllable.text[0] and times[row, 0] < span[1]
            right += bool(is_same and np.abs(times[row] - span).max() <= TOLERANCE + 1e-6)
            total += 1
            if each.utt in marks and index < len(truth) - 1:
                reference.append(marks[each.utt][index])
                found.append(int(rows[row]["level"]) * is_same)
    scores = [f1(np.array(reference), np.array(found), np.zeros(0, int), level) for level in SCORED_LEVELS]
    return Recovery(right / total, right / len(rows), scores)
