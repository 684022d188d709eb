"""What every layout makes of a corpus, and the ids that its entries get.

An id is safe as a Kaldi key, and as a file name on any file system.
"""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.formats.audio import AudioSource

_LONGEST_BYTES = 200  # leaves room for a suffix within a file name's 255
_OTHER = re.compile(r"[^\w-]")


@dataclass(frozen=True, slots=True)
class Entry:
    """A recording or a transcript line as the corpus lists it, before any check."""

    name: str  # becomes its id
    original_id: str
    audio: AudioSource | None = None
    text: str = ""
    reading: str = ""
    speaker: str = DEFAULT_SPEAKER
    split: str = ""
    recording: str = ""
    fault: str = ""  # why it cannot be used, where the layout knows already
    rough_times: bool = False  # its segment's times are a subtitle's, which were set for the eye


@dataclass(frozen=True)
class Listing:
    layout: str
    entries: list[Entry]
    found: str  # which files were read, and which column was taken for what
    spoken_readings: bool = False
    warnings: list[str] = field(default_factory=list)


def clean_id(name: str) -> str:
    """Keeps letters and digits of any script, `-` and `_`. A very long name ends in its digest."""
    cleaned = _OTHER.sub(_replacement, unicodedata.normalize("NFC", name)) or "_"
    encoded = cleaned.encode()
    if len(encoded) <= _LONGEST_BYTES:
        return cleaned
    return (
        f"{encoded[: _LONGEST_BYTES - 9].decode(errors='ignore')}_{hashlib.sha256(encoded).hexdigest()[:8]}"
    )


def _replacement(match: re.Match[str]) -> str:
    return match[0] if unicodedata.category(match[0]).startswith("M") else "_"  # a letter's accent stays


def unique_ids(names: Sequence[str], ignore_case: bool = True) -> list[str]:
    """A clean id for each name. Of names that clash, one that was clean already keeps its id."""
    fold = str.casefold if ignore_case else str
    ids = [clean_id(name) for name in names]
    taken: set[str] = set()
    clashing = []
    for index in sorted(range(len(ids)), key=lambda index: (ids[index] != names[index], names[index])):
        if fold(ids[index]) in taken:
            clashing.append(index)
        taken.add(fold(ids[index]))
    last_number: dict[str, int] = {}
    for index in clashing:
        stem = ids[index]
        while fold(ids[index]) in taken:
            last_number[fold(stem)] = number = last_number.get(fold(stem), 1) + 1
            ids[index] = f"{stem}_{number}"
        taken.add(fold(ids[index]))
    return ids
