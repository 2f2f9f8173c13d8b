"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
class Settings:
    """What the solver used, whether it was given or chosen. For many columns, each field is an array.

    Attributes
    ----------
    is_adaptive : bool
        True for automatic mode's coefficients, False for the paper's.
    sampling : str
    blocks : int
        The paper's p: the blocks in use.
    compressed_rows : int
        The orthogonal rows that stood in for A, or 0.
    step_size : float
        The largest η_i at the last step.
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


@dataclass(frozen=True, eq=False)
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
        The step at which x was the iterate. A rule that watches the run may go back.
    skipped_steps : int
    settings : Settings
    history : History
    cautions : tuple of str
        The names of what casts doubt on x, () if nothing. Each has a `text`, and was also a `ConvergenceWarning`.
    outliers : ndarray of bool
        Shaped as y: true for the measurements that were set aside.
    residual : ndarray or None
        y − A x, and zero in masked rows. None for many columns.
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

    def plot(self, ax: Any = None) -> Any:
        """Plots the history against the steps and, inset, the residual against the rows. It needs Matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The current axes by default.

        Returns
        -------
        matplotlib.axes.Axes
        """
        history = self.history
        if not len(history) and self.residual is not None:
            return self._plot_residual(current_axes(ax))
        ax = _axes(ax, len(history))
        for number, column in enumerate(np.unique(history.column)):
            own, hidden = history.column == column, "_" if number else ""
            ax.plot(history.steps[own], history.residual_norm[own], "C0.-", label=f"{hidden}residual norm")
            if history.error is not None:
                ax.plot(history.steps[own], history.error[own], "C1.-", label=f"{hidden}relative error")
        ax.legend(loc="lower left")
        if self.residual is not None:
            self._plot_residual(ax.inset_axes([0.52, 0.62, 0.46, 0.35]))
        return ax

    def _plot_residual(self, ax: Any) -> Any:
        residual = np.ravel(np.asarray(self.residual))
        rows = np.flatnonzero(self.outliers)
        for part in (residual.real, residual.imag) if np.iscomplexobj(residual) else (residual,):
            ax.plot(part, linewidth=0.6)
            ax.plot(rows, part[rows], "rx", markersize=4)
        ax.set(xlabel="row", ylabel="y − A x")
        return ax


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
        """Plots the history against the steps, as `Result.plot` does."""
        history = self.history
        ax = _axes(ax, len(history.steps))
        ax.plot(history.steps, history.residual_norm, ".-", label="mean residual norm")
        if history.squared_error is not None:
            ax.plot(history.steps, history.squared_error, ".-", label="mean squared relative error")
        ax.legend()
        return ax


def _axes(ax: Any, points: int) -> Any:
    if not points:
        raise ValueError("history: is empty; pass history=, the steps to record")
    ax = current_axes(ax)
    ax.set(xscale="log", yscale="log", xlabel="steps")
    return ax


def current_axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.gca()
