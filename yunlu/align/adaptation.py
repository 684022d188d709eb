"""Speaker adaptation: estimating a speaker's transform, from many recordings or from one short word."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from yunlu.align.decoding import decode
from yunlu.align.features import HIGH_BAND, SIZE, STATIC, SpeakerTransform, apply_transform, is_speech, warped
from yunlu.align.model import Aligner, Scorer
from yunlu.align.units import SILENCE_STATES, Example
from yunlu.arrays import Floats
from yunlu.errors import Unusable

WARPS = tuple(round(1.04**step, 3) for step in range(-7, 8))
SHIFT_PRIOR_FRAMES = 40.0
WEIGHT_PRIOR_FRAMES = 100.0
UNSEEN_SPEAKER_WEIGHT = 0.3  # of the spectral values, until the speaker's own have been seen
PASSES = 2


def speech_mean(recordings: Sequence[Floats]) -> Floats:
    """Of the static features."""
    speech = np.concatenate([features[is_speech(features), :STATIC] for features in recordings])
    return np.nansum(speech, axis=0) / np.maximum((~np.isnan(speech)).sum(axis=0), 1)


def mean_transform(recordings: Sequence[Floats], target: Floats) -> SpeakerTransform:
    """Mean normalisation, shrunk on little speech: one word's mean says little of its speaker."""
    frames = sum(np.count_nonzero(is_speech(features)) for features in recordings)
    shift = (speech_mean(recordings) - target) * frames / (frames + 5 * SHIFT_PRIOR_FRAMES)
    shift[:HIGH_BAND] = 0
    return SpeakerTransform(1.0, shift, np.ones(SIZE))


def fit_transform(aligner: Aligner, examples: Sequence[Example]) -> SpeakerTransform:
    """Align, find the warp and shift that bring the frames nearest to their states, and repeat."""
    transform = mean_transform([each.features for each in examples], aligner.speech_mean)
    transform.weight[HIGH_BAND:STATIC] = UNSEEN_SPEAKER_WEIGHT
    for _ in range(PASSES):
        transform = refit_transform(aligner, examples, transform)
    return transform


def refit_transform(
    aligner: Aligner, examples: Sequence[Example], transform: SpeakerTransform
) -> SpeakerTransform:
    scorer, frames, states, fits = Scorer(aligner, transform), [], [], []
    for example in examples:
        with suppress(Unusable):
            decoded = decode(scorer, apply_transform(example.features, transform), example.graph)
            spoken = decoded.state >= len(SILENCE_STATES)
            frames.append(example.features[spoken])
            states.append(decoded.state[spoken])
            fits.append(decoded.fit)
    if not sum(map(len, frames)):
        return transform
    features, state = np.concatenate(frames), np.concatenate(states)
    means, precision = (
        aligner.means[state].astype(np.float32),
        1 / aligner.variances[state].astype(np.float32),
    )
    precision[np.isnan(features)] = 0
    features = np.nan_to_num(features)
    static = (values[:, :STATIC] for values in (features, means, precision))
    warp, shift = _best_warp(*static)
    errors = (
        (apply_transform(features, SpeakerTransform(warp, shift, transform.weight)) - means) ** 2 * precision
    ).sum(axis=0)
    seen = np.count_nonzero(precision, axis=0)
    weight = np.minimum((seen + WEIGHT_PRIOR_FRAMES) / (errors + WEIGHT_PRIOR_FRAMES), 1)
    return SpeakerTransform(warp, shift, weight, float(np.median(fits)))


def _best_warp(features: Floats, means: Floats, precision: Floats) -> tuple[float, Floats]:
    """The warp, with its shift, of the least squared error."""
    mass = precision.sum(axis=0) * (1 + SHIFT_PRIOR_FRAMES / len(features)) + 1e-9
    trials = []
    for warp in WARPS:
        error = warped(features, warp) - means
        weighted = error * precision
        shift = weighted.sum(axis=0) / mass
        shift[:HIGH_BAND] = 0
        trials.append((float(np.vdot(error, weighted) - mass @ shift**2), warp, shift))
    return min(trials, key=lambda trial: trial[0])[1:]
