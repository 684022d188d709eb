"""Viterbi training from a flat start: sound classes first, then groups of states, then every state."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.align.decoding import decode
from yunlu.align.features import SIZE, Voice, is_speech, normalise
from yunlu.align.fit import mismatch
from yunlu.align.gaussians import Moments, estimate
from yunlu.align.model import Aligner, Scorer
from yunlu.align.units import Example, Units
from yunlu.align.voices import first_guess, refit_voice, speech_mean
from yunlu.arrays import Floats
from yunlu.errors import Unusable

SCHEDULE = (1, 1, 2, 2, 3, 3, 3, 3)  # the depth of tying after each pass
VOICE_PASS = 5  # after this one, several speakers are warped toward each other
TIED_SECONDS = 360.0  # tied states are few, and need no more audio than this
SUSPECT_MISMATCH = 1.5  # an utterance that fits worse teaches nothing


def train_aligner(units: Units, examples: Sequence[Example]) -> tuple[Aligner, dict[str, Voice]]:
    """The aligner, and the voice of each speaker in `examples`, which come in a shuffled order."""
    by_speaker: dict[str, list[Example]] = {}
    for example in examples:
        by_speaker.setdefault(example.speaker, []).append(example)
    centre = speech_mean(examples)
    voices = {speaker: first_guess(own, centre) for speaker, own in by_speaker.items()}
    overall = _overall_moments(normalise(each.features, voices[each.speaker]) for each in examples)
    seconds = HOP * sum(int(is_speech(each.features).sum()) for each in examples)
    nothing = Moments.zeros(len(units.lineages), SIZE)
    aligner = Aligner(units, *estimate(units, nothing, overall, 0), centre, seconds)
    few = 1 + int((np.cumsum([HOP * len(each.features) for each in examples]) < TIED_SECONDS).sum())
    for number, depth in enumerate(SCHEDULE, 1):
        moments, fits = _align_all(aligner, voices, examples if depth == SCHEDULE[-1] else examples[:few])
        aligner = Aligner(units, *estimate(units, moments, overall, depth), centre, seconds)
        if number == VOICE_PASS and len(voices) > 1:
            voices = {name: refit_voice(aligner, own, voices[name]) for name, own in by_speaker.items()}
    for speaker, own_fits in fits.items():
        voices[speaker] = replace(voices[speaker], usual_fit=float(np.median(own_fits)))
    return aligner, voices


def _align_all(
    aligner: Aligner, voices: Mapping[str, Voice], examples: Sequence[Example]
) -> tuple[Moments, dict[str, list[float]]]:
    """One pass: the moments of each state's frames, and the fits of each speaker's utterances."""
    # Beside half-trained states, a recording's own background would swallow every weak sound.
    scorers = {speaker: Scorer(aligner, voice, learns_background=False) for speaker, voice in voices.items()}
    fits: dict[str, list[float]] = {}
    aligned = []
    for example in examples:
        with suppress(Unusable):
            features = normalise(example.features, voices[example.speaker])
            decoded = decode(scorers[example.speaker], features, example.chain)
            fits.setdefault(example.speaker, []).append(decoded.fit)
            aligned.append((features, decoded))
    usual = float(np.median([decoded.fit for _, decoded in aligned] or 0))
    moments = Moments.zeros(len(aligner.means), SIZE)
    for features, decoded in aligned:
        if (
            decoded.fit >= usual
            or mismatch(decoded.fit, len(decoded.chain.junctions), usual) < SUSPECT_MISMATCH
        ):
            moments.add(features, decoded.state, decoded.link)
    return moments, fits


def _overall_moments(recordings: Iterable[Floats]) -> Floats:
    moments = Moments.zeros(1, SIZE)
    for features in recordings:
        one_state = np.zeros(len(features), np.int64)
        moments.add(features, one_state, one_state)
    return moments.sums[0]
