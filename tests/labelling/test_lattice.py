import itertools

import numpy as np
import pytest

from yunlu.labelling.lattice import Lattice, joint_posterior, joint_viterbi
from yunlu.labelling.text_prior import cut_posterior
from yunlu.numerics.chains import IMPOSSIBLE

KINDS, STATES = 3, 2


def random_problem(seed):
    rng = np.random.default_rng(seed)
    lattice = Lattice(
        offsets=np.array([0, 4, 5, 7]),
        residual=rng.normal(size=(7, 2)),
        forward=rng.normal(size=(2, KINDS, 2)),
        forward_context=rng.integers(0, 2, 7),
        backward=rng.normal(size=(2, KINDS, 2)),
        backward_context=rng.integers(0, 2, 7),
        states=rng.normal(size=(2, STATES)),
        initial=rng.normal(size=STATES),
        transition=rng.normal(size=(KINDS, STATES, STATES)),
    )
    lattice.residual[2] = np.nan
    junctures = rng.normal(size=(7, KINDS))
    junctures[1, 0] = IMPOSSIBLE
    return lattice, junctures


def score(lattice, junctures, rows, breaks, states):
    total = lattice.initial[states[0]]
    for t, row in enumerate(rows):
        before = breaks[t - 1] if t else KINDS - 1
        model = lattice.forward[lattice.forward_context[row], before] + lattice.states[:, states[t]]
        model = model + lattice.backward[lattice.backward_context[row], breaks[t]]
        total += junctures[row, breaks[t]] - 0.5 * np.nansum((lattice.residual[row] - model) ** 2)
        if t:
            total += lattice.transition[before, states[t - 1], states[t]]
    return total


@pytest.mark.parametrize("seed", range(3))
def test_joint_decoding_agrees_with_brute_force(seed):
    lattice, junctures = random_problem(seed)
    breaks, states = joint_viterbi(lattice, junctures)
    posterior = joint_posterior(lattice, junctures)
    for start, end in itertools.pairwise(lattice.offsets):
        ways = [itertools.product(range(size), repeat=end - start) for size in (KINDS, STATES)]
        paths = np.array(list(itertools.product(*ways)))
        scores = np.array([score(lattice, junctures, range(start, end), *path) for path in paths])
        np.testing.assert_array_equal([breaks[start:end], states[start:end]], paths[scores.argmax()])
        weights = np.exp(scores) / np.exp(scores).sum()
        expected = np.einsum("p,ptb->tb", weights, np.eye(KINDS)[paths[:, 0]])
        np.testing.assert_allclose(posterior[start:end], expected, atol=1e-12)


def test_cut_posterior_agrees_with_brute_force():
    rng = np.random.default_rng(0)
    cuts, lengths = rng.normal(size=7), rng.normal(size=3)
    ways = np.array([(*way, 1) for way in itertools.product((0, 1), repeat=5)])
    sizes = [np.diff(np.flatnonzero(way), prepend=-1) for way in ways]
    weights = [
        np.exp(way[:5] @ cuts[1:6] + lengths[size - 1].sum()) if size.max() <= 3 else 0
        for way, size in zip(ways, sizes, strict=True)
    ]
    expected = [1, *np.average(ways, axis=0, weights=weights)]
    np.testing.assert_allclose(cut_posterior(cuts, lengths, np.array([0, 1, 7])), expected)
