"""Smooth answers, error bands, 2-D NMR and deblurring, each beside its field's own method. One thread."""

from __future__ import annotations

import sys
import warnings
from functools import partial
from typing import Any, Callable

import numpy as np
import skimage.data
from scipy import fft, ndimage
from threadpoolctl import threadpool_limits

import sbhm
from lab_peers import admm_deblur, compressed_newton, read_t1_t2, tikhonov_nnls
from lab_problems import TRUTHS, decay, deer, false_peaks, models, peak
from peers import DATA, Array
from timing import duration, fastest


def error(x: Any, truth: Array) -> float:
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def noisy(y: Array, level: float, seed: int) -> Array:
    return np.asarray(y + level * np.sqrt(np.mean(y**2)) * np.random.default_rng(seed).standard_normal(y.shape))


def smooth() -> None:
    rng = np.random.default_rng(1)
    truths = [(A, draw(rng), level) for A in models().values() for draw in TRUTHS.values() for level in (0.003, 0.02)]
    cases = [(A, x, noisy(A @ x, level, seed)) for seed, (A, x, level) in enumerate(truths)]
    draws = [noisy(deer() @ peak(0.364, 0.0545), 0.04, seed) for seed in range(20)]

    def solver(prior: Any) -> Any:
        return lambda A, y: sbhm.solve(A, y, regularizer=prior).x

    print("| Solver | Beside | Median error ratio | 90th percentile | Median time ratio | Draws with false peaks |")
    print("|---|---|---|---|---|---|")
    for name, solve, plain in (
        ("`Smooth()`", solver(sbhm.Smooth()), None),
        ("`Smooth(non_negative=True)`", solver(sbhm.Smooth(non_negative=True)), sbhm.NonNegative()),
        ("Tikhonov with `nnls` and cross-validation", tikhonov_nnls, sbhm.NonNegative()),
        ("`NonNegative()`", solver(sbhm.NonNegative()), sbhm.NonNegative()),
    ):
        ratios = [error(solve(A, y), x) / error(solver(plain)(A, y), x) for A, x, y in cases]
        pairs = [fastest(partial(solve, A, y), partial(solver(plain), A, y), rounds=2) for A, _, y in cases]
        times = [ours / theirs for ours, theirs in pairs]
        peaks = sum(false_peaks(solve(deer(), y)) > 0 for y in draws)
        figures = " | ".join(f"{value:.2f}" for value in (*np.percentile(ratios, [50, 90]), np.median(times)))
        print(f"| {name} | {'`NonNegative()`' if plain else 'no prior'} | {figures} | {peaks} of 20 |", flush=True)


def uncertainty() -> None:
    print(
        "\n| Problem | `std` over the true scatter | Points within the 95% band | 64 runs, in single solves |"
    )
    print("|---|---|---|---|")
    x, scan = peak(0.35, 0.06) + 0.6 * peak(0.65, 0.08), sbhm.problems.ct(64, 60)
    cases: list[tuple[str, Any, Array, Any]] = [
        ("NMR, `NonNegative`", decay(), x, sbhm.NonNegative()),
        ("DEER, `NonNegative`", deer(), x, sbhm.NonNegative()),
        ("DEER, smooth and non-negative", deer(), x, sbhm.Smooth(non_negative=True)),
        *((f"{name}, no prior", models()[name], x, None) for name in ("Gauss", "gravity", "second derivative")),
        ("CT 64², no prior", scan.A, scan.x, None),
        ("CT 64², TV", scan.A, scan.x, sbhm.TotalVariation((64, 64))),
    ]
    for name, A, truth, prior in cases:
        data, options = [noisy(A @ truth, 0.01, seed) for seed in range(40)], {"regularizer": prior, "threads": 1}
        scatter = np.std([sbhm.solve(A, y, **options).x for y in data], axis=0, ddof=1)
        found = [sbhm.uncertainty(A, y, **options) for y in data[:7]]
        size, shows = np.median([np.linalg.norm(each.std) for each in found]), truth > 0.01 * truth.max()
        held = np.mean([((low <= truth) & (truth <= high))[shows] for low, high in (each.band() for each in found)])
        y = data[0]
        runs, one = fastest(partial(sbhm.uncertainty, A, y, **options), partial(sbhm.solve, A, y, **options))
        print(f"| {name} | {size / np.linalg.norm(scatter):.2f} | {held:.0%} | {runs / one:.1f} |", flush=True)


def relaxation_maps() -> None:
    if not DATA.is_dir():
        return
    first, second, Y = read_t1_t2(DATA / "nmr-t1t2" / "T1IRT2.dat")
    A, (t1, t2) = sbhm.Kronecker(first, second), np.indices((50, 50))
    solvers: list[Callable[[Array], Array]] = [
        lambda Y: sbhm.solve(A, Y, regularizer=sbhm.NonNegative(), threads=1).x,
        partial(compressed_newton, first, second),
    ]
    times = fastest(*(partial(solve, Y) for solve in solvers))
    twins = [
        np.exp(-((t1 - a) ** 2 + (t2 - a + 3) ** 2) / width) + 0.7 * np.exp(-((t1 - 34) ** 2 + (t2 - b) ** 2) / width)
        for a, b, width in ((18, 30, 8), (22, 35, 18), (15, 26, 30), (25, 33, 12))
    ]
    print("\n| 2-D NMR | Time | rms residual | Mean error on 8 synthetic twins |\n|---|---|---|---|")
    for name, solve, seconds in zip(("`Kronecker`, `NonNegative`", "Compression and Newton's method"), solvers, times):
        errors = [error(solve(noisy(A @ X, level, k)), X) for k, X in enumerate(twins) for level in (0.003, 0.02)]
        print(f"| {name} | {duration(seconds)} | {np.std(A @ solve(Y) - Y):.1f} | {np.mean(errors):.3f} |", flush=True)


def kernels() -> dict[str, Array]:
    bell = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2)
    streak = ndimage.rotate(np.pad(np.ones((1, 15)), ((7, 7), (0, 0))), 30, reshape=False, order=1)
    return {"Gaussian": np.outer(bell, bell) / bell.sum() ** 2, "motion": streak / streak.sum()}


def deblurring() -> None:
    print("\n| Deblurring | TV: error | Time | ADMM at its best weight: error | Time |\n|---|---|---|---|---|")
    for size in (256, 512):
        image = skimage.data.camera().reshape(size, 512 // size, size, -1).mean(axis=(1, 3)) / 255
        for name, psf in kernels().items():
            A = sbhm.Convolution(psf, image.shape, "periodic")
            y = noisy(A @ image, 0.01, 0)
            least, weight = min((error(admm_deblur(psf, y, w), image), w) for w in 1e-4 * 2.0 ** np.arange(4))
            solve = partial(sbhm.solve, A, y, regularizer=sbhm.TotalVariation(image.shape), threads=1)
            ours, theirs = fastest(solve, partial(admm_deblur, psf, y, weight), rounds=2)
            figures = f"{error(solve().x, image):.4f} | {duration(ours)} | {least:.4f} | {duration(theirs)}"
            print(f"| {size}², {name} | {figures} |", flush=True)


def convolutions() -> None:
    print("\n| y | Kernel | `A @ x` and `A.T @ y` | The same by SciPy's FFT |\n|---|---|---|---|")
    rng = np.random.default_rng(0)
    sizes = (100_000, 31, 1), (100_000, 3001, 1), (256, 17, 2), (512, 17, 2), (512, 65, 2), (64, 9, 3)
    for side, reach, axes in sizes:
        x, psf = rng.random((side,) * axes), rng.random((reach,) * axes)
        A, padded = sbhm.Convolution(psf, x.shape, "zero"), [fft.next_fast_len(side + reach - 1, True)] * axes
        transfer = fft.rfftn(psf, padded)
        ours, theirs = fastest(
            lambda: A.T @ (A @ x),
            lambda: [fft.irfftn(fft.rfftn(x, padded) * transfer, padded) for _ in range(2)],
            rounds=9,
        )
        print(f"| {x.shape} | {psf.shape} | {duration(ours)} | {duration(theirs)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
    groups = [smooth, uncertainty, relaxation_maps, deblurring, convolutions]
    with threadpool_limits(1):
        for group in [globals()[name] for name in sys.argv[1:]] or groups:
            group()
