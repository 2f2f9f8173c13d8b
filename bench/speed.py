"""Times whole solves through Python, set-up included, beside their peers. One thread unless a row says otherwise."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.io import mmread
from scipy.optimize import nnls
from scipy.sparse.linalg import LinearOperator, lsqr
from threadpoolctl import threadpool_limits

import sbhm
from peers import DATA, Array, best_lsqr_iterate, numpy_heavy_ball, sgd_regressor, stored_scan
from sbhm import problems
from timing import fastest, show

ANGLES = np.linspace(0, np.pi, 180, endpoint=False)
EPOCHS = 10
PAPER: dict[str, Any] = {"step": sbhm.RowStep(0.6), "threads": 1, "history": []}
SWEEPS: dict[str, Any] = {**PAPER, "sampling": "shuffle", "stop": sbhm.Epochs(EPOCHS)}
DENSE_STEPS = 500_000


@cache
def full_matrix() -> tuple[Array, Array]:
    A = np.random.default_rng(0).standard_normal((1000, 1000))
    return A, A @ np.ones(1000) + np.random.default_rng(1).standard_normal(1000)


@cache
def scan() -> tuple[Any, sbhm.ParallelBeam, problems.Problem]:
    problem = problems.ct(256, len(ANGLES))
    return stored_scan(256, ANGLES), problem.A, problem


def slices(count: int) -> Array:
    return np.column_stack([scan()[2].noisy(0.01, seed)[0] for seed in range(count)])


def dense_solve() -> None:
    sbhm.solve(*full_matrix(), stop=sbhm.Steps(DENSE_STEPS), **PAPER)


def dense() -> None:
    A, y = full_matrix()
    eta, path = 0.6 / (A * A).sum(axis=1), np.random.default_rng(2).integers(0, 1000, 30_000)
    ours, loop, regressor = fastest(
        dense_solve,
        partial(numpy_heavy_ball, A, y, eta, path, np.ones(1000)),
        partial(sgd_regressor, A, y, eta.min(), 200),
        rounds=30,
    )
    show("Dense 1000 × 1000, a step", ours / DENSE_STEPS, "NumPy loop", loop / len(path))
    show("the same", ours / DENSE_STEPS, "scikit-learn `SGDRegressor`", regressor / 200_000)


def entropy() -> None:
    problem = problems.example_2()
    y, weights = problem.noisy_uniform(0.1)[0], np.asarray(problem.quadrature)
    path = np.random.default_rng(2).integers(0, 1000, 30_000)

    def density(xi: Array) -> Any:
        unscaled = np.exp(xi - xi.max())
        return unscaled / (weights @ unscaled)

    ours, loop = fastest(
        partial(
            sbhm.solve, problem.A, y, regularizer=sbhm.Entropy(), quadrature=weights, stop=sbhm.Steps(300_000), **PAPER
        ),
        partial(numpy_heavy_ball, problem.A, y, np.full(1000, 0.6 / 16), path, weights, density),
        rounds=6,
    )
    show("Entropy on Example 2, a step", ours / 300_000, "NumPy loop", loop / len(path))


def tomography() -> None:
    stored, rays, problem = scan()
    y = problem.noisy(0.01)[0]
    csr, beam, regressor, products = fastest(
        partial(sbhm.solve, stored, y, **SWEEPS),
        partial(sbhm.solve, rays, y, **SWEEPS),
        partial(sgd_regressor, stored, y, 1e-3, EPOCHS),
        lambda: [stored.T @ (stored @ problem.x) for _ in range(EPOCHS)],
    )
    show("CT, CSR, an epoch", csr / EPOCHS, "scikit-learn `SGDRegressor`", regressor / EPOCHS)
    show("CT, `ParallelBeam`, an epoch", beam / EPOCHS, "SciPy `A.T @ (A @ x)`, stored", products / EPOCHS)


def automatic() -> None:
    stored, rays, problem = scan()
    for level in (0.01, 0.05):
        y, std = problem.noisy(level)
        count, _ = best_lsqr_iterate(stored, y, problem.x)
        csr, beam, krylov = fastest(
            partial(sbhm.solve, stored, y, noise_std=std, threads=1),
            partial(sbhm.solve, rays, y, noise_std=std, threads=1),
            partial(lsqr, stored, y, atol=0, btol=0, conlim=0, iter_lim=count),
        )
        show(
            f"CT, CSR, automatic solve at {level:.0%} noise", csr, f"SciPy `lsqr` to its best iterate ({count})", krylov
        )
        show("the same on `ParallelBeam`", beam, "the same", krylov)


def stopping() -> None:
    """Each rule beside the same steps with no rule to watch them. The rest is what checking costs."""
    deriv2 = problems.deriv2()
    for name, A, problem in (("CT, CSR", scan()[0], scan()[2]), ("deriv2", deriv2.A, deriv2)):
        y, std = problem.noisy(0.01)
        for rule, stop in (("`Discrepancy()`", sbhm.Discrepancy()), ("the default rule", None)):
            watched = partial(sbhm.solve, A, y, noise_std=std, stop=stop, sampling="shuffle", history=[], threads=1)
            ours, blind = fastest(watched, partial(watched, stop=sbhm.Steps(watched().steps)))
            show(f"{name}, stopped by {rule}", ours, "the same steps, unwatched", blind)


def integral_equations() -> None:
    for size in (1000, 4000):
        ratios = []
        for name in ("example_1", "example_2", "shaw", "phillips", "gravity", "deriv2", "foxgood", "baart"):
            problem = getattr(problems, name)(size, size)
            ours, krylov, _ = beside_lsqr(problem.A, problem)
            ratios.append((ours / krylov, name, ours, krylov))
        for rank, (_, name, ours, krylov) in (("fifth best", sorted(ratios)[4]), ("worst", max(ratios))):
            title = f"Eight integral equations at {size}²: the {rank} ({name})"
            show(title, ours, "`lsqr` to its best iterate", krylov)


def beside_lsqr(A: Any, problem: problems.Problem) -> tuple[float, float, int]:
    y = problem.noisy(0.01)[0]
    count, _ = best_lsqr_iterate(A, y, problem.x)
    ours, krylov = fastest(
        partial(sbhm.solve, A, y, threads=1), partial(lsqr, A, y, atol=0, btol=0, conlim=0, iter_lim=count), rounds=5
    )
    return ours, krylov, count


def blur() -> None:
    def product(x: Array) -> Any:
        return ndimage.gaussian_filter(x.reshape(256, 256), 2, mode="wrap").ravel()

    A, x = LinearOperator((256**2, 256**2), product, product, dtype=float), problems.shepp_logan(256).ravel()
    ours, krylov, count = beside_lsqr(A, problems.Problem(A, x, A @ x))
    show("A 256² blur as a LinearOperator", ours, f"`lsqr` to its best iterate ({count})", krylov)


def least_squares() -> None:
    for name in ("well1033", "illc1033") if DATA.is_dir() else ():
        A, y = (mmread(DATA / "least-squares" / f"{name}{suffix}.mtx") for suffix in ("", "_rhs1"))
        ours, krylov = fastest(
            partial(sbhm.solve, A.tocsr(), y.ravel(), stop=sbhm.Tolerance(1e-12)),
            partial(lsqr, A.tocsr(), y.ravel(), atol=1e-10, btol=1e-10, conlim=0, iter_lim=10**5),
        )
        show(f"{name} to its least-squares x", ours, "`lsqr` with tolerances of 1e-10", krylov)


def volumes() -> None:
    stack = slices(16)
    for name, A in zip(("CSR", "`ParallelBeam`"), scan()):
        together, alone = fastest(
            partial(sbhm.solve, A, stack, **SWEEPS), partial(sbhm.solve, A, stack[:, 0], **SWEEPS)
        )
        show(f"16 CT slices, {name}, an epoch of one", together / 16 / EPOCHS, "a single solve", alone / EPOCHS)


def decays(count: int = 10_000) -> None:
    """Each has two log-normal peaks of relaxation times, and noise of 1% of its first echo."""
    rng = np.random.default_rng(0)
    times = np.arange(1, 2001) * 1e-4
    logs = np.linspace(np.log(times[0]), np.log(3 * times[-1]), 100)[:, None]
    A = np.exp(-times[:, None] / np.exp(logs.T))
    X = sum(
        rng.uniform(0.3, 1, count) * np.exp(-(((logs - rng.uniform(*span, count)) / rng.uniform(0.3, 0.8, count)) ** 2))
        for span in ((-7, -5), (-4.5, -2.5))
    )
    X = X / np.sum(X, axis=0)
    Y = A @ X + 0.01 * rng.standard_normal((2000, count))
    answers: dict[str, Any] = {}
    ours, two, loop = fastest(
        lambda: answers.update(ours=sbhm.solve(A, Y, regularizer=sbhm.NonNegative(), threads=1).x),
        partial(sbhm.solve, A, Y, regularizer=sbhm.NonNegative(), threads=2),
        lambda: answers.update(loop=np.column_stack([nnls(A, y, maxiter=3000)[0] for y in Y.T])),
        rounds=1,
    )
    error = {name: np.median(np.linalg.norm(x - X, axis=0) / np.linalg.norm(X, axis=0)) for name, x in answers.items()}
    show(f"{count:,} NMR decays (median error {error['ours']:.2f})", ours, f"SciPy `nnls` ({error['loop']:.2f})", loop)
    show("the same on two threads", two, "the same, on one", loop)


def threads() -> None:
    problem = problems.example_1()
    y, stack = problem.noisy_uniform(0.01)[0], slices(16)
    jobs: dict[str, Callable[..., object]] = {
        "16 CT slices, `ParallelBeam`": partial(sbhm.solve, scan()[1], stack, **SWEEPS),
        "An ensemble of Example 1": partial(sbhm.ensemble, problem.A, y, 100, stop=sbhm.Steps(100_000), **PAPER),
    }
    for work, job in jobs.items():
        two, one = fastest(partial(job, threads=2), job, rounds=6)
        show(f"{work}, two threads", two, "one thread", one)


def threads_within() -> None:
    """Last comes OpenBLAS, to show what a second core of this machine is worth."""
    places, bell = np.linspace(0, 1, 400), np.exp(-0.5 * (np.arange(-16, 17) / 4) ** 2)
    factor, gravity = np.exp(-(np.subtract.outer(places, places) ** 2) / 2e-4), problems.gravity(4000)
    cases = {
        "Dense 4000²": (gravity.A, gravity.x),
        "CT, CSR": (scan()[0], scan()[2].x),
        "`Kronecker` of two 400²": (sbhm.Kronecker(factor, factor), problems.shepp_logan(400).ravel()),
        "`Convolution`, 768² by 33²": (
            sbhm.Convolution(np.outer(bell, bell), (768, 768)),
            problems.shepp_logan(768).ravel(),
        ),
    }
    for name, (A, x) in cases.items():
        job = partial(sbhm.solve, A, problems.Problem(A, x, A @ x).noisy(0.03)[0])
        two, one = fastest(partial(job, threads=2), partial(job, threads=1), rounds=5)
        show(f"{name}, automatic solve, two threads", two, "one thread", one)

    def products(count: int) -> None:
        with threadpool_limits(count):
            for _ in range(20):
                gravity.A @ gravity.x

    two, one = fastest(partial(products, 2), partial(products, 1), rounds=5)
    show("OpenBLAS's `A @ x` at 4000², two threads", two / 20, "one thread", one / 20)


def skipping() -> None:
    problem = problems.example_1()
    y, bound = problem.noisy_uniform(0.01)
    runs = partial(sbhm.ensemble, problem.A, y, 100, quadrature=problem.quadrature, stop=sbhm.Steps(10**6), **PAPER)
    skips, plain = fastest(partial(runs, skip_tau=1.4, noise_bound=bound), runs, rounds=1)
    show("Example 1 with skipping, 100 runs of 10⁶ steps, a step", skips / 1e8, "without skipping", plain / 1e8)


def overhead() -> None:
    A, y = full_matrix()[0][:10, :10].copy(), full_matrix()[1][:10]
    ours, krylov = fastest(
        partial(sbhm.solve, A, y, step=sbhm.RowStep(0.6), stop=sbhm.Steps(100)), partial(lsqr, A, y), rounds=2000
    )
    show("10 × 10, 100 steps", ours, "SciPy `lsqr`", krylov)


GROUPS: tuple[Callable[[], None], ...] = (
    dense,
    entropy,
    tomography,
    automatic,
    integral_equations,
    blur,
    least_squares,
    stopping,
    volumes,
    decays,
    threads,
    threads_within,
    skipping,
    overhead,
)

if __name__ == "__main__":
    warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
    if len(sys.argv) == 1:
        print(
            f"Instruction set: {sbhm.isa()}\n\n| Work | Sbhm | Beside it | Its time | Speed-up |\n|---|---|---|---|---|"
        )
    with threadpool_limits(1):
        for group in [globals()[name] for name in sys.argv[1:]] or GROUPS:
            group()
