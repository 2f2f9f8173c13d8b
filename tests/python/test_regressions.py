"""Least squares, and what the default makes of a regression."""

import numpy as np
import pytest
from certified import digits, read
from scipy import sparse
from support import distance

import sbhm

FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
DIGITS = {"Norris": 11, "Pontius": 11, "NoInt1": 14, "NoInt2": 14, "Filip": 7, "Longley": 10}
DIGITS |= {f"Wampler{k}": count for k, count in enumerate([8, 9, 8, 7, 5], 1)}


@FORMS
@pytest.mark.parametrize("name", DIGITS)
def test_least_squares_has_the_certified_digits(data, name, form):
    A, y, x, _ = read(data / "regression" / f"{name}.dat")
    result = sbhm.solve(form(A), y, stop=sbhm.LeastSquares())
    assert digits(result.x, x) >= DIGITS[name] and not result.cautions


@FORMS
@pytest.mark.parametrize("stop", [None, sbhm.LeastSquares()], ids=repr)
def test_the_columns_units_do_not_matter(form, stop):
    rng = np.random.default_rng(0)
    A, units = rng.standard_normal((90, 7)), np.geomspace(1e-9, 1e9, 7)
    y = A.sum(axis=1) + rng.standard_normal(90)
    result = sbhm.solve(form(A * units), y, stop=stop)
    assert distance(result.x * units, np.linalg.lstsq(A, y, rcond=None)[0]) < 1e-10
    assert result.stop_reason == "least_squares" and not result.cautions


@FORMS
def test_a_lack_of_rank_gives_the_least_norm(form):
    rng = np.random.default_rng(1)
    A, y = rng.standard_normal((40, 5)) * [1, 10, 100, 1, 0.1], rng.standard_normal(40)
    A = np.c_[A, A[:, 0] + 3 * A[:, 1]]
    assert distance(sbhm.solve(form(A), y, stop=sbhm.LeastSquares()).x, np.linalg.pinv(A) @ y) < 1e-8


def test_a_slope_on_dates_is_found():
    days = 2.46e6 + np.arange(150.0) / 24
    y = 3 + 2 * (days - days[0]) + 0.05 * np.random.default_rng(2).standard_normal(150)
    assert sbhm.solve(np.c_[np.ones(150), days], y).x[1] == pytest.approx(2, rel=0.01)


def test_shrunk_coefficients_are_said_and_the_option_is_named():
    rng = np.random.default_rng(3)
    A = rng.standard_normal((50, 1)) + 1e-3 * rng.standard_normal((50, 4))
    y = A.sum(axis=1) + 0.3 * rng.standard_normal(50)
    with pytest.warns(sbhm.ConvergenceWarning, match=r"LeastSquares\(\)"):
        assert sbhm.solve(A, y).cautions == ("shrunk",)
    assert distance(sbhm.solve(A, y, stop=sbhm.LeastSquares()).x, np.linalg.lstsq(A, y, rcond=None)[0]) < 1e-9
