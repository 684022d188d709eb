"""lhotse's manifests of recordings and supervisions, as icefall reads them."""

import gzip
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yunlu.export.marking import marked_text
from yunlu.export.record import STATES, Record
from yunlu.export.writer import Add, Export
from yunlu.formats.atomic import open_atomic
from yunlu.formats.audio import AudioSource, Header
from yunlu.formats.textgrid import Interval


@contextmanager
def write_lhotse(export: Export) -> Iterator[Add]:
    sources = {utterance.recording or utterance.id: utterance.audio for utterance in export.utterances}
    with _open_manifest(export.folder / "lhotse" / "recordings.jsonl.gz") as write:
        for name, source in sorted(sources.items()):
            write(_recording(name, source, export.headers[name]))
    with _open_manifest(export.folder / "lhotse" / "supervisions.jsonl.gz") as write:
        yield lambda record: write(_supervision(record, export.pack.name))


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


def _supervision(record: Record, language: str) -> dict[str, Any]:
    utterance = record.utterance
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
        "channel": 0,
        "text": record.marked_text,
        "language": language,
        "speaker": utterance.speaker,
        "custom": {
            "normalized_text": marked_text(record.sentence, [0] * len(record.sentence)),
            "reading": " ".join(record.readings),
            "levels": record.levels,
            "breaks": record.breaks,
            **{f"{name}s": states for name, states in zip(STATES, record.states, strict=True)},
        },
        "alignment": {
            "word": items(record.words),
            "syllable": items(record.tier(record.readings)),
            "phone": items(record.phone_tier),
        },
    }
