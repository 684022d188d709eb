"""Gu's recurrent networks (2.5 and 3.1): from each syllable's context to its duration, or its contour."""

import logging
from dataclasses import dataclass

import numpy as np
from numba import njit

from yunlu.arrays import Bools, Floats, Ints, following, preceding
from yunlu.language.coding import Coded
from yunlu.numerics.neural import Adam

DURATION_UNITS = 17
PITCH_UNITS = 30
HELD_OUT = 10  # one sentence in this many decides when to stop
BATCH_SYLLABLES = 48
LEARNING_RATE = 0.01
PATIENCE = 8  # epochs without gain before the rate is halved
HALVINGS = 4
MAX_EPOCHS = 300
MAX_STEPS = 1_500_000  # syllables seen in all
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Network:
    hidden: Floats  # (units, inputs + units + 1): from the input, the units' last values and a bias
    output: Floats  # (outputs, units + 1)
    mean: Floats
    scale: float

    def predict(self, inputs: Floats, offsets: Ints) -> Floats:
        return (
            self.mean + self.scale * forward(self.hidden, self.output, inputs, offsets[:-1], offsets[1:])[1]
        )


def context_inputs(coded: Coded) -> Floats:
    """Table 1: seven categories as binary numbers, and the place in the sentence. Mandarin has 28 inputs."""
    offsets, sizes = coded.offsets, np.diff(coded.offsets)
    categories = (
        (preceding(coded.tone, offsets, coded.n_tones), coded.n_tones),
        (preceding(coded.final_class, offsets, coded.n_final_classes), coded.n_final_classes),
        (coded.tone, coded.n_tones - 1),
        (coded.initial, coded.n_initials - 1),
        (coded.final, coded.n_finals - 1),
        (following(coded.tone, offsets, coded.n_tones), coded.n_tones),
        (following(coded.initial_class, offsets, coded.n_initial_classes - 1), coded.n_initial_classes - 1),
    )
    bits = [values >> bit & 1 for values, largest in categories for bit in range(largest.bit_length())]
    place = (np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes) + 0.5) / np.repeat(sizes, sizes)
    return 2 * np.column_stack([*bits, place]) - 1


def train_network(inputs: Floats, targets: Floats, offsets: Ints, units: int) -> Network:
    """Back-propagation through time, by Adam. Rows of `targets` that hold NaN are left out."""
    known = np.isfinite(targets.sum(axis=1))
    mean = targets[known].mean(axis=0)
    scale = float(np.std(targets[known] - mean)) + 1e-9
    targets = np.where(known[:, None], (targets - mean) / scale, 0)
    random = np.random.default_rng(0)
    order = random.permutation(len(offsets) - 1)
    validation, training = order[: max(len(order) // HELD_OUT, 1)], order[len(order) // HELD_OUT :]
    shapes = (units, inputs.shape[1] + units + 1), (targets.shape[1], units + 1)

    def layers(flat: Floats) -> tuple[Floats, Floats]:
        return flat[: units * shapes[0][1]].reshape(shapes[0]), flat[units * shapes[0][1] :].reshape(
            shapes[1]
        )

    def backpropagate(sentences: Ints) -> float:
        spans = offsets[sentences], offsets[sentences + 1]
        return backward(*views, inputs, targets, known, *spans, *gradient_views)

    weights = random.normal(0, 0.1, sum(rows * columns for rows, columns in shapes))
    gradient, adam = np.zeros(len(weights)), Adam([weights])
    views, gradient_views = layers(weights), layers(gradient)
    best, least, waited, rate = weights.copy(), np.inf, 0, LEARNING_RATE
    for epoch in range(min(MAX_EPOCHS, MAX_STEPS // len(inputs) + 1)):
        for batch in np.array_split(
            random.permutation(training), min(len(inputs) // BATCH_SYLLABLES + 1, len(training))
        ):
            backpropagate(batch)
            adam.step([gradient], rate)
        error, waited = backpropagate(validation), waited + 1
        _log.info(
            "network of %d units, round %d: objective %.4f, the held-out error", units, epoch + 1, error
        )
        if error < least:
            best, least, waited = weights.copy(), error, 0
        elif waited >= PATIENCE:
            weights[:], rate, waited = best, rate / 2, 0
            if rate <= LEARNING_RATE / 2**HALVINGS:
                break
    return Network(*layers(best), mean, scale)


@njit(cache=True, fastmath=True)
def forward(
    hidden: Floats, output: Floats, inputs: Floats, firsts: Ints, stops: Ints
) -> tuple[Floats, Floats]:
    """For the rows of these sentences in turn: the hidden layer's input then its values, and the outputs."""
    units, width, n_inputs, total = len(hidden), hidden.shape[1], inputs.shape[1], 0
    for sentence in range(len(firsts)):
        total += stops[sentence] - firsts[sentence]
    activations, outputs, at = np.zeros((total, width + units + 1)), np.zeros((total, len(output))), 0
    for sentence in range(len(firsts)):
        for row in range(firsts[sentence], stops[sentence]):
            layer_input, values = activations[at, :width], activations[at, width:]
            for i in range(n_inputs):
                layer_input[i] = inputs[row, i]
            for unit in range(units if row > firsts[sentence] else 0):
                layer_input[n_inputs + unit] = activations[at - 1, width + unit]
            layer_input[-1] = values[-1] = 1.0
            for unit in range(units):
                net = 0.0
                for i in range(width):
                    net += hidden[unit, i] * layer_input[i]
                values[unit] = 1 - 2 / (1 + np.exp(min(2 * net, 60.0)))
            for k in range(len(output)):
                net = 0.0
                for unit in range(units + 1):
                    net += output[k, unit] * values[unit]
                outputs[at, k] = net
            at += 1
    return activations, outputs


@njit(cache=True, fastmath=True)
def backward(
    hidden: Floats,
    output: Floats,
    inputs: Floats,
    targets: Floats,
    known: Bools,
    firsts: Ints,
    stops: Ints,
    hidden_gradient: Floats,
    output_gradient: Floats,
) -> float:
    """Half the squared error of these sentences. Its gradient is written into the last two arguments."""
    activations, outputs = forward(hidden, output, inputs, firsts, stops)
    units, width, n_inputs = len(hidden), hidden.shape[1], inputs.shape[1]
    hidden_gradient.fill(0.0)
    output_gradient.fill(0.0)
    # `delta` is the error's derivative by each hidden unit's value.
    error, at, delta, previous_delta = 0.0, len(activations), np.zeros(units + 1), np.zeros(units + 1)
    for sentence in range(len(firsts) - 1, -1, -1):
        delta.fill(0.0)
        for row in range(stops[sentence] - 1, firsts[sentence] - 1, -1):
            at -= 1
            layer_input, values = activations[at, :width], activations[at, width:]
            for k in range(len(output) if known[row] else 0):
                residual = outputs[at, k] - targets[row, k]
                error += residual * residual / 2
                for unit in range(units + 1):
                    output_gradient[k, unit] += residual * values[unit]
                    delta[unit] += residual * output[k, unit]
            previous_delta.fill(0.0)
            for unit in range(units):
                net, gradient_row, recurrent = (
                    delta[unit] * (1 - values[unit] ** 2),
                    hidden_gradient[unit],
                    hidden[unit, n_inputs:],
                )
                for i in range(width):
                    gradient_row[i] += net * layer_input[i]
                for other in range(units):
                    previous_delta[other] += net * recurrent[other]
            delta, previous_delta = previous_delta, delta
    return error
