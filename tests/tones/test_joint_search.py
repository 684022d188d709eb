"""The search over tone, state and break, and the search over tone pairs, against brute force."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.arrays import offsets_of
from yunlu.benchmark.case import Bench
from yunlu.benchmark.cases import tones as benchmark
from yunlu.tones.search import Bigrams, Evidence, PitchModel, joint_viterbi
from yunlu.tones.thesis import best_tone_sequence


def draw_problem(seed, lengths, tones, states, breaks, components):
    random, rows = np.random.default_rng(seed), sum(lengths)
    roots = random.normal(size=(tones, components, 4, 4))
    model = PitchModel(
        np.log(random.dirichlet(np.ones(components), tones)),
        random.normal(size=(tones, components, 4)),
        roots @ roots.transpose(0, 1, 3, 2) + np.eye(4),
        random.normal(size=(states, 4)),
        *random.normal(size=(2, tones, breaks * tones + 1, 4)),
    )
    shapes = (tones + 1, tones), (breaks + 1, breaks), (breaks, states, states), (states,)
    pitch = random.normal(0, 2, (rows, 4))
    pitch[random.random(rows) < 0.2] = np.nan
    scores = [random.normal(size=(rows, size)) for size in (tones, states, breaks)]
    for table in scores:  # forbid some values, but never the best
        table[(table < -0.7) & (table < table.max(axis=1, keepdims=True))] = -np.inf
    bigrams = Bigrams(*(random.normal(size=shape) for shape in shapes))
    return model, bigrams, Evidence(offsets_of(lengths), pitch, *scores)


def equation_3_6(model, bigrams, evidence, first, tones, states, breaks):
    count, total = len(model.means), bigrams.first_state[states[0]]
    for n, (tone, state) in enumerate(zip(tones, states, strict=True)):
        row, last = first + n, n == len(tones) - 1
        total += bigrams.tone[tones[n - 1] if n else -1, tone]
        total += evidence.tones[row, tone] + evidence.states[row, state]
        if not last:
            total += evidence.breaks[row, breaks[n]] + bigrams.breaks[breaks[n - 1] if n else -1, breaks[n]]
            total += bigrams.state[breaks[n], state, states[n + 1]]
        if np.isfinite(evidence.pitch[row]).all():
            errors = evidence.pitch[row] - model.means[tone] - model.state[state]
            errors -= model.forward[tone, breaks[n - 1] * count + tones[n - 1] if n else -1]
            errors -= model.backward[tone, -1 if last else breaks[n] * count + tones[n + 1]]
            densities = [
                np.exp(weight - error @ np.linalg.solve(spread, error) / 2)
                / np.linalg.det(2 * np.pi * spread) ** 0.5
                for weight, error, spread in zip(
                    model.log_weights[tone], errors, model.covariances[tone], strict=True
                )
            ]
            total += np.log(sum(densities))
    return total


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("lengths", "sizes"),
    [((1, 3), (2, 2, 2, 1)), ((2, 1, 2), (3, 2, 3, 3)), ((3,), (2, 3, 1, 2)), ((4,), (2, 1, 2, 2))],
)
def test_the_joint_search_finds_the_best_of_all_paths(seed, lengths, sizes):
    problem = draw_problem(seed, lengths, *sizes)
    path, total = joint_viterbi(*problem, beam=np.inf), 0
    for first, stop in pairwise(problem[2].offsets):
        counts = stop - first, stop - first, stop - first - 1
        choices = (product(range(size), repeat=count) for size, count in zip(sizes, counts, strict=False))
        best = max(equation_3_6(*problem, first, *choice) for choice in product(*choices))
        found = (values[first:stop] for values in (path.tones, path.states, path.breaks))
        assert equation_3_6(*problem, first, *found) == pytest.approx(best, abs=1e-3)
        total += best
    assert path.score == pytest.approx(total, abs=1e-3)


def test_the_beam_loses_nothing_at_full_size(tmp_path):
    assert "same best score" in benchmark.measure(Bench(tmp_path, tmp_path, 0.01)).note


@given(st.integers(0, 1000), st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_tone_pairs_are_joined_into_the_best_sequence(seed, lengths):
    offsets = offsets_of(lengths)
    scores = np.random.default_rng(seed).normal(size=(offsets[-1], 3, 3))
    found = best_tone_sequence(scores.reshape(-1, 9), offsets)
    for first, stop in pairwise(offsets):
        totals = {
            tones: sum(scores[first + n][pair] for n, pair in enumerate(list(pairwise(tones)) or [tones * 2]))
            for tones in product(range(3), repeat=stop - first)
        }
        assert tuple(found[first:stop]) == max(totals, key=totals.get)
