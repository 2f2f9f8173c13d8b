"""Regularizers, step rules and stopping rules. They are plain values; the engine checks them when a solve begins."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _arrays
from ._link import Link


class Regularizer:
    """A built-in regularizer: the name of its constant in sbhm.h, and the fields of the options that it sets."""

    _kind: ClassVar[str]

    def _write(self, options: _abi.Sized, link: Link) -> None:
        """Most have no fields."""


@dataclass(frozen=True)
class NonNegative(Regularizer):
    """x ≥ 0."""

    _kind = "non_negative"


@dataclass(frozen=True, eq=False)
class Box(Regularizer):
    """lower ≤ x ≤ upper.

    Parameters
    ----------
    lower, upper : float or array_like
        One bound for all unknowns, or one for each. A bound may be infinite.
    """

    lower: ArrayLike
    upper: ArrayLike
    _kind = "box"

    def _write(self, options: _abi.Sized, link: Link) -> None:
        options.lower, options.lower_count = _arrays.vector(self.lower, "lower", np.float64, link)
        options.upper, options.upper_count = _arrays.vector(self.upper, "upper", np.float64, link)


@dataclass(frozen=True)
class Entropy(Regularizer):
    """x is a probability density: x > 0 and sum(quadrature * x) = 1."""

    _kind = "entropy"


@dataclass(frozen=True)
class ElasticNet(Regularizer):
    """R = beta·‖x‖₁ + ½‖x‖², for an x with few non-zeros.

    Parameters
    ----------
    beta : float
        In the units of x. A few times its largest entry gives the sparsest fit.
    """

    beta: float
    _kind = "elastic_net"

    def _write(self, options: _abi.Sized, link: Link) -> None:
        options.beta = _arrays.real(self.beta, "beta")


@dataclass(frozen=True)
class TotalVariation(Regularizer):
    """R = beta·TV(x) + ½‖x‖², for a signal or an image of flat pieces.

    Parameters
    ----------
    shape : int or tuple of int
        The length of a signal, or the height and width of a row-major image.
    beta : float, optional
        In the units of x; chosen from the data by default.
    non_negative : bool
        Whether also x ≥ 0.
    """

    shape: int | tuple[int, ...]
    beta: float | None = None
    non_negative: bool = False
    _kind = "total_variation"

    def _write(self, options: _abi.Sized, link: Link) -> None:
        options.beta = _arrays.nonzero_or_default(self.beta, "beta")
        sides = [_arrays.integer(side, "shape", 1) for side in np.atleast_1d(self.shape)]
        if len(sides) not in (1, 2):
            raise ValueError(f"shape: TotalVariation takes 1 or 2 dimensions, not {len(sides)}")
        options.height, options.width = [1, *sides][-2:]
        options.non_negative = bool(self.non_negative)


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
class Tolerance:
    """For exact data: stop at the first check where ‖A x − y‖ ≤ relative·‖y‖."""

    relative: float
