"""Speech from text, in the voice of a finished run."""

from functools import lru_cache
from pathlib import Path

from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import Audio
from yunlu.language.reader import Reader, Transcript
from yunlu.voice.about import MARKER, read_about
from yunlu.voice.folder import Voice
from yunlu.voice.prosody import Speech
from yunlu.voice.speak import speak
from yunlu.voice.style import MAX_SYLLABLES, Style

_MAX_CHARACTERS = 20 * MAX_SYLLABLES  # past this, a text is too long without being read


def say(
    work: str | Path,
    text: str,
    engine: str = "units",
    *,
    reading: str = "",
    rate: float = 1.0,
    pitch: float = 0.0,
    seed: int | None = None,
    published: bool = False,
    prosody: str | None = None,
    trajectory: str | None = None,
) -> Audio:
    """`work` is a work folder, or a voice folder. The options are those of `yunlu say`. Raises YunluError."""
    style = Style(engine, rate, pitch, seed, published, prosody, trajectory)
    return say_with_times(work, text, reading, style).audio


def say_with_times(work: str | Path, text: str, reading: str, style: Style) -> Speech:
    voice = open_voice(Path(work))
    transcript = _read(voice, text, reading)
    return speak(voice, transcript.sentence, transcript.marks, style)


def open_voice(folder: Path) -> Voice:
    """The last voice stays loaded until it is rebuilt."""
    folder = folder.absolute()
    if not folder.is_dir():
        raise YunluError(f"{folder} is no folder: name the --work of an earlier run.sh, or a voice folder")
    if not (folder / MARKER).exists() and (folder / "voice").is_dir():
        folder = folder / "voice"
    read_about(folder)
    return _loaded(folder, (folder / MARKER).stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _loaded(folder: Path, written: int) -> Voice:
    return Voice(folder)


def _read(voice: Voice, text: str, reading: str) -> Transcript:
    if not (text + reading).strip():
        raise YunluError("the text is empty: give the characters or the reading of what to say")
    too_long = YunluError(f"the text is over the limit of {MAX_SYLLABLES} syllables: say it in parts")
    if max(len(text), len(reading)) > _MAX_CHARACTERS:
        raise too_long
    try:
        transcript = Reader(voice.pack, max_syllables=10 * _MAX_CHARACTERS).read(text, reading)
    except Unusable as error:
        raise YunluError(
            f"cannot read the text: {error}. Give {voice.pack.name} in characters, or as a reading with tones"
        ) from error
    if len(transcript.sentence) > MAX_SYLLABLES:
        raise too_long
    return transcript
