"""Stages 2 to 4 for one recording of an unknown speaker, as the tutor and `yunlu tones` need them."""

from yunlu.acoustics.frames import compute_frames
from yunlu.acoustics.measures import measure
from yunlu.acoustics.pitch import PitchRange, estimate_range
from yunlu.align.features import observe
from yunlu.align.fit import require_speech
from yunlu.align.model import Aligner, Scorer
from yunlu.align.times import align_sentence
from yunlu.align.units import Example
from yunlu.align.voices import fit_voice
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.language.sentence import Sentence


def analyse_recording(
    aligner: Aligner, audio: Audio, sentence: Sentence, pitch_range: PitchRange | None = None
) -> tuple[Columns, Columns, Columns]:
    """Frames, times and measures. Raises Unusable for silence, noise, or text that cannot be in it.

    A poor fit is no refusal: judge it with `yunlu.align.fit.mismatch(times["fit"][0], len(sentence))`.
    """
    frames = compute_frames(audio, pitch_range or estimate_range([audio]))
    require_speech(frames)
    voice = fit_voice(aligner, [Example("", observe(frames), aligner.units.chain(sentence))])
    times = align_sentence(Scorer(aligner, voice), frames, sentence)
    return frames, times, measure(frames, times)
