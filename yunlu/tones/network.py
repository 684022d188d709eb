"""Multi-layer perceptrons (Chen 2.2). scikit-learn trains them; they are stored and run as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Floats, Ints

BATCH = 128
AVERAGED_SHARE = 0.5  # the weights are averaged over this last part of training


@dataclass(frozen=True)
class Network:
    weights: list[Floats]
    biases: list[Floats]
    activation: str  # "logistic" or "relu"

    def log_posteriors(self, features: Floats) -> Floats:
        values = features.astype(np.float32)
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = values @ weights + biases
            values = np.maximum(values, 0) if self.activation == "relu" else (1 + np.tanh(values / 2)) / 2
        return log_softmax(values @ self.weights[-1] + self.biases[-1])


def log_softmax(scores: Floats) -> Floats:
    scores = scores - scores.max(axis=1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))


def train_network(
    draw_epoch: Callable[[], tuple[Floats, Ints]],
    classes: int,
    *,
    hidden: Sequence[int],
    activation: str,
    epochs: int,
    step: float,
    decay: float,
    seed: int,
) -> Network:
    """`draw_epoch` gives features and their classes, and may give new ones each time."""
    from sklearn.neural_network import MLPClassifier

    outputs = max(classes, 3)  # with two, scikit-learn would make one logistic output
    learner = MLPClassifier(
        hidden, activation, alpha=decay, learning_rate_init=step, random_state=np.random.RandomState(seed)
    )
    averaged = max(round(AVERAGED_SHARE * epochs), 1)
    mean = [np.zeros(1, np.float32)] * (2 * len(hidden) + 2)
    for epoch in range(epochs):
        features, targets = draw_epoch()
        learner.batch_size = min(BATCH, len(targets))
        learner.partial_fit(features.astype(np.float32), targets, classes=np.arange(outputs))
        if epoch >= epochs - averaged:
            layers = (*learner.coefs_, *learner.intercepts_)
            mean = [total + layer / averaged for total, layer in zip(mean, layers, strict=True)]
    weights, biases = mean[: len(hidden) + 1], mean[len(hidden) + 1 :]
    return Network(
        [*weights[:-1], weights[-1][:, :classes]], [*biases[:-1], biases[-1][:classes]], activation
    )
