"""Automatic mode says what it ran, and a user can steer it."""

import numpy as np
import pytest
from matplotlib import pyplot
from support import distance

import sbhm

LINE, SCAN = sbhm.problems.gravity(100), sbhm.problems.ct(32, 30)
ROUTES = {
    "krylov": (LINE, {}, "krylov"),
    "rows": (LINE, {"sampling": "shuffle"}, "heavy_ball"),
    "sgd": (LINE, {"method": "sgd"}, "sgd"),
    "bounds": (LINE, {"regularizer": sbhm.NonNegative()}, "active_set"),
    "sparse": (LINE, {"regularizer": sbhm.ElasticNet(1)}, "active_set"),
    "flat pieces": (LINE, {"regularizer": sbhm.TotalVariation(100)}, "heavy_ball"),
    "smooth": (LINE, {"regularizer": sbhm.Smooth()}, "krylov"),
    "free": (LINE, {"free": [0]}, "krylov"),
    "scan": (SCAN, {}, "heavy_ball"),
    "scan of flat pieces": (SCAN, {"regularizer": sbhm.TotalVariation((32, 32))}, "heavy_ball"),
}
EVERY_ROUTE = pytest.mark.parametrize("problem, options, method", ROUTES.values(), ids=ROUTES)
pytestmark = pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")


def solve(problem, **options):
    return sbhm.solve(problem.A, problem.noisy(0.02)[0], **options)


@EVERY_ROUTE
def test_the_method_is_named_and_repeats_the_run(problem, options, method):
    result = solve(problem, **options)
    assert result.method == method and method in result.summary()
    assert np.array_equal(solve(problem, **{**options, "method": result.method}).x, result.x)


@EVERY_ROUTE
def test_smoothing_moves_along_the_scores(problem, options, method):
    results = [solve(problem, smoothing=factor, **options) for factor in (0.1, 1, 10)]
    rough, chosen, smooth = (result.scores.time[result.scores.chosen] for result in results)
    assert rough > 3 * chosen and chosen > 3 * smooth
    assert results[2].residual_norm > max(results[0].residual_norm, results[1].residual_norm)
    assert np.array_equal(results[1].x, solve(problem, **options).x)


def test_the_stop_is_the_least_score():
    result = solve(LINE)
    scores = result.scores
    assert scores.chosen == np.argmin(scores.score) and (np.diff(scores.time) > 0).all()
    assert scores.residual_norm[scores.chosen] == pytest.approx(result.residual_norm)


@pytest.mark.parametrize("method", ["heavy_ball", "krylov"])
@pytest.mark.parametrize("problem", [LINE, SCAN], ids=["line", "scan"])
def test_a_method_is_obeyed(problem, method):
    result = solve(problem, method=method)
    assert result.method == method and distance(result.x, problem.x) < 0.5
    assert (result.settings.sampling == "") == (method == "krylov")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "krylov", "regularizer": sbhm.NonNegative()}, "method: .* no regularizer"),
        ({"method": "krylov", "sampling": "cyclic"}, "method: .* all rows at once"),
        ({"method": "krylov", "step": sbhm.RowStep(0.6)}, "method: .* own steps"),
        ({"method": "active_set"}, "method: .* needs NonNegative"),
        ({"smoothing": 2, "stop": sbhm.Epochs(3)}, "smoothing: "),
        ({"smoothing": 2, "stop": sbhm.LeastSquares()}, "smoothing: "),
        ({"smoothing": 0}, "smoothing: "),
    ],
)
def test_what_cannot_apply_is_refused_with_the_reason(options, message):
    with pytest.raises(ValueError, match=message):
        solve(LINE, **options)


def test_a_batch_names_each_method_and_is_summed_up_in_counts():
    Y = np.column_stack([LINE.noisy(0.02, seed)[0] for seed in range(40)])
    result = sbhm.solve(LINE.A, Y, regularizer=sbhm.NonNegative())
    assert [*result.method] == ["active_set"] * 40
    assert np.array_equal(sbhm.solve(LINE.A, Y, regularizer=sbhm.NonNegative(), method=result.method).x, result.x)
    assert len(result.summary().splitlines()) < 20 and "40" in result.summary()
    assert len(repr(result).splitlines()) <= 12


def test_the_summary_tells_of_the_noise_and_of_rows_set_aside():
    y, std = LINE.noisy(0.01)
    y[40] *= 3
    lines = {line[:16].strip(): line[16:] for line in sbhm.solve(LINE.A, y, noise_std=std).summary().splitlines()}
    assert "stated" in lines["Noise"] and lines["Outliers"].startswith("1 ")
    assert "outliers" in lines["Further solves"] and "degrees of freedom" in lines["Fit"]


def test_the_plot_shows_x_the_residual_and_the_score():
    y = SCAN.noisy(0.02)[0].reshape(SCAN.A.y_shape)
    result = sbhm.solve(SCAN.A, y)
    pyplot.close("all")
    figure = result.plot().figure
    images = [image.get_array() for ax in figure.axes for image in ax.images]
    assert np.array_equal(images[0], result.x) and images[1].shape == y.shape
    curve, chosen = figure.axes[2].lines
    assert len(curve.get_xdata()) > 3 and chosen.get_xdata() == result.scores.time[result.scores.chosen]
    pyplot.close(figure)
