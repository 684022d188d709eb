"""Stage 10: choose one speaker's recordings, analyse their spectra, and build both voices from them."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from yunlu.arrays import Floats, Ints, offsets_of
from yunlu.errors import Unusable, YunluError
from yunlu.formats.archive import Archive, Columns
from yunlu.formats.audio import read_audio, read_header
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.voice.about import About, covering_sample, read_about, training_utterances
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage

if TYPE_CHECKING:
    from yunlu.voice.tokens import Tokens

STAGE = Stage(
    number=10,
    name="voice",
    main_output="voice",
    depends_on=("label",),
    settings=("voice",),
    output_dirs=("voice",),
)
CHOICE = Format("voice-recordings", 1)
_RATE_SAMPLE = 9  # recordings whose median rate stands for all
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    speaker: str
    max_minutes: float
    max_units: int
    sample_rate: int


@dataclass(frozen=True)
class Chosen:
    speaker: str
    sample_rate: int
    utterances: list[str]


def choose(work: Work) -> None:
    settings = Settings(**work.config["voice"])
    own = training_utterances([work.utterances[utt] for utt in work.labels], settings.speaker)
    chosen = covering_sample(own, work.sentences({each.id for each in own}), 60 * settings.max_minutes)
    rates = []
    for utt in chosen[:: len(chosen) // _RATE_SAMPLE + 1]:
        with suppress(Unusable):  # `analyse` lists it
            rates.append(read_header(work.utterances[utt].audio).rate)
    rate = min([settings.sample_rate, *sorted(rates)[len(rates) // 2 :]])
    _log.info("chose %d of the %d recordings of %s, at %d Hz", len(chosen), len(own), own[0].speaker, rate)
    write_json(_choice_path(work), CHOICE, asdict(Chosen(own[0].speaker, rate, chosen)))


def analyse(work: Work, job: Job) -> None:
    from yunlu.voice import cepstrum

    chosen = _read_choice(work)
    wanted, names = set(chosen.utterances), tuple(f"c{order}" for order in range(cepstrum.WIDTH))

    def add(utt: str) -> None:
        if utt in wanted:
            audio = read_audio(work.utterances[utt].audio, chosen.sample_rate)
            out.add(utt, Columns(names, cepstrum.analyse(audio, work.frames[utt]["f0"])))

    with job.archive("cepstra") as out:
        job.each(add)


def build(work: Work) -> None:
    from yunlu.prediction.predictor import read_predictor
    from yunlu.voice.building import Recorded, build_units, find_tokens, train_networks
    from yunlu.voice.folder import write_voice
    from yunlu.voice.hmm import train_hmms
    from yunlu.voice.tokens import outlier_scores

    chosen, pack, analysed = _read_choice(work), work.pack, Archive(work.exp("voice") / "cepstra.scp")
    sentences = work.sentences(analysed)
    if not sentences:
        raise YunluError(
            f"no recording of {chosen.speaker} can be read now: see {work.exp('voice')}/skipped.tsv"
        )
    predictor = read_predictor(work.path, work.config["recipe"]["style"])
    tracks = [work.frames[utt]["f0"].copy() for utt in sentences]
    recorded = Recorded(
        list(sentences.values()),
        Columns.stack([work.times[utt] for utt in sentences]),
        Columns.stack([work.measures[utt] for utt in sentences]),
        offsets_of(map(len, tracks)),
    )
    cepstra = Columns.stack([analysed[utt] for utt in sentences]).values
    tokens = find_tokens(recorded, pack)
    limit = Settings(**work.config["voice"]).max_units
    units, kept = build_units(tokens, outlier_scores(tokens, cepstra), np.concatenate(tracks), pack, limit)
    hmms = train_hmms(tokens, cepstra, len(pack.tones))
    bases = len(tokens.contexts.groups("initial", "final"))
    about = About(chosen.speaker, chosen.sample_rate, len(tokens), len(kept), len(hmms.means), bases)
    _log.info("%d syllables gave %d units and %d HMMs", len(tokens), len(kept), len(hmms.means))
    recording = _cut(work, list(sentences), recorded.frame_offsets, kept, chosen.sample_rate)
    networks = train_networks(recorded, pack)
    write_voice(work.path / "voice", about, pack, predictor, units, recording, hmms, networks)


def summary(work: Work) -> str:
    about = read_about(work.path / "voice")
    return (
        f"built the voice of {about.speaker} from {about.syllables:,} syllables: "
        f"{about.units:,} units and {about.hmms} HMMs, of {about.base_syllables} base syllables"
    )


def _cut(work: Work, utts: list[str], frame_offsets: Ints, kept: "Tokens", rate: int) -> Iterator[Floats]:
    """Each unit with its margins, in just as many samples as keep the whole on the frame grid."""
    from yunlu.voice.folder import sample_at
    from yunlu.voice.selection import MARGIN

    owner = np.searchsorted(frame_offsets, kept.first, side="right") - 1
    sizes = np.diff(sample_at(offsets_of(kept.stop - kept.first + 2 * MARGIN), rate))
    padding = int(sample_at(MARGIN, rate))
    numbers, firsts = np.unique(owner, return_index=True)
    for number, rows in track(
        zip(numbers, np.split(np.arange(len(kept)), firsts[1:]), strict=True), len(numbers)
    ):
        samples = read_audio(work.utterances[utts[number]].audio, rate).samples
        samples = np.pad(samples - samples.mean(), (padding, 2 * padding))
        for row in rows:
            yield samples[sample_at(kept.first[row] - frame_offsets[number], rate) :][: sizes[row]]


def _read_choice(work: Work) -> Chosen:
    return Chosen(**read_json(_choice_path(work), CHOICE))


def _choice_path(work: Work) -> Path:
    return work.exp("voice") / "chosen.json"
