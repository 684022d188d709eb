"""The Kaldi data directory that stage 0 writes and every later stage reads."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_lines
from yunlu.formats.audio import AudioSource, Header
from yunlu.formats.kaldi_table import read_own_table, write_table
from yunlu.formats.versioned import Format, read_json, write_json

CORPUS = Format("corpus", 1)
_FOUND = "found.txt"  # apart from corpus.json, since any change to that redoes the later stages
DEFAULT_SPEAKER = "speaker"  # where a corpus names none, so it may be anyone


@dataclass(frozen=True, slots=True)
class Utterance:
    id: str
    speaker: str
    audio: AudioSource
    duration: float  # seconds
    text: str  # may hold # marks; empty where there is only a reading
    reading: str = ""
    split: str = ""  # "train", "test", or empty where the corpus has no split
    original_id: str = ""  # the id or file stem that the corpus's alignments and marks use
    recording: str = ""  # for a segment, its recording's id in the corpus


@dataclass(frozen=True)
class CorpusInfo:
    layout: str
    spoken_readings: bool  # the layout's default: whether its readings are after sandhi
    warnings: tuple[str, ...] = ()
    found: str = ""  # which files were read, and which column was taken for what


def read_data_dir(path: Path) -> list[Utterance]:
    """The utterances that `write_data_dir` wrote, sorted by id."""

    def optional(name: str) -> dict[str, str]:
        return read_own_table(path / name) if (path / name).exists() else {}

    locations, texts, speakers, durations = (
        read_own_table(path / name) for name in ("wav.scp", "text", "utt2spk", "utt2dur")
    )
    segments, readings, splits = optional("segments"), optional("reading"), optional("utt2split")
    originals, names = optional("utt2original"), optional("utt2name")
    utterances = []
    for utt in sorted(speakers):
        try:
            recording, *span = segments[utt].split() if segments else [utt]
            utterances.append(
                Utterance(
                    id=utt,
                    speaker=names.get(utt, speakers[utt]),
                    audio=AudioSource(locations[recording], *map(float, span)),
                    duration=float(durations[utt]),
                    text=texts[utt],
                    reading=readings.get(utt, ""),
                    split=splits.get(utt, ""),
                    original_id=originals.get(utt, utt),
                    recording=recording if segments else "",
                )
            )
        except (KeyError, TypeError, ValueError) as error:
            raise YunluError(f"{path} is damaged at {utt}; redo stage 0 with --force") from error
    return utterances


def write_data_dir(path: Path, utterances: Sequence[Utterance]) -> None:
    write_recordings(path, utterances)
    write_table(path / "text", {u.id: u.text for u in utterances})
    write_table(path / "utt2original", {u.id: u.original_id or u.id for u in utterances})
    _write_optional(path / "reading", {u.id: u.reading for u in utterances})
    _write_optional(path / "utt2split", {u.id: u.split for u in utterances})


def write_recordings(path: Path, utterances: Sequence[Utterance]) -> None:
    """The tables that say where each utterance is and who speaks it."""
    write_table(path / "wav.scp", {u.recording or u.id: u.audio.location for u in utterances})
    segments = {u.id: f"{u.recording} {u.audio.start} {u.audio.end}" for u in utterances if u.recording}
    _write_optional(path / "segments", segments)
    write_table(path / "utt2dur", {u.id: repr(u.duration) for u in utterances})
    speakers = {u.id: u.speaker for u in utterances}
    sortable = sortable_speakers(speakers)
    write_table(path / "utt2spk", sortable)
    write_table(path / "spk2utt", spk2utt(sortable))
    _write_optional(path / "utt2name", {} if sortable == speakers else speakers)


def _write_optional(path: Path, table: Mapping[str, str]) -> None:
    if any(table.values()):
        write_table(path, table)
    else:
        path.unlink(missing_ok=True)


def sortable_speakers(speakers: Mapping[str, str]) -> dict[str, str]:
    """An utt2spk that is in order of speaker as well as of utterance, as Kaldi demands.

    Ids are never changed. Where they don't sort as their speakers do, each run of one speaker's
    utterances gets a number in front of the name.
    """
    ids = sorted(speakers)
    names = [speakers[utt] for utt in ids]
    if names == sorted(names):
        return dict(speakers)
    numbered, run = {}, 0
    for index, utt in enumerate(ids):
        run += index == 0 or names[index] != names[index - 1]
        numbered[utt] = f"{run:0{len(str(len(ids)))}d}-{names[index]}"
    return numbered


def by_speaker(speakers: Mapping[str, str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for utt in sorted(speakers):
        groups.setdefault(speakers[utt], []).append(utt)
    return groups


def spk2utt(speakers: Mapping[str, str]) -> dict[str, str]:
    return {speaker: " ".join(ids) for speaker, ids in by_speaker(speakers).items()}


def read_headers(data_dir: Path) -> dict[str, Header]:
    """The rate, channels and length of each recording in wav.scp."""
    table = read_own_table(data_dir / "reco2format")
    return {recording: Header(*map(int, value.split())) for recording, value in table.items()}


def read_skipped_texts(data_dir: Path) -> dict[str, str]:
    """The transcripts of recordings that stage 0 set aside: scores count their marks as missed."""
    return read_own_table(data_dir / "skipped_text")


def read_corpus_info(data_dir: Path) -> CorpusInfo:
    content = read_json(data_dir / "corpus.json", CORPUS)
    found = os.fsdecode((data_dir / _FOUND).read_bytes()).strip() if (data_dir / _FOUND).exists() else ""
    return CorpusInfo(content["layout"], content["spoken_readings"], tuple(content["warnings"]), found)


def write_corpus_info(data_dir: Path, info: CorpusInfo) -> None:
    content = asdict(info)
    write_lines(data_dir / _FOUND, [content.pop("found")])
    write_json(data_dir / "corpus.json", CORPUS, content)
