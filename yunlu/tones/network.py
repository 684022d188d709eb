"""Multi-layer perceptrons (Chen 2.2), trained by back-propagation with Adam.

scikit-learn's have no dropout, which is worth a point of accuracy on a small corpus.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from yunlu.arrays import Floats, Ints

BATCH = 128
WARM_UP = 30  # steps
MOMENTUM, SCALE_MOMENTUM = 0.9, 0.99
WEIGHT_DECAY = 0.05
_TINY = 1e-20  # keeps the moments of an idle unit from becoming denormal, and slow


@dataclass(frozen=True)
class Design:
    hidden: tuple[int, ...]
    sigmoid: bool  # eq. 2.2; otherwise the units are rectified
    step: float  # the largest; it falls evenly to zero
    dropout: float
    smoothing: float  # the share of each target that is spread over all classes


@dataclass(frozen=True)
class Network:
    weights: list[Floats]
    biases: list[Floats]
    sigmoid: bool

    def log_posteriors(self, features: Floats) -> Floats:
        return self._forward(features.astype(np.float32), [1.0] * len(self.weights))[-1]

    def gradients(self, features: Floats, targets: Floats, masks: Sequence[Floats]) -> list[Floats]:
        """Of the mean cross-entropy, by weights and then biases. `masks` multiply the hidden layers."""
        *layers, log_posteriors = self._forward(features, masks)
        error = (np.exp(log_posteriors) - targets) / len(targets)
        by_weights, by_biases = [], []
        for depth in reversed(range(len(layers))):
            layer = layers[depth]
            by_weights.append(layer.T @ error)
            by_biases.append(error.sum(axis=0))
            if depth:
                mask = masks[depth - 1]
                slope = layer * (1 - layer / np.maximum(mask, 1)) if self.sigmoid else (layer > 0) * mask
                error = error @ self.weights[depth].T * slope
        return by_weights[::-1] + by_biases[::-1]

    def _forward(self, features: Floats, masks: Sequence[Floats | float]) -> list[Floats]:
        """Eq. 2.1: the input, each hidden layer, and the log posteriors."""
        layers = [features]
        for weights, biases, mask in zip(self.weights[:-1], self.biases, masks, strict=False):
            sums = layers[-1] @ weights + biases
            layers.append(mask * ((1 + np.tanh(sums / 2)) / 2 if self.sigmoid else np.maximum(sums, 0)))
        return [*layers, log_softmax(layers[-1] @ self.weights[-1] + self.biases[-1])]


def log_softmax(scores: Floats) -> Floats:
    scores = scores - scores.max(axis=1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))


def train_network(
    draw_features: Callable[[], Floats],
    classes: Ints,
    n_classes: int,
    design: Design,
    passes: int,
    random: np.random.Generator,
) -> Network:
    """`draw_features` is called for each pass, and may give the same rows in a new guise each time."""
    sizes = [draw_features().shape[1], *design.hidden, n_classes]
    network = Network(
        [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in pairwise(sizes)],
        [np.zeros(size, np.float32) for size in sizes[1:]],
        design.sigmoid,
    )
    parameters, keep = network.weights + network.biases, np.float32(1 - design.dropout)
    moments = [np.zeros((2, *values.shape), np.float32) for values in parameters]
    targets = np.eye(n_classes, dtype=np.float32) * (1 - design.smoothing) + design.smoothing / n_classes
    steps = passes * -(-len(classes) // BATCH)
    for number, (features, rows) in enumerate(_batches(draw_features, passes, random), 1):
        masks = [(random.random((len(rows), size), np.float32) < keep) / keep for size in design.hidden]
        gradients = network.gradients(features, targets[classes[rows]], masks)
        step = design.step * min(number / WARM_UP, 1) * (1 - number / steps)
        step *= (1 - SCALE_MOMENTUM**number) ** 0.5
        for values, gradient, (mean, square) in zip(parameters, gradients, moments, strict=True):
            mean += (1 - MOMENTUM) * (gradient - mean) + _TINY
            square += (1 - SCALE_MOMENTUM) * (gradient**2 - square) + _TINY
            values -= step * (mean / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * values)
    return network


def _batches(
    draw_features: Callable[[], Floats], passes: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Ints]]:
    for _ in range(passes):
        features = draw_features().astype(np.float32, copy=False)
        for rows in np.split(random.permutation(len(features)), range(BATCH, len(features), BATCH)):
            yield features[rows], rows
