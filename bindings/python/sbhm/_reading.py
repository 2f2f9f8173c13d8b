"""Copies the engine's results into Python's."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _abi, _arrays
from ._bridge import check, library
from ._link import Link
from ._results import ConvergenceWarning, EnsembleHistory, EnsembleResult, History, Result, Settings

T = TypeVar("T")

_REPORT = np.dtype(_abi.struct("report"))
_REPORTS = ctypes.POINTER(_abi.struct("report"))
_STOP_NAMES = np.array(list(_abi.STOPS))
_SAMPLING_NAMES = np.array(["", *_abi.SAMPLINGS])
_TROUBLES = {
    "epoch_limit": "the epoch limit came before the stopping rule; raise max_epochs to go on",
    "time_limit": "the time limit came before the stopping rule",
    "noise_not_reached": "the residual levelled off above the stated noise; the noise is larger or the model is off",
    "diverged": "the iterates blew up; the step is too large, or the adjoint is wrong",
}


def fetch(
    link: Link, read: Callable[[_abi.Sized, NDArray[Any]], T], function: Callable[..., int], *arguments: object
) -> T:
    """Calls a function that makes a result handle, reads it and frees it."""
    handle, view = ctypes.c_void_p(), _abi.struct("view")()
    try:
        link.call(function, *arguments, handle)
        check(library.sbhm_result_view(handle, view))
        reports = np.empty(view.report_count, _REPORT)
        reports["size"] = _REPORT.itemsize
        check(library.sbhm_result_reports(handle, reports.ctypes.data_as(_REPORTS), len(reports)))
        return read(view, reports)
    finally:
        library.sbhm_result_free(handle)


def single_result(view: _abi.Sized, reports: NDArray[Any]) -> Result:
    fields = dict(zip(_REPORT.names or (), reports.item(0)))
    return _result(view, _solutions(view), fields, str)


def batch_result(view: _abi.Sized, reports: NDArray[Any]) -> Result:
    fields = {name: reports[name].copy() for name in _REPORT.names or ()}
    return _result(view, _solutions(view).reshape(view.columns, -1).T, fields, np.asarray)


def ensemble_result(view: _abi.Sized, reports: NDArray[Any]) -> EnsembleResult:
    spread = _arrays.at(view.spread, view.x_length)
    history = _history(view)
    return EnsembleResult(
        mean=_solutions(view),
        spread=np.hypot(spread[::2], spread[1::2]) if view.is_complex else spread.copy(),
        stop_reasons=_STOP_NAMES[reports["stop_reason"]],
        history=EnsembleHistory(history.steps, history.residual_norm, history.error),
    )


def warn_of_trouble(reasons: Any, stacklevel: int = 3) -> None:
    for reason, trouble in _TROUBLES.items():
        count = reasons == reason if isinstance(reasons, str) else np.count_nonzero(reasons == reason)
        if count:
            share = "" if isinstance(reasons, str) else f" in {count} of {len(reasons)} runs"
            warnings.warn(f"{reason}{share}: {trouble}", ConvergenceWarning, stacklevel=stacklevel)


def _result(view: _abi.Sized, x: NDArray[Any], fields: dict[str, Any], plain: Callable[[Any], Any]) -> Result:
    settings = Settings(
        fields["is_adaptive"] != 0,
        plain(_SAMPLING_NAMES[fields["sampling"]]),
        fields["blocks"],
        fields["compressed_rows"],
        fields["step_size"],
        fields["restarts"],
        fields["beta"],
    )
    return Result(
        x,
        plain(_STOP_NAMES[fields["stop_reason"]]),
        fields["steps"],
        fields["epochs"],
        fields["residual_norm"],
        fields["noise_estimate"],
        fields["best_step"],
        fields["skipped_steps"],
        settings,
        _history(view),
    )


def _solutions(view: _abi.Sized) -> NDArray[Any]:
    return _arrays.at(view.x, view.x_length * view.columns, np.complex128 if view.is_complex else np.float64).copy()


def _history(view: _abi.Sized) -> History:
    def copy(pointer: int, dtype: type) -> NDArray[Any]:
        return _arrays.at(pointer, view.history_count, dtype).copy()

    return History(
        copy(view.history_steps, np.int64),
        copy(view.history_residual_norm, np.float64),
        copy(view.history_error, np.float64) if view.history_error else None,
        copy(view.history_column, np.int64),
    )
