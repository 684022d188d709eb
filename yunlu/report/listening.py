"""Utterances to listen to: those most in doubt, and some at random."""

import base64
import io
import itertools
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from yunlu.errors import Unusable
from yunlu.export.marking import marked_text
from yunlu.export.review import COLUMNS
from yunlu.formats.atomic import write_bytes
from yunlu.formats.audio import AudioSource, read_audio
from yunlu.formats.table import parse_table
from yunlu.formats.text import read_text
from yunlu.language.sentence import Sentence
from yunlu.report.blocks import Recording, Section
from yunlu.report.strip import Excerpt, strip
from yunlu.work.folder import Labelled, Work

_LONGEST_CLIP = 12.0  # seconds
_RATE = 24000
_FEW_SYLLABLES = 4  # two such strips fit side by side
_DOUBTS = {
    "juncture": "One of the least certain breaks follows the outlined syllable",
    "alignment": "Among the worst fits of text to audio",
    "prosody": "Among the furthest from the model, most of all at the outlined syllable",
}


class Choice(NamedTuple):
    utt: str
    focus: int | None  # the syllable in doubt
    reason: str


def listening_section(work: Work, folder: Path, count: int) -> Section:
    """Writes the clips into `folder`. They are numbered, so no id has to serve as a file name."""
    choices = choose(work, count)
    clips = [folder / "audio" / f"{number:03}.mp3" for number in range(1, len(choices) + 1)]
    introduction = (
        "Dots are the measured pitch, and the thick line is the model's. Above each juncture stand its break "
        "and its mark. Click a syllable to play from there."
    )
    return Section("listen", "Listen", introduction, list(recordings(work, choices, _LONGEST_CLIP, clips)))


def choose(work: Work, count: int) -> list[Choice]:
    """The kinds of doubt in review.tsv take turns for the first half."""
    queues: dict[str, list[Choice]] = {kind: [] for kind in _DOUBTS}
    path = work.require("export/review.tsv", 7)  # it may have been through a spreadsheet
    for row in parse_table(read_text(path), str(path), {name: name for name in COLUMNS}, "kind", "utt").rows:
        kind, utt, index = (row.cells.get(name, "") for name in ("kind", "utt", "index"))
        if kind in queues and utt in work.labels:
            queues[kind].append(Choice(utt, int(index) if index.isdecimal() else None, _DOUBTS[kind]))
    chosen: dict[str, Choice] = {}
    for choice in filter(None, itertools.chain(*itertools.zip_longest(*queues.values()))):
        if 2 * len(chosen) < count:
            chosen.setdefault(choice.utt, choice)
    shuffled = sorted(work.labels, key=lambda utt: zlib.crc32(utt.encode()))
    others = (Choice(utt, None, "Drawn at random") for utt in shuffled if utt not in chosen)
    return [*chosen.values(), *itertools.islice(others, count - len(chosen))]


def recordings(
    work: Work, choices: Sequence[Choice], seconds: float, clips: Sequence[Path] = ()
) -> Iterator[Recording]:
    """At most `seconds` of each. With no paths for the clips, they go into the page itself."""
    found = {each.utterance.id: each for each in work.labelled({choice.utt for choice in choices})}
    marks = work.marks()
    for choice, path in itertools.zip_longest(choices, clips):
        labelled = found[choice.utt]
        part, notes, clip = excerpt(labelled, choice.focus, seconds), [choice.reason], ""
        if choice.reason == _DOUBTS["juncture"]:
            notes.append(f"confidence {labelled.labels['confidence'][part.focus or 0]:.2f}")
        if part.end - part.start < labelled.utterance.duration:
            notes.append(f"seconds {part.start:.1f} to {part.end:.1f} of {labelled.utterance.duration:.1f}")
        try:
            clip = _store(_mp3(labelled.utterance.audio, part), path)
        except Unusable as error:
            notes.append(f"no audio: {error}")
        levels = {"labelled": labelled.labels["level"].astype(int).tolist(), "corpus": marks.get(choice.utt)}
        texts = {name: _text(labelled.sentence, own, part.syllables) for name, own in levels.items() if own}
        drawing = strip(labelled, work.frames[choice.utt]["f0"], part)
        yield Recording(choice.utt, notes, texts, clip, drawing, len(part.syllables) > _FEW_SYLLABLES)


def excerpt(labelled: Labelled, focus: int | None, seconds: float) -> Excerpt:
    """The whole utterance, or `seconds` around the focus or the first syllable."""
    starts, ends, duration = labelled.times["start"], labelled.times["end"], labelled.utterance.duration
    centre = min(focus or 0, len(starts) - 1)
    start = float(np.clip((starts[centre] + ends[centre] - seconds) / 2, 0, max(duration - seconds, 0)))
    end = min(start + seconds, duration)
    inside = np.flatnonzero((starts >= start) & ((ends <= end) | (end == duration)))
    return Excerpt(
        start,
        end,
        range(inside.min(initial=centre), inside.max(initial=centre) + 1),
        None if focus is None else centre,
    )


def _text(sentence: Sentence, levels: Sequence[int], shown: range) -> str:
    rows = slice(shown.start, shown.stop)
    return (
        "…" * (shown.start > 0)
        + marked_text(sentence[rows], levels[rows])
        + "…" * (shown.stop < len(sentence))
    )


def _mp3(source: AudioSource, part: Excerpt) -> bytes:
    offset = source.start or 0.0
    audio = read_audio(AudioSource(source.location, offset + part.start, offset + part.end), _RATE)
    stream = io.BytesIO()
    soundfile.write(stream, audio.samples.clip(-1, 1), audio.rate, format="MP3")
    return stream.getvalue()


def _store(clip: bytes, path: Path | None) -> str:
    if path is None:
        return "data:audio/mpeg;base64," + base64.b64encode(clip).decode()
    write_bytes(path, clip)
    return f"{path.parent.name}/{path.name}"
