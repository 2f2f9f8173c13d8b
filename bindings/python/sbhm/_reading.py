"""Copies the engine's results into Python's."""

from __future__ import annotations

import ctypes
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _abi, _arrays
from ._bridge import check, library
from ._link import Link
from ._results import (
    Caution,
    ConvergenceWarning,
    EnsembleHistory,
    EnsembleResult,
    History,
    Notes,
    Result,
    Scores,
    Settings,
)
from ._shapes import Shape

T = TypeVar("T")

_REPORT = np.dtype(_abi.struct("report"))
_REPORTS = ctypes.POINTER(_abi.struct("report"))
_STOP_NAMES = np.array(list(_abi.STOPS))
_SAMPLING_NAMES = np.array(["", *_abi.SAMPLINGS])
_METHOD_NAMES = np.array(["", *_abi.METHOD_CODES])


class Reading:
    """An open result handle."""

    def __init__(self, handle: ctypes.c_void_p) -> None:
        self._handle, self.view = handle, _abi.struct("view")()
        check(library.sbhm_result_view(handle, self.view))
        self.reports = np.empty(self.view.report_count, _REPORT)
        self.reports["size"] = _REPORT.itemsize
        check(library.sbhm_result_reports(handle, self.reports.ctypes.data_as(_REPORTS), len(self.reports)))

    def cautions(self) -> NDArray[np.object_]:
        """A tuple for each report."""
        found = np.empty(len(self.reports), object)
        found.fill(())
        for index in np.flatnonzero(self.reports["cautions"]).tolist():
            bits = [bit for bit in _abi.CAUTIONS.values() if self.reports["cautions"][index] & bit]
            found[index] = tuple(self._caution(index, bit) for bit in bits)
        return found

    def outliers(self, rows: int) -> NDArray[np.bool_]:
        view, table = self.view, np.zeros((rows, self.view.columns), bool)
        if view.outlier_count:
            lists = (view.outlier_row, view.outlier_column)
            table[tuple(_arrays.at(pointer, view.outlier_count, np.int64) for pointer in lists)] = True
        return table

    def spread(self) -> NDArray[np.float64]:
        parts = _arrays.at(self.view.spread, self.view.x_length)
        return np.hypot(parts[::2], parts[1::2]) if self.view.is_complex else parts.copy()

    def summary(self) -> str:
        text = ctypes.c_char_p()
        check(library.sbhm_result_summary(self._handle, -1, text))
        return (text.value or b"").decode()

    def _caution(self, index: int, bit: int) -> Caution:
        name, text = ctypes.c_char_p(), ctypes.c_char_p()
        check(library.sbhm_result_caution(self._handle, index, bit, name, text))
        return Caution((name.value or b"").decode(), (text.value or b"").decode())


def fetch(link: Link, read: Callable[[Reading], T], function: Callable[..., int], *arguments: object) -> T:
    """Calls a function that makes a result handle, reads it and frees it."""
    handle = ctypes.c_void_p()
    try:
        link.call(function, *arguments, handle)
        return read(Reading(handle))
    finally:
        library.sbhm_result_free(handle)


def single_result(rows: int, reading: Reading, shapes: tuple[Shape, Shape]) -> Result:
    view, fields = reading.view, dict(zip(_REPORT.names or (), reading.reports.item(0)))
    fields["cautions"] = reading.cautions()[0] if fields["cautions"] else ()
    fields["outliers"] = reading.outliers(rows)[:, 0]
    residual = _arrays.at(view.residual, view.residual_length, float if view.residual_length == rows else complex)
    others = {"residual": residual.copy(), "notes": Notes(reading.summary(), *shapes)}
    return _result(view, _solutions(view), {**fields, **others}, str)


def batch_result(rows: int, reading: Reading, shapes: tuple[Shape, Shape]) -> Result:
    view, fields = reading.view, {name: reading.reports[name].copy() for name in _REPORT.names or ()}
    others: dict[str, Any] = {"cautions": reading.cautions(), "outliers": reading.outliers(rows), "residual": None}
    others["notes"] = Notes(reading.summary(), *shapes)
    return _result(view, _solutions(view).reshape(view.columns, -1).T, {**fields, **others}, np.asarray)


def ensemble_result(reading: Reading) -> tuple[EnsembleResult, NDArray[np.object_]]:
    """With each run's cautions."""
    view = reading.view
    history = _history(view)
    result = EnsembleResult(
        mean=_solutions(view),
        spread=reading.spread(),
        stop_reasons=_STOP_NAMES[reading.reports["stop_reason"]],
        history=EnsembleHistory(history.steps, history.residual_norm, history.error),
    )
    return result, reading.cautions()


def warn(cautions: tuple[Caution, ...] | NDArray[np.object_], stacklevel: int = 3) -> None:
    """Once for each name, with the text of the first run that has it."""
    every = cautions if isinstance(cautions, tuple) else [caution for own in cautions for caution in own]
    for caution, count in Counter(every).items() if every else ():
        share = "" if isinstance(cautions, tuple) else f" in {count} of {len(cautions)} runs"
        warnings.warn(f"{caution}{share}: {caution.text}", ConvergenceWarning, stacklevel=stacklevel)


def _result(view: _abi.Sized, x: NDArray[Any], fields: dict[str, Any], plain: Callable[[Any], Any]) -> Result:
    settings = Settings(
        fields["is_adaptive"] != 0,
        plain(_SAMPLING_NAMES[fields["sampling"]]),
        fields["blocks"],
        fields["compressed_rows"],
        fields["step_size"],
        fields["restarts"],
        fields["beta"],
        fields["length"],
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
        fields["cautions"],
        fields["outliers"],
        fields["residual"],
        plain(_METHOD_NAMES[fields["method"]]),
        _scores(view, fields["chosen_score"]),
        fields["notes"],
    )


def _scores(view: _abi.Sized, chosen: Any) -> Scores:
    count = view.score_count
    # The engine lays the four lists one after another, and one copy is faster than four.
    lists = _arrays.at(view.score_time, 4 * count).reshape(4, count).copy()
    is_single = view.columns == 1
    column = np.zeros(count, np.int64) if is_single else _arrays.at(view.score_column, count, np.int64).copy()
    return Scores(lists[0], lists[1], lists[2], lists[3], chosen, column)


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
