"""Levels as a ladder of logistic regressions, each a correction to log odds that are already known.

Step k gives the odds of reaching level k + 1 from level k. With few marks, the corrections stay small.
"""

from typing import Any

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.labelling.levels import logit

STEPS = 4


def step_odds(at_least: Floats, limit: float) -> Floats:
    """(rows, steps) log odds, none beyond the limit."""
    below = np.column_stack([np.ones(len(at_least)), at_least[:, :-1]])
    return np.clip(logit(at_least / np.maximum(below, 1e-12)), -limit, limit)


def climb(odds: Floats) -> Floats:
    """The inverse of `step_odds`."""
    return np.cumprod(_sigmoid(odds), axis=1)


def fit_ladder(features: Any, odds: Floats, levels: Ints, penalty: float) -> Floats:
    """(features, steps) weights. `features` is a dense or sparse matrix, a row for each juncture."""
    weights = np.zeros((features.shape[1], STEPS))
    for step in range(STEPS):
        rows = np.flatnonzero(levels >= step)
        if len(rows):
            weights[:, step] = _fit(features[rows], odds[rows, step], levels[rows] > step, penalty)
    return weights


def _fit(features: Any, odds: Floats, reached: np.ndarray, penalty: float) -> Floats:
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
