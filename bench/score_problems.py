"""The scoreboard's problems: the package's own, and others of unlike shapes, spectra and solutions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from peers import stored_scan
from sbhm import problems
from sbhm.problems import Problem

Array = NDArray[Any]


def _posed(A: Any, x: Array) -> Problem:
    return Problem(A, x, A @ x)


def _steps(t: Array) -> Array:
    return np.asarray(1.0 * (abs(t - 0.25) < 0.12) - 0.6 * (abs(t - 0.6) < 0.05) + 0.5 * (t > 0.8))


def _bumps(t: Array) -> Array:
    return np.asarray(np.exp(-(((t - 0.35) / 0.1) ** 2)) + 0.6 * np.exp(-(((t - 0.7) / 0.05) ** 2)))


def _integral(kernel: Callable[[Any, Any], Any], solution: Callable[[Array], Array], p: int, m: int) -> Problem:
    A, _, t = problems.discretize(kernel, (np.arange(p) + 0.5) / p, (0, 1), m, "midpoint")
    return _posed(A, solution(t))


def _blur(width: float) -> Callable[[Any, Any], Any]:
    return lambda s, t: np.exp(-(((s - t) / width) ** 2))


def _spectrum(p: int, m: int, decay: float, smoothness: float) -> Problem:
    """Random singular vectors, with singular values k^-decay."""
    rng, rank = np.random.default_rng(p + m), min(p, m)
    left, right = (np.linalg.qr(rng.standard_normal((side, rank)))[0] for side in (p, m))
    k = np.arange(1.0, rank + 1)
    return _posed(left * k**-decay @ right.T, right @ (k**-smoothness * rng.standard_normal(rank)))


def _unequal_rows(problem: Problem, decades: float) -> Problem:
    scales = 10 ** np.random.default_rng(5).uniform(-decades, 0, len(problem.y))
    return _posed(problem.A * scales[:, None], problem.x)


def _scan(size: int, angles: Array, smooth: bool = False) -> Problem:
    t = np.linspace(0, 1, size)
    image = np.outer(_bumps(t), _bumps(t[::-1])) if smooth else problems.shepp_logan(size)
    return _posed(stored_scan(size, angles), image.ravel())


def _blurred_image(size: int) -> Problem:
    gaps = np.subtract.outer(np.arange(size), np.arange(size))
    line = scipy.sparse.csr_matrix(np.exp(-(gaps**2) / 4.5) * (abs(gaps) <= 5))
    return _posed(scipy.sparse.kron(line, line, "csr"), problems.shepp_logan(size).ravel())


def _half_turn(count: int) -> Array:
    return np.linspace(0, np.pi, count, endpoint=False)


PROBLEMS: dict[str, Callable[[], Problem]] = {
    **{
        name: partial(getattr(problems, name), 500, 500)
        for name in ("example_1", "example_2", "shaw", "phillips", "gravity", "deriv2", "foxgood", "baart")
    },
    "small shaw": lambda: problems.shaw(64),
    "small deriv2": lambda: problems.deriv2(48),
    "ct": lambda: _scan(64, _half_turn(90)),
    "ct, few views": lambda: _scan(64, _half_turn(20)),
    "ct, 120°, smooth": lambda: _scan(48, _half_turn(60) * 2 / 3, smooth=True),
    "image blur": lambda: _blurred_image(48),
    "tall blur, jumpy": lambda: _integral(_blur(0.03), _steps, 2000, 200),
    "wide blur, smooth": lambda: _integral(_blur(0.05), _bumps, 100, 600),
    "derivative, jumpy": lambda: _integral(lambda s, t: 1.0 * (t <= s), _steps, 400, 400),
    "Abel, smooth": lambda: _integral(lambda s, t: (t <= s) / np.sqrt(abs(s - t) + 1 / 600), _bumps, 300, 300),
    "Laplace, smooth": lambda: _integral(lambda s, t: np.exp(-30 * s * t), _bumps, 1000, 100),
    "tall, mild spectrum": lambda: _spectrum(900, 200, 0.7, 0.8),
    "wide, steep spectrum": lambda: _spectrum(200, 700, 2.0, 1.2),
    "unequal rows, blur": lambda: _unequal_rows(_integral(_blur(0.04), _bumps, 600, 300), 3),
    "unequal rows, phillips": lambda: _unequal_rows(problems.phillips(400), 2),
}
