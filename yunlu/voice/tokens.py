"""The recorded syllables that a voice is built from."""

from dataclasses import dataclass, fields

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.voice.contexts import EDGE, Contexts

FRAME_LIMITS = (4, 200)  # a syllable outside these was misaligned
QUIETEST = 30.0  # dB below the usual peak; a quieter syllable was not spoken
COARSE_ORDERS = 13
COARSE_POINTS = 4


@dataclass(frozen=True)
class Tokens:
    """One row a syllable. Frames are numbered through all the recordings, laid end to end."""

    contexts: Contexts
    first: Ints
    final_first: Ints
    stop: Ints
    alone: Bools  # it is a whole utterance
    pitch: Floats  # (rows, 4) Legendre coefficients of log F0; NaN with too little voicing
    duration: Floats
    energy: Floats

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Ints | Bools) -> "Tokens":
        return Tokens(
            self.contexts.take(rows), *(getattr(self, each.name)[rows] for each in fields(self)[1:])
        )

    def plausible(self) -> Bools:
        frames = self.stop - self.first
        return (
            (frames >= FRAME_LIMITS[0])
            & (frames <= FRAME_LIMITS[1])
            & (self.stop - self.final_first >= 2)
            & (self.energy > np.median(self.energy) - QUIETEST)
        )


def evenly_spaced(first: Ints, stop: Ints, points: int) -> Ints:
    """The frames at the middles of `points` equal parts of each span."""
    return first[:, None] + (stop - first)[:, None] * (2 * np.arange(points) + 1) // (2 * points)


def coarse_spectra(cepstra: Floats, first: Ints, stop: Ints) -> Floats:
    """The coarse spectrum at a few evenly spaced instants of each span."""
    frames = evenly_spaced(first, stop, COARSE_POINTS)
    return cepstra[frames, :COARSE_ORDERS].reshape(len(first), -1).astype(np.float64)


def outlier_scores(tokens: Tokens, cepstra: Floats) -> Floats:
    """How unlike other tokens of its initial and its final each token is: about 1 for a usual one.

    Nobody has checked the alignment or the readings, and this is what gives their errors away.
    """
    contexts, scores = tokens.contexts, np.zeros((2, len(tokens)))
    parts = (
        ("initial", tokens.first, tokens.final_first, contexts.previous_final == EDGE),
        ("final", tokens.final_first, tokens.stop, contexts.next_initial == EDGE),
    )
    for score, (name, first, stop, at_pause) in zip(scores, parts, strict=True):
        spectra, length = coarse_spectra(cepstra, first, stop), np.log(stop - first + 2.0)
        for rows in contexts.groups(name):
            for alike in filter(len, (rows[at_pause[rows]], rows[~at_pause[rows]])):
                spectra[alike] -= spectra[alike].mean(axis=0)
                length[alike] -= np.median(length[alike])
        score += 0.75 * np.mean(spectra**2 / (spectra.var(axis=0) + 1e-9), axis=1)
        score += 0.25 * length**2 / (length.var() + 1e-9)
    return np.where(contexts.initial > 0, scores.mean(axis=0), scores[1])
