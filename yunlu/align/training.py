"""Viterbi training from a flat start: sound classes first, then groups of states, then every state."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.adaptation import mean_transform, refit_transform, speech_mean
from yunlu.align.decoding import Decoded, decode
from yunlu.align.features import SIZE, SpeakerTransform, apply_transform, is_speech
from yunlu.align.fit import mismatch
from yunlu.align.gaussians import GaussianStats, estimate, global_stats
from yunlu.align.model import Aligner, Scorer
from yunlu.align.units import Example, Units
from yunlu.errors import Unusable

SCHEDULE = (1, 1, 2, 2, 3, 3, 3, 3)  # the tying after each pass: 1 by sound class, 2 by group, 3 untied
TRANSFORM_PASS = 5  # after this one, the speaker transforms are re-estimated
TIED_SECONDS = 360.0  # tied states are few, and need no more audio than this
SUSPECT_MISMATCH = 1.5  # an utterance that fits worse is left out of the statistics
_log = logging.getLogger(__name__)


def train_aligner(units: Units, examples: Sequence[Example]) -> tuple[Aligner, dict[str, SpeakerTransform]]:
    """The aligner, and the transform of each speaker in `examples`, which come in a shuffled order."""
    by_speaker: dict[str, list[Example]] = {}
    for example in examples:
        by_speaker.setdefault(example.speaker, []).append(example)
    global_mean = speech_mean([each.features for each in examples])
    transforms = {
        speaker: mean_transform([each.features for each in own], global_mean)
        for speaker, own in by_speaker.items()
    }
    overall = global_stats(apply_transform(each.features, transforms[each.speaker]) for each in examples)
    seconds = HOP * sum(int(is_speech(each.features).sum()) for each in examples)
    empty = GaussianStats.zeros(len(units.tying_paths), SIZE)
    aligner = Aligner(units, *estimate(units, empty, overall, 0), global_mean, seconds)
    n_tied = 1 + int((np.cumsum([HOP * len(each.features) for each in examples]) < TIED_SECONDS).sum())
    paths: dict[int, Decoded] = {}
    for number, depth in enumerate(SCHEDULE, 1):
        chosen, before = examples if depth == SCHEDULE[-1] else examples[:n_tied], paths
        stats, fits, paths = _align_all(aligner, transforms, chosen)
        _log_round(number, before, paths)
        aligner = Aligner(units, *estimate(units, stats, overall, depth), global_mean, seconds)
        if number == TRANSFORM_PASS and len(transforms) > 1:
            transforms = {
                name: refit_transform(aligner, own, transforms[name]) for name, own in by_speaker.items()
            }
    for speaker, own_fits in fits.items():
        transforms[speaker] = replace(transforms[speaker], usual_fit=float(np.median(own_fits)))
    return aligner, transforms


def _align_all(
    aligner: Aligner, transforms: Mapping[str, SpeakerTransform], examples: Sequence[Example]
) -> tuple[GaussianStats, dict[str, list[float]], dict[int, Decoded]]:
    """One pass: the statistics of each state's frames, each speaker's fits, and each example's path."""
    # Beside half-trained states, a model of the recording's own noise would absorb every weak sound.
    scorers = {
        speaker: Scorer(aligner, transform, models_noise=False) for speaker, transform in transforms.items()
    }
    fits: dict[str, list[float]] = {}
    aligned, paths = [], {}
    for index, example in enumerate(examples):
        with suppress(Unusable):
            features = apply_transform(example.features, transforms[example.speaker])
            decoded = decode(scorers[example.speaker], features, example.graph)
            fits.setdefault(example.speaker, []).append(decoded.fit)
            aligned.append((features, decoded))
            paths[index] = decoded
    usual = float(np.median([decoded.fit for _, decoded in aligned] or 0))
    stats = GaussianStats.zeros(len(aligner.means), SIZE)
    for features, decoded in aligned:
        if (
            decoded.fit >= usual
            or mismatch(decoded.fit, len(decoded.graph.boundaries), usual) < SUSPECT_MISMATCH
        ):
            stats.add(features, decoded.state, decoded.node)
    return stats, fits, paths


def _log_round(number: int, before: Mapping[int, Decoded], after: Mapping[int, Decoded]) -> None:
    frames = sum(len(path.state) for path in after.values())
    kept = sum(int(np.sum(after[index].state == before[index].state)) for index in after.keys() & before)
    objective = sum(path.log_likelihood for path in after.values()) / max(frames, 1)
    _log.info(
        "aligner, round %d: objective %.3f a frame in %d utterances; changed the state of %d of %d frames",
        *(number, objective, len(after), frames - kept, frames),
    )
