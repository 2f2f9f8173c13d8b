import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator, lsqr
from skimage.transform import iradon, radon
from support import distance, random_system

import sbhm

SIZE = 128
ANGLES = np.random.default_rng(0).uniform(-7, 7, 24)
CENTRE, AXES, TILT = np.array([14.0, -9.0]), np.array([35.0, 20.0]), 0.5
TO_CIRCLE = np.array([[np.cos(TILT), np.sin(TILT)], [-np.sin(TILT), np.cos(TILT)]]) / AXES[:, None]


def ellipse():
    """With x to the right and y upwards from the axis, and each pixel averaged over 4 × 4 points."""
    across = (np.arange(4 * SIZE) + 0.5) / 4 - 0.5 - SIZE // 2
    points = np.stack(np.meshgrid(across, -across), axis=-1)
    inside = np.linalg.norm((points - CENTRE) @ TO_CIRCLE.T, axis=-1) <= 1
    return inside.reshape(SIZE, 4, SIZE, 4).mean(axis=(1, 3))


def chords(starts, ends):
    """The length inside the ellipse of the line through each pair of points."""
    point, direction = (starts - CENTRE) @ TO_CIRCLE.T, (ends - starts) @ TO_CIRCLE.T
    a, b, c = (direction**2).sum(-1), (point * direction).sum(-1), (point**2).sum(-1) - 1
    return (2 * np.sqrt((b * b - a * c).clip(0)) / a * np.linalg.norm(ends - starts, axis=-1)).ravel()


def frames():
    """For each angle, the unit vectors along the detector and along the rays."""
    along = np.stack([np.cos(ANGLES), np.sin(ANGLES)], axis=-1)[:, None]
    return along, along[..., ::-1] * [-1, 1]


def test_parallel_beam_matches_the_chords_of_an_ellipse_off_centre():
    along, ray = frames()
    detectors = (np.arange(150) - 70.3)[:, None] * along
    projected = sbhm.ParallelBeam(SIZE, ANGLES, detectors=150, center=70.3) @ ellipse().ravel()
    assert distance(projected, chords(detectors, detectors + ray)) < 0.015


def test_fan_beam_matches_the_chords_of_an_ellipse_off_centre():
    along, ray = frames()
    detectors = 60 * ray + 1.3 * (np.arange(150) - 70.3)[:, None] * along
    projected = sbhm.FanBeam(SIZE, ANGLES, 130, 60, detectors=150, center=70.3, spacing=1.3) @ ellipse().ravel()
    assert distance(projected, chords(np.broadcast_to(-130 * ray, detectors.shape), detectors)) < 0.015


def test_a_distant_source_gives_a_parallel_beam():
    image = ellipse().ravel()
    assert distance(sbhm.FanBeam(SIZE, ANGLES, 1e9, 0) @ image, sbhm.ParallelBeam(SIZE, ANGLES) @ image) < 1e-6


@pytest.mark.parametrize("size", [SIZE, SIZE - 1])
def test_parallel_beam_agrees_with_scikit_image(size):
    image, degrees = ellipse()[:size, :size], np.arange(0.0, 180)
    sinogram = (sbhm.ParallelBeam(size, np.radians(degrees)) @ image.ravel()).reshape(180, size).T
    assert distance(sinogram, radon(image, degrees)) < 0.01
    assert distance(iradon(sinogram, degrees), image) < 0.06


@pytest.mark.parametrize("scan", [sbhm.ParallelBeam(13, ANGLES, 17, 3.2), sbhm.FanBeam(13, ANGLES, 20, 5)])
def test_projectors_have_an_exact_adjoint_and_serve_scipy(scan):
    matrix = scan @ np.eye(scan.shape[1])
    y = matrix @ np.ones(scan.shape[1])
    assert np.allclose(scan.T @ np.eye(scan.shape[0]), matrix.T, rtol=0, atol=1e-13)
    assert scan.check_adjoint() < 1e-13
    assert 1 <= scan.estimate_norm() / np.linalg.norm(matrix, 2) < 1 + 1e-9
    assert distance(lsqr(aslinearoperator(scan), y, iter_lim=4)[0], lsqr(matrix, y, iter_lim=4)[0]) < 1e-10
    assert np.array_equal(pickle.loads(pickle.dumps(scan)) @ (1j * np.eye(scan.shape[1])), 1j * matrix)


def test_a_complex_matrix_free_operator_transposes_and_checks_its_adjoint():
    A = random_system()[0] + 1j * random_system(seed=1)[0]
    y = np.arange(len(A)) * (1 - 2j)
    right = sbhm.MatrixFree.from_blocks([aslinearoperator(part) for part in np.split(A, [5, 20])])
    wrong = sbhm.MatrixFree(lambda _, x: A @ x, lambda _, r: A.T @ r, len(A), A.shape[1], complex)

    assert np.allclose(right.T @ y, A.T @ y) and np.allclose(right.H @ y, A.conj().T @ y)
    assert right.T.estimate_norm() == pytest.approx(np.linalg.norm(A, 2))
    assert right.check_adjoint() < 1e-13 < 0.01 < wrong.check_adjoint()


def test_a_norm_estimate_errs_upwards_where_the_spectrum_is_crowded():
    crowded = aslinearoperator(scipy.sparse.diags(np.linspace(0, 1, 50_000) ** 0.1))
    assert 1 <= sbhm.MatrixFree.from_blocks([crowded]).estimate_norm() < 1.02


@pytest.mark.parametrize(
    "options", [{}, {"step": sbhm.RowStep(0.6), "stop": sbhm.Epochs(9)}], ids=["automatic", "paper"]
)
def test_a_mask_equals_leaving_the_rows_out(options):
    A, y = random_system(150, 70)
    mask = np.arange(150) % 4 > 0

    masked = sbhm.solve(A, np.where(mask, y, np.nan), mask=mask, **options)

    assert distance(masked.x, sbhm.solve(A[mask], y[mask], **options).x) < (1e-9 if options else 0.03)
    assert masked.residual_norm == pytest.approx(np.linalg.norm((A @ masked.x - y)[mask]))


def test_noise_levels_per_row_discount_the_noisy_rows():
    problem = sbhm.problems.phillips(200)
    std = np.where(np.arange(200) % 2, 0.01, 3.0)
    y = problem.y + std * np.random.default_rng(0).standard_normal(200)

    informed = sbhm.solve(problem.A, y, noise_std=std)

    assert distance(informed.x, problem.x) < 0.2 * distance(sbhm.solve(problem.A, y).x, problem.x)
    assert informed.residual_norm == pytest.approx(np.linalg.norm(problem.A @ informed.x - y))
