"""The Kaldi data directory that stage 0 writes and every later stage reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.formats.audio import AudioSource
from yunlu.formats.kaldi_table import read_own_table, write_table
from yunlu.formats.versioned import Format, read_json, write_json

CORPUS = Format("corpus", 1)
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
    def table(name: str, value: Callable[[Utterance], str], optional: bool = False) -> None:
        values = {utterance.id: value(utterance) for utterance in utterances}
        if optional and not any(values.values()):
            (path / name).unlink(missing_ok=True)
        else:
            write_table(path / name, values)

    write_table(path / "wav.scp", {u.recording or u.id: u.audio.location for u in utterances})
    table("segments", lambda u: u.recording and f"{u.recording} {u.audio.start} {u.audio.end}", optional=True)
    table("text", lambda u: u.text)
    table("reading", lambda u: u.reading, optional=True)
    table("utt2dur", lambda u: repr(u.duration))
    table("utt2split", lambda u: u.split, optional=True)
    table("utt2original", lambda u: u.original_id or u.id)
    speakers = {utterance.id: utterance.speaker for utterance in utterances}
    sortable = sortable_speakers(speakers)
    table("utt2name", lambda u: "" if sortable == speakers else u.speaker, optional=True)
    write_table(path / "utt2spk", sortable)
    write_table(path / "spk2utt", utterances_by_speaker(sortable))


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


def utterances_by_speaker(speakers: Mapping[str, str]) -> dict[str, str]:
    """spk2utt from utt2spk."""
    groups: dict[str, list[str]] = {}
    for utt in sorted(speakers):
        groups.setdefault(speakers[utt], []).append(utt)
    return {speaker: " ".join(ids) for speaker, ids in groups.items()}


def read_corpus_info(data_dir: Path) -> CorpusInfo:
    content = read_json(data_dir / "corpus.json", CORPUS)
    return CorpusInfo(content["layout"], content["spoken_readings"], tuple(content["warnings"]))


def write_corpus_info(data_dir: Path, info: CorpusInfo) -> None:
    write_json(data_dir / "corpus.json", CORPUS, asdict(info))
