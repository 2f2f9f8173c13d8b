"""Untidy problems get the right answer, or a caution."""

import numpy as np
import pytest
import scipy.sparse
from matplotlib.figure import Figure
from scipy import ndimage, signal
from scipy.optimize import nnls
from scipy.sparse.linalg import aslinearoperator
from support import distance, random_system

import sbhm
from sbhm import problems

FORMATS = pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_matrix, aslinearoperator])
PRIORS = pytest.mark.parametrize("regularizer", [None, sbhm.NonNegative()], ids=str)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def cautions_of(A, y, **options):
    with pytest.warns(sbhm.ConvergenceWarning) as warned:
        cautions = sbhm.solve(A, y, **options).cautions
    assert [str(warning.message) for warning in warned] == [f"{caution}: {caution.text}" for caution in cautions]
    return cautions


def test_a_part_of_the_second_scoreboard():
    from untidy_problems import FAMILIES, HELD_OUT, TIDY
    from untidy_scoreboard import scores

    untidy = [score for name in {**FAMILIES, **HELD_OUT} for score in scores(name, 4)]
    assert np.mean([score.is_bad for score in untidy]) <= 0.05
    assert sum(bool(score.cautions) or score.has_outliers for name in TIDY for score in scores(name, 6)) <= 1


@FORMATS
@PRIORS
def test_a_line_and_a_column_in_other_units_are_fitted_as_lstsq_does(layout, regularizer):
    t = np.linspace(0, 300, 80)
    for A in (np.c_[np.ones(80), t], abs(random_system(400, 8)[0]) * [1e4, 1, 1, 1, 1, 1, 1, 1e-1]):
        y = A.sum(axis=1) + 0.01 * noise(len(A))
        x = sbhm.solve(layout(A), y, regularizer=regularizer).x
        assert distance(x, np.linalg.lstsq(A, y, rcond=None)[0]) < 1e-3


@FORMATS
def test_a_strong_background_does_not_end_the_run(layout):
    problem = problems.phillips(150)
    y = problem.noisy(0.01)[0]
    lifted = sbhm.solve(layout(problem.A + 100), y + 100 * problem.x.sum()).x
    assert distance(lifted, problem.x) < 1.5 * distance(sbhm.solve(problem.A, y).x, problem.x)


def test_a_square_system_of_differences_is_solved_whole():
    A, x = scipy.sparse.diags([-1, 2.003, -1], [-1, 0, 1], (300, 300)), 2 + noise(300)
    assert distance(sbhm.solve(A, A @ x).x, x) < 1e-6


def test_a_well_posed_constrained_problem_is_solved_as_nnls_does():
    A = random_system(90, 40)[0]
    y = A @ noise(40).clip(0) + 1e-3 * noise(90, 1)
    assert distance(sbhm.solve(A, y, regularizer=sbhm.NonNegative()).x, nnls(A, y)[0]) < 1e-4


@FORMATS
def test_a_tolerance_out_of_reach_gives_the_best_fit(layout):
    A, y = random_system()
    result = sbhm.solve(layout(A), y, stop=sbhm.Tolerance(1e-12))
    assert result.stop_reason == "least_squares"
    assert distance(result.x, np.linalg.lstsq(A, y, rcond=None)[0]) < 1e-9


@FORMATS
@PRIORS
@pytest.mark.parametrize("size", [32, 64, 100])
def test_a_small_square_system_tells_exact_data_from_noisy_ones(layout, regularizer, size):
    t = (np.arange(size) + 0.5) / size
    A, x = problems.deriv2(size).A, np.exp(t)
    assert distance(sbhm.solve(layout(A), A @ x, regularizer=regularizer).x, x) < 1e-5
    for seed in range(4):
        y = problems.Problem(A, np.sin(np.pi * t), A @ np.sin(np.pi * t)).noisy(0.002, seed)[0]
        assert distance(sbhm.solve(layout(A), y, regularizer=regularizer).x, np.sin(np.pi * t)) < 0.05


@PRIORS
@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_correlated_noise_is_not_fitted(regularizer):
    problem, errors = problems.gravity(300), []
    for seed in range(9):
        drift = signal.lfilter([1], [1, -0.85], noise(300, seed))
        y = problem.y + 0.01 * np.linalg.norm(problem.y) / np.linalg.norm(drift) * drift
        errors.append(distance(sbhm.solve(problem.A, y, regularizer=regularizer).x, problem.x))
    assert np.median(errors) < 0.1


@FORMATS
@PRIORS
@pytest.mark.parametrize("size, peak", [(400, 300), (400, 1e4), (100, 1e5)])
def test_counts_that_are_weighted_by_their_noise_keep_their_peaks(layout, regularizer, size, peak):
    A, x, counts, deviations = faint_peak(peak, size=size)
    result = sbhm.solve(layout(A), counts, noise_std=deviations, regularizer=regularizer)
    assert distance(result.x, x) < 0.4 and not result.cautions


def faint_peak(peak, seed=0, size=400):
    A = ndimage.gaussian_filter1d(np.eye(size), 1)
    x = peak * np.exp(-(((np.arange(size) - 0.4 * size) / 5) ** 2))
    counts = np.random.default_rng(seed).poisson(A @ x)
    return A, x, counts, np.sqrt(np.maximum(counts, 1))


@FORMATS
@pytest.mark.parametrize("regularizer", [None, sbhm.NonNegative(), sbhm.Smooth(non_negative=True)], ids=str)
@pytest.mark.parametrize("peak", [15, 30, 100])
def test_a_faint_peak_of_counts_is_not_given_up_for_the_dark_rows(layout, regularizer, peak):
    A, x, counts, deviations = faint_peak(peak)
    result = sbhm.solve(layout(A), counts, noise_std=deviations, regularizer=regularizer)
    assert distance(result.x, x) < 0.4 and not result.cautions
    assert result.residual_norm == pytest.approx(np.linalg.norm(counts - A @ result.x))


def test_faint_counts_keep_their_masks_and_their_own_noise_in_a_batch():
    A, x, counts, deviations = faint_peak(30)
    counts[[5, 6]], deviations[5], deviations[6] = 10**6, np.inf, 1e30
    _, bright, more, larger = faint_peak(1e4)
    both = sbhm.solve(A, np.c_[counts, more], noise_std=np.c_[deviations, larger]).x
    assert distance(both[:, 0], x) < 0.3 and distance(both[:, 1], bright) < 0.05


@PRIORS
def test_the_error_bars_of_faint_counts_are_largest_on_the_peak(regularizer):
    A, x, counts, deviations = faint_peak(30)
    found = sbhm.uncertainty(A, counts, noise_std=deviations, regularizer=regularizer)
    assert distance(found.samples.mean(axis=0), x) < 0.4
    assert found.std[157:164].mean() > 3 * found.std[:100].mean()


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_a_decay_of_counts_keeps_its_weights_where_the_model_misses_its_rise():
    times, lives = np.linspace(0, 3, 300), np.geomspace(0.02, 3, 60)
    A, x = np.exp(-times[:, None] / lives), np.exp(-np.log(lives / 0.3) ** 2)
    x *= 30 / x.sum()
    errors = []
    for seed in range(20):
        counts = np.random.default_rng(seed).poisson(A @ x * (1 - 0.7 * np.exp(-np.arange(300) / 3)))
        errors.append(distance(sbhm.solve(A, counts, noise_std=np.sqrt(np.maximum(counts, 1))).x, x))
    assert np.median(errors) < 1 and max(errors) < 4


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_poor_rows_keep_their_small_weights_though_they_are_poorer_than_stated():
    A, x, _, _ = faint_peak(1, size=100)
    y, deviations = A @ x + 0.01 * noise(100), np.full(100, 0.01)
    y[70:80], deviations[70:80] = 3 + noise(10, 1), 1
    assert distance(sbhm.solve(A, y, noise_std=deviations).x, x) < 0.1


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_spike_that_a_square_blur_has_fitted_is_doubted(is_weighted):
    A, _, counts, _ = faint_peak(30, size=100)
    counts[[15, 80]] += 300
    deviations = np.sqrt(np.maximum(counts, 1)) if is_weighted else None
    assert "amplified_noise" in cautions_of(A, counts, noise_std=deviations)


@pytest.mark.parametrize("stated, caution", [(3, "structured_residual"), (100, "unexplained_data")])
def test_far_too_much_stated_noise_is_doubted(stated, caution):
    A, x, _, _ = faint_peak(30)
    assert caution in cautions_of(A, A @ x + 0.03 * noise(len(x)), noise_std=stated)


def test_noise_alone_at_its_stated_level_is_not_doubted():
    A, _, _, _ = faint_peak(0)
    assert not any(sbhm.solve(A, noise(len(A), seed), noise_std=1).cautions for seed in range(10))


def test_dropouts_on_the_brightest_rays_are_not_taken_for_the_noise_of_counts():
    row, column = np.indices((64, 64))
    x = 0.05 * (np.hypot(row - 32, column - 32) < 22) + (np.hypot(row - 20, column - 30) < 5)
    A = sbhm.ParallelBeam(64, np.arange(20) * np.pi / 20)
    y = A @ x + 0.03 * noise(A.shape[0], 0).reshape(A.y_shape)
    drops = np.isin(np.arange(64), [40, 44]) & (y > 0.6 * y.max())
    prior = sbhm.TotalVariation((64, 64), non_negative=True)
    result = sbhm.solve(A, np.where(drops, 0.2 * y, y), regularizer=prior)
    assert result.outliers[drops].all() and distance(result.x, x) < 0.1


def test_rows_of_unequal_norms_seldom_make_white_noise_look_correlated():
    from score_problems import PROBLEMS

    problem = PROBLEMS["unequal rows, blur"]()
    draws = [problem.noisy(0.002, seed) for seed in range(40)]
    # The test for correlation lets about 7% of white noise through by chance.
    assert sum(sbhm.solve(problem.A, y).noise_estimate > 1.15 * std for y, std in draws) <= 6


def sparse_counts(shape):
    rng, x = np.random.default_rng(0), np.zeros(shape)
    x.flat[rng.choice(x.size, 8)] = 1
    x = ndimage.gaussian_filter(x, 3)
    x *= 300 / x.max()
    A = sbhm.Convolution(ndimage.gaussian_filter(np.pad(np.ones([1] * len(shape)), 6), 2), shape, "reflect")
    return A, x, rng.poisson(np.maximum(A @ x, 0))


@pytest.mark.parametrize("shape", [(3000,), (96, 96)], ids=str)
@pytest.mark.parametrize("prior", [lambda shape: sbhm.NonNegative(), sbhm.TotalVariation, sbhm.Smooth])
def test_weighted_counts_on_a_dark_ground_are_deblurred(shape, prior):
    A, x, counts = sparse_counts(shape)
    result = sbhm.solve(A, counts, noise_std=np.sqrt(np.maximum(counts, 1)), regularizer=prior(shape))
    assert distance(result.x, x) < 0.35 and not result.cautions


@pytest.mark.parametrize("shape", [(3000,), (96, 96)], ids=str)
def test_counts_without_weights_are_no_outliers_but_get_a_caution(shape):
    A, x, counts = sparse_counts(shape)
    with pytest.warns(sbhm.ConvergenceWarning, match="sqrt"):
        result = sbhm.solve(A, counts)
    assert "uneven_noise" in result.cautions and not result.outliers.any() and distance(result.x, x) < 0.2
    counts.flat[0] = 200
    with pytest.warns(sbhm.ConvergenceWarning):
        assert sbhm.solve(A, counts).outliers.flat[0]


def test_total_variation_finds_narrow_pulses_in_a_long_signal():
    x = np.zeros(20_000)
    x[[3000, 9000, 9100, 15_000]] = 12
    x = ndimage.uniform_filter1d(x, 12)
    A = sbhm.Convolution(signal.windows.gaussian(13, 2), x.shape, "zero")
    result = sbhm.solve(A, A @ x + 0.01 * noise(len(x), 0), regularizer=sbhm.TotalVariation(len(x)))
    assert distance(result.x, x) < 0.1


@FORMATS
@PRIORS
def test_spikes_are_set_aside_unless_they_are_to_be_kept(layout, regularizer):
    problem = problems.phillips(200, 100)
    y, rows = problem.noisy(0.01)[0], [17, 90, 91]
    y[rows] += [5, -7, 20]
    result = sbhm.solve(layout(problem.A), y, regularizer=regularizer)
    assert np.flatnonzero(result.outliers).tolist() == rows and distance(result.x, problem.x) < 0.05
    assert np.allclose(result.residual, y - problem.A @ result.x)
    kept = sbhm.solve(layout(problem.A), y, regularizer=regularizer, outliers=False)
    assert not kept.outliers.any() and distance(kept.x, problem.x) > 1.5 * distance(result.x, problem.x)


def test_each_column_has_its_own_outliers():
    problem = problems.shaw(100)
    Y = np.tile(problem.noisy(0.01)[0], (3, 1)).T
    Y[[5, 60], [0, 2]] += 9
    assert np.argwhere(sbhm.solve(problem.A, Y).outliers).tolist() == [[5, 0], [60, 2]]


def test_a_dead_detector_is_set_aside():
    problem = problems.ct(40, 50)
    y = problem.noisy(0.01)[0]
    dead = np.arange(len(y)) % 40 == 13
    result = sbhm.solve(problem.A, np.where(dead, 0, y))
    assert np.array_equal(result.outliers, dead)
    assert distance(result.x, problem.x) < 1.1 * distance(sbhm.solve(problem.A, y, mask=~dead).x, problem.x)


def test_outliers_cannot_be_insisted_on_where_none_are_looked_for():
    with pytest.raises(ValueError, match="outliers: are found only in automatic mode"):
        sbhm.solve(*random_system(), step=sbhm.RowStep(0.5), stop=sbhm.Steps(9), outliers=True)


@pytest.mark.parametrize("level", [1e20, np.inf])
def test_a_huge_noise_level_masks_its_row(level):
    A, y = random_system()
    y[3], stds = 1e3, np.where(np.arange(37) == 3, level, 0.05)
    assert distance(sbhm.solve(A, y, noise_std=stds).x, sbhm.solve(A, y, noise_std=0.05, mask=stds < 1).x) < 1e-6


@PRIORS
@pytest.mark.parametrize("problem", [problems.deriv2(200), problems.ct(32, 40)], ids=["deriv2", "ct"])
def test_too_small_a_noise_level_gives_the_x_of_none(problem, regularizer):
    y, std = problem.noisy(0.03)
    with pytest.warns(sbhm.ConvergenceWarning, match="noise_not_reached"):
        told = sbhm.solve(problem.A, y, regularizer=regularizer, noise_std=std / 5)
    assert distance(told.x, problem.x) < 1.05 * distance(sbhm.solve(problem.A, y, regularizer=regularizer).x, problem.x)


@pytest.mark.parametrize("stop", [None, sbhm.Epochs(400)], ids=str)
@pytest.mark.parametrize("size", [16, 80])
def test_total_variation_is_stable_on_one_block(size, stop):
    x = problems.shepp_logan(size).ravel()
    y, A = x + 0.02 * noise(x.size), aslinearoperator(scipy.sparse.eye(x.size))
    result = sbhm.solve(A, y, regularizer=sbhm.TotalVariation((size, size)), stop=stop)
    assert distance(result.x, x) < 1.05 * distance(y, x)


def test_a_model_that_does_not_describe_y_is_named():
    problem = problems.ct(32, 45)
    y = problem.noisy(0.01)[0]
    assert "angles_in_degrees" in cautions_of(sbhm.ParallelBeam(32, np.arange(45) * 4), y)
    assert "structured_residual" in cautions_of(problem.A, y.reshape(45, 32).T.ravel())
    assert "unexplained_data" in cautions_of(problem.A, -y, regularizer=sbhm.NonNegative())


def test_an_adjoint_that_is_not_one_is_named():
    A = ndimage.gaussian_filter1d(np.eye(60), 2, mode="nearest")
    forgetful = sbhm.MatrixFree(lambda _, x: A @ x, lambda _, r: A @ r, 60, 60)
    assert "wrong_adjoint" in cautions_of(forgetful, A @ np.arange(60) + 0.1 * noise(60))


def test_a_tolerance_that_fits_the_noise_is_named():
    problem = problems.shaw(80, 40)
    assert cautions_of(problem.A, problem.noisy(0.01)[0], stop=sbhm.Tolerance(1e-9)) == ("tolerance_not_reached",)


def test_the_plot_shows_the_residual_and_marks_the_outliers():
    problem = problems.shaw(100)
    y = problem.noisy(0.01)[0]
    y[40] += 5
    result = sbhm.solve(problem.A, y)
    curve, marks = result.plot(Figure().add_subplot()).child_axes[0].lines
    assert np.array_equal(curve.get_ydata(), result.residual) and marks.get_xdata().tolist() == [40]


def test_neighbouring_dead_detectors_are_set_aside():
    A, image = sbhm.ParallelBeam(48, np.arange(60) * np.pi / 60), sbhm.problems.shepp_logan(48)
    y = A @ image + 0.1 * np.random.default_rng(0).standard_normal(A.y_shape)
    y[:, 12:16] = 0
    result = sbhm.solve(A, y, regularizer=sbhm.TotalVariation((48, 48)))
    assert np.array_equal(result.outliers, y == 0) and np.linalg.norm(result.x - image) < 0.2 * np.linalg.norm(image)


@pytest.mark.parametrize("prior", [None, sbhm.TotalVariation(200)])
def test_a_gap_of_zeros_in_exact_data_is_kept(prior):
    x = 2 + np.sin(np.linspace(0, 3, 200))
    x[80:85] = 0
    assert not sbhm.solve(np.vstack([np.eye(200)] * 2), np.r_[x, x], regularizer=prior).outliers.any()
