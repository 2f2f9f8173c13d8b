"""Many columns, and many runs."""

import numpy as np
import pytest
import scipy.sparse
from support import distance, random_system, run_python

import sbhm

PAPER = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(500)}


def noisy_columns(problem, count):
    columns, stds = zip(*(problem.noisy(level, seed) for seed, level in enumerate(np.geomspace(0.002, 0.1, count))))
    return np.column_stack(columns), np.array(stds)


@pytest.mark.parametrize("stop", [None, sbhm.Discrepancy(1.2), sbhm.APriori(0.01)])
@pytest.mark.parametrize(
    "name, layout", [("shaw", np.array), ("deriv2", np.array), ("phillips", scipy.sparse.csr_matrix)]
)
def test_each_column_has_its_own_noise_and_stop_as_if_alone(name, layout, stop):
    problem = getattr(sbhm.problems, name)(150, 80)
    A, (Y, stds) = layout(problem.A), noisy_columns(problem, 11)

    together = sbhm.solve(A, Y, noise_std=stds, stop=stop)

    assert len(set(together.best_step)) > 1
    for column, std in enumerate(stds):
        alone = sbhm.solve(A, Y[:, column], noise_std=std, stop=stop)
        assert (together.steps[column], together.stop_reason[column]) == (alone.steps, alone.stop_reason)
        assert distance(together.x[:, column], alone.x) < 1e-9


@pytest.mark.parametrize(
    "options", [{}, PAPER, {"regularizer": sbhm.NonNegative()}, {"regularizer": sbhm.TotalVariation(40)}], ids=str
)
def test_the_threads_do_not_change_a_bit(options):
    problem = sbhm.problems.gravity(90, 40)
    Y, _ = noisy_columns(problem, 27)
    one, three = (sbhm.solve(problem.A, Y, threads=threads, history=[5, 50], **options) for threads in (1, 3))
    assert np.array_equal(one.x, three.x)
    assert np.array_equal(one.history.residual_norm, three.history.residual_norm)
    assert one.history.column.tolist() == np.repeat(range(27), 2).tolist()


def test_each_column_has_its_own_start_and_noise_profile():
    A, y = random_system()
    rng = np.random.default_rng(3)
    X0, stds = rng.random((23, 3)), rng.uniform(0.05, 0.5, (37, 3))
    together = sbhm.solve(A, np.tile(y, (3, 1)).T, x0=X0, noise_std=stds)
    for x, x0, std in zip(together.x.T, X0.T, stds.T):
        assert distance(x, sbhm.solve(A, y, x0=x0, noise_std=std).x) < 1e-9


@pytest.mark.parametrize("options", [{}, PAPER, {"noise_std": np.linspace(0.04, 0.06, 37)}])
def test_each_column_has_its_own_mask(options):
    A, y = random_system(37, 9)
    Y = np.outer(y, [1, 1.01, 0.99])
    Y[[3, 4, 20], [0, 0, 2]] = np.nan
    together = sbhm.solve(A, Y, mask=np.isfinite(Y).astype(np.uint8), **options).x
    assert np.array_equal(together, sbhm.solve(A, np.ma.masked_invalid(Y), **options).x)
    for x, column in zip(together.T, Y.T):
        assert distance(x, sbhm.solve(A, np.ma.masked_invalid(column), **options).x) < 1e-12
    with pytest.raises(ValueError, match="mask: leaves no row in column 1"):
        sbhm.solve(A, Y, mask=np.isfinite(Y) & [True, False, True])


def test_memory_is_that_of_the_lanes_in_flight():
    grown = run_python(
        """
        import resource, numpy as np, sbhm
        A, Y = np.ones((20_000, 2)), np.broadcast_to(np.ones((20_000, 1)), (20_000, 2000))
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        sbhm.solve(A, Y, step=sbhm.RowStep(0.5), stop=sbhm.Steps(10), threads=2)
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    """
    )
    assert int(grown) * 1024 < 20_000 * 2000 * 8 / 5


@pytest.mark.parametrize("cpus, asked, threads", [(1, "", 1), (2, "", 2), (2, "1", 1), (2, "9,1", 2)])
def test_the_default_thread_count_follows_the_affinity_and_openmps_variable_as_they_are_now(cpus, asked, threads):
    allowed, most = run_python(
        f"""
        import os, threading, time, numpy as np, sbhm
        every = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, every[:{3 - cpus}])
        sbhm.solve([[1]], [1])
        os.sched_setaffinity(0, every[:{cpus}])
        os.environ["OMP_NUM_THREADS"] = "{asked}"
        count = lambda: len(os.listdir("/proc/self/task"))
        before, most = count(), 0
        options = dict(step=sbhm.RowStep(0.5), stop=sbhm.Steps(200_000))
        caller = threading.Thread(target=sbhm.solve, args=(np.ones((9, 99)), np.ones((9, 64))), kwargs=options)
        caller.start()
        while caller.is_alive():
            most = max(most, count() - before)
            time.sleep(0.002)
        print(len(os.sched_getaffinity(0)), most)
    """
    ).split()
    assert int(most) == min(threads, int(allowed))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("options", [PAPER, {}], ids=["paper", "automatic"])
def test_an_ensemble_sums_up_runs_of_consecutive_seeds(threads, options):
    A, y = random_system()
    options = {**options, "truth": np.ones(23), "history": [1, 40, 100]}
    runs = [sbhm.solve(A, y, seed=seed, **options) for seed in range(5, 12)]

    result = sbhm.ensemble(A, y, 7, seed=5, threads=threads, **options)

    assert np.allclose(result.mean, np.mean([run.x for run in runs], axis=0), rtol=1e-12)
    assert np.allclose(result.spread, np.std([run.x for run in runs], axis=0), rtol=1e-9)
    assert np.allclose(result.history.squared_error, np.mean([run.history.error**2 for run in runs], axis=0))
    assert result.stop_reasons.tolist() == [run.stop_reason for run in runs]


def test_a_long_ensemble_records_powers_of_two_and_ignores_the_threads():
    A, y = random_system(5, 3)
    one, two = (sbhm.ensemble(A, y, 2500, truth=np.ones(3), threads=threads, **PAPER) for threads in (1, 2))
    assert one.history.steps.tolist() == [*(2**k for k in range(9)), 500]
    assert one.history.squared_error[-1] == pytest.approx(np.mean((one.mean - 1) ** 2 + one.spread**2))
    assert np.array_equal(one.mean, two.mean) and np.array_equal(one.history.squared_error, two.history.squared_error)
