"""Clustering, HMMs, trajectories and networks, against brute force and planted truth."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, calinski_harabasz_score

from yunlu.arrays import offsets_of
from yunlu.language.coding import encode
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader
from yunlu.numerics.clustering import calinski_harabasz, lbg, lloyd
from yunlu.voice import hmm, network, trajectory
from yunlu.voice.building import choose_inventory
from yunlu.voice.hmm import cluster_paths, dtw_path, path_vector
from yunlu.voice.parametric import first_voiced_state

seeds = st.integers(0, 999)


def test_k_means_and_its_score_agree_with_scikit_learn():
    points = np.random.default_rng(0).normal(size=(80, 3))
    theirs = KMeans(4, init=points[:4], n_init=1, tol=0).fit_predict(points)
    assert lloyd(points, points[:4])[1].tolist() == theirs.tolist()
    assert calinski_harabasz(points, theirs) == pytest.approx(calinski_harabasz_score(points, theirs))


def test_lbg_finds_planted_clusters():
    truth = np.arange(60) % 5
    points = truth[:, None] ** 2 + np.random.default_rng(0).normal(0, 0.05, (60, 2))
    assert adjusted_rand_score(truth, lbg(points, 5)) == 1


@given(seeds, st.integers(1, 5), st.integers(1, 5))
def test_dtw_takes_the_cheapest_of_all_paths(seed, rows, columns):
    random = np.random.default_rng(seed)
    token, reference = random.normal(size=(rows, 2)), random.normal(size=(columns, 2))

    def paths(i, j):
        before = [(a, b) for a, b in ((i - 1, j - 1), (i - 1, j), (i, j - 1)) if min(a, b) >= 0]
        return [[*path, (i, j)] for step in before for path in paths(*step)] or [[(0, 0)]]

    best = min(
        paths(rows - 1, columns - 1), key=lambda p: sum(np.linalg.norm(token[i] - reference[j]) for i, j in p)
    )
    expected = [np.mean([j for i, j in best if i == row]) for row in range(rows)]
    assert dtw_path(token, reference).tolist() == expected


def test_tokens_are_clustered_by_their_timing_and_not_their_length():
    random, truth = np.random.default_rng(0), np.arange(30) % 3
    tokens = [np.linspace(0, 1, random.integers(20, 50))[:, None] ** (0.4, 1, 2.5)[kind] for kind in truth]
    paths = np.array([path_vector(token, np.linspace(0, 1, 30)[:, None]) for token in tokens])
    assert adjusted_rand_score(truth, cluster_paths(paths)) == 1


@given(seeds, st.lists(st.integers(3, 7), min_size=1, max_size=3))
def test_viterbi_takes_the_best_of_all_segmentations(seed, sizes):
    scores, offsets = np.random.default_rng(seed).normal(size=(sum(sizes), 3)), offsets_of(sizes)
    expected = []
    for first, size in zip(offsets, sizes, strict=False):
        frames = np.arange(size)
        ways = [np.searchsorted(cuts, frames, "right") for cuts in itertools.combinations(range(1, size), 2)]
        expected += list(ways[np.argmax([scores[first + frames, way].sum() for way in ways])])
    assert hmm.left_to_right(scores, offsets).tolist() == expected


def test_segmental_k_means_recovers_planted_states():
    random = np.random.default_rng(0)
    stays, means = random.integers(2, 7, (12, 8)), random.normal(size=(8, 6))
    truth = np.concatenate([np.repeat(np.arange(8), row) for row in stays])
    even = np.concatenate([np.arange(size) * 8 // size for size in stays.sum(axis=1)])
    frames = means[truth] + random.normal(0, 0.1, (len(truth), 6))
    found, _, state = hmm.segmental_k_means(frames, offsets_of(stays.sum(axis=1)), even, np.full(6, 0.01))
    assert state.tolist() == truth.tolist()
    assert found == pytest.approx(means, abs=0.06)


def test_state_lengths_follow_equations_2_and_3():
    assert trajectory.state_lengths(np.array([4.0, 6, 10]), np.array([1.0, 2, 5]), 28).tolist() == [5, 8, 15]


@given(seeds, st.integers(1, 300))
def test_state_lengths_always_fill_the_syllable(seed, total):
    lengths = trajectory.state_lengths(*np.random.default_rng(seed).uniform(0.5, 20, (2, 8)), total)
    assert lengths.sum() == total
    assert lengths.min() >= 0


def random_states(seed, count):
    random = np.random.default_rng(seed)
    return random.normal(size=(count, 4)), random.uniform(0.2, 2, (count, 4)), random.integers(1, 6, count)


@given(seeds, st.integers(1, 5))
def test_mle_solves_the_full_normal_equations(seed, count):
    means, deviations, lengths = random_states(seed, count)
    state = np.repeat(np.arange(count), lengths)
    window = np.vstack([np.eye(len(state)), (np.eye(len(state), k=1) - np.eye(len(state), k=-1))[1:-1] / 2])
    for d in range(2):
        mean, deviation = (
            np.append(each[state, d], each[state[1:-1], 2 + d]) for each in (means, deviations)
        )
        expected = np.linalg.lstsq(window / deviation[:, None], mean / deviation)[0]
        assert trajectory.mle(means, deviations, lengths)[:, d] == pytest.approx(expected)


@given(seeds, st.integers(1, 5))
def test_lia_and_wia_are_lines_through_the_states_means(seed, count):
    means, deviations, lengths = random_states(seed, count)
    edges, frames = np.cumsum(lengths), np.arange(lengths.sum()) + 0.5
    centres, level, slope = edges - lengths / 2, means[:, 0], means[:, 2]
    assert trajectory.lia(means, deviations, lengths)[:, 0] == pytest.approx(
        np.interp(frames, centres, level)
    )
    # WIA bends at each border, where the way is shared in proportion to delta times length.
    pull = np.where(slope[:-1] * slope[1:] > 0, [slope[:-1], slope[1:]], 1) * [lengths[:-1], lengths[1:]]
    borders = level[:-1] + np.diff(level) * pull[0] / pull.sum(axis=0)
    knots = np.append(centres, edges[:-1])
    expected = np.interp(frames, np.sort(knots), np.append(level, borders)[knots.argsort()])
    assert trajectory.wia(means, deviations, lengths)[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("voicing", "expected"),
    [("00011111", 3), ("11111111", 0), ("10011110", 3), ("00000111", 5), ("00000000", 3)],
)
def test_voice_starts_once(voicing, expected):
    assert first_voiced_state(np.array(list(voicing), float), 3) == expected


def test_the_networks_gradient_is_the_slope_of_its_error():
    random = np.random.default_rng(0)
    layers = random.normal(size=(3, 6)), random.normal(size=(2, 4))
    inputs, targets, known = random.normal(size=(7, 2)), random.normal(size=(7, 2)), np.arange(7) != 2

    def error():
        total = 0.0
        for rows in (range(4), range(4, 7)):
            units = np.zeros(3)
            for row in rows:
                units = np.tanh(layers[0] @ [*inputs[row], *units, 1])
                total += known[row] * np.sum((layers[1] @ [*units, 1] - targets[row]) ** 2) / 2
        return total

    slopes = [np.empty_like(layer) for layer in layers]
    found = network.backward(*layers, inputs, targets, known, np.array([0, 4]), np.array([4, 7]), *slopes)
    assert found == pytest.approx(error())
    for layer, slope in zip(layers, slopes, strict=True):
        for place in np.ndindex(layer.shape):
            layer[place] += 1e-6
            assert slope[place] == pytest.approx((error() - found) / 1e-6, abs=1e-3)
            layer[place] -= 1e-6


def test_a_network_learns_what_only_its_memory_can_tell():
    inputs, offsets = np.random.default_rng(0).choice([-1.0, 1.0], (600, 1)), np.arange(0, 601, 6)
    targets = np.where(np.arange(600)[:, None] % 6 >= 2, np.roll(inputs, 2), np.nan)
    trained = network.train_network(inputs[:480], targets[:480], offsets[:81], 8)
    assert np.nanmean((trained.predict(inputs, offsets) - targets)[480:] ** 2) < 0.05


def test_mandarin_has_the_papers_28_inputs():
    pack = load_pack("cmn")
    assert network.context_inputs(encode([Reader(pack).read("ni3 hao3").sentence], pack)).shape == (2, 28)


def test_the_inventory_grows_where_the_error_is():
    spread = np.repeat([1.0] * 10 + [0.01] * 10 + [1.0], [40] * 20 + [1])
    points = np.random.default_rng(0).normal(size=(801, 2)) * spread[:, None]
    groups = np.split(np.arange(801), np.arange(40, 801, 40))
    sizes = np.bincount(choose_inventory(points, groups, np.zeros(801), 201) // 40)
    assert sizes.tolist() == [15] * 10 + [5] * 10 + [1]
    assert np.bincount(choose_inventory(points, groups, np.zeros(801), 3) // 40).tolist() == [1] * 21
