"""Which alignment belongs to which utterance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from yunlu.align.imported.labels import Kind, read_label
from yunlu.align.imported.sources import CTM, TEXTGRID, Entry, read_entries
from yunlu.align.imported.stamp import alignment_files
from yunlu.align.imported.timing import Alignment
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.transcripts.content import is_short
from yunlu.corpus.tree import composed
from yunlu.errors import Unusable, YunluError
from yunlu.formats.textgrid import Interval

_SAME_TIME = 0.002  # seconds


class _Claim(NamedTuple):
    """The entries that may be an utterance's. Several are a doubt, unless they are CTMs of other tiers."""

    entries: tuple[Entry, ...]
    of_recording: bool  # times count from the start of the recording, not of the segment
    rival: str  # another utterance with as good a claim, if there is one


def find_alignments(
    location: Path, utterances: Iterable[Utterance], *, required: bool, max_megabytes: float
) -> Mapping[str, Alignment]:
    """The alignments in a file or below a folder, by utterance id.

    Give every utterance of the corpus, so that those with the same stem can be told apart. Looking an
    utterance up reads its times, and may raise Unusable. `required` makes finding none an error.
    """
    by_id = {utterance.id: utterance for utterance in utterances}
    if required and not location.exists():
        raise YunluError(f"--alignments: {location} does not exist")
    entries = list(read_entries(alignment_files(location.absolute()), len(by_id), max_megabytes))
    claims = _claim(entries, list(by_id.values())) if entries else {}
    if required and not entries:
        raise YunluError(f"--alignments: {location} holds no TextGrid, CTM or MLF with times")
    if required and not claims:
        example = next((utterance.original_id or utterance.id for utterance in by_id.values()), "")
        raise YunluError(
            f"--alignments: nothing in {location} is named after an utterance of the corpus:"
            f" it has names such as {entries[0].key[:60]!r}, and the corpus such as {example!r}"
        )
    return _Alignments(by_id, claims)


def _claim(entries: Sequence[Entry], utterances: Sequence[Utterance]) -> dict[str, _Claim]:
    keys = {utterance.id: _keys(utterance) for utterance in utterances}
    by_key, by_speaker = defaultdict(list), defaultdict(list)
    for utterance in utterances:
        for key in keys[utterance.id]:
            by_key[key].append(utterance)
            by_speaker[key, utterance.speaker].append(utterance)
    speakers = {utterance.speaker for utterance in utterances}
    offers = defaultdict(list)
    for entry in entries:
        key = composed(entry.key)
        speaker = next((name for name in map(composed, entry.folders[:-3:-1]) if name in speakers), None)
        candidates = by_speaker.get((key, speaker or "")) or by_key.get(key, [])
        nearness = {each.id: _nearness(entry, each) for each in candidates}
        nearest = max(nearness.values(), default=0)
        if key in keys:  # an id is one utterance's, wherever the file lies
            winners = [key] + [utt for utt in nearness if keys[utt][key] and utt != key]
        elif speaker and not nearest:  # the folder of a speaker who has no such utterance
            winners = []
        else:
            winners = [utt for utt in nearness if nearness[utt] == nearest]
        for utt in winners:
            of_recording = keys[utt][key]
            rival = "" if of_recording or utt == key else next((each for each in winners if each != utt), "")
            rank = bool(rival), entry.format, of_recording, -nearness.get(utt, 0)
            offers[utt].append((rank, entry, rival))
    claims = {}
    for utt, own in sorted(offers.items()):
        rank, _, rival = min(own, key=lambda offer: offer[0])
        claims[utt] = _Claim(tuple(entry for other, entry, _ in own if other == rank), rank[2], rival)
    return claims


def _keys(utterance: Utterance) -> dict[str, bool]:
    """The names that its alignment may go by, and whether each names the whole recording of a segment."""
    keys = dict.fromkeys([utterance.id, utterance.original_id], False)
    stem = "" if utterance.audio.is_command else Path(utterance.audio.location).stem
    keys |= dict.fromkeys([utterance.recording, stem], utterance.audio.start is not None)
    return {composed(key): of_recording for key, of_recording in keys.items() if key}


def _nearness(entry: Entry, utterance: Utterance) -> int:
    """How surely an entry's folder is the utterance's: by the audio's folders, or else by its speaker."""
    folders = Path(utterance.audio.location).parent.parts
    shared = 0
    while shared < min(len(folders), len(entry.folders)) and folders[~shared] == entry.folders[~shared]:
        shared += 1
    return 2 * shared + (utterance.speaker in map(composed, entry.folders[-2:]))


class _Alignments(Mapping[str, Alignment]):
    def __init__(self, utterances: Mapping[str, Utterance], claims: Mapping[str, _Claim]) -> None:
        self._utterances, self._claims = utterances, claims

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return any(True for _ in self)

    def __iter__(self) -> Iterator[str]:
        return filter(self.__contains__, self._claims)

    def __contains__(self, utt: object) -> bool:
        if not isinstance(utt, str) or utt not in self._claims:
            return False
        try:
            is_textgrid = self._claims[utt].entries[0].format == TEXTGRID
            return not (is_textgrid and _is_transcript(self[utt], self._utterances[utt]))
        except Unusable:
            return True  # looking it up gives the reason

    def __getitem__(self, utt: str) -> Alignment:
        (entries, of_recording, rival), utterance = self._claims[utt], self._utterances[utt]
        if rival:
            raise Unusable(
                f"{entries[0].key} in {entries[0].path} could be this utterance or {rival};"
                " name it by the utterance's id, or put it in a folder named after the speaker"
            )
        alignment = _load(entries, utterance.speaker)
        return _cut_out(alignment, utterance) if of_recording else alignment


def _is_transcript(alignment: Alignment, utterance: Utterance) -> bool:
    """Whether a TextGrid only holds the text, and says nothing of the times within the utterance."""

    def is_coarse(tier: Sequence[Interval]) -> bool:
        speech = [interval for interval in tier if read_label(interval.label).kind is not Kind.SILENCE]
        is_segment = utterance.audio.start is not None and len(speech) == 1
        if is_segment and speech[0].end - speech[0].start > utterance.duration - _SAME_TIME:
            return True
        sentences = [each for each in speech if not is_short([each.label]) or len(each.label.split()) > 3]
        return 2 * len(sentences) >= len(speech)

    tiers = list(filter(None, (alignment.phones, alignment.words)))
    speaks = any(read_label(each.label).kind is not Kind.SILENCE for tier in tiers for each in tier)
    return speaks and all(map(is_coarse, tiers))


@lru_cache(maxsize=2)  # the segments of one recording follow each other
def _load(entries: tuple[Entry, ...], speaker: str) -> Alignment:
    try:
        alignment, *others = (entry.load(speaker) for entry in entries)
    except YunluError as error:
        raise Unusable(str(error)) from error
    for other in others:
        if entries[0].format == CTM and not (alignment.phones and other.phones):
            words = max(alignment.words, other.words, key=len)  # syllables say more than words do
            alignment = replace(alignment, phones=alignment.phones or other.phones, words=words)
        elif replace(other, source=alignment.source) != alignment:
            raise Unusable(f"both {alignment.source} and {other.source} align it; choose with --alignments")
    return alignment


def _cut_out(alignment: Alignment, segment: Utterance) -> Alignment:
    """A segment's part of its recording's alignment."""
    offset = segment.audio.start or 0.0
    limit = offset + segment.duration

    def cut(tier: Sequence[Interval]) -> list[Interval]:
        return [
            Interval(max(start, offset) - offset, min(end, limit) - offset, label)
            for start, end, label in tier
            if start < limit
            and end > offset
            and (offset <= (start + end) / 2 < limit or read_label(label).kind is Kind.SILENCE)
        ]

    return replace(alignment, phones=cut(alignment.phones), words=cut(alignment.words), length=None)
