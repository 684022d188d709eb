"""Phones with their lengths in frames, for ESPnet and PaddleSpeech. Levels are the phones sp1 to sp4."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise

from yunlu.corpus.datadir import Utterance, write_recordings
from yunlu.export.record import Record
from yunlu.export.writer import Add, Export, Settings, open_text
from yunlu.formats.audio import AudioSource, Header

ESPNET_SETS = ("train", "dev", "eval")
_HELD_OUT_SHARE = 0.02
_MOST_HELD_OUT = 250


def frame_count(source: AudioSource, header: Header, settings: Settings) -> int:
    """Of a centred STFT. ESPnet truncates each end of a segment, and then the resampled length."""
    samples = header.frames
    if source.start is not None and source.end is not None:
        samples = min(int(source.end * header.rate), samples) - int(source.start * header.rate)
    return samples * settings.sample_rate // header.rate // settings.hop + 1


def phone_durations(record: Record, frames: int, settings: Settings) -> tuple[list[str], list[int]]:
    """Boundaries are rounded, not lengths, so the lengths add up to `frames`."""
    phones, per_second = record.phones_with_levels, settings.sample_rate / settings.hop
    edges = [0, *(min(round(phone.end * per_second), frames) for phone in phones[:-1]), frames]
    return [phone.label for phone in phones], [end - start for start, end in pairwise(edges)]


@contextmanager
def write_paddlespeech(export: Export) -> Iterator[Add]:
    def line(record: Record) -> str:
        utterance, settings = record.utterance, export.settings
        frames = frame_count(utterance.audio, export.clips.source_header(utterance), settings)
        pairs = " ".join(map("{} {}".format, *phone_durations(record, frames, settings)))
        return f"{record.id}|{utterance.speaker}|{pairs}\n"

    with open_text(export.folder / "paddlespeech" / "durations.txt") as write:
        yield lambda record: write(line(record))


@contextmanager
def write_espnet(export: Export) -> Iterator[Add]:
    folder, clips, settings = export.folder / "espnet", export.clips, export.settings
    sets = espnet_sets(export.utterances)
    written: dict[str, list[Utterance]] = {name: [] for name in ESPNET_SETS}
    clips.write(utterance for utterance in export.utterances if not clips.is_readable_mono(utterance))
    with ExitStack() as stack:
        files = {
            name: [stack.enter_context(open_text(folder / name / file)) for file in ("text", "durations")]
            for name in ESPNET_SETS
        }

        def add(record: Record) -> None:
            utterance, header = export.audio_of(
                record.utterance, not clips.is_readable_mono(record.utterance)
            )
            phones, durations = phone_durations(
                record, frame_count(utterance.audio, header, settings), settings
            )
            write_text, write_durations = files[sets[record.id]]
            write_text(f"{record.id} {' '.join(phones)}\n")
            write_durations(f"{record.id} {' '.join(map(str, durations))} 0\n")  # 0 for the end token
            written[sets[record.id]].append(utterance)

        yield add
    for name, utterances in written.items():
        write_recordings(folder / name, utterances)


def espnet_sets(utterances: Sequence[Utterance]) -> dict[str, str]:
    """The corpus's test rows are eval. Any other held-out rows are spread evenly over the rest."""
    sets = {utterance.id: "eval" if utterance.split == "test" else "train" for utterance in utterances}
    rest = [utt for utt, name in sets.items() if name == "train"]
    wanted = ["dev"] if len(rest) < len(sets) else ["dev", "eval"]
    if len(rest) > len(wanted):
        names = wanted * max(1, min(round(_HELD_OUT_SHARE * len(rest)), _MOST_HELD_OUT))
        for number, name in enumerate(names, 1):
            sets[rest[number * len(rest) // (len(names) + 1)]] = name
    return sets
