"""Sort what a corpus lists into utterances and skips, from the headers of its audio alone."""

import unicodedata
from dataclasses import dataclass, field

from yunlu.corpus.datadir import Utterance
from yunlu.corpus.entry import Entry, unique_ids
from yunlu.corpus.reasons import NO_AUDIO, NO_TRANSCRIPT
from yunlu.errors import Unusable
from yunlu.formats.audio import AudioSource, Header, read_header

_OVERSHOOT_SECONDS = 0.5  # how far a segment may pass its recording's end, as in Kaldi
_LONGEST_COMMAND_SECONDS = 4 * 3600.0  # its output goes to a temporary file, and may be endless
_LINGERING_SECONDS = 5.0  # a subtitle stays up after its last word


class _PastTheEnd(Unusable):
    """A segment that its recording does not reach."""


@dataclass
class Admitted:
    utterances: list[Utterance] = field(default_factory=list)  # sorted by id
    headers: dict[str, Header] = field(default_factory=dict)  # of their recordings
    skipped: dict[str, str] = field(default_factory=dict)  # the reason for each id
    skipped_texts: dict[str, str] = field(default_factory=dict)  # of those that have a recording
    lines: dict[str, str] = field(default_factory=dict)  # texts of several lines, as they were written
    rough: list[str] = field(default_factory=list)  # the utterances whose times are a subtitle's
    overdue: list[Utterance] = field(default_factory=list)  # skipped subtitles that outlast their recording


def admit(entries: list[Entry], max_seconds: float) -> Admitted:
    entries = sorted(entries, key=lambda entry: bool(entry.fault))  # of equal names, the usable keeps its id
    speakers = _speaker_ids({entry.speaker for entry in entries})
    headers = _Headers(entries, max_seconds)
    admitted = Admitted()
    for utt, entry in sorted(zip(unique_ids([entry.name for entry in entries]), entries, strict=True)):
        text, reading = " ".join(entry.text.split()), " ".join(entry.reading.split())
        origin = (entry.split, " ".join(entry.original_id.splitlines()), entry.recording)
        if entry.rough_times:
            admitted.rough.append(utt)
        try:
            if entry.fault or not (text or reading) or entry.audio is None:
                raise Unusable(entry.fault or (NO_TRANSCRIPT if entry.audio else NO_AUDIO))
            header = headers.of(entry.audio.location)
            audio, duration = _fit(entry.audio, header, max_seconds, entry.rough_times)
        except Unusable as error:
            admitted.skipped[utt] = str(error)
            if text and str(error) != NO_AUDIO:
                admitted.skipped_texts[utt] = text
            if entry.rough_times and entry.audio and isinstance(error, _PastTheEnd):
                admitted.overdue.append(
                    Utterance(utt, speakers[entry.speaker], entry.audio, 0.0, text, reading, *origin)
                )
            continue
        if "\n" in entry.text.strip():
            admitted.lines[utt] = entry.text
        admitted.headers[entry.recording or utt] = header
        admitted.utterances.append(
            Utterance(utt, speakers[entry.speaker], audio, duration, text, reading, *origin)
        )
    return admitted


def _speaker_ids(names: set[str]) -> dict[str, str]:
    """macOS decomposes a folder's name, where a list has it composed: that is one speaker."""
    composed = {name: unicodedata.normalize("NFC", name) for name in names}
    distinct = sorted(set(composed.values()))
    ids = dict(zip(distinct, unique_ids(distinct, ignore_case=False), strict=True))
    return {name: ids[composed[name]] for name in names}


class _Headers:
    """Opens each recording once, however many segments it has."""

    def __init__(self, entries: list[Entry], max_seconds: float) -> None:
        self._known: dict[str, Header | str] = {}
        self._needed: dict[str, float] = {}
        for audio in (entry.audio for entry in entries if entry.audio):
            seconds = max(audio.end or 0, (audio.start or 0) + _longest(audio, max_seconds)) + 1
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


def _longest(audio: AudioSource, max_seconds: float) -> float:
    return min(max_seconds, _LONGEST_COMMAND_SECONDS) if audio.is_command else max_seconds


def _fit(audio: AudioSource, header: Header, max_seconds: float, rough: bool) -> tuple[AudioSource, float]:
    """The source with its segment inside the recording, and its duration."""
    start, end = audio.start or 0.0, header.duration if audio.end is None else audio.end
    if min(end, header.duration) - start > (longest := _longest(audio, max_seconds)):
        length = (
            "goes on"
            if audio.is_command and audio.end is None
            else f"lasts {(end - start) / 3600:.3g} hours,"
        )
        advice = (
            "(limits.recording_hours); divide it" if longest == max_seconds else "for a command; name a file"
        )
        raise Unusable(f"too long: the audio {length} past the limit of {longest / 3600:g} hours {advice}")
    if audio.start is None:
        return audio, header.duration
    if start >= header.duration or end > header.duration + (
        _LINGERING_SECONDS if rough else _OVERSHOOT_SECONDS
    ):
        raise _PastTheEnd(
            f"cut-off audio: the segment runs from {start:g} to {end:g} seconds, "
            f"but its recording ends at {header.duration:.2f}"
        )
    end = min(end, header.duration)
    return AudioSource(audio.location, start, end), round(end - start, 9)
