"""voice.json: what a voice is. It is written last, so a folder without it is no voice."""

from dataclasses import asdict, dataclass
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.versioned import Format, read_json, write_json

VOICE = Format("voice", 1)
MARKER = "voice.json"


@dataclass(frozen=True)
class About:
    speaker: str
    sample_rate: int
    syllables: int  # that it was built from
    units: int
    hmms: int
    base_syllables: int


def write_about(folder: Path, about: About) -> None:
    write_json(folder / MARKER, VOICE, asdict(about))


def read_about(folder: Path) -> About:
    if not (folder / MARKER).is_file():
        raise YunluError(f"there is no voice in {folder}: run the recipe with --stop-stage 10 to build one")
    try:
        return About(**read_json(folder / MARKER, VOICE))
    except TypeError as error:
        raise YunluError(f"{folder / MARKER} is damaged: copy the voice again, or rebuild it") from error
