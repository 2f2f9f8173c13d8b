"""Cone beams, on spheres that are projected by formula."""

import pickle

import numpy as np
import pytest
from literal import recurrence
from scan_peers import feldkamp
from scan_problems import Cone, noisy, random_spheres, turn, voxels
from support import distance, run_python

import sbhm

SPHERES = random_spheres(14)
CONE = Cone(32, turn(45), 90, (32, 36), (15.4, 18.7), 0.03)
A, X = CONE.operator(32), voxels(SPHERES, (32, 32, 32))
Y = noisy(CONE.project(SPHERES), 0.1)
FLAT = sbhm.TotalVariation(A.x_shape, lower=0)


@pytest.mark.parametrize("center, roll, pitch", [(None, 0, 1), ((29.3, 35.6), -0.06, 1), ((44, 40.5), 0.02, 0.75)])
def test_the_projections_are_those_of_the_formula(center, roll, pitch):
    angles, spheres = np.random.default_rng(0).uniform(-7, 7, 24), random_spheres(27)
    cone = Cone(64, angles, 160, (round(64 / pitch), round(68 / pitch)), center, roll, pitch)
    assert distance(cone.operator(64) @ voxels(spheres, (64, 64, 64)), cone.project(spheres)) < 0.025


def test_the_central_row_is_a_fan_beam():
    geometry = (20, turn(17), 40, 25)
    cone, fan = sbhm.ConeBeam(*geometry, (9, 31), (3, 14.6), 1.3), sbhm.FanBeam(*geometry, 31, 14.6, 1.3)
    x = np.random.default_rng(0).random(cone.x_shape)
    assert distance((cone @ x)[:, 3], fan @ x[len(x) // 2]) < 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_the_adjoint_is_exact_and_the_rows_are_those_of_the_products(seed):
    rng = np.random.default_rng(seed)
    size, detectors = int(rng.integers(2, 12)), tuple(rng.integers(1, 14, 2).tolist())
    cone = sbhm.ConeBeam(
        size,
        rng.uniform(-7, 7, 3),
        size * rng.uniform(0.8, 5),
        rng.uniform(0, 20),
        detectors,
        rng.uniform(0, detectors),
        np.exp(rng.uniform(-1.5, 1.5)),
        int(rng.integers(1, 12)),
        seed % 2 * 0.3,
    )
    assert cone.check_adjoint() < 1e-13
    matrix = cone @ np.eye(cone.shape[1])
    y, path = rng.random(len(matrix)), rng.integers(0, len(matrix), 200)
    eta = np.full(len(matrix), 0.5 / (matrix**2).sum(1).max())
    assert distance(sbhm.solve(cone, y, step=eta, sampling=path).x, recurrence(matrix, y, eta, path)) < 1e-10


def test_the_default_shapes():
    assert (
        sbhm.ConeBeam(8, [0, 1], 20, 5).y_shape == (2, 8, 8) and sbhm.ConeBeam(8, [0], 20, 5, slices=3).y_shape[1] == 3
    )
    seen = sbhm.ConeBeam(16, turn(8), 30, 0, (12, 16))
    wider = sbhm.ConeBeam(16, turn(8), 30, 0, (12, 16), slices=seen.x_shape[0] + 6)
    assert not (wider.T @ np.ones(wider.y_shape))[[0, 1, 2, -3, -2, -1]].any() and seen.x_shape[0] < 21


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"source_distance": 5}, "source_distance: must exceed"),
        ({"detectors": 8}, "detectors: must be a pair"),
        ({"center": (1, np.nan)}, "center: must be finite"),
        ({"roll": 2}, "roll: must be in radians"),
    ],
)
def test_a_bad_geometry_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        sbhm.ConeBeam(**{"size": 8, "angles": [0], "source_distance": 20, "detector_distance": 0, **changes})


def test_total_variation_beats_feldkamp_and_keeps_its_bounds():
    cone = Cone(32, turn(45), 90, (32, 32))
    y = noisy(cone.project(SPHERES), 0.15)
    x = sbhm.solve(cone.operator(32), y, regularizer=sbhm.TotalVariation(X.shape, lower=0, upper=2.5)).x
    assert distance(x, X) < 0.5 * distance(feldkamp(cone, y, 32), X) < 0.15 and 0 <= x.min() and x.max() <= 2.5


@pytest.mark.parametrize("prior", [None, FLAT])
def test_threads_pauses_looks_and_pickles_change_no_bit(prior):
    cone = Cone(48, turn(60), 120, (48, 48), roll=0.02)
    scan, y = cone.operator(48), noisy(cone.project(random_spheres(20)), 0.1)
    options = {"regularizer": prior and sbhm.TotalVariation(scan.x_shape), "rings": True}
    alone = sbhm.solve(scan, y, threads=1, **options).x
    with sbhm.Solver(pickle.loads(pickle.dumps(scan)), y, threads=3, callback=lambda _: False, **options) as solver:
        solver.advance(3 * y.size)
        assert np.array_equal(solver.run().x, alone)


def test_masks_spikes_and_a_memory_map_of_floats(tmp_path):
    clean = distance(sbhm.solve(A, Y, regularizer=FLAT).x, X)
    y = np.lib.format.open_memmap(tmp_path / "y.npy", "w+", np.float32, Y.shape)
    y[:] = Y
    y[:, 5, 7], y[9, 16, 20] = np.nan, 300
    result = sbhm.solve(A, y, regularizer=FLAT, mask=np.isfinite(y))
    assert result.outliers[9, 16, 20] and result.outliers.sum() < 5 and distance(result.x, X) < 1.1 * clean < 0.15


@pytest.mark.parametrize("prior", [None, FLAT])
def test_a_warm_start_is_ahead(prior):
    cold, warm = (sbhm.solve(A, Y, regularizer=prior, x0=x0, stop=sbhm.Epochs(1)).x for x0 in (None, X))
    assert distance(warm, X) < 0.5 * distance(cold, X)


def test_a_sample_taller_than_the_detector_spoils_only_the_end_slices():
    column = np.array([[height, 1, -1, 11, 0.3] for height in range(-36, 37, 6)])
    cone = Cone(32, turn(60), 70, (24, 32))
    scan = cone.operator()
    x, truth = sbhm.solve(scan, noisy(cone.project(column), 0.02)).x, voxels(column, scan.x_shape)
    errors = np.array([distance(*pair) for pair in zip(x, truth)])
    middle = len(x) // 2
    assert errors[middle - 8 : middle + 8].max() < 1.3 * errors[middle] < 0.15 < errors[middle + 14]


def test_a_volume_that_cannot_fit_is_refused_with_its_bytes():
    huge = sbhm.ConeBeam(1000, [0.0], 3000, 0, (4, 4), slices=1000)
    limit = run_python("import os; print(os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE'))")
    if int(limit) > 36e9:
        pytest.skip("this machine has room for the largest volume")
    with pytest.raises(MemoryError, match=r"needs at least 36,000,000,384 bytes"):
        sbhm.solve(huge, np.ones(16), regularizer=sbhm.TotalVariation(huge.x_shape))
