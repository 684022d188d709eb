import itertools

import numpy as np
import pytest

from yunlu.numerics.chains import viterbi


def every_path(emission, transition, initial):
    paths = list(itertools.product(range(len(initial)), repeat=len(emission)))
    scores = [
        initial[path[0]]
        + sum(emission[t, s] for t, s in enumerate(path))
        + sum(transition[t, a, b] for t, (a, b) in enumerate(itertools.pairwise(path)))
        for path in paths
    ]
    return np.array(paths), np.array(scores)


@pytest.mark.parametrize("states", [1, 3, 5])
@pytest.mark.parametrize("varying", [False, True])
def test_viterbi_agrees_with_brute_force(states, varying):
    rng = np.random.default_rng(states)
    offsets = np.array([0, 4, 5, 8])
    emission, initial = rng.normal(size=(8, states)), rng.normal(size=states)
    steps = rng.normal(size=(8, states, states))
    if states > 1:
        steps[:, 0, 1] = -np.inf
    if not varying:
        steps[:] = steps[0]
    transition = steps if varying else steps[0]
    path, score = viterbi(emission, transition, initial, offsets)
    for start, end in itertools.pairwise(offsets):
        paths, scores = every_path(emission[start:end], steps[start:end], initial)
        assert list(path[start:end]) == list(paths[scores.argmax()])
        score -= scores.max()
    assert score == pytest.approx(0, abs=1e-9)
