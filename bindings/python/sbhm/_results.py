"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _pictures, _text


class ConvergenceWarning(UserWarning):
    """Something casts doubt on x. `Result.cautions` has the same."""


class Caution(str):
    """The name of something that casts doubt on x. Its `text` gives the evidence, and what to try."""

    text: str

    def __new__(cls, name: str, text: str = "") -> Caution:
        caution = super().__new__(cls, name)
        caution.text = text
        return caution


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a callback sees.

    Attributes
    ----------
    x : ndarray
        A copy of the current iterate.
    steps, epochs, residual_norm
        As in `Result`.
    column : int
        The column of y, or the run of an ensemble.
    """

    x: NDArray[Any]
    steps: int
    epochs: float
    residual_norm: float
    column: int


@dataclass(frozen=True, eq=False)
class History:
    """The recorded steps, ordered by column and then by step. All arrays have one length.

    Attributes
    ----------
    steps, residual_norm : ndarray
    error : ndarray or None
        ‖x − truth‖/‖truth‖ in the norm of x's space (L¹ for `Entropy`), where `truth` was given.
    column : ndarray
        The column of y that each entry belongs to.
    """

    steps: NDArray[np.int64]
    residual_norm: NDArray[np.float64]
    error: NDArray[np.float64] | None
    column: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.steps)


@dataclass(frozen=True, eq=False)
class Scores:
    """The curve from which the stop was chosen: one entry for each x that was rated, from the smoothest on.

    It is empty where the steps were fixed beforehand, and for more than 1000 columns.

    Attributes
    ----------
    time : ndarray
        The regularization parameter: the sum of the steps. By about 1, A's strongest direction is fitted.
    residual_norm : ndarray
        With the rows weighted by their noise, and without the outliers.
    degrees_of_freedom : ndarray
        The trace of ∂(A x)/∂y; NaN where the rule did not count it.
    score : ndarray
        What the rule minimizes. Only its differences mean anything.
    chosen : int
        The index of x in these arrays, or −1. For many columns, one for each.
    column : ndarray
        The column of y that each entry belongs to.
    """

    time: NDArray[np.float64]
    residual_norm: NDArray[np.float64]
    degrees_of_freedom: NDArray[np.float64]
    score: NDArray[np.float64]
    chosen: Any
    column: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True)
class Notes:
    """What a result keeps for its summary and its plot."""

    summary: str
    y_shape: tuple[int, ...]
    x_shape: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Settings:
    """What the solver used, whether it was given or chosen. For many columns, each field is an array.

    Attributes
    ----------
    is_adaptive : bool
        True for automatic mode's coefficients, False for the paper's.
    sampling : str
        Empty if the method worked on all rows at once.
    blocks : int
        The steps that count as one epoch: the rows or blocks in use, which is the paper's p.
    compressed_rows : int
        The orthogonal rows that stood in for A, or 0.
    step_size : float
        The largest η_i at the last step; NaN if the method has none.
    restarts : int
        How often the momentum was dropped.
    beta : float
        The regularizer's strength; NaN if it has none.
    length : float
        That of `Smooth`'s bumps, in grid points; else NaN.
    """

    is_adaptive: Any
    sampling: Any
    blocks: Any
    compressed_rows: Any
    step_size: Any
    restarts: Any
    beta: Any
    length: Any = np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer. For y of shape (p, k), x has shape (m, k) and each number or string below is an array of k.

    Attributes
    ----------
    x : ndarray
        Always finite.
    stop_reason : str
        "risk", "cross_validation", "discrepancy", "tolerance", "least_squares", "steps", "epochs", "a_priori",
        "callback" or "paused"; or, with a warning, "epoch_limit", "time_limit", "noise_not_reached" or "diverged".
    steps : int
        The steps taken. A step is one row or block.
    epochs : float
        Steps over p.
    residual_norm : float
        ‖A x − y‖ of this x, over the rows that the mask keeps, outliers too.
    noise_estimate : float
        The standard deviation of an entry's noise as the residual shows it; NaN if the rule did not measure it.
    best_step : int
        The step at which the run reached x. A rule that watches the run may go back.
    skipped_steps : int
    settings : Settings
    history : History
    cautions : tuple of str
        The names of what casts doubt on x, () if nothing. Each has a `text`, and was also a `ConvergenceWarning`.
    outliers : ndarray of bool
        Shaped as y: true for the measurements that were set aside.
    residual : ndarray or None
        y − A x, less any fitted `rings`, and zero in masked rows. None for many columns.
    method : str
        The one that made x: "krylov", "heavy_ball", "active_set" or "sgd". As ``method=``, it repeats the run.
    scores : Scores
        This and `method` are None in a result that release 1.0 or 1.1 stored.
    """

    x: NDArray[Any]
    stop_reason: Any
    steps: Any
    epochs: Any
    residual_norm: Any
    noise_estimate: Any
    best_step: Any
    skipped_steps: Any
    settings: Settings
    history: History
    cautions: Any = ()
    outliers: Any = None
    residual: NDArray[Any] | None = None
    method: Any = None
    scores: Any = None
    _notes: Notes | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return _text.brief(self)

    def summary(self) -> str:
        """What was done and why, in plain words. Many columns get counts."""
        return self._notes.summary if self._notes and self._notes.summary else _text.from_fields(self)

    def plot(self, ax: Any = None) -> Any:
        """Shows x, the residual with its outliers, and the score with the chosen point. It needs Matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            If it is given, it gets the history against the steps, with the residual inset.

        Returns
        -------
        matplotlib.axes.Axes
            That of x, or `ax`.
        """
        if ax is not None:
            return _pictures.history(self, ax)
        return _pictures.overview(self, *((self._notes.y_shape, self._notes.x_shape) if self._notes else ((), ())))


@dataclass(frozen=True, eq=False)
class EnsembleHistory:
    """Means over the runs. A run that has ended counts with its result.

    Attributes
    ----------
    steps, residual_norm : ndarray
    squared_error : ndarray or None
        The mean of the squared relative error, where `truth` was given.
    """

    steps: NDArray[np.int64]
    residual_norm: NDArray[np.float64]
    squared_error: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class EnsembleResult:
    """Independent runs on one problem.

    Attributes
    ----------
    mean : ndarray
        The mean x.
    spread : ndarray
        The standard deviation of each entry over the runs, as `numpy.std` gives it. It is no error bar: the runs
        share one y. See `uncertainty`.
    stop_reasons : ndarray of str
        One for each run.
    history : EnsembleHistory
    """

    mean: NDArray[Any]
    spread: NDArray[np.float64]
    stop_reasons: NDArray[np.str_]
    history: EnsembleHistory

    def plot(self, ax: Any = None) -> Any:
        """Plots the history against the steps, in the current axes by default."""
        history = self.history
        ax = _pictures.history_axes(ax, len(history.steps))
        ax.plot(history.steps, history.residual_norm, ".-", label="mean residual norm")
        if history.squared_error is not None:
            ax.plot(history.steps, history.squared_error, ".-", label="mean squared relative error")
        ax.legend()
        return ax
