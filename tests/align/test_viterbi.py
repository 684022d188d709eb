"""The aligner's kernels, against slow and obvious twins."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.align.decoding import best_path
from yunlu.align.gaussians import GaussianStats

STATES, EDGE = 6, 1
SKIP_FROM = np.array([-1, -1, -1, -1, 1, -1])


@given(st.integers(0, 10**6), st.integers(1, 7), st.sampled_from([4, STATES]))
def test_the_path_matches_brute_force(seed, n_frames, width):
    random = np.random.default_rng(seed)
    scores, columns = (
        random.standard_normal((n_frames, 3)).astype(np.float32),
        random.integers(3, size=STATES),
    )
    stay, enter = -random.random((2, STATES))
    lows = np.minimum(np.arange(n_frames) // 2, STATES - width)

    def total(path):
        value = scores[np.arange(n_frames), columns[list(path)]].sum()
        for before, now in itertools.pairwise(path):
            value += stay[now] if before == now else enter[now]
        return value

    allowed = [
        path
        for path in itertools.combinations_with_replacement(range(STATES), n_frames)
        if path[0] in (0, EDGE)
        and path[-1] in (STATES - 1, STATES - 1 - EDGE)
        and all(before in (now, now - 1, SKIP_FROM[now]) for before, now in itertools.pairwise(path))
        and all(low <= state < low + width for low, state in zip(lows, path, strict=True))
    ]
    found = tuple(best_path(scores, columns, stay, enter, SKIP_FROM, EDGE, lows, width))
    if allowed:
        assert found in allowed
        assert total(found) == pytest.approx(max(map(total, allowed)), abs=1e-5)
    else:
        assert not found


def test_moments_leave_out_filler_and_missing_features():
    features = np.array([[1, np.nan], [2, np.nan], [5, 5], [3, 4]], np.float32)
    stats = GaussianStats.zeros(1, 2)
    stats.add(features, np.array([0, 0, -3, 0]), np.array([0, 0, 1, 2]))
    assert stats.sums[0].tolist() == [[3, 1], [6, 4], [14, 16]]
    assert stats.visits.tolist() == [2]
