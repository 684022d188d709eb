"""Learning a corpus's convention for #1 to #4 from marked lines, with or without audio.

Three parts, each of which changes little where its evidence is thin:
every marked line teaches a text prior, P(level | text);
the corpus's own recordings teach P(break | level, punctuation), with the text prior as their weak label;
marked recordings teach a last correction, from the posteriors and the cues.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.labelling import text_prior
from yunlu.labelling.break_model import normalise
from yunlu.labelling.breaks import LEVELS
from yunlu.labelling.joint import Decoder
from yunlu.labelling.levels import exactly, logit
from yunlu.labelling.logistic import STEPS, climb, fit_ladder, step_odds
from yunlu.labelling.text_features import BUCKETS, hashed_features
from yunlu.language.coding import Coded
from yunlu.language.sentence import Sentence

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


@dataclass(frozen=True)
class Calibration:
    text_weights: Floats  # (buckets, steps)
    breaks_at: Floats  # (punctuation or none, levels, breaks)
    audio_weights: Floats  # (features, steps)


@dataclass(frozen=True)
class Lines:
    """The junctures of some text. `levels` is -1 where no mark is known."""

    features: Ints
    rule_odds: Floats
    levels: Ints
    line: Ints

    @classmethod
    def of(cls, sentences: Sequence[Sentence], text: Coded, levels: Ints) -> "Lines":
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


def calibrate(text_only: Lines | None, recorded: Lines, decoder: Decoder) -> Calibration:
    """`recorded` are the lines that `decoder` has decoded, marked or not."""
    others = [text_only] if text_only else []
    weights = _fit_text([*others, recorded])
    odds, marked = recorded.odds(weights), recorded.levels >= 0
    for fold in range(
        _FOLDS if marked.any() else 0
    ):  # what the text says of a line must not come from its marks
        held = marked & (recorded.line % _FOLDS == fold)
        unaware = _fit_text([*others, replace(recorded, levels=np.where(held, -1, recorded.levels))])
        odds[held] = recorded.odds(unaware)[held]
    prior = exactly(climb(odds))
    breaks_at = _fit_breaks(np.where(marked[:, None], np.eye(LEVELS)[recorded.levels], prior), decoder)
    heard = _heard_odds(odds, breaks_at, decoder)
    features = _audio_features(odds, heard, decoder)
    return Calibration(weights, breaks_at, fit_ladder(features, heard, recorded.levels, _AUDIO_PENALTY))


def calibrated_posterior(calibration: Calibration, lines: Lines, decoder: Decoder) -> Floats:
    odds = lines.odds(calibration.text_weights)
    heard = _heard_odds(odds, calibration.breaks_at, decoder)
    features = _audio_features(odds, heard, decoder)
    at_least = climb(heard + np.einsum("nf,fs->ns", features, calibration.audio_weights))
    at_least[decoder.junctures.last] = 1.0
    return at_least


def _fit_text(parts: Sequence[Lines]) -> Floats:
    from scipy.sparse import csr_array

    features, odds, levels = (
        np.concatenate([getattr(part, name)[part.levels >= 0] for part in parts])
        for name in ("features", "rule_odds", "levels")
    )
    rows, width = features.shape
    values, starts = np.tile(_feature_weights(features), rows), np.arange(rows + 1) * width
    matrix = csr_array((values, features.ravel(), starts), shape=(rows, BUCKETS))
    return fit_ladder(matrix, odds, levels, _TEXT_PENALTY).astype(np.float32)


def _feature_weights(features: Ints) -> Floats:
    return np.where(np.arange(features.shape[1]) == _PUNCTUATION_FEATURE, _PUNCTUATION_WEIGHT, 1.0)


def _likelihood(decoder: Decoder) -> Floats:
    """(rows, breaks): P(audio | break), up to a factor in each row."""
    prior = normalise(decoder.prior)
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


def _heard_odds(text_odds: Floats, breaks_at: Floats, decoder: Decoder) -> Floats:
    tables = breaks_at[(decoder.observed.text.punctuation > text_prior.NO_MARK).astype(int)]
    joint = exactly(climb(text_odds)) * np.einsum("nlb,nb->nl", tables, _likelihood(decoder))
    at_least = np.cumsum(joint[:, ::-1], axis=1)[:, ::-1]
    return step_odds(at_least[:, 1:] / at_least[:, :1], _ODDS_LIMIT)


def _audio_features(text_odds: Floats, heard: Floats, decoder: Decoder) -> Floats:
    junctures, punctuation = decoder.junctures, decoder.observed.text.punctuation
    return np.column_stack(
        [
            np.eye(len(_STEPS_AT))[punctuation] * 2,
            np.clip(heard - text_odds, -_RULE_LIMIT, _RULE_LIMIT)[:, : STEPS - 1] / 4,
            np.clip(text_odds, -_ODDS_LIMIT, _ODDS_LIMIT)[:, : STEPS - 1] / 4,
            np.nan_to_num(junctures.cues) / 2,
            junctures.pause > 0,
            np.log1p(junctures.pause / 0.05),
        ]
    )
