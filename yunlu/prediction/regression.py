"""The factor engine over attributes. A term, such as `tone*next_tone`, is a factor that crosses them.

`add_factors` gives the variance that is left as factors join a model (Chien 4.4, Shih table 3-4).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from yunlu.arrays import Bools, Floats, Ints, as_rows
from yunlu.formats.tsv import write_tsv
from yunlu.numerics.engine import SPEAKER, TOLERANCE, Factor, FactorModel, estimate_shrinkage, fit
from yunlu.prediction.context import EDGE, Context

Terms = Mapping[str, float]  # each term's shrinkage
# Overlapping terms trade effects among themselves long after their sum has settled.
SHRUNK_TOLERANCE = 1e-5
_KEY_BITS = 15  # for each attribute of a term, which may cross four


@dataclass(frozen=True)
class Regression:
    """A table has a row for each combination that occurred in training, then one for all that did not."""

    model: FactorModel
    keys: dict[str, Ints]  # those combinations, sorted

    def predict(self, context: Context) -> Floats:
        return self.model.predict(self.levels(context, self.keys))

    def effect(self, context: Context, terms: Iterable[str]) -> Floats:
        """The sum of these terms' look-ups."""
        levels = self.levels(context, terms)
        return self.model.effect(levels) if levels else np.zeros((len(context), len(self.model.mean)))

    def table(self, term: str, shape: Sequence[int]) -> Floats:
        """Indexed by the term's attributes, with EDGE last, then by dimension. NaN where there was no row."""
        dense = np.full((*shape, len(self.model.mean)), np.nan)
        shifts = _KEY_BITS * np.arange(len(shape))[::-1, None]
        index = (self.keys[term] >> shifts) % (1 << _KEY_BITS) + EDGE
        shown = (self.model.counts[term][:-1] > 0) & (shape > index.T).all(axis=1)
        dense[tuple(index[:, shown])] = self.model.tables[term][:-1][shown]
        return dense

    def with_speakers(self, values: Floats, context: Context) -> "Regression":
        """Learns an offset for each speaker of these rows who is new to it, and nothing else."""
        new = ~np.isin(_keys(context, SPEAKER), self.keys[SPEAKER])
        values, context = (
            as_rows(values)[new],
            context.rows(new),
        )
        others = [term for term in self.keys if term != SPEAKER]
        speakers, (factor,) = factors_of(context, {SPEAKER: 0.0})
        offsets = fit(values - self.model.mean - self.effect(context, others), [factor])
        keys = np.concatenate([self.keys[SPEAKER], speakers[SPEAKER]])
        order = np.append(np.argsort(keys), len(keys))
        table = np.concatenate([self.model.tables[SPEAKER][:-1], offsets.mean + offsets.tables[SPEAKER]])
        counts = np.concatenate([self.model.counts[SPEAKER][:-1], offsets.counts[SPEAKER]])
        model = replace(
            self.model,
            tables=self.model.tables | {SPEAKER: table[order]},
            counts=self.model.counts | {SPEAKER: counts[order]},
        )
        return Regression(model, self.keys | {SPEAKER: np.sort(keys)})

    def levels(self, context: Context, terms: Iterable[str]) -> dict[str, Ints]:
        levels = {}
        for term in terms:
            known, keys = self.keys[term], _keys(context, term)
            place = np.searchsorted(known, keys)
            levels[term] = np.where(np.append(known, -1)[place] == keys, place, len(known))
        return levels


def predict_each(regressions: Sequence[Regression], context: Context) -> Floats:
    """Their predictions side by side. Those with the same terms and combinations share one search."""
    predictions, levels, searched = [], {}, None
    for regression in regressions:
        layout = [(term, keys.tobytes()) for term, keys in regression.keys.items()]
        if layout != searched:
            levels, searched = regression.levels(context, regression.keys), layout
        predictions.append(regression.model.predict(levels))
    return np.hstack(predictions)


def regress(
    values: Floats,
    context: Context,
    terms: Terms,
    *,
    tuning_rounds: int = 0,
    tolerance: float = TOLERANCE,
) -> Regression:
    """With `tuning_rounds`, the terms' shrinkage is only a first guess."""
    keys, factors = factors_of(context, terms)
    if tuning_rounds:
        factors = estimate_shrinkage(values, factors, tuning_rounds)
    return Regression(fit(values, factors, tolerance=tolerance), keys)


def shrunk_terms(coarse: Iterable[str], medium: Iterable[str], fine: Iterable[str]) -> Terms:
    """The speaker, the tone and these terms, the finer shrunk the more.

    The tone is not shrunk: finer terms would take shares of its effect, and lose them in an unseen context.
    """
    return (
        {SPEAKER: 0.0, "tone": 0.0}
        | dict.fromkeys(coarse, 5.0)
        | dict.fromkeys(medium, 15.0)
        | dict.fromkeys(fine, 50.0)
    )


def factors_of(context: Context, terms: Terms) -> tuple[dict[str, Ints], list[Factor]]:
    """The combinations that each term takes in these rows, and its factor."""
    keys, factors = {}, []
    for term, shrinkage in terms.items():
        keys[term], levels = np.unique(_keys(context, term), return_inverse=True)
        factors.append(Factor(term, levels, len(keys[term]) + 1, shrinkage))
    return keys, factors


def _keys(context: Context, term: str) -> Ints:
    keys = np.zeros(len(context), np.int64)
    for attribute in term.split("*"):
        keys = (keys << _KEY_BITS) + context[attribute] - EDGE
    return keys


@dataclass(frozen=True)
class VarianceStep:
    """What is left once this factor has joined those before it: mean squares, in the feature's units."""

    factor: str
    train: float
    held_out: float | None


def add_factors(
    values: Floats, groups: Mapping[str, Sequence[Factor]], held_out: Bools
) -> tuple[list[VarianceStep], Floats]:
    """A step for each group, fitted with the earlier ones; and what the last step leaves of `values`."""
    steps, used, model, residual = [], list[Factor](), None, values
    for name, group in groups.items():
        used += group
        model = fit(values[~held_out], [replace(f, levels=f.levels[~held_out]) for f in used], start=model)
        residual = values - model.predict(used)
        steps.append(variance_step(name, residual, held_out))
    return steps, residual


def total_variance(values: Floats, held_out: Bools) -> VarianceStep:
    """The step before any factor."""
    everything = Factor("mean", np.zeros(len(values), np.int64), 1)
    return add_factors(values, {"none": [everything]}, held_out)[0][0]


def variance_step(name: str, residual: Floats, held_out: Bools) -> VarianceStep:
    """Sums over the dimensions: for Legendre coefficients, that is the mean square of the contour."""
    squares = np.sum(residual**2, axis=1)
    train, test = (squares[rows & np.isfinite(squares)] for rows in (~held_out, held_out))
    return VarianceStep(
        name, float(train.mean()) if len(train) else 0.0, float(test.mean()) if len(test) else None
    )


def write_variance(path: Path, steps: Mapping[str, Sequence[VarianceStep]]) -> None:
    rows = ((model, *astuple(each)) for model, own in steps.items() for each in own)
    write_tsv(path, ("model", "factor", "train", "held_out"), rows)
