"""The Adam optimiser, and multi-layer perceptrons (Chen 2.2) that are trained with it.

scikit-learn's perceptrons have no dropout, which is worth a point of accuracy on a small corpus.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from yunlu.arrays import Floats, Ints
from yunlu.numerics.densities import log_softmax

BATCH = 128
WARM_UP = 30  # steps
WEIGHT_DECAY = 0.05


class Adam:
    """Kingma and Ba's optimiser, with decoupled weight decay. It updates `parameters` in place.

    `mean_rate` and `square_rate` are their 1 - beta1 and 1 - beta2. A caller that warms its learning
    rate up may leave out the bias correction of the mean.
    """

    def __init__(
        self,
        parameters: Sequence[Floats],
        *,
        mean_rate: float = 0.1,
        square_rate: float = 0.001,
        weight_decay: float = 0.0,
        correct_mean: bool = True,
    ) -> None:
        self._parameters, self._mean_rate, self._square_rate = parameters, mean_rate, square_rate
        self._weight_decay, self._correct_mean = weight_decay, correct_mean
        self._moments = [np.zeros((2, *values.shape), values.dtype) for values in parameters]
        self._steps = 0

    def step(self, gradients: Sequence[Floats], learning_rate: float) -> None:
        self._steps += 1
        learning_rate *= (1 - (1 - self._square_rate) ** self._steps) ** 0.5
        if self._correct_mean:
            learning_rate /= 1 - (1 - self._mean_rate) ** self._steps
        for values, gradient, (mean, square) in zip(self._parameters, gradients, self._moments, strict=True):
            # In single precision, the moments of an idle unit would become denormal, and slow.
            floor = 1e-20 if values.dtype == np.float32 else 0.0
            mean += self._mean_rate * (gradient - mean) + floor
            square += self._square_rate * (gradient**2 - square) + floor
            values -= learning_rate * (mean / (np.sqrt(square) + 1e-8) + self._weight_decay * values)


@dataclass(frozen=True)
class Hyperparameters:
    hidden: tuple[int, ...]
    sigmoid: bool  # eq. 2.2; otherwise the units are rectified
    learning_rate: float  # the largest; it falls linearly to zero
    dropout: float
    smoothing: float  # label smoothing: the share of each target that is spread over all classes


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


def train_network(
    draw_features: Callable[[], Floats],
    classes: Ints,
    n_classes: int,
    hyperparameters: Hyperparameters,
    passes: int,
    random: np.random.Generator,
) -> Network:
    """`draw_features` is called for each pass, and may augment the same rows differently each time."""
    sizes = [draw_features().shape[1], *hyperparameters.hidden, n_classes]
    network = Network(
        [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in pairwise(sizes)],
        [np.zeros(size, np.float32) for size in sizes[1:]],
        hyperparameters.sigmoid,
    )
    parameters, keep = network.weights + network.biases, np.float32(1 - hyperparameters.dropout)
    adam = Adam(parameters, square_rate=0.01, weight_decay=WEIGHT_DECAY, correct_mean=False)
    targets = (
        np.eye(n_classes, dtype=np.float32) * (1 - hyperparameters.smoothing)
        + hyperparameters.smoothing / n_classes
    )
    steps = passes * -(-len(classes) // BATCH)
    for number, (features, rows) in enumerate(_batches(draw_features, passes, random), 1):
        masks = [
            (random.random((len(rows), size), np.float32) < keep) / keep for size in hyperparameters.hidden
        ]
        gradients = network.gradients(features, targets[classes[rows]], masks)
        adam.step(gradients, hyperparameters.learning_rate * min(number / WARM_UP, 1) * (1 - number / steps))
    return network


def _batches(
    draw_features: Callable[[], Floats], passes: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Ints]]:
    for _ in range(passes):
        features = draw_features().astype(np.float32, copy=False)
        for rows in np.split(random.permutation(len(features)), range(BATCH, len(features), BATCH)):
            yield features[rows], rows
