"""What a format is: a context that yields the function to call with each record, in order of id.

So all formats are written in one pass, and none holds the corpus in memory.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from yunlu.corpus.datadir import Utterance
from yunlu.export.record import Record
from yunlu.formats.atomic import open_atomic
from yunlu.formats.audio import Header
from yunlu.language.pack import Pack


@dataclass(frozen=True)
class Settings:
    formats: Sequence[str]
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


Add = Callable[[Record], object]
Writer = Callable[[Export], AbstractContextManager[Add]]


@contextmanager
def open_text(path: Path) -> Iterator[Callable[[str], object]]:
    """Yields the function that appends text."""
    with open_atomic(path) as stream:
        yield lambda text: stream.write(text.encode("utf-8", "surrogateescape"))
