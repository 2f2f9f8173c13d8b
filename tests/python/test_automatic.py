import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator, lsqr
from support import distance, random_system

import sbhm
from sbhm import problems


def best_lsqr_error(problem, y, iterations=25):
    A = aslinearoperator(problem.A)
    return min(distance(lsqr(A, y, atol=0, btol=0, iter_lim=k)[0], problem.x) for k in range(1, iterations))


@pytest.mark.parametrize("given", [True, False], ids=["noise given", "noise not given"])
def test_the_error_is_near_that_of_the_best_lsqr_iterate(given):
    ratios = []
    for seed, name in enumerate(
        ["example_1", "example_2", "shaw", "phillips", "gravity", "deriv2", "foxgood", "baart"]
    ):
        problem = getattr(problems, name)(300, 150)
        for level in (0.005, 0.05):
            y, std = problem.noisy(level, seed)
            result = sbhm.solve(problem.A, y, noise_std=std if given else None)
            assert result.stop_reason == ("risk" if given else "cross_validation")
            assert result.noise_estimate == pytest.approx(std, rel=0.15)
            ratios.append(distance(result.x, problem.x) / best_lsqr_error(problem, y))
    assert np.median(ratios) < 1.15 and np.percentile(ratios, 80) < 1.6


@pytest.mark.parametrize("level", [0.01, 0.05])
@pytest.mark.parametrize("regularizer, most", [(sbhm.NonNegative(), 0.9), (sbhm.TotalVariation((64, 64)), 0.6)])
def test_priors_beat_lsqr_on_ct(regularizer, most, level):
    problem = problems.ct(64, 90)
    y, std = problem.noisy(level)
    result = sbhm.solve(problem.A, y, regularizer=regularizer, noise_std=std)
    assert distance(result.x, problem.x) < most * best_lsqr_error(problem, y)


def test_entropy_finds_a_density():
    problem = problems.example_2(300)
    x = sbhm.solve(problem.A, problem.noisy(0.02)[0], regularizer=sbhm.Entropy(), quadrature=problem.quadrature).x
    assert x.min() > 0 and problem.quadrature @ x == pytest.approx(1)
    assert distance(x, problem.x) < 0.05


def test_the_elastic_net_finds_few_spikes_from_few_rows():
    A, x = random_system(80, 250)[0], np.zeros(250)
    x[::40] = [1, -2, 1.5, 1, -1, 2, 1]
    y = A @ x + 0.01 * np.random.default_rng(2).standard_normal(80)
    assert distance(sbhm.solve(A, y, regularizer=sbhm.ElasticNet(10), noise_std=0.01).x, x) < 0.02


def test_total_variation_keeps_the_jumps_of_a_signal_and_reports_its_strength():
    A, _, t = problems.discretize(lambda s, t: np.exp(-(((s - t) / 0.04) ** 2)), np.linspace(0, 1, 300), (0, 1), 150)
    x = 1.0 * (abs(t - 0.4) < 0.2)
    y = problems.Problem(A, x, A @ x).noisy(0.01)[0]
    result = sbhm.solve(A, y, regularizer=sbhm.TotalVariation(150))
    assert distance(result.x, x) < 0.5 * distance(sbhm.solve(A, y).x, x)
    assert result.settings.beta > 0


def test_explicit_total_variation_gets_blocks_that_spread_its_cost():
    problem = problems.ct(32, 40)
    result = sbhm.solve(
        problem.A, problem.y, regularizer=sbhm.TotalVariation((32, 32)), step=sbhm.RowStep(0.9), stop=sbhm.Steps(3)
    )
    assert 16 <= result.settings.blocks <= 80


@pytest.mark.parametrize("shape", [(3, 3), (10, 10), (40, 40), (200, 50), (50, 200), (300, 120), (100, 300)])
@pytest.mark.parametrize(
    "options", [{}, {"noise_std": 0}, {"stop": sbhm.Tolerance(1e-10)}], ids=["unknown", "zero", "tolerance"]
)
def test_exact_data_converge(shape, options):
    A, y = random_system(*shape, noise=0)
    result = sbhm.solve(A, y, **options)
    assert result.stop_reason == "tolerance"
    assert distance(result.x, np.linalg.lstsq(A, y, rcond=None)[0]) < 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sgd"},
        {"sampling": "uniform"},
        {"sampling": "norm"},
        {"sampling": "cyclic"},
        {"blocks": 10},
        {"step": sbhm.UniformStep(0.05)},
        {"stop": sbhm.CrossValidation()},
        {"stop": sbhm.Epochs(50)},
        {"skip_tau": 2},
        {"regularizer": lambda xi: xi.clip(0)},
        {"regularizer": sbhm.Box(0, 2)},
        {"x0": np.full(120, 0.2)},
    ],
    ids=lambda options: next(iter(options)),
)
def test_what_is_left_open_is_chosen_around_what_is_given(options):
    problem = problems.phillips(200, 120)
    y, std = problem.noisy(0.01)
    assert distance(sbhm.solve(problem.A, y, noise_std=std, **options).x, problem.x) < 0.1


@pytest.mark.parametrize("name", ["shaw", "deriv2"])
def test_the_format_of_the_matrix_does_not_matter(name):
    problem = getattr(problems, name)(200, 100)
    y = problem.noisy(0.01)[0]
    x = sbhm.solve(problem.A, y).x
    assert distance(sbhm.solve(scipy.sparse.csr_matrix(problem.A), y).x, x) < 1e-8
    assert distance(sbhm.solve(aslinearoperator(problem.A), y).x, problem.x) < 1.3 * distance(x, problem.x)


@pytest.mark.parametrize("step", [None, sbhm.UniformStep(0.1)])
def test_the_discrepancy_principle_stops_just_below_its_level(step):
    problem = problems.deriv2(300)
    y, std = problem.noisy(0.01)
    result = sbhm.solve(problem.A, y, step=step, noise_norm=std * 300**0.5, stop=sbhm.Discrepancy(1.2))
    assert result.stop_reason == "discrepancy"
    assert 1 < result.residual_norm / (std * 300**0.5) <= 1.2


@pytest.mark.parametrize("stop", [None, sbhm.Discrepancy()])
def test_noise_that_cannot_be_reached_is_reported_with_a_sound_x(stop):
    problem = problems.gravity(300)
    y, std = problem.noisy(0.02)
    with pytest.warns(sbhm.ConvergenceWarning, match="stated noise"):
        result = sbhm.solve(problem.A, y, noise_std=std / 10, stop=stop)
    assert result.stop_reason == "noise_not_reached"
    assert distance(result.x, problem.x) < 0.15


@pytest.mark.parametrize("limit, reason", [({"max_epochs": 3}, "epoch_limit"), ({"max_seconds": 1e-3}, "time_limit")])
@pytest.mark.parametrize("stop", [None, sbhm.Steps(10**12)])
def test_a_limit_is_reported(limit, reason, stop):
    problem = problems.ct(64, 60)
    with pytest.warns(sbhm.ConvergenceWarning, match=reason):
        result = sbhm.solve(problem.A, problem.y, stop=stop, **limit)
    assert result.stop_reason == reason and result.epochs <= limit.get("max_epochs", np.inf)
    assert result.residual_norm == pytest.approx(np.linalg.norm(problem.A @ result.x - problem.y))


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
@pytest.mark.parametrize("name", ["well1033", "illc1033"])
def test_measured_inconsistent_systems_end_with_a_true_reason(data, name):
    A, y = (scipy.io.mmread(data / "least-squares" / f"{name}{suffix}.mtx") for suffix in ("", "_rhs1"))
    least = np.linalg.lstsq(A.toarray(), y, rcond=None)[1][0] ** 0.5
    for options, reasons in (
        ({"outliers": False}, {"cross_validation", "least_squares"}),
        ({"noise_norm": least / 10, "stop": sbhm.Discrepancy(), "outliers": False}, {"noise_not_reached"}),
        ({"stop": sbhm.Tolerance(1e-9)}, {"least_squares"}),
    ):
        result = sbhm.solve(A, y.ravel(), **options)
        assert result.stop_reason in reasons
        assert (1 - 1e-9) * least <= result.residual_norm < 1.1 * least
    assert distance(result.x, np.linalg.lstsq(A.toarray(), y.ravel(), rcond=None)[0]) < 1e-6
