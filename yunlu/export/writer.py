"""What a format is: a context that yields the function to call with each record, in order of id.

So all formats are written in one pass, and none holds the corpus in memory. The function raises Unusable
for an utterance that its trainer will not get, and problems.tsv then lists it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from yunlu.corpus.cuts import Cut
from yunlu.corpus.datadir import Utterance
from yunlu.export.audio import Clips
from yunlu.export.record import Record
from yunlu.formats.atomic import open_atomic
from yunlu.formats.audio import AudioSource, Header
from yunlu.language.pack import Pack

PROBLEMS = "problems.tsv"


@dataclass(frozen=True)
class Settings:
    formats: Sequence[str]
    filelist: bool
    sample_rate: int
    hop: int
    review_rows: int


@dataclass(frozen=True)
class Export:
    folder: Path
    settings: Settings
    pack: Pack
    utterances: Sequence[Utterance]  # those that will be written, in order
    headers: Mapping[str, Header]  # by recording
    cuts: Sequence[Cut] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)  # the reason for each

    @cached_property
    def clips(self) -> Clips:
        return Clips(self.folder / "wav", self.headers)

    @property
    def frame_seconds(self) -> float:
        return self.settings.hop / self.settings.sample_rate

    def audio_of(self, utterance: Utterance, as_clip: bool) -> tuple[Utterance, Header]:
        """The utterance and its recording's header: as in the corpus, or with its clip as the recording."""
        if not as_clip:
            return utterance, self.clips.source_header(utterance)
        path, header = self.clips.clip(utterance)
        if not utterance.recording:
            return replace(utterance, audio=AudioSource(str(path))), header
        # A data directory's segments must list every utterance.
        name = f"{utterance.id}-clip"
        while name in self.headers:
            name += "_"
        return replace(utterance, audio=AudioSource(str(path), 0.0, header.duration), recording=name), header


Add = Callable[[Record], object]
Writer = Callable[[Export], AbstractContextManager[Add]]


@contextmanager
def open_text(path: Path) -> Iterator[Callable[[str], object]]:
    """Yields the function that appends text."""
    with open_atomic(path) as stream:
        yield lambda text: stream.write(text.encode("utf-8", "surrogateescape"))
