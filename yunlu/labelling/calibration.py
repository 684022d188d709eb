"""Learning a corpus's convention for #1 to #4 from marked lines, with or without audio.

Three parts, each of which changes little where its evidence is thin:
1. A text prior, P(level | text), trained on every marked line.
2. P(break | level, punctuation), trained on the corpus's recordings with the text prior as a weak label.
3. A last correction from the posteriors and the cues, trained on the marked recordings.

Parts 1 and 3 are ordinal (continuation-ratio) logistic regressions, each a correction to log odds that
are already known. Step k gives the odds of reaching level k + 1 from level k.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.labelling import text_prior
from yunlu.labelling.breaks import LEVELS
from yunlu.labelling.joint import Decoder
from yunlu.labelling.labels import level_probabilities
from yunlu.labelling.text_features import BUCKETS, hashed_features
from yunlu.language.coding import Coded
from yunlu.language.sentence import Sentence
from yunlu.numerics.densities import logit, softmax

# fmt: off
# P(break | level) before anything is learned.
#                          B0     B1     B2-1   B2-2   B2-3   B3     B4
_BREAKS_AT = np.array([[0.42,  0.56,  0.008, 0.001, 0.01,  3e-4,  1e-4],
                       [0.3,   0.64,  0.025, 0.002, 0.03,  5e-4,  1e-4],
                       [0.02,  0.1,   0.17,  0.08,  0.6,   0.02,  0.001],
                       [0.002, 0.005, 0.01,  0.04,  0.04,  0.72,  0.18],
                       [0.002, 0.005, 0.01,  0.03,  0.03,  0.35,  0.57]])
# The chance of each step up the levels, by punctuation, before anything is learned. NaN: by rule.
_STEPS_AT = np.array([[np.nan, np.nan, 0.1,  0.002],
                      [0.99,   0.95,   0.5,  0.01],
                      [0.99,   0.99,   0.9,  0.02],
                      [0.99,   0.99,   0.95, 0.6]])
# fmt: on
_TEXT_PENALTY, _AUDIO_PENALTY = 5.0, 1.5
# The hashed feature that is the punctuation alone weighs this much, so that a few lines can move it.
_PUNCTUATION_FEATURE, _PUNCTUATION_WEIGHT = 13, 5.0
_PRIOR_JUNCTURES = 20.0
_ROUNDS, _FOLDS = 10, 4
_RULE_LIMIT, _ODDS_LIMIT = 4.0, 8.0

STEPS = 4


@dataclass(frozen=True)
class Calibration:
    text_weights: Floats  # (buckets, steps)
    breaks_at: Floats  # (punctuation or none, levels, breaks)
    audio_weights: Floats  # (features, steps)


@dataclass(frozen=True)
class MarkedText:
    """The junctures of some text. `levels` is -1 where no mark is known."""

    features: Ints
    rule_odds: Floats
    levels: Ints
    line: Ints

    @classmethod
    def of(cls, sentences: Sequence[Sentence], text: Coded, levels: Ints) -> "MarkedText":
        word_end = text_prior.word_end_prior(text)
        steps = _STEPS_AT[text.punctuation]
        phrase_end = text_prior.phrase_end_prior(text, word_end) / np.maximum(word_end, 1e-6)
        steps[:, :2] = np.where(np.isnan(steps[:, :2]), np.column_stack([word_end, phrase_end]), steps[:, :2])
        return cls(
            hashed_features(sentences, text, word_end),
            np.clip(logit(steps), -_RULE_LIMIT, _RULE_LIMIT),
            np.where(text_prior.is_last(text), -1, levels),
            np.repeat(np.arange(len(sentences)), np.diff(text.offsets)),
        )

    def odds(self, weights: Floats) -> Floats:
        odds = self.rule_odds.copy()
        for column, weight in zip(self.features.T, _feature_weights(self.features), strict=True):
            odds += weight * weights[column]
        return odds


def calibrate(text_only: MarkedText | None, recorded: MarkedText, decoder: Decoder) -> Calibration:
    """`recorded` are the lines that `decoder` has decoded, marked or not."""
    others = [text_only] if text_only else []
    weights = _fit_text([*others, recorded])
    odds, marked = recorded.odds(weights), recorded.levels >= 0
    # Cross-validation: a line's text prior must not be trained on that line's own marks.
    for fold in range(_FOLDS if marked.any() else 0):
        held = marked & (recorded.line % _FOLDS == fold)
        held_out_weights = _fit_text([*others, replace(recorded, levels=np.where(held, -1, recorded.levels))])
        odds[held] = recorded.odds(held_out_weights)[held]
    prior = level_probabilities(odds_to_at_least(odds))
    breaks_at = _fit_breaks(np.where(marked[:, None], np.eye(LEVELS)[recorded.levels], prior), decoder)
    posterior_odds = _posterior_odds(odds, breaks_at, decoder)
    features = _audio_features(odds, posterior_odds, decoder)
    return Calibration(
        weights, breaks_at, fit_ordinal(features, posterior_odds, recorded.levels, _AUDIO_PENALTY)
    )


def calibrated_posterior(calibration: Calibration, lines: MarkedText, decoder: Decoder) -> Floats:
    odds = lines.odds(calibration.text_weights)
    posterior_odds = _posterior_odds(odds, calibration.breaks_at, decoder)
    features = _audio_features(odds, posterior_odds, decoder)
    at_least = odds_to_at_least(posterior_odds + np.einsum("nf,fs->ns", features, calibration.audio_weights))
    at_least[decoder.junctures.last] = 1.0
    return at_least


def _fit_text(parts: Sequence[MarkedText]) -> Floats:
    from scipy.sparse import csr_array

    features, odds, levels = (
        np.concatenate([getattr(part, name)[part.levels >= 0] for part in parts])
        for name in ("features", "rule_odds", "levels")
    )
    rows, width = features.shape
    values, starts = np.tile(_feature_weights(features), rows), np.arange(rows + 1) * width
    matrix = csr_array((values, features.ravel(), starts), shape=(rows, BUCKETS))
    return fit_ordinal(matrix, odds, levels, _TEXT_PENALTY).astype(np.float32)


def _feature_weights(features: Ints) -> Floats:
    return np.where(np.arange(features.shape[1]) == _PUNCTUATION_FEATURE, _PUNCTUATION_WEIGHT, 1.0)


def _likelihood(decoder: Decoder) -> Floats:
    """(rows, breaks): P(audio | break), up to a factor in each row."""
    prior = softmax(decoder.prior)
    return np.divide(decoder.posterior, prior, out=np.zeros_like(prior), where=prior > 0)


def _fit_breaks(level_prior: Floats, decoder: Decoder) -> Floats:
    """Expectation-maximisation of P(break | level), apart for junctures with and without punctuation."""
    likelihood, punctuated = _likelihood(decoder), decoder.observed.text.punctuation > text_prior.NO_MARK
    tables = np.stack([_BREAKS_AT, _BREAKS_AT])
    for table, rows in zip(tables, (~punctuated, punctuated), strict=True):
        rows = rows & ~decoder.junctures.last
        for _ in range(_ROUNDS):
            joint = level_prior[rows, :, None] * table * likelihood[rows, None, :]
            counts = (joint / joint.sum(axis=(1, 2), keepdims=True)).sum(
                axis=0
            ) + _PRIOR_JUNCTURES * _BREAKS_AT
            table[:] = counts / counts.sum(axis=1, keepdims=True)
    return tables


def _posterior_odds(text_odds: Floats, breaks_at: Floats, decoder: Decoder) -> Floats:
    tables = breaks_at[(decoder.observed.text.punctuation > text_prior.NO_MARK).astype(int)]
    joint = level_probabilities(odds_to_at_least(text_odds)) * np.einsum(
        "nlb,nb->nl", tables, _likelihood(decoder)
    )
    at_least = np.cumsum(joint[:, ::-1], axis=1)[:, ::-1]
    return step_odds(at_least[:, 1:] / at_least[:, :1], _ODDS_LIMIT)


def _audio_features(text_odds: Floats, posterior_odds: Floats, decoder: Decoder) -> Floats:
    junctures, punctuation = decoder.junctures, decoder.observed.text.punctuation
    return np.column_stack(
        [
            np.eye(len(_STEPS_AT))[punctuation] * 2,
            np.clip(posterior_odds - text_odds, -_RULE_LIMIT, _RULE_LIMIT)[:, : STEPS - 1] / 4,
            np.clip(text_odds, -_ODDS_LIMIT, _ODDS_LIMIT)[:, : STEPS - 1] / 4,
            np.nan_to_num(junctures.cues) / 2,
            junctures.pause > 0,
            np.log1p(junctures.pause / 0.05),
        ]
    )


def step_odds(at_least: Floats, limit: float) -> Floats:
    """(rows, steps) log odds, none beyond the limit."""
    below = np.column_stack([np.ones(len(at_least)), at_least[:, :-1]])
    return np.clip(logit(at_least / np.maximum(below, 1e-12)), -limit, limit)


def odds_to_at_least(odds: Floats) -> Floats:
    """The inverse of `step_odds`."""
    return np.cumprod(_sigmoid(odds), axis=1)


def fit_ordinal(features: Any, odds: Floats, levels: Ints, penalty: float) -> Floats:
    """(features, steps) weights. `features` is a dense or sparse matrix, a row for each juncture."""
    weights = np.zeros((features.shape[1], STEPS))
    for step in range(STEPS):
        rows = np.flatnonzero(levels >= step)
        if len(rows):
            weights[:, step] = _fit_logistic(features[rows], odds[rows, step], levels[rows] > step, penalty)
    return weights


def _fit_logistic(features: Any, odds: Floats, reached: np.ndarray, penalty: float) -> Floats:
    from scipy.optimize import minimize

    used = np.flatnonzero(np.asarray(abs(features).sum(axis=0)).ravel())
    matrix = features[:, used]
    # Common features curve the loss far more than rare ones; rescaled, they converge together.
    scale = 1 / np.sqrt(0.02 * np.asarray((matrix * matrix).sum(axis=0)).ravel() + penalty)

    def loss(scaled: Floats) -> tuple[float, Floats]:
        weights = scaled * scale
        score = odds + matrix @ weights
        value = np.sum(np.logaddexp(0, score) - reached * score) + penalty / 2 * weights @ weights
        return float(value), scale * (matrix.T @ (_sigmoid(score) - reached) + penalty * weights)

    weights = np.zeros(features.shape[1])
    weights[used] = scale * minimize(loss, np.zeros(len(used)), jac=True, method="L-BFGS-B", tol=1e-5).x
    return weights


def _sigmoid(odds: Floats) -> Floats:
    return 0.5 * (1 + np.tanh(odds / 2))
