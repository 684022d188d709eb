"""What a tone does to a final besides its pitch: to its loudness, its spectral tilt and its creak.

Gu's HMMs pool a syllable's tones. A low tone that creaks and dips in level would lose both.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.numerics.engine import Factor, fit
from yunlu.voice.cepstrum import ENERGY, VOICED
from yunlu.voice.contexts import EDGE, Contexts
from yunlu.voice.tokens import Tokens, evenly_spaced

POINTS = 10
ORDERS = 4  # c0 to c3
SHRINKAGE = 10.0
AUDIBLE = 3.0  # in log amplitude below the final's peak; a pitchless frame that is fainter is no creak
OFTEN = 1 / 3
NEAR_PEAK = 0.85
CREAK_DROP = 0.55  # creak is irregular pulses at about this share of the pitch
CREAK_JITTER = 0.2


@dataclass(frozen=True)
class Phonation:
    """Indexed by `tone_contexts`, then by instant of the final."""

    colour: Floats  # spectral offsets, added to the first ORDERS cepstra
    creak: Floats  # the share of tokens that are audible there but have no pitch


def tone_contexts(contexts: Contexts) -> Ints:
    """Each tone, before a syllable and before a pause."""
    return 2 * contexts.tone + (contexts.next_initial == EDGE)


def fit_phonation(tokens: Tokens, cepstra: Floats, n_tones: int) -> Phonation:
    frames, contexts = evenly_spaced(tokens.final_first, tokens.stop, POINTS), tokens.contexts
    kind = Factor("kind", tone_contexts(contexts), 2 * n_tones, SHRINKAGE)
    sounds = [
        Factor(name, each, each.max() + 1, SHRINKAGE)
        for name, each in (("initial", contexts.initial), ("final", contexts.final))
    ]
    spectra = cepstra[frames, :ORDERS].reshape(len(tokens), -1)
    colour = np.hstack([fit(column, [kind, *sounds]).tables["kind"] for column in spectra.T])
    level = cepstra[frames, ENERGY]
    pitchless = (cepstra[frames, VOICED] == 0) & (level > level.max(axis=1, keepdims=True) - AUDIBLE)
    members = kind.levels == np.arange(kind.size)[:, None]
    creak = 1.0 * members @ pitchless / (members.sum(axis=1, keepdims=True) + SHRINKAGE)
    return Phonation(colour.reshape(kind.size, POINTS, ORDERS), creak)


def stretch(points: Floats, n_frames: int) -> Floats:
    """From POINTS rows to one row a frame."""
    place = ((np.arange(n_frames) + 0.5) * POINTS / n_frames - 0.5).clip(0, POINTS - 1)
    return np.maximum(1 - np.abs(place[:, None] - np.arange(POINTS)), 0) @ points


def creak(shares: Floats) -> Floats:
    """What to multiply each frame's pitch by: a tone that often creaks does so where it does most."""
    pulses = CREAK_DROP * np.exp(CREAK_JITTER * np.random.default_rng(0).uniform(-1, 1, len(shares)))
    return np.where(shares > max(OFTEN, NEAR_PEAK * shares.max()), pulses, 1)
