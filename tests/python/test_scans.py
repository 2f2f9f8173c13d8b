"""The view kernels, volumes, shaped arrays and the rotation axis."""

import numpy as np
import pytest
from support import distance, run_python

import sbhm
from sbhm import problems

HALF_TURN = np.arange(45) * np.pi / 45

ANY_SCAN = """
import numpy as np, sbhm
rng = np.random.default_rng(0)
def scan():
    size = int(rng.choice([2, 7, 16, 17, 33, 70, 131]))
    angles = np.r_[0, np.pi / 4, np.pi / 2, rng.uniform(-7, 7, 9)]
    detectors = int(rng.choice([1, 5, size, 2 * size + 3]))
    center = rng.choice([detectors // 2, rng.uniform(-3, detectors + 3)])
    shared = detectors, center, rng.choice([None, 0.13, 0.8, 1.3, 7.5])
    if rng.random() < 0.5:
        return sbhm.ParallelBeam(size, angles, *shared, slices=rng.choice([None, 3]))
    return sbhm.FanBeam(size, angles, size * rng.choice([0.72, 1, 2, 30]) + rng.choice([0, 20]), 0, *shared)
worst = 0
for A in (scan() for _ in range(150)):
    x, y = rng.standard_normal(A.shape[1]), rng.standard_normal(A.shape[0])
    by_rays = sbhm.solve(A, y, step=0, stop=sbhm.Steps(0), x0=x, history=[0]).history.residual_norm[0]
    gaps = by_rays - np.linalg.norm(A @ x - y), (A @ x) @ y - x @ (A.T @ y)
    worst = np.max([worst, *np.abs(gaps) / by_rays])
problem = sbhm.problems.ct(70, 50)
x = sbhm.solve(problem.A, problem.noisy(0.01)[0], regularizer=sbhm.TotalVariation((70, 70))).x
print(worst, np.linalg.norm(x - problem.x) / np.linalg.norm(problem.x))
"""


def noisy(A, x, level=0.01):
    y = A @ x
    return y + level * np.sqrt(np.mean(y**2)) * np.random.default_rng(0).standard_normal(y.shape)


def ball(slices, size):
    depth, row, column = np.indices((slices, size, size))
    radius = np.sqrt((2 * depth / slices - 1) ** 2 + (2 * row / size - 1) ** 2 + (2 * column / size - 1) ** 2)
    return 1.0 * (radius < 0.85) + (abs(row - size / 2.5) + abs(column - size / 2) < size / 8)


@pytest.mark.parametrize("isa", ["avx512", "avx2", "baseline"])
def test_the_view_kernels_give_what_the_rays_do_on_any_geometry(isa):
    gap, error = map(float, run_python(ANY_SCAN, SBHM_ISA=isa).split())
    assert gap < 1e-11 and error < 0.05


def test_spacing_takes_every_other_ray():
    image = problems.shepp_logan(40)
    coarse = sbhm.ParallelBeam(40, HALF_TURN, detectors=20, spacing=2) @ image
    assert np.allclose(coarse, (sbhm.ParallelBeam(40, HALF_TURN) @ image)[:, ::2])


def test_a_stack_is_its_slices():
    volume, A = ball(5, 21), sbhm.ParallelBeam(21, HALF_TURN, slices=5)
    assert (A.x_shape, A.y_shape, A.T.x_shape) == ((5, 21, 21), (45, 5, 21), (45, 5, 21))
    assert np.allclose(A @ volume, np.stack([sbhm.ParallelBeam(21, HALF_TURN) @ image for image in volume], axis=1))


def test_shaped_arrays_give_the_flat_answer_in_their_shape():
    A, image = sbhm.ParallelBeam(32, HALF_TURN), problems.shepp_logan(32)
    y, seen = noisy(A, image), []
    given = {"mask": np.arange(32) != 9, "noise_std": 0.03 + np.zeros((45, 1)), "x0": 0 * image, "truth": image}
    shaped = sbhm.solve(A, y, regularizer=sbhm.Box(None, 1 + image), callback=seen.append, **given)
    shapes = {"mask": y.shape, "noise_std": y.shape}
    full = {name: np.broadcast_to(values, shapes.get(name, image.shape)) for name, values in given.items()}
    flat = sbhm.solve(
        A, y.ravel(), regularizer=sbhm.Box(None, 1 + image.ravel()), **{name: full[name].ravel() for name in full}
    )
    assert np.array_equal(shaped.x, flat.x.reshape(32, 32)) and seen[0].x.shape == (32, 32)
    assert shaped.outliers.shape == shaped.residual.shape == (45, 32) and (A.T @ y).shape == (32, 32)
    assert sbhm.solve(A, np.stack([y, y], axis=-1)).x.shape == (32, 32, 2)
    with pytest.raises(ValueError, match=r"y: has shape \(32, 45\) but needs \(45, 32\).*transposed"):
        sbhm.solve(A, y.T)


def test_a_volume_is_read_from_a_map_of_floats_and_gains_from_its_third_axis(tmp_path):
    volume, A = np.tile(ball(2, 40)[1], (16, 1, 1)), sbhm.ParallelBeam(40, HALF_TURN[::3], slices=16)
    np.save(tmp_path / "stack.npy", noisy(A, volume, 0.08).astype(np.float32))
    stack = np.load(tmp_path / "stack.npy", mmap_mode="r")
    whole = sbhm.solve(A, stack, regularizer=sbhm.TotalVariation(A.x_shape))
    columns = np.moveaxis(stack, 1, -1)
    apart = sbhm.solve(sbhm.ParallelBeam(40, HALF_TURN[::3]), columns, regularizer=sbhm.TotalVariation((40, 40))).x
    assert distance(whole.x, volume) < 0.9 * distance(np.moveaxis(apart, -1, 0), volume)


@pytest.mark.parametrize("size, slices", [(620, None), (130, 9), (300, 3)])
def test_threads_within_a_scan_do_not_change_a_bit(size, slices):
    A = sbhm.ParallelBeam(size, np.arange(100) * np.pi / 100, slices=slices)
    y = noisy(A, np.broadcast_to(problems.shepp_logan(size), A.x_shape))
    options = {"regularizer": sbhm.TotalVariation(A.x_shape), "stop": sbhm.Epochs(2)}
    one, two, three = (sbhm.solve(A, y, threads=threads, **options).x for threads in (1, 2, 3))
    assert one.any() and np.array_equal(one, two) and np.array_equal(one, three)


def test_threads_do_not_change_a_bit_of_a_fan():
    A = sbhm.FanBeam(333, np.arange(200) * np.pi / 100, 600, 300)
    y = noisy(A, problems.shepp_logan(333))
    one, two, three = (sbhm.solve(A, y, threads=threads, stop=sbhm.Epochs(2)).x for threads in (1, 2, 3))
    assert one.any() and np.array_equal(one, two) and np.array_equal(one, three)


def test_a_scan_in_pieces_equals_the_whole_and_counts_rays():
    problem = problems.ct(48, 47)
    y, options = problem.noisy(0.02)[0], {"regularizer": sbhm.TotalVariation((48, 48))}
    with sbhm.Solver(problem.A, y, history=[7, 5000], **options) as solver:
        assert [solver.advance(steps).steps for steps in (1, 4000, 333)] == [1, 4001, 4334]
        assert np.array_equal(solver.run().x, sbhm.solve(problem.A, y, **options).x)


@pytest.mark.parametrize("paper", [{}, {"step": sbhm.RowStep(0.9), "stop": sbhm.Epochs(3)}], ids=["automatic", "paper"])
@pytest.mark.parametrize("shape", [(1024,), (32, 32), (4, 16, 16)])
def test_total_variation_keeps_to_bounds_per_pixel(shape, paper):
    problem = problems.ct(32, 12)
    upper = np.where(problem.x > 0, 0.7, 0)
    prior = sbhm.TotalVariation(shape, lower=0.1 * (upper > 0), upper=upper.reshape(shape))
    x = sbhm.solve(problem.A, noisy(problem.A, problem.x.clip(0, 0.7)), regularizer=prior, **paper).x
    assert (x <= upper).all() and (x >= 0.1 * (upper > 0)).all() and distance(x, problem.x.clip(0, 0.7)) < 0.8


@pytest.mark.parametrize("stored", [False, True])
def test_total_variation_goes_on_from_its_own_answer(stored):
    problem, prior = problems.ct(48, 40), sbhm.TotalVariation((48, 48))
    A, y = problem.A @ np.eye(48**2) if stored else problem.A, problem.noisy(0.02)[0]
    cold = sbhm.solve(A, y, regularizer=prior)
    warm = sbhm.solve(A, y, regularizer=prior, x0=cold.x)
    assert warm.epochs < cold.epochs / 3 and distance(warm.x, problem.x) < 1.1 * distance(cold.x, problem.x)


def test_faint_detail_is_waited_for():
    A, detail = sbhm.ParallelBeam(48, HALF_TURN), 0.02 * problems.shepp_logan(48)
    x = sbhm.solve(A, noisy(A, 1 + detail, 1e-4), regularizer=sbhm.TotalVariation((48, 48))).x
    assert distance(x - 1, detail) < 0.3


@pytest.mark.parametrize("regularizer", [None, sbhm.NonNegative()], ids=str)
@pytest.mark.parametrize("stop", [None, sbhm.Tolerance(1e-10)], ids=str)
def test_exact_data_are_not_held_to_32_bits(regularizer, stop):
    problem = problems.ct(20, 80)
    result = sbhm.solve(problem.A, problem.y, regularizer=regularizer, stop=stop)
    assert result.stop_reason == "tolerance" and distance(result.x, problem.x) < 1e-7


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units_do_not_matter_in_32_bits(unit):
    problem, prior = problems.ct(64, 60), sbhm.TotalVariation((64, 64))
    y = problem.noisy(0.01)[0]
    plain, scaled = (sbhm.solve(problem.A, factor * y, regularizer=prior).x / factor for factor in (1, unit))
    assert distance(scaled, plain) < 1e-3


def test_large_stored_scans_are_as_good_in_32_bits():
    import scipy.sparse

    problem, prior = problems.ct(96, 30), sbhm.TotalVariation((96, 96))
    A = scipy.sparse.csr_matrix((problem.A.T @ np.eye(96 * 30)).T)
    y = problem.noisy(0.02)[0]
    errors = [distance(sbhm.solve(each, y, regularizer=prior).x, problem.x) for each in (A, problem.A)]
    assert errors[0] < 1.15 * errors[1]
    together = sbhm.solve(A, np.outer(y, [1, 2, 3, 4]), stop=sbhm.Epochs(9)).x
    assert distance(together[:, 3], sbhm.solve(A, 4 * y, stop=sbhm.Epochs(9)).x) < 1e-5


@pytest.mark.parametrize("views, turns, detectors", [(180, 0.5, 150), (181, 1, 150), (24, 0.5, 150), (200, 1, 90)])
def test_the_axis_is_found_to_a_tenth_of_a_pixel(views, turns, detectors):
    angles, image = 0.4 + np.arange(views) * 2 * np.pi * turns / views, problems.shepp_logan(128)
    for center in detectors / 2 + np.array([-7.3, 0.45, 4.8]):
        sinogram = 0.5 + noisy(sbhm.ParallelBeam(128, angles, detectors, center), image)
        assert sbhm.find_center(sinogram, angles) == pytest.approx(center, abs=0.1)
        assert sbhm.find_center(np.stack([sinogram] * 20, axis=1), angles) == pytest.approx(center, abs=0.1)


@pytest.mark.parametrize(
    "sinogram, angles, message",
    [
        (np.eye(30, 45), HALF_TURN, "sinogram: .* transposed"),
        (np.ones((45, 30)), HALF_TURN, "sinogram: is constant"),
        (np.full((45, 30), np.nan), HALF_TURN, "sinogram: entry 0 is NaN"),
        (np.eye(45, 30), HALF_TURN / 2, "angles: must cover half a turn"),
    ],
)
def test_an_axis_that_cannot_be_found_is_refused(sinogram, angles, message):
    with pytest.raises(ValueError, match=message):
        sbhm.find_center(sinogram, angles)


@pytest.mark.parametrize("height", [35, 50, 100])
def test_a_spike_that_the_fit_can_follow_is_set_aside_and_not_the_rays_that_contradict_it(height):
    A = sbhm.ParallelBeam(40, np.arange(30) * np.pi / 30, slices=12)
    volume = np.linspace(0.6, 0.7, 12)[:, None, None] * sbhm.problems.shepp_logan(40)
    stack = A @ volume + 0.2 * np.random.default_rng(0).standard_normal(A.y_shape)
    stack[7, 3, 20] += height
    result = sbhm.solve(A, stack, regularizer=sbhm.TotalVariation(A.x_shape, lower=0))
    assert np.argwhere(result.outliers).tolist() == [[7, 3, 20]]
