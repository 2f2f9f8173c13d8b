"""Regularizers, step rules and stopping rules. They are plain values; the engine checks them when a solve begins."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class NonNegative:
    """x ≥ 0."""


@dataclass(frozen=True, eq=False)
class Box:
    """lower ≤ x ≤ upper.

    Parameters
    ----------
    lower, upper : float or array_like
        One bound for all unknowns, or one for each. A bound may be infinite.
    """

    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True)
class Entropy:
    """x is a probability density: x > 0 and sum(quadrature * x) = 1."""


@dataclass(frozen=True)
class ElasticNet:
    """R = beta·‖x‖₁ + ½‖x‖², for an x with few non-zeros.

    Parameters
    ----------
    beta : float
        In the units of x. A few times its largest entry gives the sparsest fit.
    """

    beta: float


@dataclass(frozen=True)
class TotalVariation:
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
