"""The library as a guest in a Python process."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import run_python

import sbhm

SOLVE = """
import numpy as np, sbhm
A, Y = np.random.default_rng(0).random((40, 30)), np.random.default_rng(1).random((40, 32))
def solve(_=None):
    return sbhm.solve(A, Y, step=sbhm.RowStep(0.5), stop=sbhm.Steps(50), threads=3).x.tobytes()
"""


def test_forked_workers_after_threaded_solves_and_collections():
    assert (
        run_python(
            SOLVE
            + """
import multiprocessing
def solve_often(_):
    return {solve() for _ in range(400)}
expected, same = solve_often(0), []
for round in range(30):
    solve()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        answers = pool.map(solve_often, [0, 1]) if round < 2 else [{pool.apply(solve)}]
    same += [answer == expected for answer in answers]
print(all(same), len(expected))
"""
        )
        == "True 1\n"
    )


def test_a_cap_of_two_gigabytes_on_address_space():
    assert (
        run_python(
            "import resource\nresource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, -1))"
            + SOLVE
            + """
first = solve()
try:
    sbhm.solve(sbhm.ParallelBeam(12_000, [0]), np.ones(12_000))
except MemoryError:
    print(solve() == first)
"""
        )
        == "True\n"
    )


def test_too_little_address_space_is_an_error():
    assert "address space" in run_python(
        SOLVE
        + """
import re, resource
used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + 10**8, -1))
try:
    solve()
except OSError as error:
    print(error)
"""
    )


def test_faulthandler_before_and_after_loading():
    script = SOLVE + "import faulthandler\nsolve()\nfaulthandler.enable()\nprint(len({solve() for _ in range(500)}))"
    assert run_python(script) == run_python(script, "-X", "faulthandler") == "1\n"


def test_a_signal_handler_below_python_survives_a_solve():
    script = """
import faulthandler, signal, sys
faulthandler.register(signal.SIGINT, sys.stdout)
solve()
signal.raise_signal(signal.SIGINT)
"""
    assert "most recent call first" in run_python(SOLVE + script)


@pytest.mark.parametrize("seconds", [0.1, 0.11, 0.12, 0.13])
def test_the_interpreter_may_exit_while_daemon_threads_solve(seconds):
    script = """
import ctypes, os, threading, time
options = dict(step=sbhm.RowStep(0.5), stop=sbhm.Steps(10**14))
threading.Thread(target=sbhm.Solver(A, Y, **options).run, daemon=True).start()
threading.Thread(target=sbhm.solve, args=(A, Y), kwargs=dict(options, regularizer=np.tanh), daemon=True).start()
libc = ctypes.CDLL(None)
getattr(libc, "__cxa_atexit")(libc.usleep, ctypes.c_void_p(300_000), None)  # The process outlives the interpreter.
time.sleep(float(os.environ["DELAY"]))
print("done")
"""
    assert run_python(SOLVE + script, DELAY=seconds) == "done\n"


def test_many_threads_share_one_operator():
    problem = sbhm.problems.ct(24, 20)
    y = problem.noisy(0.02)[0]

    def solve(seed):
        return sbhm.solve(problem.A, y, seed=seed % 4).x

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(solve, range(64)))
    assert all(np.array_equal(x, solve(seed)) for seed, x in enumerate(answers))


def test_large_copies_of_bounds_come_and_go():
    script = """
import scipy.sparse
for count in 12_500_000, 15_000_000, 17_500_000, 30_000_000:
    wide = scipy.sparse.csr_matrix(([1.0], [0], [0, 1]), shape=(1, count))
    box, paper = sbhm.Box(np.zeros(count), np.ones(count)), dict(step=sbhm.RowStep(0.6), stop=sbhm.Steps(2))
    sbhm.Solver(wide, [0.5], regularizer=box, quadrature=box.upper, **paper).close()
print("done")
"""
    assert run_python(SOLVE + script) == "done\n"


@pytest.mark.parametrize("name", ["SIGUSR1", "SIGHUP", "SIGXCPU"])
def test_the_exception_of_any_signal_handler_ends_a_solve(name):
    script = f"""
import signal, threading
signal.signal(signal.{name}, lambda *_: 1 / 0)
threading.Timer(0.1, signal.raise_signal, [signal.{name}]).start()
try:
    sbhm.solve(A, Y, step=sbhm.RowStep(0.5), stop=sbhm.Steps(10**14))
except ZeroDivisionError:
    print("ended")
"""
    assert run_python(SOLVE + script) == "ended\n"


def test_threading_may_first_be_imported_off_the_main_thread():
    script = """
import _thread, site, sys
done = _thread.allocate_lock()
done.acquire()
sys.modules.pop("threading", None)
def work():
    try:
        import threading, sbhm
        print(sbhm.solve([[2.0]], [4.0]).x)
    finally:
        done.release()
_thread.start_new_thread(work, ())
done.acquire()
import sbhm
print(sbhm.solve([[2.0]], [6.0]).x)
"""
    assert run_python(script) == "[2.]\n[3.]\n"


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
@pytest.mark.parametrize("options", [{}, {"step": sbhm.RowStep(0.5), "stop": sbhm.Steps(10**12)}])
def test_the_columns_share_a_time_limit(options):
    rng = np.random.default_rng(0)
    result = sbhm.solve(rng.standard_normal((120, 90)), rng.standard_normal((120, 3000)), max_seconds=0.1, **options)
    assert result.steps.min() > 0 and "time_limit" in result.stop_reason
