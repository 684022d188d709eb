"""Stage 2: each speaker's pitch range, then pitch, energy and cepstra every 10 ms."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from yunlu.acoustics.frames import compute_frames
from yunlu.acoustics.grid import RATE
from yunlu.acoustics.pitch import PitchRange, estimate_range
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.sampling import speaker_samples
from yunlu.corpus.summary import counted
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import Audio, read_audio
from yunlu.formats.versioned import Format, read_json, write_json
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.shards import Job
from yunlu.work.stamps import Stage

STAGE = Stage(
    number=2,
    name="frames",
    main_output="exp/frames/frames.scp",
    requires=("data",),
    files=("data/wav.scp", "data/segments", "data/utt2spk", "data/utt2name", "data/utt2audio_stamp"),
    settings=("frames",),
    model_settings=("frames.pitch_tracker",),
)
RANGES = Format("pitch-ranges", 1)
_log = logging.getLogger(__name__)


def ranges(work: Work) -> None:
    settings = work.config["frames"]
    samples = speaker_samples(work.utterances.values(), settings["range_seconds"])
    found = {
        speaker: astuple(estimate_range(_readable(sample), settings["pitch_tracker"]))
        for speaker, sample in track(samples.items(), len(samples))
    }
    for speaker, (floor, ceiling) in found.items():
        _log.info(
            "%s: F0 from %.0f to %.0f Hz, by %d utterances", speaker, floor, ceiling, len(samples[speaker])
        )
    write_json(_ranges_path(work), RANGES, {"speakers": found})


def extract(work: Work, job: Job) -> None:
    speakers, tracker = read_ranges(work), work.config["frames"]["pitch_tracker"]

    def analyse(utt: str) -> None:
        utterance = work.utterances[utt]
        audio = read_audio(utterance.audio, RATE)
        out.add(utt, compute_frames(audio, speakers[utterance.speaker], tracker))

    with job.archive("frames") as out:
        job.each(analyse)
        # Stage 0 saw these files, so their absence is this node's fault more likely than the corpus's.
        if all(job.skipped.get(utt, "").startswith("missing audio file") for utt in job.utterances):
            raise YunluError(
                f"job {job.number} found none of its recordings ({job.skipped[job.utterances[0]]}). "
                "Check that every node sees the corpus; if it has moved, start from stage 0"
            )


def summary(work: Work) -> str:
    speakers = read_ranges(work).values()
    floor, ceiling = min(each.floor for each in speakers), max(each.ceiling for each in speakers)
    return (
        f"analysed {len(work.frames):,} of {counted(len(work.utterances), 'recording')}, of "
        f"{counted(len(speakers), 'speaker')}, "
        f"seeking F0 from {floor:.0f} to {ceiling:.0f} Hz"
    )


def read_ranges(work: Work) -> dict[str, PitchRange]:
    stored = read_json(_ranges_path(work), RANGES)["speakers"]
    return {speaker: PitchRange(*limits) for speaker, limits in stored.items()}


def _ranges_path(work: Work) -> Path:
    return work.exp("frames") / "ranges.json"


def _readable(utterances: list[Utterance]) -> Iterator[Audio]:
    for utterance in utterances:
        with suppress(Unusable):  # `extract` lists it
            yield read_audio(utterance.audio, RATE)
