"""Recognise a corpus's layout, and sort all that it holds into utterances and skips."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from yunlu.config import Config
from yunlu.corpus.admission import Admitted, admit
from yunlu.corpus.files import corpus_files
from yunlu.corpus.layouts.aishell3 import list_aishell3
from yunlu.corpus.layouts.databaker import list_databaker
from yunlu.corpus.layouts.folder import list_folder
from yunlu.corpus.layouts.kaldi import list_kaldi
from yunlu.corpus.layouts.listing import AUDIO_SUFFIXES, Listing, Tree
from yunlu.corpus.layouts.table import list_table
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.summary import counted
from yunlu.errors import YunluError

# In order of precedence.
LAYOUTS: dict[str, Callable[[Tree], Listing | None]] = {
    "Databaker": list_databaker,
    "table": list_table,
    "Kaldi": list_kaldi,
    "AISHELL-3": list_aishell3,
    "folder": list_folder,
}
_SIGNS = ("prosodylabeling", "transcripts.tsv", "transcripts.csv", "wav.scp", "content.txt")
_TEXT_SUFFIXES = (".txt", ".lab", ".csv", ".tsv", ".list")


@dataclass(frozen=True)
class Settings:
    encoding: str
    max_seconds: float

    @classmethod
    def of(cls, config: Config) -> "Settings":
        return cls(config["data"]["encoding"], config["limits"]["utterance_seconds"])


@dataclass(kw_only=True)
class Corpus(Admitted):
    layout: str
    spoken_readings: bool
    warnings: list[str]
    locations: list[str]  # every path or command that it names as audio, usable or not


def read_corpus(folder: Path, settings: Settings, current_dir: Path | None = None) -> Corpus:
    """Only headers are read, so silence and some damage are found later, by `read_audio`."""
    folder = folder.absolute()
    if not folder.is_dir():
        raise YunluError(f"the corpus {folder} {'is not a folder' if folder.exists() else 'does not exist'}")
    tree = Tree(folder, list(map(Path, corpus_files(folder))), settings.encoding, current_dir or Path.cwd())
    for layout, list_entries in LAYOUTS.items():
        if listing := list_entries(tree):
            admitted = admit(listing.entries, settings.max_seconds)
            return Corpus(
                **vars(admitted),
                layout=layout,
                spoken_readings=listing.spoken_readings,
                warnings=listing.warnings + ([] if admitted.utterances else _hint(tree)),
                locations=sorted({entry.audio.location for entry in listing.entries if entry.audio}),
            )
    expected = (
        f"found no corpus in {folder}: expected ProsodyLabeling/ and Wave/, transcripts.tsv or .csv, "
        "wav.scp, content.txt and wav/, or audio files that each have a transcript in a .lab or .txt"
    )
    raise YunluError("; ".join([expected, *_hint(tree)]))


def require_utterances(corpus: Corpus, folder: Path) -> None:
    """Stop with the commonest cause if nothing is usable."""
    if corpus.utterances:
        return
    cause = "it lists no recordings"
    if corpus.skipped:
        own = {utt: reason for utt, reason in corpus.skipped.items() if reason != NO_AUDIO} or corpus.skipped
        kind = Counter(reason.partition(":")[0] for reason in own.values()).most_common(1)[0][0]
        utt = next(utt for utt, reason in own.items() if reason.startswith(kind))
        cause = f"{len(corpus.skipped)} skipped, such as {utt}: {own[utt]}"
    raise YunluError(
        "; ".join([f"nothing is usable in {folder} ({corpus.layout} layout): {cause}", *corpus.warnings])
    )


def _hint(tree: Tree) -> list[str]:
    """An archive often unpacks into one more folder than its user expects."""
    for path in tree.files:
        for place in (path, path.parent):
            if place.name.lower() in _SIGNS and tree.root in place.parent.parents:
                return [f"did you mean {place.parent}?"]
    return _pairing_hint(tree)


def _pairing_hint(tree: Tree) -> list[str]:
    """Where the transcripts seem to be, if none is beside its recording."""
    recordings, texts = tree.below(tree.root, AUDIO_SUFFIXES), tree.below(tree.root, _TEXT_SUFFIXES)
    if not recordings or any(path.name.lower() in _SIGNS for path in tree.root.iterdir()):
        return []
    by_stem = {path.stem: path for path in recordings}
    if namesakes := [path for path in texts if path.stem in by_stem]:
        text, audio = namesakes[0], by_stem[namesakes[0].stem]
        beside = {path.with_suffix("") for path in recordings} & {path.with_suffix("") for path in namesakes}
        return [] if beside else [f"put each transcript beside its recording: {text} in {audio.parent}"]
    if not texts:
        return [f"it has {counted(len(recordings), 'recording')} and no text, and Yunlu does not transcribe"]
    largest = max(texts, key=lambda path: path.stat().st_size if path.is_file() else 0)
    return [
        f"if {largest.name} lists the transcripts, save it as {tree.root / 'transcripts.csv'} "
        "with a first row that names the columns audio (each file's path) and text"
    ]
