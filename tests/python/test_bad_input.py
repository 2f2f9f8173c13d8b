import re

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sbhm

A, Y = np.arange(1.0, 13).reshape(4, 3) ** 2, np.ones(4)


def spoiled(array, index, value=np.nan):
    array = np.array(array, np.result_type(array, value))
    array[index] = value
    return array


def returning(value):
    return sbhm.MatrixFree(lambda _, x: value, lambda _, y: np.ones(3), 4, 3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"y": np.ones(5)}, "y: has 5 entries but needs 4"),
        ({"y": np.ones((4, 1, 1))}, "y: must be a vector or a matrix"),
        ({"y": np.ones((4, 0))}, "y: must be a vector or a matrix with entries"),
        ({"y": spoiled(Y, 2)}, "y: entry 2 is NaN"),
        ({"y": spoiled(np.ones((4, 3)), (2, 1), -np.inf)}, "y: entry (2, 1) is -Infinity"),
        ({"y": spoiled(Y, 3, complex(1, np.nan))}, "y: entry 3 is NaN"),
        ({"x0": np.ma.array(np.ones(3), mask=[0, 1, 0])}, "x0: entry 1 is masked"),
        ({"y": 1e200 * Y}, "y: has a norm outside"),
        ({"A": Y}, "A: must be a matrix"),
        ({"A": np.ones((4, 0))}, "A: must be a vector or a matrix with entries"),
        ({"A": [[1, 2], [3]]}, "A: "),
        ({"A": spoiled(A, (2, 1), np.inf)}, "A: entry (2, 1) is Infinity"),
        ({"A": spoiled(A, (3, 2), complex(0, np.nan))}, "A: entry (3, 2) is NaN"),
        ({"A": scipy.sparse.csr_matrix(spoiled(A * [0, 1, 1], (1, 2)))}, "A: entry (1, 2) is NaN"),
        ({"A": np.ma.masked_equal(A, 4)}, "A: entry (0, 1) is masked"),
        ({"A": 1e200 * A}, "A: row 0 has a norm above"),
        ({"A": 1e-200 * A}, "A: every row has a norm below"),
        ({"A": returning(np.full(4, np.nan))}, "A: the forward product of block 0 gave NaN"),
        ({"A": returning(np.ones(7))}, "forward: returned 7 entries"),
        ({"A": aslinearoperator(A), "blocks": 2}, "blocks: cannot be set for a matrix-free A"),
        ({"A": aslinearoperator(A), "y": 1j * Y}, "y: is complex but the matrix-free A is real"),
        ({"x0": np.ones(4)}, "x0: has 4 entries but needs 3"),
        ({"x0": [0, np.nan, 0]}, "x0: entry 1 is NaN"),
        ({"x0": [1j, 0, 0]}, "x0: is complex but x is real"),
        ({"x0": [1, 0, 1], "regularizer": sbhm.Entropy()}, "x0: entry 1 is 0"),
        ({"truth": np.ones((3, 2))}, "truth: has 2 columns but y has 1"),
        ({"quadrature": [1, 1, 0]}, "quadrature: entry 2 is 0"),
        ({"quadrature": [1, np.nan, 1]}, "quadrature: entry 1 is NaN"),
        ({"quadrature": np.ones(3), "regularizer": sbhm.TotalVariation(3)}, "quadrature: cannot be used with"),
        ({"mask": np.zeros(4, bool)}, "mask: leaves no row"),
        ({"mask": [True]}, "mask: has 1 entries but needs 4"),
        ({"method": "adam"}, "method: must be one of"),
        ({"step": sbhm.RowStep(0)}, "step: mu0 must be above 0"),
        ({"step": sbhm.UniformStep(2)}, "step: mu0 must be above 0 and below 2"),
        ({"step": sbhm.OperatorStep(np.nan)}, "step: mu0 must be positive"),
        ({"step": [1e-9, -1, 0, 0]}, "step: entry 1 is -1"),
        ({"step": [1e-9, 1e-9]}, "step: has 2 entries but needs 4"),
        ({"sampling": "sorted"}, "sampling: must be one of"),
        ({"sampling": [0, 4]}, "sampling: entry 1 is 4, outside 0 to 3"),
        ({"sampling": [2**40]}, "sampling: entry 0 is 1099511627776"),
        ({"sampling": [0, 1], "stop": sbhm.Steps(3)}, "sampling: has 2 indices but the run takes 3"),
        ({"sampling": [0, 1], "stop": sbhm.Tolerance(0.1)}, "stop: must be Steps, Epochs or APriori"),
        ({"stop": sbhm.Steps(-1)}, "stop: must be at least 0"),
        ({"stop": sbhm.Steps(1.5)}, "stop: must be a whole number"),
        ({"stop": sbhm.Epochs(np.inf)}, "stop: the epoch count must be finite"),
        ({"stop": sbhm.APriori(1)}, "stop: this rule needs a noise level"),
        ({"stop": sbhm.APriori(1), "noise_norm": 0}, "stop: APriori needs a noise level above 0"),
        ({"stop": sbhm.APriori(1), "noise_norm": 1e-30}, "stop: asks for"),
        ({"stop": sbhm.Discrepancy()}, "stop: this rule needs a noise level"),
        ({"stop": sbhm.Discrepancy(0.5), "noise_std": 1}, "stop: tau must be finite and at least 1"),
        ({"stop": sbhm.Tolerance(0)}, "stop: the tolerance must be positive"),
        ({"skip_tau": 1.4}, "skip_tau: needs a noise level"),
        ({"skip_tau": 0.9, "noise_bound": 1}, "skip_tau: must be finite and at least 1"),
        ({"skip_tau": 0, "noise_bound": 1}, "skip_tau: must not be 0"),
        ({"skip_tau": 1, "noise_bound": 1, "stop": sbhm.CrossValidation()}, "stop: CrossValidation cannot be used"),
        ({"noise_std": 1, "noise_norm": 1}, "noise_norm: give only one"),
        ({"noise_std": [1, -1, 1, 1]}, "noise_std: entry 1 is -1, below 0"),
        ({"noise_bound": np.ones(4), "blocks": 2}, "noise_bound: has 4 entries but needs 2, one per block"),
        ({"noise_std": np.ones(4), "y": np.ones((4, 4))}, "noise_std: y is square"),
        ({"blocks": 0}, "blocks: must be at least 1"),
        ({"blocks": [0, 2, 2, 4]}, "blocks: boundary 2 is 2"),
        ({"blocks": [0, 3]}, "blocks: the last boundary is 3 but A has 4 rows"),
        ({"regularizer": sbhm.Box(1, 0)}, "lower: entry 0 leaves no x"),
        ({"regularizer": sbhm.Box([0, 0], 1)}, "regularizer: the box has 2 bounds"),
        ({"regularizer": sbhm.ElasticNet(-1)}, "beta: must be finite and at least 0"),
        ({"regularizer": sbhm.ElasticNet(1), "y": 1j * Y}, "regularizer: needs a real x"),
        ({"regularizer": sbhm.TotalVariation((2, 2))}, "regularizer: its shape holds 4 entries"),
        ({"regularizer": sbhm.TotalVariation((1, 1, 1, 3))}, "shape: takes 1 to 3 dimensions"),
        ({"regularizer": lambda xi: xi * np.nan}, "regularizer: its map gave NaN"),
        ({"history": [5, 5]}, "history: entry 1 is 5"),
        ({"max_epochs": -1}, "max_epochs: must be positive"),
        ({"max_seconds": np.nan}, "max_seconds: must be positive"),
        ({"threads": 0}, "threads: must be at least 1"),
        ({"seed": -1}, "seed: must be at least 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_is_named(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        sbhm.solve(**{"A": A, "y": Y, **arguments})


@pytest.mark.parametrize(
    "name, value",
    [
        ("A", None),
        ("A", "text"),
        ("y", ["a"] * 4),
        ("regularizer", sbhm.NonNegative),
        ("regularizer", "tv"),
        ("stop", 5),
        ("step", "row"),
        ("sampling", [0.5]),
        ("mask", [1, 2, 3, 0]),
        ("noise_std", 1j),
        ("callback", 3),
        ("seed", "1"),
        ("tolerance", 1e-3),
    ],
)
def test_a_wrong_type_is_named(name, value):
    with pytest.raises(TypeError, match=f"^{name}: "):
        sbhm.Solver(**{"A": A, "y": Y, name: value})


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: sbhm.ParallelBeam(1, [0]), "size: must be at least 2"),
        (lambda: sbhm.ParallelBeam(10**6, [0]), "size: must be between 2 and 31622"),
        (lambda: sbhm.ParallelBeam(8, []), "angles: "),
        (lambda: sbhm.ParallelBeam(8, [0, np.inf]), "angles: entry 1 is Infinity"),
        (lambda: sbhm.ParallelBeam(8, np.zeros(10), detectors=10**9), "A's row count: must be between"),
        (lambda: sbhm.ParallelBeam(8, [0], center=np.nan), "center: must be finite"),
        (lambda: sbhm.FanBeam(8, [0], 3, 3), "source_distance: must exceed"),
        (lambda: sbhm.ParallelBeam(8, [0]) @ np.ones(8), "x: has shape (8,) but needs 64 rows"),
        (lambda: sbhm.MatrixFree(print, print, [2, 0], 3), "block_rows: must be between 1"),
        (lambda: sbhm.ensemble(A, Y, 0), "runs: must be at least 1"),
        (lambda: sbhm.ensemble(A, np.ones((4, 2)), 3), "y: an ensemble takes one column"),
        (lambda: sbhm.Solver(A, Y).advance(-1), "steps: must be at least 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_entry_points_name_a_bad_value(make, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        make()


def test_a_problem_beyond_the_machine_is_refused():
    wide = scipy.sparse.csr_matrix((1, 10**9))
    with pytest.raises(MemoryError, match="memory: "):
        sbhm.solve(wide, np.ones((1, 10**5)))
