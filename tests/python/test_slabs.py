"""Slabs must give what one machine gives. These run on Dask's own scheduler, where memory can be counted."""

import dask.array
import dask.callbacks
import numpy as np
import pytest
from scan_problems import Cone, noisy, turn, voxels
from support import distance

import sbhm
import sbhm.dask

A = sbhm.ParallelBeam(32, turn(40, 180), slices=12)
ABOVE_AIR = sbhm.problems.shepp_logan(32) * (np.arange(12) >= 4)[:, None, None]
Y = A @ ABOVE_AIR + 0.1 * np.random.default_rng(0).standard_normal(A.y_shape)
POSITIVE = sbhm.NonNegative()


@pytest.fixture(autouse=True)
def warned(monkeypatch):
    messages = []
    monkeypatch.setattr("distributed.warn", lambda message, _: messages.append(message))
    return messages


def in_slabs(scan, y, rows=4, **options):
    return sbhm.dask.solve(scan, dask.array.from_array(y, (-1, rows, -1), asarray=False), **options).compute(
        scheduler="sync"
    )


def changed(place, value):
    y = Y.copy()
    y[place] = value
    return y


@pytest.mark.parametrize(
    "y, options",
    [
        (
            changed(np.s_[:, 1, 3], np.inf),
            {"mask": np.isfinite(changed(np.s_[:, 1, 3], np.inf)), "regularizer": POSITIVE},
        ),
        (np.ma.masked_invalid(changed(np.s_[:, 1, 3], np.nan)), {"regularizer": POSITIVE}),
        (changed(np.s_[:, 1, 3], 500), {"regularizer": POSITIVE}),
        (changed(np.s_[7, 1, 3], 1000), {"regularizer": POSITIVE}),
        (Y, {"mask": (np.arange(12) >= 4)[:, None]}),
        (Y, {"stop": sbhm.Steps(2 * Y.size)}),
        (Y, {"stop": sbhm.APriori(600), "noise_std": 0.1, "step": sbhm.RowStep(0.6), "sampling": "shuffle"}),
        (Y * (1 + 2j), {}),
    ],
    ids=["mask", "masked array", "dead pixel", "spike", "masked slab", "steps", "a priori", "complex"],
)
def test_slabs_agree_with_one_machine_and_air_does_not_warn(y, options, warned):
    assert distance(in_slabs(A, y, **options), sbhm.solve(A, y, **options).x) < 0.12 and warned == []


def test_an_empty_chunk_is_passed_over():
    assert np.array_equal(in_slabs(A, Y, (4, 0, 4, 4)), in_slabs(A, Y))


def test_a_volume_of_noise_alone_warns(warned):
    in_slabs(A, Y - A @ ABOVE_AIR)
    assert any("unexplained_data" in message for message in warned)


def test_the_whole_volume_is_the_density():
    truth = ABOVE_AIR / ABOVE_AIR.sum()
    x = in_slabs(A, Y / ABOVE_AIR.sum(), regularizer=sbhm.Entropy())
    assert x.sum() == pytest.approx(1) and x[4:8].sum() == pytest.approx(0.5, abs=0.03) and distance(x, truth) < 0.12


def test_y_is_not_held_while_the_slabs_wait_for_one_another():
    scan = sbhm.ParallelBeam(8, turn(200, 180), slices=200)
    y = dask.array.random.RandomState(0).normal(5, 0.1, scan.y_shape, chunks=(-1, 10, -1))
    held = []

    def count(key, result, graph, state, worker):
        held.append(sum({id(value): getattr(value, "nbytes", 0) for value in state["cache"].values()}.values()))

    with dask.callbacks.Callback(posttask=count):
        sbhm.dask.solve(scan, y, regularizer=sbhm.TotalVariation(scan.x_shape), max_epochs=3).sum().compute(
            scheduler="sync"
        )
    assert 0.1 * y.nbytes < max(held) < 0.6 * y.nbytes


def test_each_slice_keeps_its_centre():
    tilted = sbhm.ParallelBeam(32, turn(40, 180), center=np.linspace(14, 18, 12))
    y = noisy(tilted @ ABOVE_AIR, 0.02)
    assert distance(in_slabs(tilted, y), ABOVE_AIR) < 1.1 * distance(sbhm.solve(tilted, y).x, ABOVE_AIR)


def tall_cone(seed, has_prior, roll, rings):
    rng = np.random.default_rng(seed)
    spheres = np.c_[np.linspace(-24, 24, 17), rng.uniform(-3, 3, (17, 2)), rng.uniform(6, 10, 17), np.full(17, 0.3)]
    cone = Cone(32, turn(48), 130, (72, 32), (34.5, 16), roll)
    scan = cone.operator()
    y = noisy(cone.project(spheres), 0.05) + 0.3 * rings * rng.standard_normal(scan.y_shape[1:])
    options = {"regularizer": sbhm.TotalVariation(scan.x_shape) if has_prior else None, "rings": rings}
    return scan, y, voxels(spheres, scan.x_shape), options


CONES = pytest.mark.parametrize("has_prior, roll, rings", [(False, 0, False), (True, 0.04, True)])


@CONES
def test_an_untuned_cone_is_as_good_as_on_one_machine(has_prior, roll, rings):
    """The slab and the volume may stop one check apart, to either's gain."""
    ratios = []
    for seed in (1, 2, 3):
        scan, y, truth, options = tall_cone(seed, has_prior, roll, rings)
        whole = sbhm.solve(scan, y, **options).x
        ratios.append(distance(in_slabs(scan, y, 18, **options), truth) / distance(whole, truth))
    assert np.mean(ratios) < 1.1 and max(ratios) < 1.2


@CONES
def test_a_cone_has_no_seams(has_prior, roll, rings):
    scan, y, truth, options = tall_cone(1, has_prior, roll, rings)
    options["stop"] = sbhm.Epochs(25 if has_prior else 3)
    answers = in_slabs(scan, y, 18, **options), sbhm.solve(scan, y, **options).x
    slabs, whole = (np.linalg.norm(x - truth, axis=(1, 2)) for x in answers)
    assert np.linalg.norm(slabs) < 1.1 * np.linalg.norm(whole) and (slabs - whole).max() < 0.2 * whole.max()
    jumps, own = (np.linalg.norm(np.diff(x - truth, axis=0), axis=(1, 2)) for x in answers)
    assert (jumps - own).max() < 0.3 * own.max()
