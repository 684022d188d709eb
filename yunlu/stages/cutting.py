"""Stage 0, where the corpus has long recordings: the tasks that cut them into utterances."""

import itertools
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from yunlu.acoustics.frames import compute_frames
from yunlu.acoustics.grid import HOP, RATE
from yunlu.acoustics.pitch import ANY_VOICE
from yunlu.align.model import ENOUGH_SPEECH, load_aligner, save_aligner
from yunlu.align.units import Units
from yunlu.corpus.cuts import DAMAGED, Cut, LeftOut, Piece, read_cuts, write_cuts
from yunlu.corpus.long import BLOCK_SECONDS, LongUtterance, with_pieces
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import Unusable, YunluError
from yunlu.formats.archive import Archive, Columns
from yunlu.formats.audio import AudioSource, read_audio
from yunlu.language.packfile import load_pack
from yunlu.language.reader import ANY_LENGTH, Reader
from yunlu.segmentation.cutting import Limits, cut_recording
from yunlu.segmentation.recording import Recording, fill_with_pauses
from yunlu.segmentation.script import read_script, unwrapped
from yunlu.segmentation.training import Sample, train_from_flat_start
from yunlu.stages.data import read_plan, read_uncut, write_data
from yunlu.work.folder import Work
from yunlu.work.shards import Job

_LEAST_SAMPLE_SECONDS = 120.0  # of one recording, in training: its windows must have neighbours
_log = logging.getLogger(__name__)


def analyse(work: Work, job: Job) -> None:
    """A block that cannot be read is left out of the archive, and `cut` accounts for it."""
    blocks = {key: span for each in read_plan(work).utterances for key, span in each.blocks().items()}

    def add(key: str) -> None:
        try:
            out.add(key, compute_frames(read_audio(blocks[key], RATE), ANY_VOICE))
        except Unusable as reason:
            _log.info("%s: %s", key, reason)

    with job.archive("frames") as out:
        job.each(add)


def train(work: Work) -> None:
    path, plan = work.exp("data") / "aligner.json", read_plan(work)
    if work.model:
        save_aligner(path, load_aligner(work.model.require("exp/align/aligner.json", 3)))
        _log.info("took the aligner of %s", work.model.path)
        return
    budget, source = 60 * work.config["cut"]["training_minutes"], _Source(work)
    by_id = {each.utterance.id: each for each in plan.utterances}
    share = max(budget / sum(each.is_cut for each in plan.utterances), _LEAST_SAMPLE_SECONDS)
    samples, seconds = [], 0.0
    shuffled = corpus_sample((each.utterance for each in plan.utterances), math.inf)
    for utterance in sorted(shuffled, key=lambda each: not by_id[each.id].is_cut):
        if seconds < budget:
            with suppress(Unusable):  # `cut` gives the reason
                samples.append(Sample(source.recording(by_id[utterance.id])[0], share))
                seconds += HOP * sum(map(len, samples[-1].windows))
    _log.info("training on %.0f s of %d recordings", seconds, len(samples))
    if samples:
        pack = source.reader.pack
        save_aligner(path, train_from_flat_start(Units.of(pack.initial_manner, pack.finals), samples))


def cut(work: Work, job: Job) -> None:
    by_id, source = {each.utterance.id: each for each in read_plan(work).utterances}, _Source(work)
    settings, limits = work.config["cut"], work.config["limits"]
    seconds = min(settings["seconds"] or settings["piece_seconds"], limits["utterance_seconds"])

    def cut_one(utt: str) -> None:
        utterance = by_id[utt].utterance
        start = utterance.audio.start or 0.0
        result = Cut(utt, utterance.recording or utt, start, start + utterance.duration)
        try:
            result = _cut(work, source, by_id[utt], result, Limits(seconds, limits["utterance_syllables"]))
        except Unusable as reason:
            result = replace(result, fault=str(reason))
        counts = len(result.pieces), result.kept_syllables, result.syllables
        _log.info("%s: %s", utt, result.fault or "{} pieces, with {} of {} syllables".format(*counts))
        write_cuts(_result_path(work, utt), [result])

    job.each(cut_one)


def join(work: Work) -> None:
    """Write data/, with the pieces in place of the long recordings."""
    long = [each for each in read_plan(work).utterances if each.is_cut]
    cuts = [cut for each in long for cut in read_cuts(_result_path(work, each.utterance.id))]
    if len(cuts) < len(long):
        raise YunluError(f"files are missing from {work.exp('data') / 'cuts'}: redo this stage with --force")
    corpus, cuts = with_pieces(read_uncut(work), long, cuts, _is_untrained(work))
    write_data(work, corpus)
    write_cuts(work.cuts, cuts)


def _cut(work: Work, source: "_Source", long: LongUtterance, whole: Cut, limits: Limits) -> Cut:
    recording, damaged = source.recording(long)
    script, cues = recording.script, [syllable for _, syllable in recording.hints]
    speakers = [cue.speaker for cue in long.cues] or [long.utterance.speaker]
    turns = [
        first
        for first, pair in zip(cues[1:], itertools.pairwise(speakers), strict=True)
        if len(set(pair)) > 1
    ]
    outcome = cut_recording(recording, load_aligner(work.exp("data") / "aligner.json"), limits, turns)
    if not outcome.pieces:
        causes = "; ".join(each.describe(whole.recording)[:200] for each in outcome.left_out[:2])
        raise Unusable(f"no piece could be cut from it: {causes}")

    def placed(seconds: float) -> float:
        return round(min(whole.start + seconds, whole.end), 3)

    width = max(len(str(len(outcome.pieces))), 4)
    pieces = [
        Piece(
            f"{whole.id}-{number:0{width}}",
            placed(span.start),
            placed(span.end),
            script.text_of(span.first, span.stop),
            script.reading_of(span.first, span.stop) if long.has_reading else "",
            speakers[max(int(np.searchsorted(cues, span.first, "right")) - 1, 0)],
            silence,
        )
        for number, (span, silence) in enumerate(zip(outcome.pieces, outcome.silences, strict=True), 1)
    ]
    left_out = [replace(each, start=placed(each.start), end=placed(each.end)) for each in outcome.left_out]
    kept = sum(span.stop - span.first for span in outcome.pieces)
    left_out = sorted([*left_out, *damaged], key=lambda each: each.start)
    return replace(whole, syllables=len(script), kept_syllables=kept, pieces=pieces, left_out=left_out)


class _Source:
    """Reads a long utterance's text and frames."""

    def __init__(self, work: Work) -> None:
        self._frames = Archive(work.exp("data") / "frames.scp")
        self.reader = Reader(load_pack(work.requested_pack), max_syllables=ANY_LENGTH)

    def recording(self, long: LongUtterance) -> tuple[Recording, list[LeftOut]]:
        """Also the blocks that could not be read. Their frames are silence."""
        text = long.text if long.cues else unwrapped(long.text)
        script = read_script(text, long.utterance.reading if long.has_reading else "", self.reader)
        starts = np.searchsorted(script.stops, [cue.place for cue in long.cues], "right").tolist()
        hints = [(round(cue.start / HOP), first) for cue, first in zip(long.cues, starts, strict=True)]
        blocks, n_frames = long.blocks(), max(int(long.utterance.duration / HOP), 1)
        faults = dict(self._faults(blocks))
        if len(faults) == len(blocks):
            raise Unusable(next(iter(faults.values())))
        values = np.zeros((n_frames, len(self._frames.names)), np.float32)
        present = np.zeros(n_frames, bool)
        for index, key in enumerate(blocks):
            if key not in faults:
                first = round(index * BLOCK_SECONDS / HOP)
                block = self._frames[key].values[: n_frames - first]
                values[first : first + len(block)], present[first : first + len(block)] = block, True
        frames = Columns(self._frames.names, values)
        fill_with_pauses(frames, ~present)
        damaged = [
            LeftOut(DAMAGED, blocks[key].start or 0.0, blocks[key].end or 0.0, cause=reason)
            for key, reason in faults.items()
            if "silent" not in reason
        ]
        return Recording(script, frames, hints), damaged

    def _faults(self, blocks: Mapping[str, AudioSource]) -> Iterator[tuple[str, str]]:
        for key in (key for key in blocks if key not in self._frames):
            try:
                compute_frames(read_audio(blocks[key], RATE), ANY_VOICE)
                yield key, "unreadable audio: it could not be read when its frames were computed"
            except Unusable as reason:
                yield key, str(reason)


def _is_untrained(work: Work) -> bool:
    path = work.exp("data") / "aligner.json"
    return not path.exists() or load_aligner(path).seconds < ENOUGH_SPEECH


def _result_path(work: Work, utt: str) -> Path:
    return work.exp("data") / "cuts" / f"{utt}.json"
