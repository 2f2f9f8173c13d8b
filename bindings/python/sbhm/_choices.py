"""Regularizers, step rules and stopping rules. They are plain values; the engine checks them when a solve begins."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _arrays, _shapes
from ._link import Link


class Regularizer:
    """The base of the built-in priors, for type hints. For one of your own, pass a function."""

    # The name of its constant in sbhm.h.
    _kind: ClassVar[str]

    def _write(self, options: _abi.Sized, link: Link, x_shape: _shapes.Shape) -> None:
        """Sets its fields of the options. Most have none."""


class _Bounded(Regularizer):
    """Compares by value, although its fields may be arrays."""

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and all(map(np.array_equal, self._values(), other._values()))

    def __hash__(self) -> int:
        return hash(tuple(value.item() if value.ndim == 0 else value.shape for value in self._values()))

    def _values(self) -> list[NDArray[Any]]:
        return [np.asarray(getattr(self, field.name)) for field in fields(self)]


def _write_bounds(options: _abi.Sized, link: Link, shape: _shapes.Shape, **bounds: ArrayLike | None) -> None:
    for name, bound in bounds.items():
        if bound is not None:
            values = _shapes.spread(_arrays.numeric(bound, name, "biuf"), shape, name)
            for field, value in zip((name, f"{name}_count"), _arrays.vector(values, name, np.float64, link)):
                setattr(options, field, value)


def _write_grid(options: _abi.Sized, shape: object, most_axes: int) -> _shapes.Shape:
    sides = tuple(_arrays.integer(side, "shape", 1) for side in np.atleast_1d(np.asarray(shape)))
    if not 1 <= len(sides) <= most_axes:
        raise ValueError(f"shape: takes 1 to {most_axes} dimensions, not {len(sides)}")
    options.depth, options.height, options.width = (1, 1, *sides)[-3:]
    return sides


@dataclass(frozen=True)
class NonNegative(Regularizer):
    """x ≥ 0."""

    _kind = "non_negative"


@dataclass(frozen=True, eq=False)
class Box(_Bounded):
    """lower ≤ x ≤ upper.

    Parameters
    ----------
    lower, upper : float or array_like or None
        One bound for all unknowns, or one for each. A bound may be infinite, which None also means.
    """

    lower: ArrayLike | None
    upper: ArrayLike | None
    _kind = "box"

    def _write(self, options: _abi.Sized, link: Link, x_shape: _shapes.Shape) -> None:
        lower, upper = -np.inf if self.lower is None else self.lower, np.inf if self.upper is None else self.upper
        _write_bounds(options, link, x_shape, lower=lower, upper=upper)


@dataclass(frozen=True)
class Entropy(Regularizer):
    """x is a probability density: x > 0 and sum(quadrature * x) = 1."""

    _kind = "entropy"


@dataclass(frozen=True)
class ElasticNet(Regularizer):
    """R = beta·‖x‖₁ + ½‖x‖², for an x with few non-zeros.

    Parameters
    ----------
    beta : float, optional
        In the units of x; chosen from each column of y by default. The larger it is, the sparser the fit.
    """

    beta: float | None = None
    _kind = "elastic_net"

    def _write(self, options: _abi.Sized, link: Link, x_shape: _shapes.Shape) -> None:
        if self.beta is None:
            options.regularizer = _abi.REGULARIZERS["sparse"]
        else:
            options.beta = _arrays.real(self.beta, "beta")


@dataclass(frozen=True, eq=False)
class TotalVariation(_Bounded):
    """R = beta·TV(x) + ½‖x‖², for a signal, an image or a volume of flat pieces.

    Parameters
    ----------
    shape : int or tuple of int
        The length of a signal, or the sides of a row-major image or volume, such as ``A.x_shape``.
    beta : float, optional
        In the units of x; chosen from the data by default.
    non_negative : bool
        Whether also x ≥ 0.
    lower, upper : float or array_like, optional
        Bounds for all entries or for each. Equal bounds of 0 outside an object give its support.
    """

    shape: int | tuple[int, ...]
    beta: float | None = None
    non_negative: bool = False
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    _kind = "total_variation"

    def _write(self, options: _abi.Sized, link: Link, x_shape: _shapes.Shape) -> None:
        options.beta = _arrays.nonzero_or_default(self.beta, "beta")
        _write_bounds(options, link, _write_grid(options, self.shape, 3), lower=self.lower, upper=self.upper)
        options.non_negative = bool(self.non_negative)


@dataclass(frozen=True)
class Smooth(Regularizer):
    """x is a sum of Gaussian bumps of one width, with the least coefficients: a smooth curve or surface.

    Parameters
    ----------
    shape : int or tuple of int, optional
        The one or two sides of a row-major grid; by default the operator's ``x_shape``.
    length : float, optional
        A bump's standard deviation in grid points; chosen from each column of y by default.
    non_negative : bool
        Whether also x ≥ 0. No peak is then narrower than a bump.
    """

    shape: int | tuple[int, ...] | None = None
    length: float | None = None
    non_negative: bool = False

    _kind = "smooth"

    def _write(self, options: _abi.Sized, link: Link, x_shape: _shapes.Shape) -> None:
        options.length = _arrays.nonzero_or_default(self.length, "length")
        options.non_negative = bool(self.non_negative)
        if self.shape is not None:
            _write_grid(options, self.shape, 2)


@dataclass(frozen=True)
class RowStep:
    """η_i = mu0/‖A_i‖², with 0 < mu0 < 2. The paper's theorems need mu0 < 1."""

    mu0: float


@dataclass(frozen=True)
class UniformStep:
    """η = mu0/max‖A_i‖², with 0 < mu0 < 2. It suits equal noise on all rows."""

    mu0: float


@dataclass(frozen=True)
class OperatorStep:
    """η = mu0/‖A‖²."""

    mu0: float


@dataclass(frozen=True)
class Steps:
    """Stop after `count` steps. A step is one row or block."""

    count: int


@dataclass(frozen=True)
class Epochs:
    """Stop after `count` epochs of p steps, rounded to a whole step."""

    count: float


@dataclass(frozen=True)
class APriori:
    """Stop after n steps, where n + 1 is c·p/δ, rounded. It needs a noise level."""

    c: float


@dataclass(frozen=True)
class Discrepancy:
    """Stop at the first check where ‖A x − y‖ ≤ tau·δ, with tau ≥ 1. It needs a noise level."""

    tau: float = 1.05


@dataclass(frozen=True)
class CrossValidation:
    """Return the iterate that generalized cross-validation rates best. It needs no noise level."""


@dataclass(frozen=True)
class LeastSquares:
    """No regularization: the x of least residual, in any units of A's columns. Of several, the one of least norm."""


@dataclass(frozen=True)
class Tolerance:
    """For exact data: stop at the first check where ‖A x − y‖ ≤ relative·‖y‖."""

    relative: float
