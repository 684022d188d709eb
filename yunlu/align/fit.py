"""Utterance verification: does a transcript fit its audio?

The fit is the log likelihood per frame of speech that is lost by following the text, against taking
the best state of all at every frame. It is 0 or below, and near -1 for a true transcript.
"""

import numpy as np

from yunlu.align.features import SPEECH_LEVEL
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.language.sentence import Sentence

# Limits on a speaker's usual loss: a tiny corpus is overfitted, and wrong transcripts inflate it.
USUAL_LOSS = (1.0, 2.0)
UNSEEN_SPEAKER_FIT = -1.7  # usual for a speaker whom the aligner was not trained on
POOR_USUAL_FIT = -2.1
LONGEST_SYLLABLE = 2.0  # seconds, on average over an utterance
# Speech passes at least one of these: the share of its loud frames with an F0, or, if it is all creak,
# the periodicity of its best 50 ms.
VOICED_SHARE, PERIODIC = 0.03, 0.66
STEADY_DB = 3.0


def mismatch(fit: float, syllables: int, usual_fit: float = UNSEEN_SPEAKER_FIT) -> float:
    """By how much a fit is worse than the speaker's usual one: near 0 if true, 3 or more for another text.

    A short text gets the benefit of the doubt, as one odd sound is much of it.
    """
    return float(-fit - np.clip(-usual_fit, *USUAL_LOSS)) / (1 + 1.2 / syllables)


def require_speech(frames: Columns) -> None:
    """Refuse noise, which is never periodic for long, and hum, which never changes."""
    energy = frames["energy"]
    loud = energy > energy.max() + SPEECH_LEVEL
    periodicity = np.convolve(frames["voicing"] * loud, np.ones(5) / 5).max()
    if np.mean(frames["f0"][loud] > 0) < VOICED_SHARE and periodicity < PERIODIC:
        raise Unusable("the text does not fit the audio: it holds noise, but no voice")
    if np.ptp(np.percentile(energy, [2, 98])) < STEADY_DB:
        raise Unusable("the text does not fit the audio: it holds one steady sound, but no speech")


def require_fit(times: Columns, sentence: Sentence, usual_fit: float, tolerance: float) -> None:
    native = [not syllable.foreign for syllable in sentence]
    durations = (times["end"] - times["start"])[native]
    if durations.sum() > LONGEST_SYLLABLE * len(durations):
        raise Unusable(
            f"the text does not fit the audio: its syllables would last {durations.mean():.1f} s each"
        )
    if (found := mismatch(times["fit"][0], len(sentence), usual_fit)) > tolerance:
        raise Unusable(
            f"the text does not fit the audio: it seems to say something else (mismatch {found:.2f};"
            f" align.max_mismatch is {tolerance:g})"
        )
