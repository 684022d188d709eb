"""Decision trees over yes-or-no questions (Shih 4.3.5 and 4.5, Chien 4.1.3)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from yunlu.arrays import Bools, Floats, Ints

Answers = Mapping[str, Bools]  # each question's answer for each row
MAX_DEPTH = 5
# A node's variance counts as at least this share of the root's: equal values are not infinitely likely.
_VARIANCE_FLOOR = 0.01


@dataclass(frozen=True)
class Node:
    """A tree is its root. A leaf has no question and no children."""

    count: int
    value: tuple[float, ...]  # the mean, or the share of each class
    deviation: float  # the standard deviation, or the entropy in bits
    question: str = ""
    yes: "Node | None" = None
    no: "Node | None" = None

    def predict(self, answers: Answers, rows: int) -> Floats:
        """(rows, len(value)): the value of each row's leaf."""
        if self.yes is None or self.no is None:
            return np.tile(self.value, (rows, 1))
        chosen = answers[self.question][:, None]
        return np.where(chosen, self.yes.predict(answers, rows), self.no.predict(answers, rows))


def regression_tree(values: Floats, answers: Answers, min_leaf: int, min_gain: float) -> Node:
    """Splits by the gain in Gaussian log-likelihood (Shih eq. 4-20)."""
    floor = _VARIANCE_FLOOR * (values.var() if len(values) else 0.0) + 1e-12

    def moments(sums: Floats, count: Floats) -> tuple[Floats, Floats]:
        mean = sums[..., 0] / count
        return mean, np.maximum(sums[..., 1] / count - mean**2, 0)

    def log_likelihood(sums: Floats, count: Floats) -> Floats:
        return -0.5 * count * np.log(moments(sums, count)[1] + floor)

    def describe(sums: Floats, count: Floats) -> tuple[Floats, Floats]:
        mean, variance = moments(sums, count)
        return mean[None], np.sqrt(variance)

    statistics = np.column_stack([values, values**2])
    return _grow(statistics, answers, log_likelihood, describe, min_leaf, min_gain)


def classification_tree(labels: Ints, classes: int, answers: Answers, min_leaf: int, min_gain: float) -> Node:
    """Splits by information gain (Shih eq. 4-22). `min_gain` is in bits, summed over a node's rows."""

    def information(sums: Floats, count: Floats) -> Floats:
        return -count * entropy(sums / count[..., None])

    def describe(sums: Floats, count: Floats) -> tuple[Floats, Floats]:
        return sums / count, entropy(sums / count)

    return _grow(np.eye(classes)[labels], answers, information, describe, min_leaf, min_gain)


def entropy(shares: Floats) -> Floats:
    """Shih eq. 4-21, over the last axis."""
    return np.sum(shares * np.log2(1 / np.maximum(shares, 1e-300)), axis=-1)


def _grow(
    statistics: Floats,
    answers: Answers,
    score: Callable[[Floats, Floats], Floats],
    describe: Callable[[Floats, Floats], tuple[Floats, Floats]],
    min_leaf: int,
    min_gain: float,
) -> Node:
    """`score` and `describe` take the sum of some rows' `statistics`, and the number of those rows."""
    questions = list(answers)

    def grow(rows: Floats, table: Bools, depth: int) -> Node:
        total, count = rows.sum(axis=0), np.array(max(len(rows), 1.0))
        value, deviation = describe(total, count)
        summary = len(rows), tuple(value.tolist()), float(deviation)
        agreeing = table.sum(axis=1).astype(np.float64)
        usable = np.flatnonzero(np.minimum(agreeing, len(rows) - agreeing) >= min_leaf)
        if depth == MAX_DEPTH or not len(usable):
            return Node(*summary)
        sums, agreeing = table[usable] @ rows, agreeing[usable]
        gains = score(sums, agreeing) + score(total - sums, count - agreeing) - score(total, count)
        if gains.max() < min_gain:
            return Node(*summary)
        best = usable[np.argmax(gains.round(6))]  # of questions that split alike, the first
        yes, no = (grow(rows[side], table[:, side], depth + 1) for side in (table[best], ~table[best]))
        return Node(*summary, questions[best], yes, no)

    table = np.array([answers[question] for question in questions], bool)
    return grow(statistics, table.reshape(len(questions), len(statistics)), 0)
