"""Two terms of Chien eq. 5.3, for one stream: P(observation | breaks, states) and P(states | breaks).

Pitch has Chen's coarticulation terms (eq. 3.1), by break and tone pair. Duration and energy are as in
Chien eq. 3.7. Values come without their speaker's offset.
"""

from dataclasses import dataclass, replace

import numpy as np

from yunlu.arrays import Floats, Ints, following, preceding
from yunlu.labelling.breaks import B4, BREAKS
from yunlu.labelling.lattice import Lattice, joint_viterbi
from yunlu.labelling.observed import base_syllable_factors, tone_factor, tone_pairs
from yunlu.language.coding import Coded
from yunlu.numerics.chains import IMPOSSIBLE
from yunlu.numerics.clustering import k_means, nearest
from yunlu.numerics.engine import STATE, Factor, FactorModel, estimate_shrinkage, fit

STREAMS = ("pitch", "duration", "energy")
FORWARD, BACKWARD = "forward", "backward"
# Each row of a transition table has a smooth prior that weighs this many transitions.
_PRIOR_COUNT = 30.0
# A break's own coarticulation table is a small correction to the tone pair's.
_BY_BREAK_SHRINKAGE = 20.0
# On a small corpus the states can absorb all the residual. So its variance is floored at this share of
# the variance without states.
_LEAST_NOISE = 0.005


@dataclass(frozen=True)
class StateChain:
    model: FactorModel
    initial: Floats  # (states,)
    transition: Floats  # (breaks, from, to)


class ChainTrainer:
    """One stream's labels and model while they are trained."""

    def __init__(self, stream: str, values: Floats, text: Coded, breaks: Ints, count: int) -> None:
        self.values, self.text, self.count = values, text, count
        self.fixed = estimate_shrinkage(values, fixed_factors(stream, text), rounds=3)
        self.coarticulated = stream == "pitch"
        self.model = fit(values, self.fixed)
        level = (values - self.model.predict(self.fixed))[:, :1]
        centres = k_means(level, count)
        self.states = nearest(np.nan_to_num(level), centres)
        self.prior = _smooth_transitions(centres[:, 0], self.states, breaks, text.offsets)
        self.noise_floor = _LEAST_NOISE * self.model.covariance

    def estimate(self, breaks: Ints) -> tuple[StateChain, float]:
        """The most probable chain for the current labels, and its term of the objective."""
        factors = [*self.fixed, Factor(STATE, self.states, self.count, 0.01)]
        if self.coarticulated:
            factors += coarticulation_factors(self.text, breaks)
        self.model = fit(self.values, factors, start=self.model, noise_floor=self.noise_floor)
        starts = np.bincount(self.states[self.text.offsets[:-1]], minlength=self.count) + 1.0
        steps = (
            _count_transitions(self.states, breaks, self.text.offsets, self.count) + _PRIOR_COUNT * self.prior
        )
        chain = StateChain(self.model, starts / starts.sum(), steps / steps.sum(axis=2, keepdims=True))
        paths = np.sum(starts * np.log(chain.initial)) + np.sum(steps * np.log(chain.transition))
        return chain, float(self.model.objective[-1] + paths)


def fixed_factors(stream: str, text: Coded) -> list[Factor]:
    if stream == "pitch":
        return [tone_factor(text), *tone_pairs(text)]
    return [tone_factor(text), *base_syllable_factors(text)]


def coarticulation_factors(text: Coded, breaks: Ints) -> list[Factor]:
    sides = zip(
        (FORWARD, BACKWARD), tone_pairs(text), (preceding(breaks, text.offsets, B4), breaks), strict=True
    )
    return [
        Factor(name, pair.levels * len(BREAKS) + kinds, pair.size * len(BREAKS), _BY_BREAK_SHRINKAGE)
        for name, pair, kinds in sides
    ]


def lattice_of(stream: str, chain: StateChain, values: Floats, text: Coded) -> Lattice:
    model = chain.model
    whiten = np.linalg.cholesky(np.linalg.inv(model.covariance))
    # Not a matrix product, whose rounding would depend on which rows share a job.
    residual = np.einsum("nd,de->ne", values - model.predict(fixed_factors(stream, text)), whiten)
    before, after = tone_pairs(text)
    shape = (before.size, len(BREAKS), values.shape[1])
    forward, backward = (
        (model.tables[name] @ whiten).reshape(shape) if name in model.tables else np.zeros(shape)
        for name in (FORWARD, BACKWARD)
    )
    return Lattice(
        text.offsets,
        np.ascontiguousarray(residual),
        forward,
        before.levels,
        backward,
        after.levels,
        np.ascontiguousarray((model.tables[STATE] @ whiten).T),
        np.log(chain.initial),
        np.log(chain.transition),
    )


def best_states(lattice: Lattice, breaks: Ints) -> Ints:
    return joint_viterbi(lattice, np.where(np.arange(len(BREAKS)) == breaks[:, None], 0.0, IMPOSSIBLE))[1]


def transition_scores(chain: StateChain, states: Ints, offsets: Ints) -> Floats:
    """(rows, breaks): the score of the transition after each row, with these states held."""
    scores = np.log(chain.transition).transpose(1, 2, 0)[states, following(states, offsets, 0)]
    scores[offsets[1:] - 1] = 0.0
    return scores


def fitted(stream: str, chain: StateChain, text: Coded, breaks: Ints, states: Ints) -> Floats:
    factors = [*fixed_factors(stream, text), Factor(STATE, states, len(chain.initial))]
    return chain.model.predict(factors + (coarticulation_factors(text, breaks) if stream == "pitch" else []))


def sort_states(chain: StateChain) -> StateChain:
    """The same chain, with its states numbered from the lowest, shortest or softest."""
    model, order = chain.model, np.argsort(chain.model.tables[STATE][:, 0], kind="stable")
    model = replace(
        model,
        tables=model.tables | {STATE: model.tables[STATE][order]},
        counts=model.counts | {STATE: model.counts[STATE][order]},
    )
    return StateChain(
        model, chain.initial[order], np.ascontiguousarray(chain.transition[:, order][:, :, order])
    )


def _count_transitions(states: Ints, breaks: Ints, offsets: Ints, count: int) -> Floats:
    after = following(states, offsets, -1)
    cells = ((breaks * count + states) * count + after)[after >= 0]
    return np.bincount(cells, minlength=len(BREAKS) * count**2).reshape(-1, count, count).astype(np.float64)


def _smooth_transitions(levels: Floats, states: Ints, breaks: Ints, offsets: Ints) -> Floats:
    """A table with few parameters: the next level follows this one linearly, shifted by the break."""
    count, steps = len(levels), _count_transitions(states, breaks, offsets, len(levels))
    shares = np.bincount(states, minlength=count) + 1.0
    shares /= shares.sum()
    levels = levels - shares @ levels
    levels = levels / (np.sqrt(shares @ levels**2) or 1.0)
    slope = np.clip(np.einsum("bft,f,t->", steps, levels, levels) / (steps.sum() + _PRIOR_COUNT), -0.9, 0.9)
    innovation = levels[None, :] - slope * levels[:, None]
    shifts = np.einsum("bft,ft->b", steps, innovation) / (steps.sum(axis=(1, 2)) + _PRIOR_COUNT)
    ratio = 0.5 * levels**2 - 0.5 * (innovation - shifts[:, None, None]) ** 2 / (1 - slope**2)
    prior = shares * np.exp(np.clip(ratio, -8, 8))
    return prior / prior.sum(axis=2, keepdims=True)
