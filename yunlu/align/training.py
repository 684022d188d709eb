"""Viterbi training from a flat start: sound classes first, then groups of states, then every state."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.decoding import decode, overall_fit
from yunlu.align.features import SIZE, Voice, is_speech, normalise
from yunlu.align.gaussians import Moments, estimate
from yunlu.align.model import Aligner, Scorer
from yunlu.align.units import Example, Units
from yunlu.align.voices import first_guess, refit_voice, speech_mean
from yunlu.arrays import Floats
from yunlu.errors import Unusable

# The depth of tying after each pass.
SCHEDULE = (1, 1, 2, 2, 3, 3, 3, 3)
VOICE_PASS = 5  # after this one, several speakers are warped toward each other


def train_aligner(units: Units, examples: Sequence[Example]) -> tuple[Aligner, dict[str, Voice]]:
    """The aligner, and the voice of each speaker in `examples`."""
    by_speaker: dict[str, list[Example]] = {}
    for example in examples:
        by_speaker.setdefault(example.speaker, []).append(example)
    centre = speech_mean(examples)
    voices = {speaker: first_guess(own, centre) for speaker, own in by_speaker.items()}
    normal = [normalise(example.features, voices[example.speaker]) for example in examples]
    overall = _overall_moments(normal)
    seconds = HOP * sum(int(is_speech(features).sum()) for features in normal)
    nothing = Moments.zeros(len(units.lineages), SIZE)
    aligner = Aligner(units, *estimate(units, nothing, overall, 0), centre, seconds, 0.0, 0.0)
    for number, depth in enumerate(SCHEDULE, 1):
        scorers = {speaker: Scorer(aligner, voice) for speaker, voice in voices.items()}
        moments, fits = Moments.zeros(len(units.lineages), SIZE), []
        for example, features in zip(examples, normal, strict=True):
            with suppress(Unusable):
                decoded = decode(scorers[example.speaker], features, example.chain)
                moments.add(features, decoded.state, decoded.link)
                fits.append(overall_fit(decoded))
        means, variances, stay = estimate(units, moments, overall, depth)
        aligner = replace(aligner, means=means, variances=variances, stay=stay)
        if number == VOICE_PASS and len(voices) > 1:
            voices = {
                speaker: refit_voice(aligner, own, voices[speaker]) for speaker, own in by_speaker.items()
            }
            normal = [normalise(example.features, voices[example.speaker]) for example in examples]
    low, middle, high = np.percentile(fits or [0], [25, 50, 75])
    return replace(aligner, typical_fit=float(middle), fit_spread=float(high - low)), voices


def _overall_moments(recordings: Sequence[Floats]) -> Floats:
    moments = Moments.zeros(1, SIZE)
    for features in recordings:
        one_state = np.zeros(len(features), np.int64)
        moments.add(features, one_state, one_state)
    return moments.sums[0]
