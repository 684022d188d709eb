import numpy as np
import pytest

from yunlu.numerics.clustering import k_means
from yunlu.numerics.engine import STATE, Factor, estimate_shrinkage, fit, fit_with_states


def planted(rows=3000, dimensions=2, noise=0.3, shrinkage=0.0, sizes=(5, 12, 30)):
    rng = np.random.default_rng(1)
    shared = rng.integers(0, 1000, rows)
    factors = [
        Factor(
            f"f{i}", np.where(rng.random(rows) < 0.4, shared, rng.integers(0, 1000, rows)) % n, n, shrinkage
        )
        for i, n in enumerate(sizes)
    ]
    tables = [rng.normal(size=(n, dimensions)) for n in sizes]
    values = 7 + sum(table[f.levels] for table, f in zip(tables, factors, strict=True))
    return values + noise * rng.normal(size=values.shape), factors, tables


def design(factors):
    return np.column_stack([np.ones(len(factors[0].levels)), *(np.eye(f.size)[f.levels] for f in factors)])


def test_without_shrinkage_it_is_least_squares():
    values, factors, _ = planted()
    model = fit(values, factors, tolerance=1e-14)
    expected = design(factors) @ np.linalg.lstsq(design(factors), values)[0]
    np.testing.assert_allclose(model.predict(factors), expected, atol=1e-5)
    np.testing.assert_allclose(model.covariance, np.cov((values - expected).T, bias=True), atol=1e-7)


def test_with_shrinkage_it_is_ridge_regression():
    values, factors, _ = planted(rows=200, shrinkage=3.0)
    x = design(factors)
    penalty = np.diag([0.0] + [3.0] * (x.shape[1] - 1))
    expected = x @ np.linalg.solve(x.T @ x + penalty, x.T @ values)
    np.testing.assert_allclose(fit(values, factors, tolerance=1e-14).predict(factors), expected, atol=1e-5)


def test_the_objective_never_falls_and_ends_at_the_gaussian_likelihood():
    values, factors, _ = planted()
    model = fit(values, factors)
    residual = values - model.predict(factors)
    expected = -len(values) / 2 * (np.linalg.slogdet(2 * np.pi * np.cov(residual.T, bias=True))[1] + 2)
    assert len(model.objective) > 2
    assert np.all(np.diff(model.objective) > -1e-6)
    assert model.objective[-1] == pytest.approx(expected)


def test_planted_tables_come_back_centred():
    values, factors, tables = planted()
    model = fit(values, factors)
    for factor, table in zip(factors, tables, strict=True):
        np.testing.assert_allclose(model.tables[factor.name], table - table[factor.levels].mean(0), atol=0.15)


def test_missing_rows_are_left_out():
    values, factors, _ = planted()
    values[::3, 1] = np.nan
    kept = np.isfinite(values[:, 1])
    whole = fit(values[kept], [Factor(f.name, f.levels[kept], f.size) for f in factors])
    np.testing.assert_allclose(fit(values, factors).predict(factors), whole.predict(factors))
    assert np.all(fit(values * np.nan, factors).predict(factors) == 0)


def test_an_unseen_level_takes_its_parents_value():
    child = np.repeat([0, 1, 3, 4], 50)
    values = np.array([10.0, 12, np.nan, 20, 22, np.nan])[child]
    model = fit(values, [Factor("parent", child // 3, 2), Factor("child", child, 6, 1.0)])
    unseen = model.predict({"parent": np.array([0, 1]), "child": np.array([2, 5])})
    np.testing.assert_allclose(unseen[:, 0], [11, 21], atol=1e-3)


def test_multiplicative_factors_come_back_as_ratios():
    tone, speaker = np.tile([0, 1], 6), np.repeat([0, 1, 2], 4)
    values = 0.2 * np.array([1, 1.5])[tone] * np.array([0.5, 1, 2])[speaker]
    factors = [Factor("tone", tone, 2), Factor("speaker", speaker, 3)]
    model = fit(values, factors, multiplicative=True)
    np.testing.assert_allclose(model.predict(factors)[:, 0], values)
    np.testing.assert_allclose(np.exp(model.tables["speaker"][:, 0]), [0.5, 1, 2])


def test_shrinkage_is_estimated_as_a_ratio_of_variances():
    values, factors, _ = planted(rows=6000, noise=3.0, shrinkage=1.0, sizes=(400,))
    assert estimate_shrinkage(values, factors)[0].shrinkage == pytest.approx(9, rel=0.25)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_planted_states_come_back_in_order(dimensions):
    values, factors, _ = planted(dimensions=dimensions, noise=0.1)
    truth = np.random.default_rng(2).integers(0, 4, len(values))
    model, states = fit_with_states(values + 2.0 * truth[:, None], factors, 4)
    assert np.mean(states == truth) > 0.995
    np.testing.assert_allclose(np.diff(model.tables[STATE], axis=0), 2, atol=0.05)
    assert np.all(np.diff(model.objective) > -1e-6)


def test_k_means_copes_with_fewer_points_than_centres():
    assert set(k_means(np.array([1.0, np.nan, 3.0]), 4)[:, 0]) == {1.0, 3.0}


def test_a_level_outside_its_table_is_refused():
    with pytest.raises(ValueError, match="outside"):
        fit(np.ones(2), [Factor("f", np.array([0, -1]), 2)])
