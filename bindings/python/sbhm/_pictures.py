"""Plots of a result. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._shapes import Shape

if TYPE_CHECKING:
    from ._results import Result

# More curves than this hide each other.
_MOST_CURVES = 10


def overview(result: Result, y_shape: Shape, x_shape: Shape) -> Any:
    """x, the residual and the score side by side. Returns the axes of x."""
    is_batch = np.ndim(result.steps) > 0
    x = _shaped(result.x, x_shape, is_batch)
    is_volume = x.ndim - is_batch == 3
    *x_axes, residual_ax, score_ax = _panels(5 if is_volume else 3)
    _draw_x(x_axes, x, is_batch)
    if result.residual is None:
        residual_ax.plot(np.atleast_1d(result.residual_norm), ".")
        residual_ax.set(xlabel="column", ylabel="‖y − A x‖", title="residual")
    else:
        _draw_residual(residual_ax, _shaped(result.residual, y_shape, False), result.outliers)
    if result.scores:
        _draw_scores(score_ax, result)
    elif len(result.history):
        _draw_history(history_axes(score_ax, len(result.history)), result)
    else:
        score_ax.set_axis_off()
    return x_axes[0]


def history(result: Result, ax: Any) -> Any:
    if not len(result.history) and result.residual is not None:
        return _draw_rows(ax, result.residual, result.outliers)
    _draw_history(history_axes(ax, len(result.history)), result)
    if result.residual is not None:
        _draw_rows(ax.inset_axes([0.52, 0.62, 0.46, 0.35]), result.residual, result.outliers)
    return ax


def history_axes(ax: Any, points: int) -> Any:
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


def _panels(count: int) -> list[Any]:
    """In the place of the current axes if those are empty, or in the current figure if that is, or in a new one."""
    import matplotlib.pyplot as plt

    figure = plt.gcf() if plt.get_fignums() else None
    if figure and figure.axes and not figure.gca().has_data() and (place := figure.gca().get_subplotspec()):
        figure.gca().remove()
        return [figure.add_subplot(part) for part in place.subgridspec(1, count, wspace=0.45)]
    if not figure or figure.axes:
        figure = plt.figure(figsize=(4.2 * count, 3.6), layout="constrained")
    return list(figure.subplots(1, count))


def _shaped(array: NDArray[Any], shape: Shape, is_batch: bool) -> NDArray[Any]:
    """Without the axes of length 1."""
    columns = array.shape[-1:] if is_batch else ()
    own = shape if math.prod(shape + columns) == array.size else array.shape[: array.ndim - is_batch]
    return array.reshape(*([side for side in own if side > 1] or [1]), *columns)


def _draw_x(axes: list[Any], x: NDArray[Any], is_batch: bool) -> None:
    if is_batch and x.ndim == 2 and x.shape[1] > _MOST_CURVES:
        _draw_image(axes[0], _real(x).T, "x", aspect="auto").set(xlabel="entry", ylabel="column")
    elif x.ndim - is_batch == 1:
        _draw_curves(axes[0], x).set(xlabel="entry", title="x")
    else:
        first, title = (_real(x[..., 0]), "x of column 0") if is_batch else (_real(x), "x")
        if first.ndim == 2:
            _draw_image(axes[0], first, title)
            return
        cuts = [first.take(side // 2, axis) for axis, side in enumerate(first.shape)]
        limits = {"vmin": min(cut.min() for cut in cuts), "vmax": max(cut.max() for cut in cuts)}
        for ax, cut, name, side in zip(axes, cuts, ("slice", "row", "column"), first.shape):
            _draw_image(ax, cut, f"{title}, {name} {side // 2}", **limits)


def _draw_residual(ax: Any, residual: NDArray[Any], outliers: NDArray[np.bool_] | None) -> None:
    marked = np.zeros(residual.shape, bool) if outliers is None else outliers.reshape(residual.shape)
    title = "residual" + (f", {marked.sum()} outliers marked" if marked.any() else "")
    if residual.ndim == 1:
        _draw_rows(ax, residual, marked).set_title(title)
        return
    if residual.ndim == 3:
        line = int(marked.sum(axis=(0, 2)).argmax()) if marked.any() else residual.shape[1] // 2
        residual, marked, title = residual[:, line], marked[:, line], f"{title}\nat [:, {line}, :]"
    # Outliers would take the whole range of colours.
    reach = float(np.percentile(np.abs(np.where(marked, 0, residual)), 99.9)) or 1
    _draw_image(ax, _real(residual), title, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto")
    rows, columns = np.nonzero(marked)
    ax.plot(columns, rows, "kx", markersize=4)


def _draw_scores(ax: Any, result: Result) -> None:
    scores, least = result.scores, math.inf
    for column, chosen in enumerate(np.atleast_1d(scores.chosen)[:_MOST_CURVES]):
        own = (scores.column == column) & np.isfinite(scores.score)
        if chosen >= 0 and own.any():
            floor, is_late = scores.score[own].min(), own & (scores.time > 0)
            ax.plot(scores.time[is_late], scores.score[is_late] - floor, ".-", markersize=3)
            ax.plot(scores.time[chosen], scores.score[chosen] - floor, "ro", label="_" * column + "chosen")
            least = min([least, *(scores.score[own & (scores.score > floor)] - floor)])
    # Near its least the score is flat, and far from it steep.
    ax.set_yscale("symlog", linthresh=1 if ax.dataLim.ymax > 10 or least == math.inf else least)
    ax.set(xscale="log", xlabel="time", ylabel="score above its least", title="stop")
    if ax.lines:
        ax.legend()


def _draw_history(ax: Any, result: Result) -> None:
    history = result.history
    for number, column in enumerate(np.unique(history.column)):
        own, hidden = history.column == column, "_" if number else ""
        ax.plot(history.steps[own], history.residual_norm[own], "C0.-", label=f"{hidden}residual norm")
        if history.error is not None:
            ax.plot(history.steps[own], history.error[own], "C1.-", label=f"{hidden}relative error")
    ax.legend(loc="lower left")


def _draw_rows(ax: Any, residual: NDArray[Any], outliers: Any) -> Any:
    residual, rows = np.ravel(residual), np.flatnonzero(outliers)
    for part in (residual.real, residual.imag) if np.iscomplexobj(residual) else (residual,):
        ax.plot(part, linewidth=0.6)
        ax.plot(rows, part[rows], "rx", markersize=4)
    ax.set(xlabel="row", ylabel="y − A x")
    return ax


def _draw_curves(ax: Any, x: NDArray[Any]) -> Any:
    ax.plot(x.real, marker="." if len(x) < 30 else "")
    if np.iscomplexobj(x):
        ax.plot(x.imag, "--")
    return ax


def _draw_image(ax: Any, image: NDArray[Any], title: str, **style: Any) -> Any:
    ax.figure.colorbar(ax.imshow(image, **{"cmap": "gray", "interpolation": "nearest", **style}), ax=ax)
    ax.set_title(title)
    return ax


def _real(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.abs(values)) if np.iscomplexobj(values) else values
