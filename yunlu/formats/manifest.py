"""JSON manifests as flat records: JSON lines, lists, WenetSpeech's nesting, lhotse's cuts."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from yunlu.errors import YunluError
from yunlu.formats.table import Grid, Record

_PARTS = ("segments", "supervisions", "utterances", "sentences")  # of one recording
_NOT_INHERITED = ("text", "duration", "id", "start", "end")  # a recording's own, and none of its parts'
_OF_A_RECORD = ("text", "sentence", "transcription", "path", "audio", "wav", "file_name")
_DEEPEST = 4
_ASIDE = re.compile(r"^[ \t]*(?://|#|```).*", re.MULTILINE)  # comments, and the fences of a pasted block


@dataclass
class Manifest:
    grid: Grid
    recordings: dict[str, str] = field(default_factory=dict)  # from lhotse's ids to their files
    damaged: list[int] = field(default_factory=list)  # the numbers of lines that are not JSON


def is_json(text: str) -> bool:
    opening = "".join(_ASIDE.sub("", text[:1000]).split())
    return opening.startswith(('{"', "[{", '["', '[["', "{}", "[]"))


def parse_manifest(text: str, name: str) -> Manifest:
    """A record's number is its line, or in a file of one JSON value its place."""
    columns: dict[str, int] = {}
    records: list[Record] = []
    recordings, damaged = dict[str, str](), list[int]()
    for number, value in _values(_ASIDE.sub("", text), name, damaged):
        for item in _items(value, is_line=number > 0):
            if "sources" in item:
                recordings |= _aliases(item)
                continue
            for part in _parts(item):
                flat = {columns.setdefault(key, len(columns)): cell for key, cell in _flat(part)}
                cells = [flat.get(index, "") for index in range(max(flat, default=-1) + 1)]
                records.append((number or len(records) + 1, cells))
    return Manifest(Grid(records, len(columns), tuple(columns)), recordings, damaged)


def _values(text: str, name: str, damaged: list[int]) -> Iterator[tuple[int, Any]]:
    try:
        yield 0, json.loads(text, strict=False)
        return
    except (ValueError, RecursionError) as error:
        fault = error
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 2 or 2 * sum(line.lstrip().startswith('{"') for _, line in lines) <= len(lines):
        raise YunluError(f"{name} is not valid JSON: {fault}")
    for number, line in lines:
        try:
            yield number, json.loads(line.rstrip(", "), strict=False)
        except (ValueError, RecursionError):
            damaged.extend([number] if line.strip("[], ") else [])


def _items(value: Any, is_line: bool, depth: int = 0) -> Iterator[dict[str, Any]]:
    """The objects that each describe a recording or an utterance, however they are wrapped."""
    if depth > _DEEPEST:
        return
    if isinstance(value, list):
        for item in value:
            if isinstance(item, dict):
                yield item
            elif isinstance(item, list):
                yield {str(place): cell for place, cell in enumerate(item, 1)}
    elif isinstance(value, dict):
        lists = [key for key, item in value.items() if _holds_objects(item)]
        if depth == 0 and "sources" in value or any(key in _PARTS for key in lists):
            yield value
        elif lists and not is_line and not any(isinstance(value.get(key), str) for key in _OF_A_RECORD):
            for key in lists:
                yield from _items(value[key], False, depth + 1)
        elif value and all(isinstance(item, dict) for item in value.values()):
            yield from ({"key": key, **item} for key, item in value.items())
        else:
            yield value


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _parts(item: dict[str, Any]) -> Iterator[dict[str, Any]]:
    key = next((key for key in _PARTS if _holds_objects(item.get(key))), None)
    if key is None:
        yield item
        return
    shared = {name: value for name, value in item.items() if name != key and name not in _NOT_INHERITED}
    if "aid" in item:  # WenetSpeech names no speakers, but each of its recordings has its own
        shared.setdefault("speaker", item["aid"])
    offset = item.get("start") if key == "supervisions" else None  # their times count from the cut's start
    if isinstance(recording := item.get("recording"), dict) and _is_altered(recording):
        return
    for part in item[key]:
        if isinstance(part, dict):
            if isinstance(recording, dict):
                shared = {"path": _file_of(recording, part.get("channel"))}
            moved = isinstance(offset, int | float) and isinstance(part.get("start"), int | float)
            yield shared | part | ({"start": round(offset + part["start"], 9)} if moved else {})


def channel_alias(recording: str, channel: str) -> str:
    return f"{recording}\t{channel}"


def _aliases(recording: dict[str, Any]) -> dict[str, str]:
    """Each channel may have a file of its own. An altered copy leads to no file."""
    name = str(recording.get("id"))
    if _is_altered(recording):
        return {name: ""}
    channels = [channel for source in _sources(recording)[1:] for channel in _channels(source)]
    others = {channel_alias(name, str(channel)): _file_of(recording, channel) for channel in channels}
    return {name: _file_of(recording)} | others


def _is_altered(recording: dict[str, Any]) -> bool:
    """A copy at another speed has times that are not the file's. Resampling changes none."""
    changes = recording.get("transforms") or []
    return not isinstance(changes, list) or not all(
        isinstance(change, dict) and change.get("name") == "Resample" for change in changes
    )


def _sources(recording: dict[str, Any]) -> list[dict[str, Any]]:
    sources = recording.get("sources")
    return [source for source in sources if isinstance(source, dict)] if isinstance(sources, list) else []


def _channels(source: dict[str, Any]) -> list[Any]:
    return channels if isinstance(channels := source.get("channels"), list) else []


def _file_of(recording: dict[str, Any], channel: Any = None) -> str:
    """A command is never run: the recording is then looked for under its id."""
    sources = _sources(recording) or [{}]
    channel = channel[0] if isinstance(channel, list) and channel else channel
    source = next((source for source in sources if channel in _channels(source)), sources[0])
    return str(
        source.get("source") if source.get("type", "file") == "file" and source else recording.get("id")
    )


def _flat(item: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in item.items():
        if isinstance(value, list) and len(value) == 1 and (key == "channel" or isinstance(value[0], str)):
            value = value[0]
        if isinstance(value, dict) and not prefix:
            yield from _flat(value, f"{key}.")
        elif isinstance(value, str | int | float):
            # JSON can spell half of a character, which no file could hold.
            yield prefix + key, str(value).encode(errors="replace").decode()
