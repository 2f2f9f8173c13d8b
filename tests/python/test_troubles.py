"""Kinds of fault that users of other solvers have met."""

import mmap
import tracemalloc

import numpy as np
import pandas
import pytest
import scipy.sparse
import scipy.sparse.linalg
from numpy.lib.stride_tricks import as_strided
from support import distance, random_system, run_python

import sbhm

PAPER = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(3000)}
MODES = pytest.mark.parametrize("options", [{}, PAPER], ids=["automatic", "paper"])


@MODES
@pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_matrix])
def test_zero_rows_and_columns(options, layout):
    x = sbhm.solve(layout([[1.0, 0, 0], [0, 0, 0], [0, 1, 0]]), [1, 0, 2], x0=[0, 0, 7], **options).x
    assert x == pytest.approx([1, 2, 7], abs=0.05 if options else 1e-8) and x[2] == 7
    assert sbhm.solve(layout(np.zeros((2, 1))), [1, 2], **options).x == [0]


@pytest.mark.parametrize("name", ["shaw", "deriv2"])
def test_a_row_that_is_nearly_zero_does_no_harm(name):
    problem = getattr(sbhm.problems, name)(200)
    y, std = problem.noisy(0.01)
    weak = sbhm.solve(np.vstack([problem.A, 1e-12 * problem.A[50]]), [*y, std]).x
    assert distance(weak, problem.x) < 1.1 * distance(sbhm.solve(problem.A, y).x, problem.x)


@pytest.mark.parametrize("size", [3, 100])
@pytest.mark.parametrize("solution", [0.0, 2.0])
def test_a_solved_system_stops_at_once(size, solution):
    result = sbhm.solve(np.eye(size), np.full(size, solution), x0=np.full(size, solution))
    assert (result.steps, result.stop_reason, result.x.tolist()) == (0, "tolerance", [solution] * size)


def test_no_exact_solution():
    result = sbhm.solve([[1], [1]], [0, 1])
    assert result.stop_reason == "least_squares" and result.x == pytest.approx([0.5])
    with pytest.warns(sbhm.ConvergenceWarning, match="tolerance_not_reached"):
        assert sbhm.solve([[1], [1]], [0, 1], stop=sbhm.Tolerance(1e-6)).x == pytest.approx([0.5])


def test_complex_data():
    assert sbhm.solve([[1j]], [1]).x == pytest.approx([-1j])


def test_an_operator_need_not_state_its_type():
    class Turn(scipy.sparse.linalg.LinearOperator):
        def _matvec(self, v):
            return 1j * v

        def _rmatvec(self, v):
            return -1j * v

    assert sbhm.solve(Turn(None, (2, 2)), [1j, 2j]).x == pytest.approx([1, 2])


def test_pandas_nullable_numbers():
    A, y = random_system()
    y[5] = np.nan
    table, series = pandas.DataFrame(A).convert_dtypes(), pandas.Series(y).convert_dtypes()
    x = sbhm.solve(table, series, mask=series.notna().astype("boolean")).x
    assert np.array_equal(x, sbhm.solve(A, y, mask=np.isfinite(y)).x)


@pytest.mark.parametrize("power", [-130, 130])
def test_a_and_y_may_have_opposite_scales(power):
    A, y = random_system(noise=0)
    assert distance(sbhm.solve(A * 10.0**power, y / 10.0**power).x * 10.0 ** (2 * power), sbhm.solve(A, y).x) < 1e-8


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    moved[:] = array
    return moved


@MODES
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        read_only,
        misaligned,
        np.ndarray.tolist,
        np.ma.array,
        lambda a: a.T.copy().T,
        lambda a: np.repeat(a, 3, axis=-1)[..., ::3],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.int16),
        lambda a: a.astype(np.float16),
        lambda a: np.matrix(a) if a.ndim == 2 else a,
    ],
)
def test_memory_layout(options, layout):
    A, y = (np.round(4 * array) + 0.0 for array in random_system())
    assert np.array_equal(sbhm.solve(layout(A), layout(y), **options).x, sbhm.solve(A, y, **options).x)


def untidy_csr(A):
    """Unsorted indices, stored zeros, and every entry given three times."""
    columns = np.tile(np.random.default_rng(0).permutation(A.shape[1]), 3)
    values = A[:, columns] * np.repeat([0.5, 2, -1.5], A.shape[1])
    return scipy.sparse.csr_matrix(
        (values.ravel(), np.tile(columns, len(A)), len(columns) * np.arange(len(A) + 1)), A.shape
    )


@MODES
@pytest.mark.parametrize(
    "layout",
    [
        scipy.sparse.csc_matrix,
        scipy.sparse.coo_matrix,
        scipy.sparse.lil_matrix,
        scipy.sparse.dok_matrix,
        scipy.sparse.bsr_matrix,
        scipy.sparse.csr_array,
        untidy_csr,
        lambda A: untidy_csr(A).tocoo(),
    ],
)
def test_sparse_layout(options, layout):
    A, y = random_system(density=0.4)
    assert distance(sbhm.solve(layout(A), y, **options).x, sbhm.solve(A, y, **options).x) < 1e-9


@pytest.mark.parametrize(
    "array, place, value, message",
    [
        ("indices", 4, 3, "row 1 has column index 3"),
        ("indices", 6, -1, "row 2 has column index -1"),
        ("indptr", 2, 1, "row 1 runs from entry 3 to 1"),
        ("indptr", 3, 99, "row 2 runs from entry 6 to 99"),
        ("indptr", 0, -5, "row 0 runs from entry -5"),
    ],
)
def test_broken_sparse_structure(array, place, value, message):
    for layout, expected in ((scipy.sparse.csr_matrix, message), (scipy.sparse.csc_matrix, "A: ")):
        A = layout(np.ones((3, 3)))
        getattr(A, array)[place] = value
        with pytest.raises(ValueError, match=expected):
            sbhm.solve(A, np.ones(3))


@MODES
def test_inputs_are_unchanged_and_the_report_is_of_the_returned_x(options):
    A, y = random_system()
    sparse, x0 = untidy_csr(A), np.ones(23)
    arrays = (A, y, x0, sparse.data, sparse.indices, sparse.indptr)
    before = [array.tobytes() for array in arrays]
    for matrix in (A, sparse):
        result = sbhm.solve(matrix, y, x0=x0, regularizer=sbhm.ElasticNet(0.1), **options)
        assert result.residual_norm == pytest.approx(np.linalg.norm(A @ result.x - y), rel=1e-12)
    assert [array.tobytes() for array in arrays] == before


@pytest.mark.parametrize("regularizer", [None, sbhm.NonNegative(), sbhm.ElasticNet(1), sbhm.Entropy()])
def test_no_step_is_the_start(regularizer):
    assert sbhm.solve([[1, 2]], [5], x0=[0.25, 0.75], regularizer=regularizer, stop=sbhm.Steps(0)).x == pytest.approx(
        [0.25, 0.75]
    )


def test_one_step_is_one_update():
    assert sbhm.solve([[2.0]], [4.0], step=sbhm.RowStep(0.5), stop=sbhm.Steps(1)).x == [0.5]


@pytest.mark.parametrize("options", [{"sampling": "shuffle"}, PAPER], ids=["automatic", "paper"])
def test_the_seed_decides_the_bits(options):
    A, y = random_system(150, 70)
    first, again, other = (
        sbhm.solve(A, y, seed=seed, threads=threads, **options).x for seed, threads in ((4, 1), (4, 2), (5, 1))
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("a, b", [(1e-30, 1e-30), (1e30, 1e30), (1e30, 1e-30), (1e-100, 1)])
@pytest.mark.parametrize("name", ["shaw", "deriv2"])
@pytest.mark.parametrize(
    "options", [{}, PAPER, {"regularizer": sbhm.NonNegative()}, {"regularizer": sbhm.TotalVariation(70)}], ids=str
)
def test_units(options, name, a, b):
    problem = getattr(sbhm.problems, name)(100, 70)
    y = problem.noisy(0.02)[0]
    scaled, plain = sbhm.solve(a * problem.A, b * y, **options), sbhm.solve(problem.A, y, **options)
    # Rounding decides when an entry meets its bound, and that moves the rest of the path a little.
    assert distance(scaled.x * (a / b), plain.x) < (1e-3 if options.get("regularizer") == sbhm.NonNegative() else 1e-8)


def test_too_large_a_step_is_refused_or_reported():
    A, y = random_system()
    options = {"step": 100 / (A * A).sum(axis=1), "stop": sbhm.Steps(100_000)}
    with pytest.raises(ValueError, match="step: .* diverges"):
        sbhm.solve(A, y, **options)
    with pytest.warns(sbhm.ConvergenceWarning, match="diverged"):
        result = sbhm.solve(A, y, regularizer=lambda xi: xi, **options)
    assert result.stop_reason == "diverged" and np.isfinite(result.x).all()


def test_a_wrong_adjoint_is_not_called_a_success():
    A, y = random_system()
    backwards = sbhm.MatrixFree(lambda _, x: A @ x, lambda _, r: -A.T @ r, *A.shape)
    partly = sbhm.MatrixFree(lambda _, x: A @ x, lambda _, r: A.T @ r * np.where(np.arange(23) < 4, -1, 1), *A.shape)
    for operator, stop, named in ((backwards, None, "wrong_adjoint"), (partly, sbhm.Steps(1000), "diverged")):
        with pytest.warns(sbhm.ConvergenceWarning):
            result = sbhm.solve(operator, y, stop=stop)
        assert named in result.cautions and np.isfinite(result.x).all()


def test_more_entries_than_32_bits_count():
    size, line = 46_500, np.random.default_rng(0).standard_normal(93_000)
    hankel = as_strided(line, (size, size), (8, 8))
    result = sbhm.solve(hankel, np.ones(size), step=sbhm.RowStep(1), method="sgd", sampling=[size - 1])
    assert hankel.size > 2**31 and hankel[-1] @ result.x == pytest.approx(1)


def test_rows_further_apart_than_32_bits_reach(tmp_path):
    with open(tmp_path / "holes", "w+b") as file:
        file.truncate(8 * (2**32 + 4))
        whole = np.frombuffer(mmap.mmap(file.fileno(), 0))
    A = as_strided(whole, (3, 3), (8 * 2**31, 8))
    A[:] = np.diag([1.0, 2, 4])
    assert sbhm.solve(A, [1, 1, 1]).x == pytest.approx([1, 0.5, 0.25])


def test_more_steps_than_32_bits_count():
    """With the second row always skipped, the first one's single update decays as 1/(n + 1) towards its limit."""
    A, steps = np.eye(32)[:4], 2**31 + 10
    options = {"sampling": "cyclic", "skip_tau": 1, "noise_bound": 0.6, "history": []}
    result = sbhm.solve(A, [1, 0, 0, 0], step=sbhm.RowStep(0.9), stop=sbhm.Steps(steps), **options)
    assert (result.steps, result.skipped_steps) == (steps, steps - 1)
    assert 0.9 - result.x[0] == pytest.approx(0.9 / (steps + 1), rel=1e-5)


@pytest.mark.parametrize("layout", [np.array, lambda A: A.astype(np.float32), scipy.sparse.csr_matrix])
def test_a_tidy_matrix_is_not_copied_in_python(layout):
    A = layout(np.ones((1000, 1000)))
    tracemalloc.start()
    sbhm.solve(A, np.ones(1000), **PAPER)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_read_only_map_larger_than_the_memory_allowed_is_never_copied(tmp_path, order):
    np.save(tmp_path / "A.npy", np.ones((4000, 4000), np.float32, order))
    residual = run_python(
        f"""
        import re, resource, numpy as np, sbhm
        A = np.load({str(tmp_path / "A.npy")!r}, mmap_mode="r")
        sbhm.isa()
        used = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
        resource.setrlimit(resource.RLIMIT_DATA, (used + A.nbytes // 2, -1))
        print(sbhm.solve(A, np.ones(4000), step=sbhm.RowStep(1), method="sgd", stop=sbhm.Steps(1)).residual_norm)
    """
    )
    assert float(residual) < 1e-9


def test_memory_is_flat_over_ten_thousand_solves():
    grown = run_python(
        """
        import re, numpy as np, sbhm
        resident = lambda: int(re.search(r"VmRSS:\\s*(\\d+)", open("/proc/self/status").read())[1])
        A, Y = np.random.default_rng(0).random((30, 20)), np.ones((30, 9))
        def solve_many():
            for _ in range(2500):
                sbhm.solve(A, Y, step=sbhm.RowStep(0.5), stop=sbhm.Steps(9), threads=2)
                sbhm.solve(A, Y[:, 0], callback=lambda now: True)
                sbhm.Solver(A, Y[:, 0], blocks=3).advance(1)
                try:
                    sbhm.solve(A, Y, blocks=[0, 7])
                except ValueError:
                    pass
        solve_many()
        before = resident()
        solve_many()
        print(resident() - before)
    """
    )
    assert int(grown) < 2000
