"""Kronecker products and convolutions."""

import pickle

import numpy as np
import pytest
from scipy import ndimage, signal
from support import distance

import sbhm

MODES = {"reflect": "symmetric", "zero": "constant", "periodic": "wrap"}
RNG = np.random.default_rng(0)


def convolved(x, psf, boundary):
    margins = [(side - 1 - side // 2, side // 2) for side in psf.shape]
    return signal.convolve(x if boundary == "open" else np.pad(x, margins, MODES[boundary]), psf, "valid")


@pytest.mark.parametrize("boundary", [*MODES, "open"])
@pytest.mark.parametrize(
    "shape, reach",
    [
        ((1,), (1,)),
        ((50,), (4,)),
        ((5,), (18,)),
        ((3000,), (701,)),
        ((40, 1), (6, 1)),
        ((33, 70), (3, 2)),
        ((90, 45), (21, 30)),
        ((6, 9), (25, 24)),
        ((1, 20), (3, 3)),
        ((9, 10, 11), (2, 3, 1)),
        ((20, 17, 35), (7, 6, 9)),
    ],
    ids=str,
)
def test_a_convolution_is_scipys_and_has_its_adjoint(shape, reach, boundary):
    psf = RNG.standard_normal(reach)
    A = pickle.loads(pickle.dumps(sbhm.Convolution(psf, shape, boundary)))
    x = RNG.standard_normal(A.x_shape)
    assert distance((A @ x).reshape(shape), convolved(x, psf, boundary)) < 1e-13 and A.check_adjoint() < 1e-12


def test_the_centre_of_an_even_kernel_is_that_of_ndimage():
    x, psf = RNG.random((12, 9)), RNG.random((4, 2))
    assert np.allclose(sbhm.Convolution(psf, x.shape) @ x, ndimage.convolve(x, psf))


def test_an_open_boundary_deblurs_a_crop():
    scene, psf = 0.4 + sbhm.problems.shepp_logan(64), np.ones((5, 5)) / 25
    y = signal.convolve(scene, psf, "valid")[8:-8, 8:-8] + 0.003 * RNG.standard_normal((44, 44))
    A = sbhm.Convolution(psf, y.shape, "open")
    x = sbhm.solve(A, y, regularizer=sbhm.TotalVariation(A.x_shape)).x
    assert distance(x[2:-2, 2:-2], scene[10:-10, 10:-10]) < 0.5 * distance(y, scene[10:-10, 10:-10])


@pytest.mark.parametrize("shapes", [((3, 9), (11, 2)), ((13, 5), (6, 17)), ((1, 1), (4, 1))])
def test_a_kronecker_product_is_numpys(shapes):
    factors = [RNG.standard_normal(shape) for shape in shapes]
    A, whole = sbhm.Kronecker(*factors), np.kron(*factors)
    assert np.allclose(A @ np.eye(A.shape[1]), whole) and np.allclose(A.T @ np.eye(A.shape[0]), whole.T)


@pytest.mark.parametrize("prior", [None, sbhm.NonNegative(), sbhm.Smooth((20, 24), 1.5, True)], ids=str)
@pytest.mark.parametrize("trouble", ["none", "mask", "levels", "spike"])
def test_a_kronecker_product_is_solved_as_its_matrix_is(prior, trouble):
    factors = [np.exp(-np.geomspace(0.1, 30, p)[:, None] / np.geomspace(0.3, 30, m)) for p, m in ((12, 20), (60, 24))]
    rows, columns = np.indices((20, 24))
    X = np.exp(-((rows - 9) ** 2 + (columns - 12) ** 2) / 14)
    A, rng = sbhm.Kronecker(*factors), np.random.default_rng(1)
    stds = 0.03 * np.geomspace(1, 5 if trouble == "levels" else 1, 720)
    y = A @ X.ravel() + stds * rng.standard_normal(720) + 9 * (trouble == "spike") * (np.arange(720) == 333)
    options = {"mask": {"mask": np.arange(720) // 60 != 4}, "levels": {"noise_std": stds}}.get(trouble, {})
    ours, stored = (sbhm.solve(each, y, regularizer=prior, **options) for each in (A, np.kron(*factors)))
    assert distance(ours.x, X.ravel()) < 1.2 * distance(stored.x, X.ravel())
    assert ours.outliers.sum() == (trouble == "spike")


@pytest.mark.parametrize("A", [sbhm.Kronecker(RNG.random((4, 3)), RNG.random((5, 2))), sbhm.Convolution([1, 2, 1], 9)])
def test_the_papers_mode_takes_one_block_and_batches_work(A):
    Y, paper = RNG.random((A.shape[0], 3)), {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(30)}
    assert np.allclose(sbhm.solve(A, Y, **paper).x, sbhm.solve(A @ np.eye(A.shape[1]), Y, blocks=len(Y), **paper).x)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: sbhm.Convolution(np.ones((3, 3)), 9), "psf: has 2 dimensions but shape has 1"),
        (lambda: sbhm.Convolution([1, np.nan], 9), "psf: entry 1 is NaN"),
        (lambda: sbhm.Convolution([1], 9, "wrap"), "boundary: must be one of"),
        (lambda: sbhm.Kronecker(np.ones(3), np.eye(2)), "A1: must be a matrix"),
        (lambda: sbhm.Kronecker(np.eye(2), [[np.inf]]) @ [1, 2], r"A2: entry \(0, 0\) is"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
