"""Times whole untuned solves of scans, in pairs: SciPy's A.T @ (A @ x) on the stored matrix."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from skimage.transform import iradon
from threadpoolctl import threadpool_limits

import sbhm
from peers import Array, stored_scan
from sbhm import problems
from timing import duration, fastest, show

ANGLES = np.linspace(0, np.pi, 180, endpoint=False)
PRIORS: dict[str, Any] = {"no prior": None, "`NonNegative`": sbhm.NonNegative(), "TV": sbhm.TotalVariation((256, 256))}


def solving(A: Any, x: Array, **options: Any) -> Callable[[], Array]:
    y = problems.Problem(A, x, A @ x).noisy(0.01)[0]
    options.setdefault("threads", 1)
    return lambda: sbhm.solve(A, y, **options).x


def whole_solves() -> None:
    stored, problem = stored_scan(256, ANGLES), problems.ct(256, len(ANGLES))
    A, x, fan = problem.A, problem.x, sbhm.FanBeam(256, 2 * ANGLES, 512, 256)
    sinogram, stack = problem.noisy(0.01)[0].reshape(180, 256).T, np.tile(problem.noisy(0.01)[0], (16, 1)).T
    jobs: dict[str, Callable[[], Any]] = {
        **{f"`ParallelBeam`, {name}": solving(A, x, regularizer=prior) for name, prior in PRIORS.items()},
        **{f"`FanBeam`, {name}": solving(fan, x, regularizer=prior) for name, prior in PRIORS.items()},
        "scikit-image's `iradon`": lambda: iradon(sinogram, np.degrees(ANGLES)).ravel(),
        "CSR, TV": solving(stored, x, regularizer=PRIORS["TV"]),
    }
    others: dict[str, tuple[Callable[[], Any], int]] = {
        "`A @ x` and `A.T @ y`": (lambda: A.T @ (A @ x), 1),
        "the same for `FanBeam`": (lambda: fan.T @ (fan @ x), 1),
        "`ParallelBeam`, an epoch in 32 bits": (solving(A, x, stop=sbhm.Epochs(50)), 50),
        "CSR, an epoch of one of 16 slices": (partial(sbhm.solve, stored, stack, stop=sbhm.Epochs(20), threads=1), 320),
    }
    pair, *times = fastest(lambda: stored.T @ (stored @ x), *jobs.values(), *(job for job, _ in others.values()))
    print(f"A pair takes {duration(pair)}.\n\n| Work | Time | Pairs | Error |\n|---|---|---|---|")
    for (name, job), seconds in zip(jobs.items(), times):
        error = np.linalg.norm(job() - x) / np.linalg.norm(x)
        print(f"| {name} | {duration(seconds)} | {seconds / pair:.3g} | {error:.3g} |")
    for (name, (_, count)), seconds in zip(others.items(), times[len(jobs) :]):
        print(f"| {name} | {duration(seconds / count)} | {seconds / count / pair:.2g} | |")


def growth() -> None:
    def epochs(size: int, views: int, **options: Any) -> Callable[[], Array]:
        problem = problems.ct(size, views)
        return solving(problem.A, problem.x, stop=sbhm.Epochs(10), **options)

    print("\n| Work | Sbhm | Beside it | Its time | Speed-up |\n|---|---|---|---|---|")
    small, large, two = fastest(epochs(256, 180), epochs(2048, 720), epochs(2048, 720, threads=2), rounds=2)
    show("2048², 720 views: ten epochs, per pixel and view of 256²", large / 256, "256², 180 views", small)
    show("the same in whole, on two threads", two, "one thread", large)
    if sbhm.isa() == "avx512":
        narrow, wide = (in_child("times_of_this_isa", SBHM_ISA=isa) for isa in ("avx2", "avx512"))
        for name, seconds, beside in zip(PRIORS, narrow, wide):
            show(f"The AVX2 engine, {name}", seconds, "AVX-512", beside)
    plain, variation = (in_child(name)[0] for name in ("bytes_without_prior", "bytes_with_variation"))
    print(f"\nA volume of 128³ from 90 views takes {plain:.0f} bytes a voxel, and {variation:.0f} with TV.")


def in_child(name: str, **variables: str) -> list[float]:
    output = subprocess.check_output([sys.executable, __file__, name], env={**os.environ, **variables})
    return [float(word) for word in output.split()]


def times_of_this_isa() -> None:
    problem = problems.ct(256, len(ANGLES))
    print(*fastest(*(solving(problem.A, problem.x, regularizer=prior) for prior in PRIORS.values())))


def bytes_without_prior(prior: Any = None) -> None:
    def resident(kind: str) -> int:
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith(kind))

    A = sbhm.ParallelBeam(128, ANGLES[::2], slices=128)
    stack = 0.2 * np.random.default_rng(0).standard_normal(A.y_shape, np.float32)
    stack += problems.ct(128, 90).y.reshape(90, 1, 128)
    before = resident("VmRSS")
    sbhm.solve(A, stack, regularizer=prior)
    print((resident("VmHWM") - before) / A.shape[1])


def bytes_with_variation() -> None:
    bytes_without_prior(sbhm.TotalVariation((128, 128, 128)))


if __name__ == "__main__":
    with threadpool_limits(1):
        for group in [globals()[name] for name in sys.argv[1:]] or [whole_solves, growth]:
            group()
