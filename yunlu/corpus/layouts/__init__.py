"""Recognise a corpus's layout, and sort all that it holds into utterances and skips."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from yunlu.corpus.datadir import Utterance
from yunlu.corpus.files import corpus_files
from yunlu.corpus.ids import unique_ids
from yunlu.corpus.layouts.aishell3 import list_aishell3
from yunlu.corpus.layouts.databaker import list_databaker
from yunlu.corpus.layouts.folder import list_folder
from yunlu.corpus.layouts.kaldi import list_kaldi
from yunlu.corpus.layouts.listing import Entry, Listing, Tree
from yunlu.corpus.layouts.table import list_table
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import AudioSource, Header, read_header

# In order of precedence.
LAYOUTS: dict[str, Callable[[Tree], Listing | None]] = {
    "Databaker": list_databaker,
    "table": list_table,
    "Kaldi": list_kaldi,
    "AISHELL-3": list_aishell3,
    "folder": list_folder,
}
_SIGNS = ("prosodylabeling", "transcripts.tsv", "transcripts.csv", "wav.scp", "content.txt")
_OVERSHOOT_SECONDS = 0.5  # how far a segment may pass its recording's end, as in Kaldi


@dataclass(frozen=True)
class Settings:
    encoding: str
    max_seconds: float


@dataclass(frozen=True)
class Corpus:
    layout: str
    utterances: list[Utterance]  # sorted by id
    skipped: dict[str, str]  # the reason for each id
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
            utterances, skipped = _admit(listing.entries, settings.max_seconds)
            locations = sorted({entry.audio.location for entry in listing.entries if entry.audio})
            hint = [] if utterances else _hint(tree)
            return Corpus(
                layout, utterances, skipped, listing.spoken_readings, listing.warnings + hint, locations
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
    return []


def _admit(entries: list[Entry], max_seconds: float) -> tuple[list[Utterance], dict[str, str]]:
    entries = sorted(entries, key=lambda entry: bool(entry.fault))  # in a clash, the usable one keeps its id
    names = sorted({entry.speaker for entry in entries})
    speakers = dict(zip(names, unique_ids(names, ignore_case=False), strict=True))
    headers = _Headers(entries, max_seconds)
    utterances, skipped = [], {}
    for utt, entry in sorted(zip(unique_ids([entry.name for entry in entries]), entries, strict=True)):
        text, reading = " ".join(entry.text.split()), " ".join(entry.reading.split())
        try:
            if entry.fault or not (text or reading) or entry.audio is None:
                raise Unusable(entry.fault or (NO_TRANSCRIPT if entry.audio else NO_AUDIO))
            audio, duration = _fit(entry.audio, headers.of(entry.audio.location), max_seconds)
        except Unusable as error:
            skipped[utt] = str(error)
            continue
        speaker = speakers[entry.speaker]
        utterances.append(
            Utterance(
                utt, speaker, audio, duration, text, reading, entry.split, entry.original_id, entry.recording
            )
        )
    return utterances, skipped


class _Headers:
    """Opens each recording once, however many segments it has."""

    def __init__(self, entries: list[Entry], max_seconds: float) -> None:
        self._known: dict[str, Header | str] = {}
        self._needed: dict[str, float] = {}
        for audio in (entry.audio for entry in entries if entry.audio):
            seconds = (audio.start or 0) + max_seconds + 1
            self._needed[audio.location] = max(seconds, self._needed.get(audio.location, 0))

    def of(self, location: str) -> Header:
        if location not in self._known:
            try:
                self._known[location] = read_header(AudioSource(location), self._needed[location])
            except Unusable as error:
                self._known[location] = str(error)
        header = self._known[location]
        if isinstance(header, str):
            raise Unusable(header)
        return header


def _fit(audio: AudioSource, header: Header, max_seconds: float) -> tuple[AudioSource, float]:
    """The source with its segment inside the recording, and its duration."""
    start, end = audio.start or 0.0, header.duration if audio.end is None else audio.end
    if min(end, header.duration) - start > max_seconds:
        length = "goes on" if audio.is_command and audio.end is None else f"lasts {end - start:.1f} seconds,"
        raise Unusable(
            f"too long: the audio {length} past the limit of {max_seconds:g} seconds (data.max_seconds); "
            "cut it into utterances with a Kaldi segments file"
        )
    if audio.start is None:
        return audio, header.duration
    if start >= header.duration or end > header.duration + _OVERSHOOT_SECONDS:
        raise Unusable(
            f"cut-off audio: the segment runs from {start:g} to {end:g} seconds, "
            f"but its recording ends at {header.duration:.2f}"
        )
    end = min(end, header.duration)
    return AudioSource(audio.location, start, end), round(end - start, 9)
