"""Problems that are large enough for threads, packed products and rows that are held out."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import lsqr
from scan_problems import ellipse_scan, noisy, pixels, random_ellipses, turn
from support import distance

import sbhm

RNG = np.random.default_rng(0)
BELL = np.exp(-0.5 * (np.arange(-6, 7) / 1.7) ** 2)


def large(kind):
    if kind in ("dense", "floats", "banded"):
        offsets = np.subtract.outer(np.linspace(0, 1, 3001), np.linspace(0, 1, 1403))
        matrix = np.exp(-((offsets / 0.05) ** 2)) * (abs(offsets) < (0.1 if kind == "banded" else 1))
        return matrix.astype(np.float32 if kind == "floats" else float)
    if kind == "sparse":
        columns = np.sort((np.arange(9001)[:, None] * 4500 // 9001 + np.argsort(RNG.random((9001, 503)))[:, :500]))
        return scipy.sparse.csr_matrix((np.ones(columns.size), columns.ravel(), 500 * np.arange(9002)))
    if kind == "kronecker":
        return sbhm.Kronecker(np.eye(401, 310) + np.tri(401, 310) / 50, np.eye(327) + np.tri(327) / 50)
    return sbhm.Convolution(np.outer(BELL, BELL), (610, 503))


@pytest.mark.parametrize("kind", ["dense", "floats", "banded", "sparse", "kronecker", "convolution"])
def test_the_products_are_right_and_threads_change_no_bit(kind):
    A = large(kind)
    y = noisy(A @ np.sin(np.linspace(0, 9, A.shape[1])), 0.05)
    one, *more = (sbhm.solve(A, y, threads=count) for count in (1, 2, 5))
    assert all(np.array_equal(one.x, other.x) for other in more)
    assert one.residual_norm == pytest.approx(np.linalg.norm(A @ one.x - y), rel=1e-9)
    third = sbhm.solve(A, y, method="krylov", stop=sbhm.Epochs(3)).x
    assert distance(third, lsqr(A.astype(float) if kind == "floats" else A, y, atol=0, btol=0, iter_lim=3)[0]) < 1e-9


def test_a_large_scan_with_total_variation_stops_by_held_out_rays():
    ellipses, angles = random_ellipses(126, seed=3), turn(180, 180)
    y, x = noisy(ellipse_scan(ellipses, angles, np.arange(256) - 128), 0.01), pixels(ellipses, 256)
    options = {"regularizer": sbhm.TotalVariation(x.shape), "truth": x}
    result = sbhm.solve(sbhm.ParallelBeam(256, angles), y, **options)
    assert "kept out of the fit" in " ".join(result.summary().split()) and result.epochs < 70
    assert distance(result.x, x) < 1.15 * result.history.error.min() < 0.035
    assert result.noise_estimate == pytest.approx(0.01 * np.sqrt(np.mean(y**2)), rel=0.25)


@pytest.mark.parametrize("psf, holds_out", [(np.outer(BELL, BELL), True), (np.array([[0.1, 0.8, 0.1]]), False)])
def test_only_a_wide_blur_can_spare_pixels(psf, holds_out):
    x = pixels(random_ellipses(100), 208)
    A = sbhm.Convolution(psf, x.shape)
    result = sbhm.solve(A, noisy(A @ x, 0.03), regularizer=sbhm.TotalVariation(x.shape), truth=x)
    assert ("kept out of the fit" in " ".join(result.summary().split())) == holds_out
    assert distance(result.x, x) < 1.2 * result.history.error.min()
