"""Recognise a corpus's layout, and sort all that it holds into utterances and skips."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from yunlu.config import Config
from yunlu.corpus.admission import Admitted, admit
from yunlu.corpus.datadir import CorpusInfo
from yunlu.corpus.layouts.databaker import list_databaker
from yunlu.corpus.layouts.kaldi import list_kaldi
from yunlu.corpus.layouts.nested import list_nested
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.corpus.stamp import corpus_files
from yunlu.corpus.transcripts import NoTranscripts, list_transcripts
from yunlu.corpus.transcripts.lists import OWN_TABLES
from yunlu.corpus.tree import Tree
from yunlu.errors import YunluError


@dataclass(frozen=True)
class Settings:
    encoding: str
    max_seconds: float
    transcripts: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, config: Config) -> "Settings":
        data, max_seconds = config["data"], 3600 * config["limits"]["recording_hours"]
        return cls(data["encoding"], max_seconds, tuple(data["transcripts"]), tuple(data["columns"]))


@dataclass(kw_only=True)
class Corpus(Admitted):
    layout: str
    spoken_readings: bool
    warnings: list[str]
    locations: list[str]  # every path or command that it names as audio, usable or not
    found: str  # which files were read, and which column was taken for what

    @property
    def info(self) -> CorpusInfo:
        return CorpusInfo(self.layout, self.spoken_readings, tuple(self.warnings), self.found)


def read_corpus(folder: Path, settings: Settings, current_dir: Path | None = None) -> Corpus:
    """Only headers are read, so silence and some damage are found later, by `read_audio`."""
    folder = folder.absolute()
    if not folder.is_dir():
        raise YunluError(f"the corpus {folder} {'is not a folder' if folder.exists() else 'does not exist'}")
    tree = Tree(folder, list(map(Path, corpus_files(folder))), settings.encoding, current_dir or Path.cwd())
    listing = None
    if not settings.transcripts:  # these two layouts name their own files; every other is searched for
        listing = list_databaker(tree) or (None if tree.find(*OWN_TABLES) else list_kaldi(tree))
    try:
        listing = listing or list_transcripts(tree, settings.transcripts, settings.columns)
    except NoTranscripts:
        if settings.transcripts or not (listing := list_nested(tree)):
            raise
    return Corpus(
        **vars(admit(listing.entries, settings.max_seconds)),
        layout=listing.layout,
        spoken_readings=listing.spoken_readings,
        warnings=listing.warnings,
        locations=sorted({entry.audio.location for entry in listing.entries if entry.audio}),
        found=listing.found,
    )


def require_utterances(corpus: Corpus, folder: Path) -> None:
    """Stop with the commonest cause if nothing is usable."""
    if corpus.utterances:
        return
    cause = "it lists no recordings"
    if corpus.skipped:
        own = {utt: reason for utt, reason in corpus.skipped.items() if reason != NO_AUDIO} or corpus.skipped
        own = {utt: reason for utt, reason in own.items() if reason != NO_TRANSCRIPT} or own
        kind = Counter(reason.partition(":")[0] for reason in own.values()).most_common(1)[0][0]
        utt = next(utt for utt, reason in own.items() if reason.startswith(kind))
        cause = f"{len(corpus.skipped)} skipped, such as {utt}: {own[utt]}"
    message = f"nothing is usable in {folder} ({corpus.layout} layout): {cause}"
    raise YunluError("; ".join([message, f"read {corpus.found}", *corpus.warnings]))
