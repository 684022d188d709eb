"""Which of a corpus's recordings are cut, and the corpus that their pieces make."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from yunlu.corpus.cuts import Cut, Piece
from yunlu.corpus.datadir import Utterance
from yunlu.formats.audio import AudioSource

if TYPE_CHECKING:
    from yunlu.corpus.layouts import Corpus

BLOCK_SECONDS = 120.0  # of audio that is analysed at once
_ROMANISED_END = re.compile(
    r"(?:^|(?<=[\u2e80-\uffef\U00020000-\U0003ffff]))\s*[A-Za-z\u00c0-\u1eff][^\u3400-\u9fff]*+$"
)


@dataclass(frozen=True)
class Cue:
    """A subtitle."""

    id: str
    start: float  # seconds
    place: int  # at which its text begins in the whole
    speaker: str


@dataclass(frozen=True)
class LongUtterance:
    utterance: Utterance
    text: str  # with its line breaks; the reading, where there is nothing else
    cues: list[Cue] = field(default_factory=list)
    is_cut: bool = True  # or else it only helps to train the aligner

    @property
    def has_reading(self) -> bool:
        return bool(self.utterance.text and self.utterance.reading)

    def blocks(self) -> dict[str, AudioSource]:
        """The last takes in what is left over."""
        audio, duration = self.utterance.audio, self.utterance.duration
        count, start = max(math.floor(duration / BLOCK_SECONDS), 1), audio.start or 0.0
        edges = [*(start + BLOCK_SECONDS * index for index in range(count)), start + duration]
        spans = enumerate(itertools.pairwise(edges), 1)
        return {
            f"{self.utterance.id}@{number:04}": AudioSource(audio.location, *span) for number, span in spans
        }


def find_long(corpus: "Corpus", is_long: Callable[[Utterance], bool]) -> list[LongUtterance]:
    """Subtitles' times are only hints, so a recording with several is cut anew from all their text."""
    rough = set(corpus.rough)
    subtitled: dict[str, list[Utterance]] = {}
    for utterance in (*corpus.utterances, *corpus.overdue):
        if utterance.id in rough:
            subtitled.setdefault(utterance.recording, []).append(utterance)
    long = [
        _joined(corpus, name, cues)
        for name, cues in subtitled.items()
        if len(cues) > 1 and name in corpus.headers
    ]
    joined = {cue.id for each in long for cue in each.cues}
    return long + [
        as_long(corpus, each) for each in corpus.utterances if each.id not in joined and is_long(each)
    ]


def as_long(corpus: "Corpus", utterance: Utterance, is_cut: bool = True) -> LongUtterance:
    text = corpus.lines.get(utterance.id, utterance.text) or utterance.reading
    if utterance.text and not utterance.reading and (parts := _without_own_reading(text)):
        text, utterance = parts[0], replace(utterance, reading=parts[1])
    return LongUtterance(utterance, text, is_cut=is_cut)


def _without_own_reading(text: str) -> tuple[str, str] | None:
    """The characters and their reading, if that stands after them: at the end, or after each line."""
    from yunlu.corpus.transcripts.content import Kind, is_reading_of, kind_of

    heads, tails = [], []
    for line in text.split("\n"):
        tail = _ROMANISED_END.search(line)
        cut = tail.start() if tail and kind_of(tail[0]) is Kind.SYLLABLES else len(line)
        heads.append(line[:cut])
        tails.append(line[cut:])
    characters, reading = "\n".join(heads), " ".join(" ".join(tails).split())
    return (characters, reading) if characters.strip() and is_reading_of(reading, characters) else None


def with_pieces(
    corpus: "Corpus", long: Sequence[LongUtterance], cuts: Sequence[Cut], untrained: bool
) -> tuple["Corpus", list[Cut]]:
    """The corpus with each cut's pieces in place of what they were cut from, and the cuts that it holds.

    An aligner that is `untrained`, for lack of speech, knows less than subtitles do, so their times stand.
    """
    pairs = [(each, cut) for each, cut in zip(long, cuts, strict=True) if not (untrained and each.cues)]
    warnings = list(corpus.warnings)
    if len(pairs) < len(long):
        warnings.append(
            f"there is too little speech to correct the subtitles' times in {len(long) - len(pairs)} of the "
            "recordings, so they are used as they are; --model can lend an aligner"
        )
    if pairs and untrained:
        warnings.append(
            "there is little speech to learn from, so the cuts are unsure; --model can lend an aligner"
        )
    gone = {utt for each, _ in pairs for utt in [cue.id for cue in each.cues] or [each.utterance.id]}
    utterances = [each for each in corpus.utterances if each.id not in gone]
    skipped = {utt: reason for utt, reason in corpus.skipped.items() if utt not in gone}
    skipped_texts = {utt: text for utt, text in corpus.skipped_texts.items() if utt not in gone}
    kept = []

    taken = {utt.casefold() for utt in (*(each.id for each in utterances), *skipped)}

    def free(name: str) -> str:
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        return name

    for each, cut in pairs:
        if cut.fault:
            name = free(cut.id)
            skipped[name], skipped_texts[name] = cut.fault, each.utterance.text
        pieces = [replace(piece, id=free(piece.id)) for piece in cut.pieces]
        utterances += [_utterance(each.utterance, cut, piece) for piece in pieces]
        for number, left_out in enumerate(cut.left_out, 1):
            skipped[free(f"{cut.id}-left-{number:04}")] = left_out.describe(cut.recording)
        kept.append(replace(cut, pieces=pieces))
    if any(each.recording for each in utterances):
        utterances = list(map(_as_segment, utterances))
    recordings = {each.recording or each.id for each in utterances}
    return replace(
        corpus,
        utterances=sorted(utterances, key=lambda each: each.id),
        headers={name: header for name, header in corpus.headers.items() if name in recordings},
        skipped=skipped,
        skipped_texts=skipped_texts,
        warnings=warnings,
    ), kept


def _joined(corpus: "Corpus", recording: str, cues: list[Utterance]) -> LongUtterance:
    cues = sorted(cues, key=lambda cue: cue.audio.start or 0.0)
    texts = [cue.text or cue.reading for cue in cues]
    places = itertools.accumulate((len(text) + 1 for text in texts), initial=0)
    duration = corpus.headers[recording].duration
    whole = replace(
        cues[0],
        id=recording,
        audio=AudioSource(cues[0].audio.location, 0.0, duration),
        duration=duration,
        text=" ".join(texts),
        reading=" ".join(cue.reading for cue in cues)
        if all(cue.text and cue.reading for cue in cues)
        else "",
    )
    timed = [
        Cue(cue.id, cue.audio.start or 0.0, place, cue.speaker)
        for cue, place in zip(cues, places, strict=False)
    ]
    return LongUtterance(whole, "\n".join(texts), timed)


def _utterance(whole: Utterance, cut: Cut, piece: Piece) -> Utterance:
    audio, duration = (
        AudioSource(whole.audio.location, piece.start, piece.end),
        round(piece.end - piece.start, 9),
    )
    texts = (piece.text, piece.reading) if whole.text else ("", piece.text)
    return Utterance(piece.id, piece.speaker, audio, duration, *texts, whole.split, piece.id, cut.recording)


def _as_segment(utterance: Utterance) -> Utterance:
    """A data directory has segments for all of its utterances or for none."""
    if utterance.recording:
        return utterance
    audio = AudioSource(utterance.audio.location, 0.0, utterance.duration)
    return replace(utterance, audio=audio, recording=utterance.id)
