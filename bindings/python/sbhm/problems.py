"""Test problems with known solutions, each written from its mathematical definition.

The one-dimensional ones after the paper's two are those of Hansen's Regularization Tools, by the midpoint rule.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._scans import ParallelBeam

__all__ = [
    "Problem",
    "baart",
    "ct",
    "deriv2",
    "discretize",
    "example_1",
    "example_2",
    "foxgood",
    "gravity",
    "phillips",
    "shaw",
    "shepp_logan",
]

_Array = NDArray[Any]
_Interval = tuple[float, float]

# Toft's higher-contrast version of Shepp and Logan's head: value, half-axes, centre, and tilt in degrees.
_HEAD = [
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0.0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with a known solution.

    Attributes
    ----------
    A : ndarray or Operator
    x : ndarray
        The true solution.
    y : ndarray
        The exact data, ``A @ x``.
    quadrature, nodes : ndarray or None
        For an integral equation: the weights, and the points at which x is sampled.
    """

    A: Any
    x: _Array
    y: _Array
    quadrature: _Array | None = None
    nodes: _Array | None = None

    def noisy(self, level: float, seed: int = 0) -> tuple[_Array, float]:
        """y with Gaussian noise whose norm is about level·‖y‖, and the standard deviation of that noise."""
        std = level * float(np.linalg.norm(self.y)) / len(self.y) ** 0.5
        return self.y + std * np.random.default_rng(seed).standard_normal(len(self.y)), std

    def noisy_uniform(self, level: float, seed: int = 0) -> tuple[_Array, float]:
        """y with the paper's noise, uniform within ±level·max|y|, and that bound."""
        bound = level * float(np.abs(self.y).max())
        return self.y + bound * np.random.default_rng(seed).uniform(-1, 1, len(self.y)), bound


def discretize(
    kernel: Callable[[Any, Any], Any], points: ArrayLike, interval: _Interval, m: int, rule: str = "trapezoid"
) -> tuple[_Array, _Array, _Array]:
    """Turns y(s) = ∫ kernel(s, t) x(t) dt into y = A @ x.

    Parameters
    ----------
    kernel : callable
        Takes a column of s and a row of t, and broadcasts them.
    points : array_like
        The s at which y is measured.
    interval : (float, float)
        The range of t.
    m : int
        The number of unknowns.
    rule : {"trapezoid", "midpoint"}

    Returns
    -------
    A, quadrature, nodes : ndarray
        Pass `quadrature` to `sbhm.solve`; `nodes` are the t at which x is sampled.
    """
    if rule not in ("trapezoid", "midpoint"):
        raise ValueError(f"rule: must be 'trapezoid' or 'midpoint', not {rule!r}")
    if not (np.isfinite(interval).all() and interval[0] < interval[1]):
        raise ValueError(f"interval: must be finite and rising, not {interval}")
    m = _arrays.integer(m, "m", 2)
    nodes = np.linspace(*interval, m) if rule == "trapezoid" else _midpoints(interval, m)
    weights = np.full(m, nodes[1] - nodes[0])
    if rule == "trapezoid":
        weights[[0, -1]] /= 2
    s = _arrays.numeric(points, "points").reshape(-1, 1)
    return np.broadcast_to(np.asarray(kernel(s, nodes[None, :])), (len(s), m)) * weights, weights, nodes


def example_1(p: int = 1000, m: int = 1000) -> Problem:
    """The paper's Example 1: a convolution with a raised cosine on [−6, 6]."""
    A, w, t = discretize(lambda s, t: _raised_cosine(s - t), np.linspace(-6, 6, p), (-6, 6), m)
    x = np.sin(np.pi * t / 12) + np.sin(np.pi * t / 3) + t**2 * (1 - t) / 200
    return Problem(A, x, A @ x, w, t)


def example_2(p: int = 1000, m: int | None = None) -> Problem:
    """The paper's Example 2: a Gaussian blur of a probability density on [0, 1]. By default m = p."""
    A, w, t = discretize(lambda s, t: 4 * np.exp(-((s - t) ** 2) / 0.0064), np.linspace(0, 1, p), (0, 1), m or p)
    x = np.exp(-60 * (t - 0.3) ** 2) + 0.3 * np.exp(-40 * (t - 0.8) ** 2)
    x /= w @ x
    return Problem(A, x, A @ x, w, t)


def shaw(p: int = 1000, m: int | None = None) -> Problem:
    """Light through a slit; severely ill-posed."""
    angles = (-np.pi / 2, np.pi / 2)
    return _fredholm(
        lambda s, t: ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2,
        lambda t: 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2),
        angles,
        angles,
        p,
        m,
    )


def phillips(p: int = 1000, m: int | None = None) -> Problem:
    """A raised cosine convolved with itself; mildly ill-posed."""
    return _fredholm(lambda s, t: _raised_cosine(s - t), _raised_cosine, (-6, 6), (-6, 6), p, m)


def gravity(p: int = 1000, m: int | None = None) -> Problem:
    """The pull of a line of mass at depth 0.25; severely ill-posed."""
    return _fredholm(
        lambda s, t: 0.25 * (0.25**2 + (s - t) ** 2) ** -1.5,
        lambda t: np.sin(np.pi * t) + np.sin(2 * np.pi * t) / 2,
        (0, 1),
        (0, 1),
        p,
        m,
    )


def deriv2(p: int = 1000, m: int | None = None) -> Problem:
    """The second derivative of measured values; mildly ill-posed."""
    return _fredholm(lambda s, t: np.minimum(s, t) * (np.maximum(s, t) - 1), np.copy, (0, 1), (0, 1), p, m)


def foxgood(p: int = 1000, m: int | None = None) -> Problem:
    """Fox and Goodwin's kernel √(s² + t²); severely ill-posed."""
    return _fredholm(np.hypot, np.copy, (0, 1), (0, 1), p, m)


def baart(p: int = 1000, m: int | None = None) -> Problem:
    """Baart's kernel exp(s·cos t); severely ill-posed."""
    return _fredholm(lambda s, t: np.exp(s * np.cos(t)), np.sin, (0, np.pi / 2), (0, np.pi), p, m)


def shepp_logan(size: int) -> _Array:
    """The Shepp-Logan head as a size × size image with values from 0 to 1."""
    size = _arrays.integer(size, "size", 2)
    across = _midpoints((-1, 1), size)
    image = np.zeros((size, size))
    for value, a, b, x0, y0, degrees in _HEAD:
        turned = (across[None, :] - x0 + 1j * (-across[:, None] - y0)) * np.exp(-1j * np.radians(degrees))
        image[(turned.real / a) ** 2 + (turned.imag / b) ** 2 <= 1] += value
    return image.round(12).clip(0, None)


def ct(size: int = 128, angles: int = 90) -> Problem:
    """A parallel-beam scan of the Shepp-Logan head, from this many angles over half a turn."""
    A = ParallelBeam(size, np.linspace(0, np.pi, _arrays.integer(angles, "angles", 1), endpoint=False))
    x = shepp_logan(size).ravel()
    return Problem(A, x, A @ x)


def _midpoints(interval: _Interval, count: int) -> _Array:
    return interval[0] + (np.arange(count) + 0.5) * (interval[1] - interval[0]) / count


def _raised_cosine(t: _Array) -> _Array:
    return np.where(np.abs(t) < 3, 1 + np.cos(np.pi * t / 3), 0.0)


def _fredholm(
    kernel: Callable[[Any, Any], Any],
    solution: Callable[[Any], Any],
    data_range: _Interval,
    interval: _Interval,
    p: int,
    m: int | None,
) -> Problem:
    points = _midpoints(data_range, _arrays.integer(p, "p", 1))
    A, w, t = discretize(kernel, points, interval, p if m is None else m, "midpoint")
    x = solution(t)
    return Problem(A, x, A @ x, w, t)
