"""Time and memory of total variation on volumes, a cone beside Feldkamp's back-projection, the axis, and rings.

`volumes.py growth 512` also solves that size, which takes a quarter of an hour.
"""

from __future__ import annotations

import subprocess
import sys
import time
import warnings
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

import sbhm
from peers import DATA, Array
from scan_peers import feldkamp
from scan_problems import Cone, ellipse_scan, noisy, pixels, random_ellipses, random_spheres, turn, voxels
from timing import duration, fastest


def error(x: Array, truth: Array) -> float:
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def scan(kind: str, size: int) -> tuple[Any, Array]:
    """Spheres at about 6% noise. They are projected view by view, to keep the memory down."""
    views, spheres, rng = 90 if size <= 128 else 180, random_spheres(0.44 * size), np.random.default_rng(0)
    angles, source = (turn(views), 4.0 * size) if kind == "cone" else (turn(views, 180), 1e6)
    y = np.empty((views, size, size), np.float32)
    for view, angle in zip(y, angles):
        view[:] = Cone(size, np.array([angle]), source, (size, size)).project(spheres)[0]
        view += 0.03 * size * rng.standard_normal(view.shape)
    cone = Cone(size, angles, source, (size, size)).operator(size)
    return cone if kind == "cone" else sbhm.ParallelBeam(size, angles, slices=size), y


def one_solve(kind: str, size: str, threads: str) -> None:
    def resident(label: str) -> int:
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith(label))

    A, y = scan(kind, int(size))
    options: dict[str, Any] = {"regularizer": sbhm.TotalVariation(A.x_shape), "threads": int(threads)}
    before, began = resident("VmRSS"), time.perf_counter()
    sbhm.Solver(A, y, **options).close()
    ready, epochs = time.perf_counter(), sbhm.solve(A, y, **options).epochs
    print(time.perf_counter() - ready, ready - began, epochs, (resident("VmHWM") - before) / A.shape[1])


def growth(*more: str) -> None:
    print(
        "| Total variation | Epochs | One thread | Two | Gain | Set-up, of two | Bytes a voxel |\n" + "|---" * 7 + "|"
    )
    for kind, size in [("stack", "128"), ("cone", "128"), *(("cone", size) for size in more)]:
        runs = [
            [
                float(word)
                for word in subprocess.check_output([sys.executable, __file__, "one_solve", kind, size, k]).split()
            ]
            for k in ("12" if size == "128" else "2")
        ]
        seconds, set_up, epochs, memory = runs[-1]
        one, gain = (duration(runs[0][0]), f"{runs[0][0] / seconds:.2f}") if len(runs) > 1 else ("", "")
        figures = f"{epochs:.0f} | {one} | {duration(seconds)} | {gain} | {set_up / seconds:.0%} | {memory:.0f}"
        print(f"| A {kind} of {size}³ | {figures} |", flush=True)


def epochs() -> None:
    """The difference of two runs leaves the set-up out."""
    print("\n| An epoch at 128³ with 90 views | Time | Over the stack's |\n|---|---|---|")
    stack, y = scan("stack", 128)
    scans = {"`ParallelBeam` stack": stack} | {
        name: Cone(128, turn(90), source, (128, 128), roll=roll).operator(128)
        for name, source, roll in (("`ConeBeam`, 14° wide", 512, 0), ("rolled", 512, 0.02), ("45° wide", 154, 0))
    }
    jobs = [partial(sbhm.solve, A, y, stop=sbhm.Epochs(count), threads=1) for A in scans.values() for count in (2, 12)]
    times = np.diff(np.reshape(fastest(*jobs), (-1, 2)))[:, 0] / 10
    for name, seconds in zip(scans, times):
        print(f"| {name} | {duration(seconds)} | {seconds / times[0]:.2f} |", flush=True)


def beside_feldkamp() -> None:
    print("\n| Spheres at 64³ | Feldkamp | No prior | `NonNegative` | TV with x ≥ 0 |\n" + "|---" * 5 + "|")
    spheres = random_spheres(28)
    for views, level in ((180, 0.01), (60, 0.03), (20, 0.03)):
        cone = Cone(64, turn(views), 192, (64, 64))
        A, y, truth = cone.operator(64), noisy(cone.project(spheres), level), voxels(spheres, (64, 64, 64))
        priors = (None, sbhm.NonNegative(), sbhm.TotalVariation(A.x_shape, lower=0))
        answers = [feldkamp(cone, y, 64), *(sbhm.solve(A, y, regularizer=prior).x for prior in priors)]
        print(f"| {views} views, {level:.0%} noise |", *(f"{error(x, truth):.3f} |" for x in answers), flush=True)


def axes() -> None:
    print("\n| `align` on a cone of 64³ | Median | Worst |\n|---|---|---|")
    for name, degrees, source, radius, level, stripes in (
        ("A full turn", 360, 192, 27, 0.01, 0),
        ("with 5% noise and 3% stripes", 360, 192, 27, 0.05, 0.03),
        ("with a sample wider than the detector", 360, 192, 45, 0.01, 0),
        ("with a cone of 37°", 360, 96, 23, 0.01, 0),
        ("A short scan of 205°", 205, 192, 27, 0.01, 0),
        ("with a sample wider than the detector", 205, 192, 45, 0.01, 0),
    ):
        errors, true = [], Cone(64, turn(degrees // 4, degrees), source, (64, 64), (32, 35.3), 0.02)
        for seed in range(10, 18):
            y = striped(noisy(true.project(random_spheres(radius, seed)), level, seed), stripes)
            found = sbhm.align(Cone(64, true.angles, source, (64, 64)).operator(), y)
            errors.append(abs(found.center[1] - 35.3) + 32 * abs(found.roll - 0.02))
        print(f"| {name} | {np.median(errors):.2f} | {max(errors):.2f} |", flush=True)


def striped(y: Array, level: float) -> Array:
    return np.asarray(y + level * np.sqrt(np.mean(y**2)) * np.random.default_rng(9).standard_normal(y.shape[1:]))


def rings() -> None:
    """Errors over that of the clean scan, which has 1% noise."""
    print("\n| `rings=True` | No stripes | 1% | 3% | 3%, without the option |\n" + "|---" * 5 + "|")
    ellipses, spheres, cone = random_ellipses(62, 4), random_spheres(28, 4), Cone(64, turn(90), 192, (64, 64))
    half, whole, columns, image = turn(120, 180), turn(180), np.arange(136) - 68, pixels(ellipses, 128)
    scans: dict[str, tuple[Any, Array, Array]] = {
        "Parallel": (sbhm.ParallelBeam(128, half, 136), ellipse_scan(ellipses, half, columns), image),
        "Fan": (sbhm.FanBeam(128, whole, 300, 0, 136), ellipse_scan(ellipses, whole, columns, 300), image),
        "Cone": (cone.operator(64), cone.project(spheres), voxels(spheres, (64, 64, 64))),
    }
    for kind, (A, exact, truth) in scans.items():
        for name, prior in (("no prior", None), ("TV", sbhm.TotalVariation(A.x_shape))):
            clean, *others = (
                error(sbhm.solve(A, striped(noisy(exact, 0.01), level), regularizer=prior, rings=is_on).x, truth)
                for level, is_on in ((0, False), (0, True), (0.01, True), (0.03, True), (0.03, False))
            )
            print(f"| {kind}, {name} |", *(f"{other / clean:.2f} |" for other in others), flush=True)


def molar() -> None:
    if not DATA.is_dir():
        return
    files = {int("".join(filter(str.isdigit, path.stem))): path for path in (DATA / "ct-cone-molar").glob("*.png")}
    y = sbhm.line_integrals([np.asarray(Image.open(files[number]).convert("L")) for number in sorted(files)], 234).data
    halves = [np.radians(0.2) * np.array(sorted(files))[first::2] for first in (0, 1)]
    used, unseen = (sbhm.ConeBeam(150, angles, 490, 0, (150, 150), (75, 75.1)) for angles in halves)
    fan, other_fan = (sbhm.FanBeam(150, angles, 490, 0, center=75.1) for angles in halves)
    print("\n| The molar's unseen views | `ConeBeam` | `FanBeam`, row by row |\n|---|---|---|")
    priors: dict[str, Any] = {"`NonNegative`": lambda _: sbhm.NonNegative(), "TV": sbhm.TotalVariation}
    for name, prior in priors.items():
        by_cone = unseen @ sbhm.solve(used, y[::2], regularizer=prior(used.x_shape)).x
        slices = sbhm.solve(fan, y[::2].swapaxes(1, 2), regularizer=prior(fan.x_shape)).x
        by_rows = np.stack([other_fan @ slices[..., row] for row in range(150)], axis=1)
        print(f"| {name} | {error(by_cone, y[1::2]):.4f} | {error(by_rows, y[1::2]):.4f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
    if len(sys.argv) > 1:
        globals()[sys.argv[1]](*sys.argv[2:])
    else:
        for name in ("growth", "epochs", "beside_feldkamp", "axes", "rings", "molar"):
            globals()[name]()
