"""Phones with their lengths in frames, for ESPnet and PaddleSpeech. Levels are the phones sp1 to sp4."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from yunlu.corpus.datadir import Utterance, write_recordings
from yunlu.export.record import PAUSE, Record
from yunlu.export.writer import Add, Export, Settings, open_text

ESPNET_SETS = ("train", "dev", "eval")
_HELD_OUT_SHARE = 0.02
_MOST_HELD_OUT = 250
_ROUNDING = 1e-9  # 2.55 * 24000 / 300 is 204, not just below it


def phone_durations(record: Record, settings: Settings) -> tuple[list[str], list[int]]:
    """Boundaries are rounded, not lengths, so the sum is the frame count of a centred STFT."""
    tokens: list[tuple[str, float]] = []
    phones = record.phones
    for phone, following in zip(phones, [*phones[1:], None], strict=True):
        level = record.levels[phone.syllable]
        if phone.name == PAUSE and level:
            tokens[-1] = (tokens[-1][0], phone.end)  # the pause goes to its level's token
            continue
        tokens.append((phone.name + phone.tone, phone.end))
        ends_syllable = following is None or following.silent or following.syllable != phone.syllable
        if level and ends_syllable and not phone.silent:
            tokens.append((f"{PAUSE}{level}", phone.end))
    per_second = settings.sample_rate / settings.hop
    total = int(record.utterance.duration * settings.sample_rate / settings.hop + _ROUNDING) + 1
    edges = [0, *(min(round(end * per_second), total) for _, end in tokens[:-1]), total]
    return [name for name, _ in tokens], [end - start for start, end in zip(edges, edges[1:], strict=False)]


@contextmanager
def write_paddlespeech(export: Export) -> Iterator[Add]:
    def line(record: Record) -> str:
        pairs = " ".join(map("{} {}".format, *phone_durations(record, export.settings)))
        return f"{record.id}|{record.utterance.speaker}|{pairs}\n"

    with open_text(export.folder / "paddlespeech" / "durations.txt") as write:
        yield lambda record: write(line(record))


@contextmanager
def write_espnet(export: Export) -> Iterator[Add]:
    sets = espnet_sets(export.utterances)
    with ExitStack() as stack:
        files = {}
        for name in ESPNET_SETS:
            folder = export.folder / "espnet" / name
            write_recordings(
                folder, [utterance for utterance in export.utterances if sets[utterance.id] == name]
            )
            files[name] = [stack.enter_context(open_text(folder / file)) for file in ("text", "durations")]

        def add(record: Record) -> None:
            phones, durations = phone_durations(record, export.settings)
            write_text, write_durations = files[sets[record.id]]
            write_text(f"{record.id} {' '.join(phones)}\n")
            write_durations(f"{record.id} {' '.join(map(str, durations))} 0\n")  # 0 for the end token

        yield add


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
