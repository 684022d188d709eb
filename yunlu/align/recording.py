"""Stages 2 to 4 for one recording of an unknown speaker, as the tutor and `yunlu tones` need them."""

import numpy as np

from yunlu.acoustics.frames import compute_frames
from yunlu.acoustics.measures import measure, steady_frames
from yunlu.acoustics.pitch import ANY_VOICE, PitchRange, estimate_range, track_f0
from yunlu.align.adaptation import fit_transform
from yunlu.align.features import compute_features
from yunlu.align.fit import require_speech
from yunlu.align.model import Aligner, Scorer
from yunlu.align.times import align_sentence
from yunlu.align.units import Example
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.language.sentence import Sentence

WORD_SYLLABLES = 8  # more are enough to find a voice's range as for a corpus
LOWEST_RANGE = PitchRange(50.0, 300.0)
RANGE_FACTORS = (0.55, 2.3)  # of the lower quartile of F0


def analyse_recording(
    aligner: Aligner, audio: Audio, sentence: Sentence, pitch_range: PitchRange | None = None
) -> tuple[Columns, Columns, Columns]:
    """Frames, times and measures. Raises Unusable for silence, noise, or text that cannot be in it.

    A poor fit is no refusal: judge it with `yunlu.align.fit.mismatch(times["fit"][0], len(sentence))`.
    """
    if pitch_range is None:
        pitch_range = word_range(audio) if len(sentence) <= WORD_SYLLABLES else estimate_range([audio])
    frames = compute_frames(audio, pitch_range)
    require_speech(frames)
    transform = fit_transform(aligner, [Example("", compute_features(frames), aligner.units.graph(sentence))])
    times = align_sentence(Scorer(aligner, transform), frames, sentence)
    return frames, times, measure(frames, times)


def word_range(audio: Audio) -> PitchRange:
    """From a single word. Its upper quartile may be a formant and its lower one creak, so the range
    rests on the lower one, but reaches at least as high as a man's voice.
    """
    f0, _ = track_f0(audio, ANY_VOICE)
    steady = f0[steady_frames(f0)]
    low = float(np.percentile(steady, 25)) if len(steady) else 0.0
    floor, ceiling = (factor * low for factor in RANGE_FACTORS)
    return PitchRange(max(floor, LOWEST_RANGE.floor), max(ceiling, LOWEST_RANGE.ceiling))
