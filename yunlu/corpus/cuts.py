"""How each long recording was cut: its pieces, and what was left out. Times are seconds of the recording."""

from dataclasses import dataclass, field
from pathlib import Path

from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format

CUTS = Format("cuts", 1)
# What a reason in the skip list opens with, if it is about a part of a recording or of its text.
NO_TEXT = "speech with no text"
NO_SPEECH = "text with no speech"
DIFFERS = "text that differs from the speech"
NO_PAUSE = "speech with no pause to cut in"
UNREADABLE = "text that cannot be read"
DAMAGED = "audio that cannot be read"
LEFT_OUT = (NO_TEXT, NO_SPEECH, DIFFERS, NO_PAUSE, UNREADABLE, DAMAGED)


@dataclass(frozen=True)
class Piece:
    id: str
    start: float
    end: float
    text: str
    reading: str
    speaker: str
    silence_after: float | None  # from its end to the next sound; None if the recording has no more


@dataclass(frozen=True)
class LeftOut:
    kind: str  # one of LEFT_OUT
    start: float
    end: float  # for text alone, the pause in which it should have come
    text: str = ""
    line: int = 0  # of the transcript, at which the text begins
    cause: str = ""

    def describe(self, recording: str) -> str:
        place = f"{self.start:.2f} to {self.end:.2f} s of {recording}"
        if self.kind in (NO_SPEECH, UNREADABLE):
            place = f"near {self.start:.2f} s of {recording}"
        place += f", line {self.line} of its text" * bool(self.line)
        return ": ".join(filter(None, (self.kind, place, self.cause, self.text)))


@dataclass(frozen=True)
class Cut:
    id: str  # of the recording, or of the long segment of it
    recording: str
    start: float
    end: float
    syllables: int = 0  # in its text
    kept_syllables: int = 0
    pieces: list[Piece] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    fault: str = ""  # why nothing of it is kept


def is_left_out(reason: str) -> bool:
    return reason.partition(":")[0] in LEFT_OUT


def write_cuts(path: Path, cuts: list[Cut]) -> None:
    save_model(path, CUTS, cuts)


def read_cuts(path: Path) -> list[Cut]:
    """A work folder has data/cuts.json only if something was cut."""
    return load_model(path, CUTS, list[Cut]) if path.exists() else []
