"""Problems drawn at random: a kernel, a size, a true x, a kind and a level of noise, and what the solver is told."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage, signal, special

import sbhm
from peers import Array
from untidy_problems import Case, Random


def _between(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _shifted(shape: Callable[[Array], Any]) -> Callable[[Array, Array, Random], Any]:
    """A kernel of (s − t)/width, no narrower than the grids can show."""
    return lambda s, t, rng: shape((s - t) / max(_between(rng, 0.005, 0.12), 0.7 / min(s.size, t.size)))


def _heat(s: Array, t: Array, rng: Random) -> Any:
    delay = np.maximum(s - t, 1e-9)
    return (s > t) * delay**-1.5 * np.exp(-_between(rng, 0.01, 0.25) / delay)


def _spectrum(s: Array, t: Array, rng: Random) -> Any:
    """Cosines as x's directions, random ones as y's, and singular values that fall as a power or faster."""
    k = np.arange(min(s.size, t.size))
    values = (1.0 + k) ** -rng.uniform(0.5, 3) if rng.random() < 0.6 else np.exp(-k * _between(rng, 0.03, 0.7))
    return np.linalg.qr(rng.standard_normal((s.size, len(k))))[0] * values @ np.cos(np.pi * k[:, None] * t)


KERNELS: dict[str, Callable[[Array, Array, Random], Any]] = {
    "Gauss": _shifted(lambda u: np.exp(-(u**2) / 2)),
    "Lorentz": _shifted(lambda u: 1 / (1 + u**2)),
    "triangle": _shifted(lambda u: np.maximum(1 - abs(u) / 2, 0)),
    "afterglow": _shifted(lambda u: (u >= 0) * np.exp(-abs(u))),
    "sinc": _shifted(lambda u: np.sinc(u / 2)),
    "slope of a Gaussian": _shifted(lambda u: u * np.exp(-(u**2) / 2)),
    "Ricker": _shifted(lambda u: (1 - u**2) * np.exp(-(u**2) / 2)),
    "gravity": lambda s, t, rng: (_between(rng, 0.05, 0.4) ** 2 + (s - t) ** 2) ** -1.5,
    "decay": lambda s, t, rng: np.exp(-s * _between(rng, 30, 1000) ** t),
    "recovery": lambda s, t, rng: 1 - 2 * np.exp(-(1000 ** (s - t)) * rng.uniform(0.5, 2)),
    "fractional integral": lambda s, t, rng: (s >= t) * (abs(s - t) + 0.5 / t.size) ** rng.uniform(-0.7, 1),
    "string": lambda s, t, rng: np.minimum(s, t) * (1 - np.maximum(s, t)),
    "heat": _heat,
    "oscillation": lambda s, t, rng: np.cos(_between(rng, 10, 100) * s * t) * np.exp(-rng.uniform(0, 4) * s),
    "random directions": _spectrum,
}


def _bumps(t: Array, rng: Random, least: float = 0.04, most: float = 0.2) -> Any:
    places = rng.uniform(0.15, 0.85, rng.integers(1, 5))
    widths = [max(_between(rng, least, most), 1 / len(t)) for _ in places]
    return sum(rng.uniform(0.3, 1) * np.exp(-(((t - at) / width) ** 2)) for at, width in zip(places, widths))


def _polynomial(t: Array, rng: Random) -> Any:
    return sum(size * special.eval_legendre(k, 2 * t - 1) for k, size in enumerate(rng.normal(size=rng.integers(2, 6))))


def _steps(t: Array, rng: Random) -> Any:
    edges = np.sort(rng.random(rng.integers(2, 7)))
    return rng.random(len(edges) + 1)[np.searchsorted(edges, t)]


TRUTHS: dict[str, Callable[[Array, Random], Any]] = {
    "bumps": _bumps,
    "narrow peaks": lambda t, rng: _bumps(t, rng, 0.008, 0.03) + rng.choice([0, 0.1]),
    "steps": _steps,
    "polynomial": _polynomial,
    "waves": lambda t, rng: sum(np.sin(_between(rng, 2, 30) * t + rng.uniform(0, 7)) / k for k in (1, 2, 3)),
    "random walk": lambda t, rng: np.cumsum(rng.standard_normal(len(t))),
    "bumps on a step": lambda t, rng: _bumps(t, rng) + 0.5 * _steps(t, rng),
}


def _spiky(y: Array, rng: Random) -> Any:
    noise = rng.standard_normal(len(y))
    noise[rng.choice(len(y), 1 + len(y) // 100)] *= _between(rng, 10, 100)
    return noise


# Each gives noise of about unit size. The first two are tidy.
NOISES: dict[str, Callable[[Array, Random], Any]] = {
    "white": lambda y, rng: rng.standard_normal(len(y)),
    "uniform": lambda y, rng: rng.uniform(-(3**0.5), 3**0.5, len(y)),
    "heavy tails": lambda y, rng: rng.standard_t(4, len(y)) / 2**0.5,
    "growing with y": lambda y, rng: np.sqrt(0.1 + 0.9 * abs(y) / abs(y).mean()) * rng.standard_normal(len(y)),
    "drifting": lambda y, rng: signal.lfilter([0.85], [1, -rng.uniform(0.3, 0.7)], rng.standard_normal(len(y))),
    "smoothed": lambda y, rng: ndimage.uniform_filter1d(rng.standard_normal(len(y)), 2) * 2**0.5,
    "spiky": _spiky,
}
TIDY_NOISES = ("white", "uniform")
_CHANCES = [0.5, 0.1, 0.08, 0.1, 0.08, 0.06, 0.08]


def draw(seed: int, index: int) -> tuple[Case, tuple[str, str, str]]:
    """A problem, and the names of its kernel, its truth and its noise."""
    rng = np.random.default_rng([seed, index])
    kernel, truth, noise = rng.choice([*KERNELS]), rng.choice([*TRUTHS]), rng.choice([*NOISES], p=_CHANCES)
    unknowns = int(_between(rng, 24, 300))
    rows = max(20, int(unknowns * rng.choice([0.6, 1, 1, 1.5, 3])))
    s, t = ((np.arange(count) + 0.5) / count for count in (rows, unknowns))
    A, x = KERNELS[kernel](s[:, None], t, rng) * _between(rng, 1e-3, 1e3), TRUTHS[truth](t, rng)
    clean = A @ x
    level = _between(rng, 1e-4, 0.1) * np.sqrt(np.mean(clean**2))
    errors = level * NOISES[noise](clean, rng)
    options: dict[str, Any] = {"noise_std": level} if rng.random() < 0.3 and noise in TIDY_NOISES else {}
    if x.min() >= 0 and rng.random() < 0.35:
        options["regularizer"] = sbhm.NonNegative()
    case = Case(A, x, clean + errors, options=options)
    if noise == "spiky":
        case = replace(case, clean=clean + np.clip(errors, -3 * level, 3 * level))
    return case, (str(kernel), str(truth), str(noise))


def cases(count: int, seed: int) -> Iterator[tuple[Case, tuple[str, str, str]]]:
    return (draw(seed, index) for index in range(count))
