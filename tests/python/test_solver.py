"""Resuming, watching and interrupting."""

import gc
import pickle
import signal
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import distance, random_system

import sbhm

PAPER = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(2000)}
ENDLESS = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(10**14)}


@pytest.mark.parametrize(
    "options",
    [
        PAPER,
        {**PAPER, "sampling": "shuffle", "regularizer": sbhm.Entropy()},
        {**PAPER, "skip_tau": 1, "noise_bound": 0.5},
        {},
        {"stop": sbhm.Steps(2000)},
        {"regularizer": sbhm.NonNegative()},
        {"regularizer": sbhm.TotalVariation((10, 9))},
    ],
    ids=str,
)
@pytest.mark.parametrize("columns", [1, 9])
def test_a_run_in_pieces_equals_the_whole(options, columns):
    A, y = random_system(130, 90)
    Y = np.outer(y, np.arange(1, columns + 1))
    whole = sbhm.solve(A, Y, **options)

    with sbhm.Solver(A, Y, **options) as solver:
        first = solver.advance(1000)
        solver.advance(333)
        last = solver.run()

    assert (first.steps == 1000).all() and (first.stop_reason == "paused").all()
    assert np.array_equal(last.x, whole.x) and np.array_equal(last.steps, whole.steps)


def test_history_and_callback_see_the_iterates_of_shorter_runs():
    A, y = random_system()
    truth, seen, steps = np.ones(A.shape[1]), [], [0, 1, 50, 2000]

    result = sbhm.solve(A, y, history=steps, truth=truth, callback=seen.append, **PAPER)

    assert result.history.steps.tolist() == [snapshot.steps for snapshot in seen] == steps
    for snapshot, residual_norm, error in zip(seen, result.history.residual_norm, result.history.error):
        x = sbhm.solve(A, y, step=PAPER["step"], stop=sbhm.Steps(snapshot.steps)).x
        assert np.array_equal(snapshot.x, x)
        assert residual_norm == snapshot.residual_norm == pytest.approx(np.linalg.norm(A @ x - y))
        assert error == pytest.approx(distance(x, truth))


def test_a_callback_ends_the_run_after_an_epoch():
    A, y = random_system()
    result = sbhm.solve(A, y, callback=lambda now: now.epochs >= 3, **ENDLESS)
    assert (result.stop_reason, result.steps) == ("callback", 3 * len(y))


@pytest.mark.parametrize("where", ["forward", "adjoint", "regularizer", "callback"])
@pytest.mark.parametrize("options", [PAPER, {"sampling": "shuffle"}], ids=["paper", "automatic"])
def test_an_exception_arrives_intact_and_the_solver_goes_on(where, options):
    A, y = random_system(40, 23)
    blocks, fault, countdown = np.split(A, 4), LookupError("from the caller's code"), []

    def passing(name, value):
        if name == where and countdown and countdown.pop():
            raise fault
        return value

    operator = sbhm.MatrixFree(
        lambda i, x: passing("forward", blocks[i] @ x), lambda i, r: passing("adjoint", blocks[i].T @ r), [10] * 4, 23
    )
    options = {
        **options,
        "regularizer": lambda xi: passing("regularizer", xi),
        "callback": lambda _: passing("callback", False),
    }
    whole, solver = sbhm.solve(operator, y, **options), sbhm.Solver(operator, y, **options)
    for calls in (0, 1, 5, 10):
        countdown[:] = [True] + [False] * calls
        with pytest.raises(LookupError) as caught:
            solver.run()
        assert caught.value is fault

    assert np.array_equal(solver.run().x, whole.x)


def test_a_product_may_fail_at_any_point_of_a_solve_on_one_block():
    problem, calls = sbhm.problems.deriv2(80), []
    y = problem.noisy(0.01)[0] + (np.arange(80) == 30)

    def forward(_, x):
        calls.append(None)
        if len(calls) == failing:
            raise LookupError
        return problem.A @ x

    A, failing = sbhm.MatrixFree(forward, lambda _, r: problem.A.T @ r, 80, 80), 0
    whole = sbhm.solve(A, y)
    for offset in range(1, len(calls) - 2, 3):
        solver = sbhm.Solver(A, y)
        failing = len(calls) + offset
        pytest.raises(LookupError, solver.run)
        assert np.array_equal(solver.run().x, whole.x) and whole.outliers[30]


@pytest.mark.parametrize(
    "make",
    [
        lambda: (*random_system(300, 300), ENDLESS),
        lambda: (random_system()[0], np.ones((37, 40)), {**ENDLESS, "threads": 2}),
        lambda: (
            sbhm.ParallelBeam(128, np.arange(90)),
            np.ones(90 * 128),
            {"regularizer": sbhm.TotalVariation((128, 128)), **ENDLESS},
        ),
        lambda: (*random_system(), {"regularizer": np.tanh, **ENDLESS}),
    ],
    ids=["dense", "threads", "total variation", "python callbacks"],
)
def test_ctrl_c_comes_back_at_once_and_keeps_the_iterate(make):
    A, y, options = make()
    solver, sent = sbhm.Solver(A, y, **options), []
    threading.Timer(0.3, lambda: (sent.append(time.perf_counter()), signal.raise_signal(signal.SIGINT))).start()

    with pytest.raises(KeyboardInterrupt):
        solver.run()

    assert time.perf_counter() - sent[0] < 0.2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    steps = np.max(solver.result.steps)
    assert np.max(solver.advance(5).steps) == steps + 5 > 5


def test_ctrl_c_also_interrupts_the_set_up():
    scan = sbhm.ParallelBeam(4000, np.arange(2000))
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sbhm.solve(scan, np.ones(scan.shape[0]))


def test_another_thread_is_refused_but_may_cancel():
    A, y = random_system()
    started, outcomes = threading.Event(), []
    solver = sbhm.Solver(A, y, history=[10], callback=lambda _: started.set(), **ENDLESS)
    runner = threading.Thread(target=lambda: outcomes.append(pytest.raises(CancelledError, solver.run)))
    runner.start()
    started.wait()

    for misuse in (solver.run, solver.close, lambda: solver.result):
        with pytest.raises(RuntimeError, match="in use"):
            misuse()
    solver.cancel()
    runner.join()

    resumed = solver.advance(7)
    assert outcomes and np.array_equal(
        resumed.x, sbhm.solve(A, y, step=ENDLESS["step"], stop=sbhm.Steps(resumed.steps)).x
    )


def test_a_callback_may_solve_but_not_re_enter_its_solver():
    A, y = random_system()
    solver = sbhm.Solver(A, y, callback=lambda _: sbhm.solve(A, y, **PAPER).steps and solver.advance(1), **PAPER)
    with pytest.raises(RuntimeError, match="in use"):
        solver.run()
    solver.close()
    with pytest.raises(RuntimeError, match="closed"):
        solver.run()


def test_a_solver_keeps_its_arrays_alive():
    solver = sbhm.Solver(*random_system(400, 300), **PAPER)
    gc.collect()
    litter = [np.full((400, 300), np.nan) for _ in range(4)]
    assert litter and np.array_equal(solver.run().x, sbhm.solve(*random_system(400, 300), **PAPER).x)


def test_progress_counts_every_step(capsys):
    sbhm.solve(*random_system(), progress=True, **PAPER)
    assert "100%" in (shown := capsys.readouterr().err) and "2.00k/2.00k" in shown


def test_results_and_options_pickle_and_a_result_plots():
    A, y = random_system()
    options = pickle.loads(pickle.dumps({"regularizer": sbhm.Box(0, np.ones(23)), "truth": np.ones(23)}))
    result = pickle.loads(pickle.dumps(sbhm.solve(A, y, **options)))

    residuals, errors = result.plot(Figure().add_subplot()).lines

    assert len(result.history) > 3
    assert np.array_equal(residuals.get_ydata(), result.history.residual_norm)
    assert np.array_equal(errors.get_ydata(), result.history.error)
