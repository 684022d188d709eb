"""Saying a sentence in a voice, with either engine."""

from dataclasses import replace

import numpy as np

from yunlu.acoustics.legendre import PITCH, contour
from yunlu.arrays import Floats
from yunlu.errors import YunluError
from yunlu.language.coding import encode
from yunlu.language.sentence import Marks, Sentence
from yunlu.prediction.predictor import FEATURES, error_deviations, predict
from yunlu.voice.concatenation import concatenate
from yunlu.voice.contexts import contexts_of
from yunlu.voice.folder import Voice
from yunlu.voice.network import context_inputs
from yunlu.voice.parametric import choose_states, state_durations, vocode
from yunlu.voice.prosody import POINTS, Speech, Target, keep_below_full_scale, scale_energy
from yunlu.voice.selection import select_units
from yunlu.voice.style import Style

DURATION_LIMITS = (0.06, 1.5)  # seconds
SHORTEST_GAP = 0.02  # seconds; a tree's leaf is a mean, and a smaller one says that most have no gap
WIDEST_VARIATION = 2.0  # standard deviations
DEFAULT_STYLE = Style()


def speak(
    voice: Voice, sentence: Sentence, marks: Marks | None = None, style: Style = DEFAULT_STYLE
) -> Speech:
    for syllable in sentence:
        if syllable.foreign:
            raise YunluError(
                f"cannot say {syllable.text}, which is not {voice.pack.name}: write it as it sounds"
            )
    variation = _variation(voice, len(sentence), style.seed)
    target = predict_target(voice, sentence, marks, style.prosody_source)
    engine = _by_units if style.engine == "units" else _by_hmms
    speech = engine(voice, target, variation, style)
    notes = (f"{each.text}: {note}" for each, note in zip(sentence, speech.notes, strict=True) if note)
    return Speech(keep_below_full_scale(speech.audio), speech.times, tuple(dict.fromkeys(notes)))


def predict_target(voice: Voice, sentence: Sentence, marks: Marks | None, source: str) -> Target:
    """Pauses and energy come from the factor models; contours and durations from `source`."""
    pack, speaker = voice.pack, voice.about.speaker
    known = speaker if speaker in voice.predictor.speakers else None
    predicted = predict(voice.predictor, pack, sentence, marks, known)
    pause = np.where(predicted["pause"] < SHORTEST_GAP, 0, predicted["pause"])
    contexts = contexts_of([sentence], pack, pause, predicted["coarticulation"].astype(np.int64))
    contours, duration = contour(predicted.select(PITCH), POINTS), predicted["duration"]
    if source != "factors":
        coded = encode([sentence], pack)
        # The networks were trained on one sentence at a time.
        ends = np.flatnonzero(predicted["level"] == predicted["level"][-1]) + 1
        coded = replace(coded, offsets=np.append(0, ends))
        inputs = context_inputs(coded)
        contours = voice.networks.pitch.predict(inputs, coded.offsets)
        duration = voice.networks.duration.predict(inputs, coded.offsets)[:, 0]
    if source == "states":
        duration = state_durations(voice.hmms, choose_states(voice.hmms, contexts, pack))
    return Target(contexts, contours, duration, predicted["energy"], pause)


def _by_units(voice: Voice, target: Target, variation: Floats, style: Style) -> Speech:
    units, target = voice.units, _varied(target, variation)
    choices = select_units(units, target, voice.pack, variation[:, :-1] / units.scale, style.published)
    return concatenate(units, voice.clips, choices, target, voice.pack, style)


def _by_hmms(voice: Voice, target: Target, variation: Floats, style: Style) -> Speech:
    target = _varied(target, variation)
    sequences = choose_states(voice.hmms, target.contexts, voice.pack)
    speech = vocode(voice.hmms, sequences, target, voice.about.sample_rate, style)
    if style.prosody_source != "factors":  # Gu has no energy model but the states' c0
        return speech
    return replace(speech, audio=scale_energy(speech.audio, speech.times, target.energy))


def _variation(voice: Voice, rows: int, seed: int | None) -> Floats:
    """Shih 5.1.4: noise on each of FEATURES, as large as the models' own error."""
    if seed is None:
        return np.zeros((rows, len(FEATURES)))
    noise = np.random.default_rng(seed).standard_normal((rows, len(FEATURES)))
    return noise.clip(-WIDEST_VARIATION, WIDEST_VARIATION) * error_deviations(voice.predictor)


def _varied(target: Target, variation: Floats) -> Target:
    *pitch, duration, energy = variation.T
    return replace(
        target,
        contours=target.contours + contour(np.column_stack(pitch), POINTS),
        duration=(target.duration + duration).clip(*DURATION_LIMITS),
        energy=target.energy + energy,
    )
