"""An aligner from long recordings alone, whose texts are not yet known to be anywhere in them.

Each window of audio is located in the text by itself. With a model that knows only loud from quiet and voiced
from voiceless, most are misplaced. But where two neighbours meet in the text as they do in time, both are
almost surely right. The model is trained on those, and then places more.
"""

import itertools
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.adaptation import mean_transform, speech_mean
from yunlu.align.features import SIZE, SpeakerTransform, apply_transform, is_speech
from yunlu.align.gaussians import GaussianStats, adapt, estimate, global_stats
from yunlu.align.model import Aligner
from yunlu.align.units import Units
from yunlu.arrays import Ints
from yunlu.segmentation.recording import WINDOW, Recording, Stretch
from yunlu.segmentation.search import Path, search

# For each round: the duration penalty of its search, and the depth of tying after it (see align.training).
SCHEDULE = ((0.4, 1), (0.4, 1), (0.3, 1), (0.2, 2), (0.1, 2), (0.0, 3), (0.0, 3), (0.0, 3))
ADAPTATION_ROUNDS = 2
_EDGE_FRAMES = 120
_MEETING = 2  # syllables by which neighbouring windows may miss each other
_SYLLABLES_A_FRAME = (1.5 * HOP, 5.0 * HOP)  # slower or faster, and the text is not just what is spoken
# Syllables that are searched on either side of a window's expected place.
_LEAST_REACH, _GUESS_REACH, _MOST_REACH = 30, 200, 500
_FEW_AGREEING, _MOST_AGREEING = 0.15, 0.6
_PACES = (1.0, 0.4, 1.7)  # multiply the duration penalty
# A frame of unwritten speech loses this share of what a frame loses under a wrong text. With less, more true
# text is left out; with more, more wrong text is kept.
_GAP_SHARE = 0.9
_LEAST_GAP_PENALTY = 1.0  # where there was next to no speech to measure that on
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Adapted:
    """An aligner for one recording."""

    aligner: Aligner
    transform: SpeakerTransform
    gap_penalty: float

    @classmethod
    def of(
        cls, aligner: Aligner, transform: SpeakerTransform, stats: GaussianStats, sample: "Sample"
    ) -> "Adapted":
        adapted = _moved(aligner, stats)
        penalty = _GAP_SHARE * _wrong_text_loss(sample, adapted, transform)
        return cls(adapted, transform, max(penalty, _LEAST_GAP_PENALTY))


class Sample:
    """Some windows of a recording, and what is known so far of their places in its text."""

    def __init__(self, recording: Recording, seconds: float) -> None:
        """Half is from the start and the rest from the middle and the end, since any may lack its text."""
        self.script, self.n_frames = recording.script, len(recording.frames)
        windows = list(filter(recording.may_hold_speech, recording.windows()))
        quarter = max(round(seconds / HOP / WINDOW / 4), 1)
        if len(windows) > 4 * quarter:
            middle = (len(windows) + quarter) // 2
            windows = windows[: 2 * quarter] + windows[middle : middle + quarter] + windows[-quarter:]
        self.windows, self.stretches = windows, list(map(recording.stretch, windows))
        self._guesses = [*recording.hints] or [(0, 0), (self.n_frames, len(self.script))]
        self.forget()

    def forget(self) -> None:
        self._anchors: list[tuple[int, int]] = []
        self.paths: list[Path] = []
        self.agreeing = np.zeros(len(self.windows), bool)

    def locate(
        self, aligner: Aligner, transform: SpeakerTransform, duration_penalty: float, reach: int
    ) -> None:
        self.paths = []
        for window, stretch in zip(self.windows, self.stretches, strict=True):
            expected, syllables = self._range(window, reach)
            scores = stretch.scores(aligner, transform)
            start = expected if len(window) < self.n_frames else None
            self.paths.append(
                search(
                    scores, aligner, self.script, syllables, expected=start, duration_penalty=duration_penalty
                )
            )
        self._anchors, self.agreeing[:] = [], len(self.windows[0]) == self.n_frames
        for index, (left, right) in enumerate(zip(self.paths, self.paths[1:], strict=False)):
            touch = self.windows[index].stop == self.windows[index + 1].start
            meet = abs(left.reached[-1] - right.reached[0]) <= _MEETING
            if touch and meet and _moves(left) and _moves(right):
                self.agreeing[index : index + 2] = True
                self._anchors.append((self.windows[index].stop, int(right.reached[0])))

    def surest(self) -> list[Stretch]:
        """The windows that are known to hold the text's speech, or else all."""
        return list(itertools.compress(self.stretches, self.agreeing)) or self.stretches

    def add_to(self, stats: GaussianStats, transform: SpeakerTransform, everything: bool = False) -> None:
        """A window may start and end anywhere in the text, so the syllables at its edges are unsure."""
        inner = slice(None) if len(self.windows[0]) == self.n_frames else slice(_EDGE_FRAMES, -_EDGE_FRAMES)
        for stretch, path, agrees in zip(self.stretches, self.paths, self.agreeing, strict=True):
            if agrees or everything:
                features = apply_transform(stretch.features[inner], transform)
                stats.add(features, path.state[inner], path.node[inner])

    def _range(self, window: range, guess_reach: int) -> tuple[int, Ints]:
        """The syllable at which the window should start, and those in which to look for it."""
        count = len(self.script)
        if len(window) == self.n_frames:
            return 0, np.arange(min(count, 2 * _MOST_REACH))
        pace = np.clip(count / self.n_frames, *_SYLLABLES_A_FRAME)
        # An anchor that agreed by chance must not hold its own windows in place.
        trusted = [
            each
            for each in self._anchors
            if len(self._anchors) > 2 and each[0] not in (window.start, window.stop)
        ]
        reach, frame, syllable = min(
            (least + 0.3 * pace * abs(window.start - frame), frame, syllable)
            for least, points in ((_LEAST_REACH + guess_reach // 4, trusted), (guess_reach, self._guesses))
            for frame, syllable in points
        )
        reach, length = min(round(reach), _MOST_REACH), round(pace * len(window))
        expected = int(np.clip(syllable + pace * (window.start - frame), 0, max(count - length, 0)))
        return expected, np.arange(max(expected - reach, 0), min(expected + length + reach, count))


def train_from_flat_start(units: Units, samples: Sequence[Sample]) -> Aligner:
    """A start that does not take hold is tried again, for slower and for faster speech."""
    attempts = []
    for pace in _PACES:
        attempts.append(_train(units, samples, pace))
        if attempts[-1][0] >= _MOST_AGREEING:
            break
    return max(attempts, key=lambda attempt: attempt[0])[1]


def _train(units: Units, samples: Sequence[Sample], pace: float) -> tuple[float, Aligner]:
    """Also the share of the windows that agree in the end."""
    for sample in samples:
        sample.forget()
    features = [[stretch.features for stretch in sample.stretches] for sample in samples]
    global_mean = speech_mean([each for own in features for each in own])
    transforms = [mean_transform(own, global_mean) for own in features]
    overall = global_stats(
        apply_transform(each, transform)
        for own, transform in zip(features, transforms, strict=True)
        for each in own
    )
    seconds = HOP * sum(int(is_speech(each).sum()) for own in features for each in own)
    stats = GaussianStats.zeros(len(units.tying_paths), SIZE)
    aligner = Aligner(units, *estimate(units, stats, overall, 0), global_mean, seconds)
    for number, (duration_penalty, depth) in enumerate(SCHEDULE, 1):
        before = np.concatenate([sample.agreeing for sample in samples])
        for sample, transform in zip(samples, transforms, strict=True):
            sample.locate(aligner, transform, pace * duration_penalty, _GUESS_REACH)
        agreeing = np.concatenate([sample.agreeing for sample in samples])
        loss = np.mean([path.mean_loss for sample in samples for path in sample.paths])
        _log.info(
            "flat start, round %d: objective %d of %d windows agree with a neighbour; changed %d; loss %.2f",
            *(number, agreeing.sum(), len(agreeing), np.sum(agreeing != before), loss),
        )
        stats, lost = GaussianStats.zeros(len(aligner.means), SIZE), agreeing.mean() < _FEW_AGREEING
        for sample, transform in zip(samples, transforms, strict=True):
            if lost:  # then learn from each window where an even pace would have it
                sample.locate(aligner, transform, pace * duration_penalty, _LEAST_REACH)
            sample.add_to(stats, transform, everything=lost)
        aligner = Aligner(units, *estimate(units, stats, overall, depth), global_mean, seconds)
    return float(agreeing.mean()), aligner


def adapt_to_sample(aligner: Aligner, sample: Sample) -> Adapted:
    """Move the states toward the recording's own speaker, room and music."""

    def centred() -> SpeakerTransform:
        return mean_transform([stretch.features for stretch in sample.surest()], aligner.speech_mean)

    transform = centred()
    stats = GaussianStats.zeros(len(aligner.means), SIZE)
    for _ in range(ADAPTATION_ROUNDS if len(sample.windows) > 1 else 0):
        sample.locate(_moved(aligner, stats), transform, 0.0, _GUESS_REACH)
        stats, transform = GaussianStats.zeros(len(aligner.means), SIZE), centred()
        sample.add_to(stats, transform)
    return Adapted.of(aligner, transform, stats, sample)


def _moved(aligner: Aligner, stats: GaussianStats) -> Aligner:
    means, variances = adapt(aligner.units, aligner.means, aligner.variances, stats)
    return replace(aligner, means=means, variances=variances)


def _wrong_text_loss(sample: Sample, aligner: Aligner, transform: SpeakerTransform) -> float:
    """How well the windows can be made to fit a text that they do not say: their own, backwards."""
    script = sample.script
    count = min(len(script), _GUESS_REACH)
    backwards = replace(
        script, syllables=script.syllables[count - 1 :: -1], boundaries=script.boundaries[count::-1]
    )
    stretches = sample.surest()[:: len(sample.surest()) // 8 + 1]
    paths = [
        search(stretch.scores(aligner, transform), aligner, backwards, np.arange(count), expected=0)
        for stretch in stretches
    ]
    return float(np.concatenate([np.zeros(1), *(path.loss[path.owner >= 0] for path in paths)]).mean())


def _moves(path: Path) -> bool:
    """Windows of music alone agree with anything."""
    return bool(path.reached[-1] - path.reached[0] > 2 * _MEETING)
