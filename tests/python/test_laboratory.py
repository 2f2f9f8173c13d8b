"""Smooth answers, free columns and error bands."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from matplotlib.figure import Figure
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import aslinearoperator
from support import distance, random_system

import sbhm

GRID = np.linspace(0, 1, 80)
BLUR = np.exp(-0.5 * ((np.linspace(0, 1, 300)[:, None] - GRID) / 0.03) ** 2)
PEAK = np.exp(-0.5 * ((GRID - 0.45) / 0.09) ** 2)
FORMATS = pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_matrix, aslinearoperator])
PAPER = {"step": sbhm.RowStep(0.6), "stop": sbhm.Epochs(30)}


def measured(seed=0, std=0.1):
    return BLUR @ PEAK + std * np.random.default_rng(seed).standard_normal(300)


@FORMATS
@pytest.mark.parametrize("non_negative", [False, True])
def test_smooth_answers_are_better_and_report_their_length(layout, non_negative):
    Y = np.column_stack([measured(seed) for seed in range(7)])
    smooth = sbhm.solve(layout(BLUR), Y, regularizer=sbhm.Smooth(non_negative=non_negative))
    plain = sbhm.solve(BLUR, Y, regularizer=sbhm.NonNegative() if non_negative else None)
    assert distance(smooth.x.T, np.tile(PEAK, (7, 1))) < 0.75 * distance(plain.x.T, np.tile(PEAK, (7, 1)))
    assert (smooth.x.min() >= 0) == non_negative and np.isnan(plain.settings.length).all()
    fixed = sbhm.Smooth(80, smooth.settings.length[3], non_negative)
    assert distance(sbhm.solve(layout(BLUR), Y[:, 3], regularizer=fixed).x, smooth.x[:, 3]) < 1e-9


def test_a_smooth_image_takes_the_operators_shape():
    A, image = sbhm.ParallelBeam(40, np.arange(12) * np.pi / 12), np.outer(PEAK[::2], PEAK[::-2])
    y = A @ image + 0.1 * np.random.default_rng(0).standard_normal(A.y_shape)
    assert distance(sbhm.solve(A, y, regularizer=sbhm.Smooth()).x, image) < 0.6 * distance(sbhm.solve(A, y).x, image)


def test_the_papers_mode_steps_in_the_bumps():
    assert distance(sbhm.solve(BLUR, measured(), regularizer=sbhm.Smooth(length=4), **PAPER).x, PEAK) < 0.06


@FORMATS
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("prior", [sbhm.NonNegative(), sbhm.Smooth(non_negative=True), sbhm.TotalVariation(80)])
def test_a_free_baseline_may_be_negative_and_in_any_units(layout, unit, prior):
    ramp = np.linspace(-1, 1, 300)
    A, y = np.c_[unit * np.ones(300), BLUR, ramp / unit], measured(std=0.03) - 300 + 2 * ramp
    result = sbhm.solve(layout(A), y, regularizer=prior, free=[0, -1])
    assert result.x[[0, -1]] * [unit, 1 / unit] == pytest.approx([-300, 2], abs=0.25)
    assert distance(result.x[1:-1], PEAK) < 0.12
    assert result.residual_norm == pytest.approx(np.linalg.norm(A @ result.x - y))


def test_free_columns_with_bounds_weights_a_mask_and_a_spike():
    A, y = random_system(120, 10, noise=0.01)
    y, stds, free = y - 5 * A[:, 2], np.linspace(0.01, 0.03, 120), np.arange(10) == 2
    used = ~np.isin(np.arange(120), [7, 50])
    exact = lsq_linear((A / stds[:, None])[used], (y / stds)[used], (np.where(free, -np.inf, 0), np.inf)).x
    y[7], y[50] = np.nan, 40
    options = {"noise_std": stds, "mask": np.isfinite(y), "x0": np.ones(10), "quadrature": np.linspace(1, 2, 10)}
    result = sbhm.solve(A, y, regularizer=sbhm.Box(np.zeros(10), None), free=free, **options)
    assert distance(result.x, exact) < 1e-3 and np.flatnonzero(result.outliers).tolist() == [50]


def test_free_columns_in_batches_the_papers_mode_and_complex_data():
    A, y = random_system(60, 8, noise=0)
    for data, options in ((np.c_[y, 2 * y], {**PAPER, "stop": sbhm.Epochs(3000)}), ((1 + 2j) * y, {})):
        assert distance(sbhm.solve(A, data, free=[1, 5], **options).x, np.linalg.lstsq(A, data, rcond=None)[0]) < 5e-3


@pytest.mark.parametrize(
    "options, message",
    [
        ({"free": [80]}, "free: column 80 is outside"),
        ({"free": [3, 3]}, "free: lists column 3 twice"),
        ({"free": range(80)}, "free: lists every column"),
        ({"free": range(60)}, "free: column .* a combination"),
        ({"free": [True, False]}, "free: has 2 booleans"),
        ({"regularizer": sbhm.Smooth(80), "free": 0}, "regularizer: its shape holds 80 entries but A has 79"),
        ({"regularizer": sbhm.Smooth(length=-1)}, "length: must be positive"),
        ({"regularizer": sbhm.Smooth(), "x0": PEAK}, "x0: cannot be used with Smooth"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        sbhm.solve(np.exp(-np.outer(np.arange(300), GRID) / 9), measured(), **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"noise_std": 0.1},
        {"regularizer": sbhm.NonNegative()},
        {"regularizer": sbhm.Smooth(length=5), "free": 0},
        {"regularizer": sbhm.TotalVariation(80)},
        PAPER,
    ],
    ids=str,
)
def test_the_uncertainty_is_the_scatter_over_measurements(options):
    A = np.c_[np.ones(300), BLUR] if "free" in options else BLUR
    Y = np.column_stack([measured(seed) for seed in range(48)])
    scatter = np.linalg.norm(sbhm.solve(A, Y, **options).x.std(axis=1))
    found = [sbhm.uncertainty(A, y, runs=32, **options) for y in Y.T[:5]]
    assert np.median([np.linalg.norm(each.std) for each in found]) == pytest.approx(scatter, rel=0.4)
    assert np.array_equal(found[0].x, sbhm.solve(A, Y[:, 0], **options).x)


def test_the_uncertainty_of_a_regression_is_the_textbooks():
    A, y = random_system(400, 5)
    expected = 0.05 * np.sqrt(np.diag(np.linalg.inv(A.T @ A)))
    assert sbhm.uncertainty(A, y, runs=2000, noise_std=0.05).std == pytest.approx(expected, rel=0.06)


def test_samples_keep_the_constraint_and_give_a_band_and_a_plot():
    found = pickle.loads(pickle.dumps(sbhm.uncertainty(BLUR, measured(), regularizer=sbhm.NonNegative())))
    lower, upper = found.band(0.9)
    assert found.samples.shape == (64, 80) and found.samples.min() >= 0
    assert np.allclose(found.std, found.samples.std(axis=0, ddof=1))
    assert (lower <= found.x).all() and (found.x <= upper).all()
    assert np.array_equal(found.plot(Figure().add_subplot(), grid=GRID).lines[0].get_xydata(), np.c_[GRID, found.x])


def test_an_image_has_samples_of_its_shape():
    problem = sbhm.problems.ct(24, 30)
    found = sbhm.uncertainty(problem.A, problem.noisy(0.02)[0].reshape(30, 24), runs=5)
    assert found.samples.shape == (5, 24, 24) and found.plot(Figure().add_subplot()).images


def test_an_uncertainty_needs_noise_that_shows_or_is_stated():
    with pytest.raises(ValueError, match="noise_std: is needed"):
        sbhm.uncertainty(np.diag([1.0, 2]), [1, 2])
