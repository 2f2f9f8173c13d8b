"""Line integrals, the axis, rings and samples that are wider than the grid."""

import re
import tracemalloc

import numpy as np
import pytest
from scan_problems import Cone, ellipse_scan, noisy, pixels, random_ellipses, random_spheres, turn, voxels
from support import distance

import sbhm


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "u4", "i4", "i8", "f2", "f4", "f8"])
def test_line_integrals_do_not_wrap_around(dtype):
    counts = np.array([[[110, 60, 10, 3, 210]]] * 2, dtype)
    y = sbhm.line_integrals(counts, np.array([[[100] * 5], [[120] * 5]], dtype), np.full((1, 5), 10, dtype))
    assert y.dtype == np.float32 and y.mask[1, 0].tolist() == [False, False, True, True, False]
    assert y.data[1, 0] == pytest.approx([0, np.log(2), 0, 0, -np.log(2)])


def test_line_integrals_take_drift_masks_and_strides():
    counts = np.ma.masked_equal(np.arange(1.0, 25).reshape(2, 4, 3), 5).swapaxes(1, 2)
    y = sbhm.line_integrals(counts, np.reshape([30, 60], (2, 1, 1)))
    assert np.array_equal(y.mask, counts.mask) and np.ma.allclose(y, np.log(np.reshape([30, 60], (2, 1, 1)) / counts))
    assert sbhm.line_integrals(np.ones((2, 3)), [2, 0, np.nan]).mask.tolist() == [[False, True, True]] * 2


def test_line_integrals_make_no_copy_in_doubles():
    counts = np.full((64, 512, 512), 100, np.uint16).swapaxes(1, 2)
    tracemalloc.start()
    sbhm.line_integrals(counts, 200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * counts.size


@pytest.mark.parametrize(
    "counts, flat, dark, message",
    [
        (np.ones(4), 2, 0, "counts: has shape"),
        (np.ones((2, 3, 4)), np.ones((4, 3)), 0, "flat: has shape"),
        (np.ones((2, 3)), 1, 9, "flat: is nowhere above dark"),
    ],
)
def test_bad_images_are_refused(counts, flat, dark, message):
    with pytest.raises(ValueError, match=message):
        sbhm.line_integrals(counts, flat, dark)


@pytest.mark.parametrize(
    "degrees, radius, noise, rings, offset",
    [(360, 27, 0.05, 0.03, -2.6), (360, 45, 0.01, 0, 1.7), (360, 27, 0.01, 0, 18.2), (205, 27, 0.01, 0.01, 3.3)],
    ids=["rings", "truncated", "offset", "short"],
)
def test_a_cones_axis_is_found_along_its_whole_length(degrees, radius, noise, rings, offset):
    true = Cone(64, turn(72, degrees), 192, (64, 64), (32, 32 + offset), 0.025)
    y = noisy(true.project(random_spheres(radius, seed=7)), noise)
    y += rings * np.sqrt(np.mean(y**2)) * np.random.default_rng(1).standard_normal((64, 64))
    given = Cone(64, true.angles, 192, (64, 64)).operator()
    found = sbhm.align(given, y)
    assert abs(found.center[1] - 32 - offset) + 32 * abs(found.roll - 0.025) < 0.2
    assert found.x_shape == given.x_shape and found.center[0] == 32 and (given.center, given.roll) == ((32, 32), 0)


@pytest.mark.parametrize(
    "degrees, source, radius", [(180, np.inf, 100), (140, np.inf, 55), (360, 250, 100), (210, 250, 55)]
)
def test_a_centre_is_found_despite_dead_columns(degrees, source, radius):
    angles = turn(120, degrees)
    y = noisy(ellipse_scan(random_ellipses(radius, 5), angles, np.arange(128) - 67.37, source), 0.01)
    y[:, 40], y[:, 90] = 1e4, np.nan
    A = sbhm.ParallelBeam(128, angles) if source == np.inf else sbhm.FanBeam(128, angles, source, 0)
    found = sbhm.align(A, np.ma.masked_invalid(y))
    assert type(found) is type(A) and found.center == pytest.approx(67.37, abs=0.2)


def test_counts_go_straight_to_a_stack_with_a_tilted_axis():
    angles, centers, spheres = turn(60, 180), np.linspace(22, 25.5, 40), random_spheres(18)
    rows = [Cone(48, angles, 1e7, (1, 48), (20 - k, center)).project(spheres) for k, center in enumerate(centers)]
    counts = np.random.default_rng(0).poisson(2000 * np.exp(-np.concatenate(rows, 1) / 40)).astype(np.uint16)
    counts[3, 4, 5] = 0
    y = sbhm.line_integrals(counts, 2000)
    A = sbhm.align(sbhm.ParallelBeam(48, angles, slices=40), y)
    assert abs(A.center - centers).max() < 0.2
    assert distance(40 * sbhm.solve(A, y, regularizer=sbhm.NonNegative()).x, voxels(spheres, A.x_shape)) < 0.15


def test_what_the_data_cannot_tell_is_said_and_left_alone():
    fan, rng = sbhm.FanBeam(64, turn(40, 90), 200, 0, center=30), np.random.default_rng(0)
    with pytest.warns(sbhm.ConvergenceWarning, match="no ray is seen from both sides"):
        assert sbhm.align(fan, fan @ sbhm.problems.shepp_logan(64)).center == 30
    cone = Cone(32, turn(40), 100, (32, 32), (16, 17), 0.01)
    for y in rng.standard_normal((40, 32, 32)), np.zeros((40, 32, 32)):
        with pytest.warns(sbhm.ConvergenceWarning, match="do not match"):
            assert sbhm.align(cone.operator(), y).center == (16, 17)
    ball = noisy(Cone(32, cone.angles, 100, (32, 32), (16, 15)).project([[0, 0, 0, 11, 1]]), 0.05)
    with pytest.warns(sbhm.ConvergenceWarning, match="tilt"):
        found = sbhm.align(cone.operator(), ball)
    assert found.roll == pytest.approx(0.01) and found.center[1] == pytest.approx(15, abs=0.1)


def test_align_refuses_what_is_no_scan():
    with pytest.raises(TypeError, match="A: must be a ParallelBeam"):
        sbhm.align(np.eye(3), np.ones(3))
    with pytest.raises(ValueError, match="y: entry 0 is NaN"):
        sbhm.align(sbhm.ParallelBeam(8, turn(4)), np.full((4, 8), np.nan))


def scan_of(kind, shapes=None):
    if kind == "cone":
        cone, spheres = Cone(64, turn(90), 192, (20, 64)), random_spheres(27)
        A = cone.operator()
        return A, noisy(A @ voxels(spheres, A.x_shape), 0.01), voxels(spheres, A.x_shape), np.s_[8:-8]
    ellipses, angles = random_ellipses(40) if shapes is None else shapes, turn(120, 360 if kind == "fan" else 180)
    A = sbhm.FanBeam(96, angles, 250, 0) if kind == "fan" else sbhm.ParallelBeam(96, angles)
    y = ellipse_scan(ellipses, angles, np.arange(96) - 48, 250 if kind == "fan" else np.inf)
    return A, noisy(y, 0.01), pixels(ellipses, 96), np.s_[:]


@pytest.mark.parametrize("kind", ["parallel", "fan", "cone"])
@pytest.mark.parametrize("has_prior", [False, True])
def test_rings_are_named_and_fitted(kind, has_prior):
    A, y, x, seen = scan_of(kind)
    options = {"regularizer": sbhm.TotalVariation(A.x_shape) if has_prior else None}
    striped = y + 0.015 * np.sqrt(np.mean(y**2)) * np.random.default_rng(3).standard_normal(y.shape[1:])

    def error(data, **more):
        return distance(sbhm.solve(A, data, **options, **more).x[seen], x[seen])

    clean = error(y)
    with pytest.warns(sbhm.ConvergenceWarning, match="rings=True"):
        assert error(striped) > 1.2 * clean
    assert error(striped, rings=True) < 1.3 * clean and error(y, rings=True) < 1.1 * clean


def test_a_tube_on_the_axis_is_no_ring():
    A, y, x, _ = scan_of("parallel", np.array([[0, 0, 30, 30, 0, 1], [0, 0, 26, 26, 0, -1], [0, 0, 3, 3, 0, 1]]))
    plain, fitted = (sbhm.solve(A, y, regularizer=sbhm.TotalVariation(x.shape), rings=on).x for on in (False, True))
    assert distance(fitted, x) < 1.1 * distance(plain, x)


def test_rings_are_refused_where_they_would_be_ignored():
    with pytest.raises(ValueError, match="rings: needs a ParallelBeam"):
        sbhm.solve(np.eye(4), np.ones(4), rings=True)
    with pytest.raises(ValueError, match="rings: are fitted by"):
        sbhm.solve(sbhm.ParallelBeam(8, turn(4)), np.ones(32), rings=True, method="krylov")


@pytest.mark.parametrize("detectors, radius", [(64, 45), (64, 75), (110, 45)])
@pytest.mark.parametrize("prior", [lambda _: None, sbhm.TotalVariation], ids=["none", "tv"])
def test_a_wide_sample_stops_early_and_the_grid_that_is_named_works(detectors, radius, prior):
    angles, ellipses = turn(100, 180), random_ellipses(radius, 2)
    y = noisy(ellipse_scan(ellipses, angles, np.arange(detectors) - detectors // 2), 0.005)
    with pytest.warns(sbhm.ConvergenceWarning):
        small = sbhm.solve(sbhm.ParallelBeam(64, angles, detectors), y, regularizer=prior((64, 64)))
    size = int(re.search(r"size of (\d+)", {str(each): each.text for each in small.cautions}["truncated_scan"])[1])
    large = sbhm.solve(sbhm.ParallelBeam(size, angles, detectors), y, regularizer=prior((size, size)))
    assert small.epochs < 40 and large.residual_norm < 0.4 * small.residual_norm


@pytest.mark.parametrize("prior", [None, sbhm.TotalVariation((64, 64))])
def test_a_sample_that_fills_the_square_is_not_truncated(prior):
    A, frame = sbhm.ParallelBeam(64, turn(100, 180)), np.pad(np.full((58, 58), 0.1), 3, constant_values=1)
    assert sbhm.solve(A, noisy(A @ frame, 0.005), regularizer=prior).cautions == ()
