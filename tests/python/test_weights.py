"""Counts, noise groups, repeated rows and outliers: the ways in which rows get their weights."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from support import distance

import sbhm

GRID = np.arange(80.0)
PEAKS = np.exp(-((GRID - 25) ** 2) / 40) + 0.6 * np.exp(-((GRID - 52) ** 2) / 90)
FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, aslinearoperator])


def blur(width, rows=GRID):
    kernel = np.exp(-((rows[:, None] - GRID) ** 2) / (2 * width**2))
    return kernel / kernel.sum(axis=1, keepdims=True)


def image_blur(side, width):
    line = np.exp(-np.arange(-4, 5) ** 2 / (2 * width**2))
    return sbhm.Convolution(np.outer(line, line) / line.sum() ** 2, (side, side))


@pytest.mark.parametrize("told", ["counts", "background", "roots"])
@pytest.mark.parametrize("regularizer", [None, sbhm.NonNegative(), sbhm.TotalVariation((40, 40), lower=0)], ids=repr)
def test_dim_counts_keep_their_total(told, regularizer):
    A, x = image_blur(40, 1.3), np.full((40, 40), 2.5)
    x[10:28, 14:30] = 8
    background = 5 if told == "background" else 0
    y = np.random.default_rng(3).poisson(A @ x + background)
    options = {"noise_std": np.sqrt(np.maximum(y, 1))} if told == "roots" else {"counts": True}
    result = sbhm.solve(A, y, regularizer=regularizer, background=background or None, **options)

    # The early stop shrinks so noisy an x with any weights. Even ones add no loss of their own.
    even = sbhm.solve(A, y - background, regularizer=regularizer)
    assert 0.97 * even.x.sum() < result.x.sum() < 1.03 * x.sum()


def test_error_bars_of_counts_are_those_of_poisson_noise():
    y = np.random.default_rng(0).poisson(np.repeat([4, 400], 100))
    found = sbhm.uncertainty(np.repeat(np.eye(2), 100, axis=0), y, 200, counts=True)
    assert found.std == pytest.approx([0.2, 2], rel=0.25)


@FORMS
def test_two_instruments_get_a_level_each(form):
    A, is_poor = np.r_[blur(6, np.linspace(0, 79, 160)), blur(2)], np.arange(240) >= 160
    y = A @ PEAKS + np.where(is_poor, 0.2, 0.001) * np.random.default_rng(1).standard_normal(240)
    with pytest.warns(sbhm.ConvergenceWarning, match="noise_groups"):
        even = sbhm.solve(form(A), y)
    grouped = sbhm.solve(form(A), y, noise_groups=is_poor.astype(int))
    assert distance(grouped.x, PEAKS) < min(0.03, distance(even.x, PEAKS) / 3) and not grouped.cautions


@FORMS
def test_rows_listed_twice_count_once(form):
    y = blur(1.2) @ PEAKS + 0.02 * np.random.default_rng(2).standard_normal(80)
    twice = sbhm.solve(form(np.r_[blur(1.2), blur(1.2)]), np.r_[y, y])
    assert distance(twice.x, sbhm.solve(blur(1.2), y).x) < 0.02


@pytest.mark.parametrize(
    "y, options, message",
    [
        (-PEAKS, {"counts": True}, "y: .*below 0"),
        (PEAKS, {"counts": True, "noise_std": 1}, "counts: "),
        (PEAKS, {"counts": True, "background": -1}, "background: "),
        (PEAKS, {"noise_groups": [0, 1]}, "noise_groups: "),
    ],
)
def test_weights_that_make_no_sense_are_refused(y, options, message):
    with pytest.raises(ValueError, match=message):
        sbhm.solve(blur(2), y, **options)


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_bright_spots_of_x_are_no_outliers():
    A, x = image_blur(40, 0.6), 80 + 30 * np.cos(np.arange(40) / 5) * np.ones((40, 1))
    x[[7, 19, 30], [12, 28, 9]] += 350
    result = sbhm.solve(A, A @ x + 2.5 * np.random.default_rng(4).standard_normal(x.shape))
    assert not result.outliers.any() and result.x[19, 28] > 0.6 * x[19, 28]


def test_a_scan_loses_its_dead_detector_in_one_solve_and_keeps_its_wire():
    A, x = sbhm.ParallelBeam(96, np.arange(120) * np.pi / 120), sbhm.problems.shepp_logan(96)
    x[30, 60] = 12
    y = A @ x + 0.1 * np.random.default_rng(5).standard_normal(A.y_shape)
    y[:, 40] = 0
    result = sbhm.solve(A, y)
    assert result.outliers[:, 40].all() and result.outliers.sum() < 130
    assert result.x[30, 60] > 6 and "Further solves  none" in result.summary()


@pytest.mark.parametrize("seed", range(8))
def test_spikes_in_a_regression_leave_no_caution(seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((70, 8))
    y = A @ np.arange(8) + 0.1 * rng.standard_normal(70) + 9 * (np.arange(70) % 25 == 4)
    result = sbhm.solve(A, y)
    assert result.outliers[4::25].all() and not result.cautions and distance(result.x, np.arange(8)) < 0.01


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_a_limit_never_loses_a_finished_fit():
    rng = np.random.default_rng(6)
    A = rng.standard_normal((2000, 30))
    y = A.sum(axis=1) + 0.05 * rng.standard_normal(2000) + 20 * (np.arange(2000) % 80 == 0)
    first = sbhm.solve(A, y, outliers=False)
    for epochs in np.linspace(first.epochs + 1, sbhm.solve(A, y).epochs + 1, 8):
        result = sbhm.solve(A, y, max_epochs=epochs)
        assert distance(result.x, np.ones(30)) < 1.1 * distance(first.x, np.ones(30))
        assert result.outliers.any() or result.cautions
