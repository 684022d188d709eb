"""Two terms of Chien eq. 5.3: P(pause, cues | break) and P(break | text).

Nothing in unlabelled speech says which class is which. So every estimate is a MAP estimate, whose prior
(the tables below) defines the breaks and weighs a fixed share of the corpus. A break then means the same
at any corpus size, and one with no data keeps its prior.
"""

from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Floats, Ints
from yunlu.labelling import text_prior
from yunlu.labelling.breaks import B2_3, B4, BREAKS
from yunlu.language.coding import Coded
from yunlu.numerics.chains import IMPOSSIBLE
from yunlu.numerics.densities import log_gamma, log_normal

CONTEXTS = (
    "inside a word",
    "unlikely word end",
    "word end",
    "possible phrase end",
    "likely phrase end",
    "enumeration comma",
    "clause punctuation",
    "sentence punctuation",
)
# fmt: off
#                         B0     B1     B2-1   B2-2   B2-3   B3     B4
_BY_CONTEXT = np.array([[0.45,  0.54,  0.002, 0.001, 0.005, 5e-4,  1e-4],
                        [0.3,   0.6,   0.02,  0.01,  0.06,  0.01,  0.001],
                        [0.2,   0.64,  0.03,  0.03,  0.1,   0.01,  0.001],
                        [0.15,  0.5,   0.06,  0.05,  0.2,   0.04,  0.002],
                        [0.1,   0.4,   0.08,  0.06,  0.28,  0.08,  0.005],
                        [0.01,  0.02,  0.05,  0.2,   0.15,  0.5,   0.07],
                        [0.002, 0.005, 0.01,  0.03,  0.02,  0.65,  0.28],
                        [0.001, 0.002, 0.005, 0.01,  0.01,  0.3,   0.67]])
# In deviations from a juncture inside a word: dip, jump, lengthening, silence.
_CUE_MEANS = np.array([[-0.7,   0.3,   1.0,   1.5,   1.0,   2.5,   2.5],
                       [0.0,    0.0,   1.5,   0.7,   0.4,   1.0,   1.5],
                       [-0.2,   0.0,   0.8,   2.0,   2.0,   2.0,   2.0],
                       [-1.2,   -1.2,  -1.2,  -1.2,  -1.2,  0.3,   0.3]]).T
_PAUSED = np.array(    [0.0,    0.002, 0.0,   1.0,   0.0,   0.9,   1.0])  # the chance of a pause
_PAUSE_MEANS = np.array([0.25,  0.25,  0.25,  0.3,   0.25,  0.9,   2.3])  # in units of a comma's pause
# fmt: on
_PAUSE_SHAPE = 5.0
# A comma's pause is this many seconds, until a corpus has shown more than this many of its own.
_COMMA_PAUSE, _COMMAS = 0.2, 5
_PRIOR_SHARE = 0.03
_LEAST_PRIOR_COUNT = 10.0


@dataclass(frozen=True)
class Junctures:
    context: Ints  # a row of CONTEXTS
    pause: Floats
    cues: Floats  # (rows, cues), standardised; NaN where missing or not used
    last: Bools  # an utterance ends in B4, with nothing to measure


@dataclass(frozen=True)
class BreakModel:
    by_context: Floats  # (contexts, breaks): P(break | text)
    cue_means: Floats  # (breaks, cues)
    cue_variances: Floats  # (cues,)
    pause_means: Floats  # (breaks,)


def contexts(text: Coded, word_end: Floats) -> Ints:
    phrase_end = text_prior.phrase_end_prior(text, word_end)
    inside_word = word_end < text_prior.INSIDE_WORD_BELOW
    unmarked = np.select([inside_word, word_end < 0.5, phrase_end < 0.15, phrase_end < 0.35], range(4), 4)
    return np.where(text.punctuation > text_prior.NO_MARK, 4 + text.punctuation, unmarked)


def prior_model(kinds: int, junctures: Junctures) -> BreakModel:
    """The prior, at this corpus's pace. With six kinds there is no B2-3."""
    at_comma = (junctures.context == CONTEXTS.index("clause punctuation")) & (junctures.pause > 0)
    comma = np.median(np.append(junctures.pause[at_comma], [_COMMA_PAUSE] * _COMMAS))
    by_context = _BY_CONTEXT.copy()
    if kinds < len(BREAKS):
        by_context[:, B2_3] = 0
    by_context /= by_context.sum(axis=1, keepdims=True)
    return BreakModel(by_context, _CUE_MEANS, np.ones(_CUE_MEANS.shape[1]), comma * _PAUSE_MEANS)


def break_syntax_model(model: BreakModel, junctures: Junctures) -> Floats:
    """(rows, breaks): log P(break | text)."""
    scores = _log(model.by_context)[junctures.context]
    scores[junctures.last] = np.where(np.arange(len(BREAKS)) == B4, 0.0, IMPOSSIBLE)
    return scores


def pause_acoustic_model(model: BreakModel, junctures: Junctures) -> Floats:
    """(rows, breaks): log P(pause, cues | break). Pauses are Gamma-distributed, and cues Gaussian."""
    paused = junctures.pause > 0
    scores = np.where(paused[:, None], _log(_PAUSED), _log(1 - _PAUSED))
    scores[paused] += log_gamma(junctures.pause[paused, None], _PAUSE_SHAPE, model.pause_means / _PAUSE_SHAPE)
    for cue, means, variance in zip(junctures.cues.T, model.cue_means.T, model.cue_variances, strict=True):
        scores += np.nan_to_num(log_normal(cue[:, None], means, variance), copy=False)
    scores[junctures.last] = 0.0
    return scores


def juncture_scores(model: BreakModel, junctures: Junctures) -> Floats:
    return break_syntax_model(model, junctures) + pause_acoustic_model(model, junctures)


def estimate(prior: BreakModel, junctures: Junctures, shares: Floats) -> BreakModel:
    """The M step: the MAP model, given each juncture's posteriors as (rows, breaks) `shares`."""
    strength = max(_PRIOR_SHARE * np.count_nonzero(~junctures.last), _LEAST_PRIOR_COUNT)
    shares = shares * ~junctures.last[:, None]
    counts = np.column_stack([np.bincount(junctures.context, share, len(CONTEXTS)) for share in shares.T])
    counts = counts + strength * prior.by_context
    measured, cues = np.isfinite(junctures.cues).astype(np.float64), np.nan_to_num(junctures.cues)
    rows = shares.T @ measured + strength
    means = (shares.T @ cues + strength * prior.cue_means) / rows
    squares = shares.T @ cues**2 + strength * (prior.cue_means**2 + prior.cue_variances)
    pauses = shares.T @ (junctures.pause > 0) + strength
    return BreakModel(
        by_context=counts / counts.sum(axis=1, keepdims=True),
        cue_means=means,
        cue_variances=(squares - rows * means**2).sum(axis=0) / rows.sum(axis=0),
        pause_means=(shares.T @ junctures.pause + strength * prior.pause_means) / pauses,
    )


def _log(probabilities: Floats) -> Floats:
    return np.log(probabilities, out=np.full(probabilities.shape, IMPOSSIBLE), where=probabilities > 0)
