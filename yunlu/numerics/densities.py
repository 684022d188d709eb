"""Log densities and probabilities that several models share. Arguments broadcast."""

import math

import numpy as np

from yunlu.arrays import Floats

_TINY = 1e-9
_log_gamma_function = np.vectorize(math.lgamma, otypes=[float])  # scipy is slow to import


def log_gamma(values: Floats, shape: Floats | float, scale: Floats | float) -> Floats:
    """The log density of the Gamma distribution whose mean is shape * scale."""
    scaled = values / scale
    return (shape - 1) * np.log(scaled) - scaled - np.log(scale) - _log_gamma_function(shape)


def softmax(scores: Floats) -> Floats:
    """Each row of log scores as probabilities."""
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def log_normal(values: Floats, means: Floats | float, variance: Floats | float) -> Floats:
    return -0.5 * ((values - means) ** 2 / variance + np.log(2 * np.pi * variance))


def logit(probability: Floats) -> Floats:
    probability = np.clip(probability, _TINY, 1 - _TINY)
    return np.log(probability / (1 - probability))


def log_softmax(scores: Floats) -> Floats:
    scores = scores - scores.max(axis=1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
