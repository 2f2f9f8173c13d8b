"""Times whole untuned solves of scans, in pairs: SciPy's A.T @ (A @ x) on the stored matrix."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from skimage.transform import iradon
from threadpoolctl import threadpool_limits

import sbhm
from peers import Array, stored_scan
from sbhm import problems
from scan_problems import ellipse_scan, noisy, pixels, random_ellipses
from timing import duration, fastest, show

ANGLES = np.linspace(0, np.pi, 180, endpoint=False)
PRIORS: dict[str, Any] = {"no prior": None, "`NonNegative`": sbhm.NonNegative(), "TV": sbhm.TotalVariation((256, 256))}
ELLIPSES = random_ellipses(126)


def solving(A: Any, y: Array, **options: Any) -> Callable[[], Array]:
    options.setdefault("threads", 1)
    return lambda: sbhm.solve(A, y.ravel(), **options).x


def whole_solves() -> None:
    stored, phantom = stored_scan(256, ANGLES), problems.ct(256, len(ANGLES))
    A, fan, x = phantom.A, sbhm.FanBeam(256, 2 * ANGLES, 512, 256, 272), pixels(ELLIPSES, 256).ravel()
    y = noisy(ellipse_scan(ELLIPSES, ANGLES, np.arange(256) - 128), 0.01)
    scans = {
        "`ParallelBeam`": (A, y, x),
        "`FanBeam`": (fan, noisy(ellipse_scan(ELLIPSES, 2 * ANGLES, np.arange(272) - 136, 512), 0.01), x),
        "Shepp-Logan": (A, phantom.noisy(0.01)[0], phantom.x),
    }
    jobs: dict[str, tuple[Callable[[], Any], Array]] = {
        **{
            f"{kind}, {name}": (solving(scan, data, regularizer=prior), truth)
            for kind, (scan, data, truth) in scans.items()
            for name, prior in PRIORS.items()
        },
        "`ParallelBeam`, TV, `rings=True`": (solving(A, y, regularizer=PRIORS["TV"], rings=True), x),
        "CSR, TV": (solving(stored, y, regularizer=PRIORS["TV"]), x),
        "scikit-image's `iradon`": (lambda: iradon(y.T, np.degrees(ANGLES)).ravel(), x),
    }
    others: dict[str, tuple[Callable[[], Any], int]] = {
        "`A @ x` and `A.T @ y`": (lambda: A.T @ (A @ x), 1),
        "the same for `FanBeam`": (lambda: fan.T @ (fan @ x), 1),
        "`ParallelBeam`, an epoch in 32 bits": (solving(A, y, stop=sbhm.Epochs(50)), 50),
    }
    pair, *times = fastest(lambda: stored.T @ (stored @ x), *(job for job, _ in [*jobs.values(), *others.values()]))
    print(f"With {sbhm.isa()}, a pair takes {duration(pair)}.\n\n| Work | Time | Pairs | Error |\n|---|---|---|---|")
    for (name, (job, truth)), seconds in zip(jobs.items(), times):
        error = np.linalg.norm(job() - truth) / np.linalg.norm(truth)
        print(f"| {name} | {duration(seconds)} | {seconds / pair:.3g} | {error:.3g} |")
    for (name, (_, count)), seconds in zip(others.items(), times[len(jobs) :]):
        print(f"| {name} | {duration(seconds / count)} | {seconds / count / pair:.2g} | |", flush=True)


def growth() -> None:
    def epochs(size: int, views: int, **options: Any) -> Callable[[], Array]:
        problem = problems.ct(size, views)
        return solving(problem.A, problem.noisy(0.01)[0], stop=sbhm.Epochs(10), **options)

    print("\n| Work | Sbhm | Beside it | Its time | Speed-up |\n|---|---|---|---|---|")
    small, large, two = fastest(epochs(256, 180), epochs(1024, 720), epochs(1024, 720, threads=2), rounds=2)
    show("1024², 720 views: ten epochs, per pixel and view of 256²", large / 64, "256², 180 views", small)
    show("the same in whole, on two threads", two, "one thread", large)


if __name__ == "__main__":
    with threadpool_limits(1):
        for group in [globals()[name] for name in sys.argv[1:]] or [whole_solves, growth]:
            group()
