"""The models of laboratories, with smooth truths on grids of 100 points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from peers import Array
from untidy_problems import HELD_OUT_KERNELS, KERNELS

GRID = (np.arange(100) + 0.5) / 100


def deer() -> Array:
    """Dipolar oscillations over 3 µs, for distances from 1.5 to 7 nm."""
    phase = np.maximum(abs(np.linspace(-0.1, 3, 300))[:, None] * 326.98 / np.linspace(1.5, 7, 100) ** 3, 1e-12)
    reach = np.sqrt(6 * phase / np.pi)
    sine, cosine = special.fresnel(reach)
    return np.asarray((cosine * np.cos(phase) + sine * np.sin(phase)) / reach)


def decay() -> Array:
    return np.asarray(np.exp(-np.arange(1, 1001)[:, None] / np.geomspace(1, 3000, 100)))


def models() -> dict[str, Array]:
    s = (np.arange(200)[:, None] + 0.5) / 200
    sampled = {name: kernel(s, GRID) for name, kernel in {**KERNELS, **HELD_OUT_KERNELS}.items()}
    return {"DEER": deer(), "NMR": decay(), **sampled}


def peak(place: float, width: float) -> Any:
    return np.exp(-0.5 * ((GRID - place) / width) ** 2)


TRUTHS: dict[str, Callable[[np.random.Generator], Any]] = {
    "one peak": lambda rng: peak(rng.uniform(0.3, 0.7), rng.uniform(0.04, 0.12)),
    "two peaks": lambda rng: peak(rng.uniform(0.25, 0.35), 0.05) + 0.6 * peak(rng.uniform(0.55, 0.7), 0.09),
    "waves": lambda rng: 1.2 + np.sin(rng.uniform(4, 9) * GRID + rng.uniform(0, 6)),
    "skewed": lambda rng: (GRID * rng.uniform(8, 16)) ** 3 * np.exp(-GRID * rng.uniform(10, 16)),
}


def false_peaks(x: Array) -> int:
    """Local maxima past the first that reach 5% of it."""
    padded = np.r_[-np.inf, x, -np.inf]
    return int(np.sum((x > padded[:-2]) & (x >= padded[2:]) & (x > 0.05 * x.max()))) - 1
