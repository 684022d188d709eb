"""The formats that list audio with its text: pipe-separated file lists, an audio folder and lhotse's."""

import gzip
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yunlu.corpus.datadir import Utterance
from yunlu.export.marking import punctuated_text
from yunlu.export.record import STATES, Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.atomic import open_atomic
from yunlu.formats.audio import AudioSource, Header
from yunlu.formats.textgrid import Interval

# A field's separator, a line break, or a byte that is not UTF-8.
_BREAKS_A_LIST = re.compile("[|\x00-\x1f\x85\u2028\u2029\ud800-\udfff]")
_STRAY_HASH = re.compile("#(?![1-4])|＃")
# `datasets` takes a file with one of these words in its name for a split, and then loses the metadata.
_SPLIT_WORD = re.compile(r"(?<![^-_0-9])(train(ing)?|test(ing)?|dev|val(id(ation)?)?|eval(uation)?)[-_0-9.]")


@contextmanager
def write_filelists(export: Export) -> Iterator[Add]:
    """`path|speaker|LANG|text`, for GPT-SoVITS, Bert-VITS2 and MeloTTS."""
    folder = export.folder / "filelist"
    in_place = _listed_in_place(export)
    export.clips.write(utterance for utterance in export.utterances if utterance.id not in in_place)

    def path_of(utterance: Utterance) -> str:
        if utterance.id in in_place:
            return utterance.audio.location
        path = str(export.clips.clip(utterance)[0])
        return path if _is_listable(path) else os.path.relpath(path, folder)

    with open_text(folder / "marked.list") as marked, open_text(folder / "punctuated.list") as punctuated:

        def add(record: Record) -> None:
            fields = path_of(record.utterance), record.utterance.speaker, export.pack.export.language
            for write, text in (
                (marked, _STRAY_HASH.sub("", record.marked_text)),
                (punctuated, punctuated_text(record.sentence, record.levels, export.pack)),
            ):
                write("|".join((*fields, text.replace("|", "｜"))) + "\n")

        yield add


def _listed_in_place(export: Export) -> set[str]:
    """The utterances that need no clip. GPT-SoVITS tells recordings apart by their file names alone."""
    names = {utterance.id: os.path.basename(utterance.audio.location) for utterance in export.utterances}
    uses = Counter(name for utt, own in names.items() for name in {own, f"{utt}.wav"})
    return {
        u.id
        for u in export.utterances
        if uses[names[u.id]] == 1 and _is_listable(u.audio.location) and export.clips.is_plain_wav(u)
    }


def _is_listable(path: str) -> bool:
    """Bert-VITS2 and MeloTTS save features to the path with .wav replaced: over any other kind of file."""
    return path.endswith(".wav") and path.count(".wav") == 1 and not _BREAKS_A_LIST.search(path)


@contextmanager
def write_audiofolder(export: Export) -> Iterator[Add]:
    folder = export.folder / "audiofolder"
    export.clips.write(export.utterances)
    numbers = {utterance.id: number for number, utterance in enumerate(export.utterances, 1)}

    def entry(record: Record) -> dict[str, Any]:
        stem = f"utt.{numbers[record.id]}" if _SPLIT_WORD.search(f"{record.id}.") else record.id
        export.clips.link(record.utterance, folder / f"wavs/{stem}.wav")
        return {
            "file_name": f"wavs/{stem}.wav",
            "id": record.id,
            "speaker": record.utterance.speaker,
            "duration": record.duration,
            "text": record.plain_text,
            "marked_text": record.marked_text,
            "punctuated_text": punctuated_text(record.sentence, record.levels, export.pack),
            "syllables": [syllable.text for syllable in record.sentence],
            "starts": record.starts,
            "ends": record.ends,
            **_labels(record),
        }

    with open_text(folder / "metadata.jsonl") as write:
        yield lambda record: write(json.dumps(entry(record), ensure_ascii=False) + "\n")


def _labels(record: Record) -> dict[str, Any]:
    states = {f"{name}s": states for name, states in zip(STATES, record.states, strict=True)}
    return {"reading": " ".join(record.readings), "levels": record.levels, "breaks": record.breaks, **states}


@contextmanager
def write_lhotse(export: Export) -> Iterator[Add]:
    folder = export.folder / "lhotse"
    channels = export.clips.speech_channels(export.utterances)
    export.clips.write(utterance for utterance in export.utterances if utterance.id not in channels)
    recordings: dict[str, tuple[AudioSource, Header]] = {}

    def supervision(record: Record) -> dict[str, Any]:
        channel = channels.get(record.id)
        utterance, header = export.audio_of(record.utterance, as_clip=channel is None)
        recordings[utterance.recording or utterance.id] = utterance.audio, header
        return _supervision(record, utterance, channel or 0, export.pack.name)

    with _open_manifest(folder / "supervisions.jsonl.gz") as write:
        yield lambda record: write(supervision(record))
    with _open_manifest(folder / "recordings.jsonl.gz") as write:
        for name in sorted(recordings):
            write(_recording(name, *recordings[name]))


@contextmanager
def _open_manifest(path: Path) -> Iterator[Callable[[dict[str, Any]], object]]:
    with open_atomic(path) as stream, gzip.GzipFile("", "wb", 1, stream, mtime=0) as packed:
        yield lambda item: packed.write(json.dumps(item).encode() + b"\n")


def _recording(name: str, source: AudioSource, header: Header) -> dict[str, Any]:
    channels = list(range(header.channels))
    kind, location = ("command", source.location[:-1]) if source.is_command else ("file", source.location)
    return {
        "id": name,
        "sources": [{"type": kind, "channels": channels, "source": location}],
        "sampling_rate": header.rate,
        "num_samples": header.frames,
        "duration": header.duration,
        "channel_ids": channels,
    }


def _supervision(record: Record, utterance: Utterance, channel: int, language: str) -> dict[str, Any]:
    offset = utterance.audio.start or 0.0

    def items(intervals: Iterable[Interval]) -> list[tuple[str, float, float, None]]:
        """lhotse counts these from the start of the recording."""
        return [
            (label, round(offset + start, 6), round(end - start, 6), None) for start, end, label in intervals
        ]

    return {
        "id": record.id,
        "recording_id": utterance.recording or record.id,
        "start": offset,
        "duration": utterance.duration,
        "channel": channel,
        "text": record.marked_text,
        "language": language,
        "speaker": utterance.speaker,
        "custom": {"normalized_text": record.plain_text, **_labels(record)},
        "alignment": {
            "word": items(record.words),
            "syllable": items(record.tier(record.readings)),
            "phone": items(record.phone_tier),
        },
    }
