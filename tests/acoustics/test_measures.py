"""Syllable and juncture measurements of frames whose truth is planted."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.acoustics import legendre
from yunlu.acoustics.measures import measure
from yunlu.formats.archive import Columns

SHAPE = np.array([np.log(200), 0.12, -0.04, 0.01])


def measured(f0, spans, energy=-20.0):
    columns = {"f0": f0, "voicing": 1.0 * (f0 > 0), "energy": np.broadcast_to(energy, len(f0))}
    return measure(Columns.of(columns), Columns(("start", "final_start", "end"), np.array(spans)))


def coefficients_of(f0, energy=-20.0):
    return measured(f0, [(0, 0, len(f0) / 100)], energy).values[0, :4]


@given(st.integers(4, 400))
def test_the_legendre_basis_is_orthonormal(n_points):
    basis = legendre.basis(n_points)
    assert basis @ basis.T / n_points == pytest.approx(np.eye(4), abs=1e-9)


@given(st.integers(4, 60))
def test_the_expansion_is_the_least_squares_cubic(n_points):
    x, values = np.linspace(0, 1, n_points), np.random.default_rng(n_points).random(n_points)
    cubic = np.polyval(np.polyfit(x, values, 3), x)
    assert legendre.contour(legendre.coefficients(values), n_points) == pytest.approx(cubic)


def test_a_smooth_contour_gives_its_coefficients():
    assert coefficients_of(np.exp(legendre.contour(SHAPE, 30))) == pytest.approx(SHAPE, abs=0.003)


def test_a_gap_and_stray_frames_hardly_move_the_coefficients():
    f0 = np.exp(legendre.contour(SHAPE, 30))
    f0[12:16], f0[20:23] = 0, f0[20:23] / 2
    assert coefficients_of(f0) == pytest.approx(SHAPE, abs=0.01)


def test_a_resonance_after_a_creaky_fall_is_not_pitch():
    fall = np.geomspace(200, 150, 20)
    energy = np.repeat([-20.0, -30.0], [20, 15])
    rung = coefficients_of(np.concatenate([fall, np.zeros(5), np.full(10, 240)]), energy)
    assert rung == pytest.approx(coefficients_of(fall))


def test_too_little_voicing_is_missing_and_never_zero():
    row = measured(np.array([0.0] * 10 + [200] * 2), [(0, 0, 0.12)])
    assert np.isnan(row.select(["a0", "a3", "f0_hz", "pitch_start"])).all()
    assert row["duration"] == pytest.approx([0.12])


def test_a_juncture():
    f0 = np.repeat([0.0, 200, 0, 0, 300], [5, 35, 10, 5, 15])
    energy = np.repeat([-5.0, -20, -55, -40, -10], [5, 35, 10, 5, 15])
    rows = measured(f0, [(0, 0.05, 0.4), (0.5, 0.55, 0.7)], energy)
    assert rows["energy"].tolist() == [-20, -10]  # of the final, however loud the initial
    assert rows["f0_hz"] == pytest.approx([200, 300])
    juncture = rows.select(["pause", "dip", "f0_gap", "jump", "lengthening"])
    assert juncture[0] == pytest.approx([0.1, 40, 0.15, np.log(1.5), np.log(2)])
    assert juncture[1, 0] == 0
    assert np.isnan(juncture[1, 1:]).all()


def test_imported_times_may_be_tiny_or_past_the_end():
    rows = measured(np.full(20, 200.0), [(0, 0.1, 0.1), (0.1, 0.1, 0.101), (0.101, 0.205, 0.22)])
    assert np.isfinite(rows["energy"]).all()
