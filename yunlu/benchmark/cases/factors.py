"""Five correlated factors of the papers' sizes, against pyfixest.

The two stop by different rules, so each is timed at the loosest of its own tolerances that brings every
residual equally near to the exact least-squares one.
"""

from collections.abc import Callable

import numpy as np
import pandas
import pyfixest
from scipy import sparse

from yunlu.arrays import Floats
from yunlu.benchmark.case import PAPER_SYLLABLES, Bench, Result, cpu_seconds
from yunlu.errors import YunluError
from yunlu.numerics.engine import Factor, fit

_ACCURACY = 1e-4  # of the worst residual, in standard deviations of the noise
_TOLERANCES = [10.0**-power for power in range(2, 17)]
_TONES, _BASES, _STATES, _BREAKS = 5, 411, 16, 7


def measure(bench: Bench) -> Result:
    values, factors = _simulate(max(5000, round(PAPER_SYLLABLES * bench.scale)))
    exact = _exact_residuals(values, factors)
    table = pandas.DataFrame({"y": values} | {factor.name: factor.levels for factor in factors})
    formula = "y ~ 1 | " + " + ".join(factor.name for factor in factors)

    def ours(tolerance: float) -> Floats:
        return values - fit(values, factors, tolerance=tolerance).predict(factors)[:, 0]

    def peer(tolerance: float) -> Floats:
        demeaner = pyfixest.MapDemeaner(fixef_tol=tolerance)
        return pyfixest.feols(formula, table, fixef_rm="none", demeaner=demeaner, copy_data=False).resid()

    note = f"{len(values)} rows; both within {_ACCURACY:g} of exact least squares"
    return Result(
        "pyfixest", _time_to_reach(exact, ours, "yunlu"), _time_to_reach(exact, peer, "pyfixest"), note
    )


def _time_to_reach(exact: Floats, solve: Callable[[float], Floats], name: str) -> float:
    tolerance = next((t for t in _TOLERANCES if np.abs(solve(t) - exact).max() < _ACCURACY), None)
    if tolerance is None:
        raise YunluError(f"{name} comes within {_ACCURACY:g} of least squares at no tolerance")
    return cpu_seconds(lambda: solve(tolerance))[0]


def _simulate(rows: int) -> tuple[Floats, list[Factor]]:
    """Syllables follow Zipf's law and favour a tone, states follow tones, and tone pairs overlap."""
    random = np.random.default_rng(0)
    frequency = 1 / np.arange(1, _BASES + 1)
    base = random.choice(_BASES, rows, p=frequency / frequency.sum())
    tone = np.where(random.random(rows) < 0.5, base % _TONES, random.integers(_TONES, size=rows))
    state = np.clip(np.rint(random.normal(4 + 1.5 * tone, 3)), 0, _STATES - 1).astype(np.int64)
    juncture = np.clip(np.rint(random.normal(state / 3, 1.5)), 0, _BREAKS - 1).astype(np.int64)
    pair = (juncture * _TONES + tone) * _TONES + np.roll(tone, -1)
    factors = [
        Factor("tone", tone, _TONES),
        Factor("base", base, _BASES),
        Factor("state", state, _STATES),
        Factor("forward", np.roll(pair, 1), _BREAKS * _TONES**2),
        Factor("backward", pair, _BREAKS * _TONES**2),
    ]
    effects = [random.normal(size=factor.size)[factor.levels] for factor in factors]
    return np.sum(effects, axis=0) + random.normal(size=rows), factors


def _exact_residuals(values: Floats, factors: list[Factor]) -> Floats:
    design = sparse.hstack([sparse.identity(factor.size, format="csr")[factor.levels] for factor in factors])
    effects = np.linalg.lstsq((design.T @ design).toarray(), design.T @ values, rcond=1e-11)[0]
    return values - design @ effects
