"""What every layout makes of a corpus."""

from dataclasses import dataclass

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.formats.audio import AudioSource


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
