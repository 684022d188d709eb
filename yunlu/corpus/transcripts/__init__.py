"""Find a corpus's transcripts, whatever its layout.

Every file that may hold text is either a sidecar, named after one recording, or a list of many. A list
becomes cells (`grids`), its columns get roles from their headings and content (`columns`), and its rows
are matched to recordings (`matching`). Each list, and each kind of sidecar, is then one `Source`, and
`reconcile` makes one corpus of them, or says why it cannot.
"""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry, Listing, unique_ids
from yunlu.corpus.reasons import NO_TRANSCRIPT
from yunlu.corpus.summary import counted
from yunlu.corpus.transcripts.reconcile import Choice, listed, reconcile
from yunlu.corpus.transcripts.search import Search
from yunlu.corpus.transcripts.source import is_usable
from yunlu.corpus.tree import Tree, composed
from yunlu.errors import YunluError
from yunlu.formats.audio import AudioSource

_SHOWN_FAULTS = 3


class NoTranscripts(YunluError):
    """No list or sidecar leads to a recording."""


def list_transcripts(tree: Tree, patterns: Sequence[str], columns: Sequence[str]) -> Listing:
    """`patterns` and `columns` are the settings data.transcripts and data.columns."""
    roles = [role for role in columns if role != "ignore"]
    is_whole = (
        "audio" in roles and {"text", "reading"} & set(roles) and ("start" in roles) == ("end" in roles)
    )
    if columns and not (is_whole and len(set(roles)) == len(roles)):
        raise YunluError(
            "the setting data.columns needs audio, and text or reading; start with end; and nothing twice"
        )
    search = Search(tree, patterns, columns)
    if not search.sources:
        raise NoTranscripts(_nothing_found(search, tree))
    choice = reconcile(search.sources, chosen_by_user=bool(patterns))
    first = choice.taken[0]
    strays = _untranscribed(search, choice)
    warnings = [warning for source in choice.taken for warning in source.warnings] + choice.warnings
    if len(languages := sorted({name for source in choice.taken for name in source.languages})) > 1:
        warnings.append(f"the transcripts name the languages {listed(languages)}, but all is read as one")
    warnings += _namesakes(choice)[:_SHOWN_FAULTS]
    if strays or not first.transcribed:  # what could not be read may be why
        warnings += search.faults[:_SHOWN_FAULTS] + search.hints[:1]
    absent = {(entry.name, entry.original_id): entry for source in choice.taken for entry in source.absent}
    entries = [*_with_recording_ids(choice.entries), *strays, *absent.values(), *search.orphans(first)]
    return Listing(first.layout, entries, choice.describe(), first.spoken_readings, warnings)


def _namesakes(choice: Choice) -> list[str]:
    """Names that differ only in case, width or punctuation are more often a slip than two people."""
    spellings: dict[str, set[str]] = {}
    for speaker in {composed(entry.speaker) for own in choice.entries.values() for entry in own}:
        spellings.setdefault(unicodedata.normalize("NFKC", speaker).casefold().strip(" .。"), set()).add(
            speaker
        )
    alike = sorted(sorted(map(repr, names)) for names in spellings.values() if len(names) > 1)
    return [f"{listed(names)} are taken for different speakers" for names in alike]


def _untranscribed(search: Search, choice: Choice) -> list[Entry]:
    """Each under the speaker of its neighbours."""
    first = choice.taken[0]
    speakers = {os.path.dirname(path): own[0].speaker for path, own in choice.entries.items()}
    strays = []
    for path in search.recordings.paths:
        if path not in choice.entries and path not in search.copies:
            speaker = speakers.get(os.path.dirname(path), DEFAULT_SPEAKER)
            name, _ = first.naming(path, speaker if first.standard and first.is_list else "")
            strays.append(Entry(name, "", fault=NO_TRANSCRIPT))
    return strays


def _with_recording_ids(by_recording: dict[str, list[Entry]]) -> list[Entry]:
    """A data directory has segments for all of its utterances or for none."""
    entries = [entry for own in by_recording.values() for entry in own]
    if not any(is_usable(entry) and entry.audio and entry.audio.start is not None for entry in entries):
        return entries
    ids = unique_ids([Path(path).stem for path in by_recording])
    return [
        replace(entry, recording=name, audio=AudioSource(audio.location, audio.start or 0.0, audio.end))
        for name, own in zip(ids, by_recording.values(), strict=True)
        for entry in own
        if (audio := entry.audio)
    ]


def _nothing_found(search: Search, tree: Tree) -> str:
    """What was seen, and what would decide it."""
    paths = search.recordings.paths
    seen = search.hints[:1] + search.faults[:_SHOWN_FAULTS]
    if search.unvalidated:
        names = listed(sorted(search.unvalidated))
        seen.append(f"no clip is validated; to read {names}, use the setting data.transcripts")
    if seen:
        return "; ".join([f"found no corpus in {tree.root}", *seen])
    example = f" (such as {tree.relative(paths[0])})" if paths and search.idle else ""
    opening = f"found no corpus in {tree.root}: it has {counted(len(paths), 'recording')}{example}"
    if not search.idle:
        return f"{opening} and no text" + (", and Yunlu does not transcribe" if paths else "")
    largest = sorted(search.idle, key=lambda path: -os.path.getsize(path))
    return (
        f"{opening}, and no line or file name in {listed([tree.relative(path) for path in largest])} "
        f"leads to one ({tree.relative(largest[0])} starts with {search.opening(largest[0])!r}). "
        "A list needs a column of the recordings' paths or stems; the settings data.transcripts and "
        "data.columns say which file and which column that is"
    )
