"""The keyword arguments of `solve`, written into the engine's options."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _arrays, _choices, _shapes
from ._arrays import ma
from ._bridge import check, library
from ._link import Link
from ._operators import Operator, open_operator
from ._results import Snapshot

_LIKE_Y = ("noise_std", "noise_bound", "background", "noise_groups", "mask")
_STEP_RULES = {_choices.RowStep: "row", _choices.UniformStep: "uniform", _choices.OperatorStep: "operator"}


class Request:
    """A, y and the options as the engine takes them. All that they point to lives as long as the link."""

    def __init__(self, link: Link, A: object, y: object, keywords: dict[str, Any]) -> None:
        self._link = link
        self._shown: NDArray[np.bool_] | None = None
        self.options = _abi.struct("options")(progress=link.poll)
        complex_operator = open_operator(A, link)
        self._axes = (A.y_shape, A.x_shape) if isinstance(A, Operator) else ((-1,), (-1,))
        self._grid: Any = getattr(keywords.get("regularizer"), "shape", None)
        if isinstance(y, np.ma.MaskedArray):
            self._shown, y = ~np.broadcast_to(y.mask, y.shape), y.data
            keywords = {**keywords, "mask": True if keywords.get("mask") is None else keywords["mask"]}
        data = _arrays.numeric(y, "y")
        # The answer has the form that y has.
        self.y_shape, self.x_shape = self._axes if _shapes.is_shaped(data, self._axes[0], "y") else (None, None)
        data = _arrays.columns(_shapes.flat(data, self._axes[0], "y"))
        self.y = _arrays.describe(data, "y", link)
        self.is_batch = data.ndim == 2
        complex_x = (complex_operator or data.dtype.kind == "c") and not (
            keywords.get("real") or isinstance(keywords.get("regularizer"), _choices.Regularizer)
        )
        self._x_type = np.complex128 if complex_x else np.float64
        for name, value in keywords.items():
            write = getattr(self, f"_write_{name}", None)
            if write is None:
                raise TypeError(f"{name}: is not an option")
            if value is not None:
                write(_arrays.plain(self._unmasked(value) if name in _LIKE_Y else value))

    def _unmasked(self, value: Any) -> object:
        """What is computed from a masked y is masked where y is. Any of its own values will do there."""
        if not ma.isMaskedArray(value) or self._shown is None or not value.count():
            return value
        hidden = ma.getmaskarray(value)
        is_covered = _shapes.broadcasts(value.shape, self._shown.shape) and not (hidden & self._shown).any()
        return value.filled(value.max()) if is_covered else value

    @property
    def picture_shapes(self) -> tuple[_shapes.Shape, _shapes.Shape]:
        """Those of y and x, as A or else the prior knows them."""
        y_shape, x_shape = self._axes
        return y_shape, x_shape if len(x_shape) > 1 or self._grid is None else tuple(np.ravel(self._grid).tolist())

    def _write_method(self, method: object) -> None:
        if not isinstance(method, (np.ndarray, list, tuple)):
            self.options.method = _arrays.choose(method, _abi.METHOD_CODES, "method")
            return
        codes = [_arrays.choose(each, _abi.METHOD_CODES, "method") for each in np.ravel(method).tolist()]
        self.options.column_methods, self.options.column_method_count = _arrays.vector(
            codes, "method", np.int64, self._link
        )

    def _write_smoothing(self, smoothing: object) -> None:
        self.options.smoothing = _arrays.nonzero_or_default(smoothing, "smoothing")

    def _write_regularizer(self, regularizer: Any) -> None:
        options, link = self.options, self._link
        if isinstance(regularizer, _choices.Regularizer):
            options.regularizer = _abi.REGULARIZERS[regularizer._kind]
            regularizer._write(options, link, self._axes[1])
        elif callable(regularizer) and not isinstance(regularizer, type):
            options.regularizer = _abi.REGULARIZERS["custom"]
            options.mirror = link.callback(_abi.MIRROR_FN, _mirror_map(regularizer, self._x_type))
        else:
            raise TypeError(f"regularizer: must be one such as NonNegative(), or a function, not {regularizer!r}")

    def _write_noise_std(self, levels: object) -> None:
        self._set_noise("std", levels)

    def _write_noise_bound(self, levels: object) -> None:
        self._set_noise("bound", levels)

    def _write_noise_norm(self, levels: object) -> None:
        self._set_noise("norm", levels)

    def _set_noise(self, kind: str, levels: object) -> None:
        name = f"noise_{kind}"
        if self.options.noise:
            raise ValueError(f"{name}: give only one of noise_std, noise_bound and noise_norm")
        array = _arrays.numeric(levels, name, "biuf")
        self.options.noise, self.options.noise_levels = _abi.NOISES[kind], self._like_y(array, name, kind == "std")

    def _like_y(self, array: NDArray[Any], name: str, has_axes: bool = True) -> int:
        """Values for all measurements or for each, and for all columns or for each."""
        if has_axes and not (self.is_batch and array.shape in ((self.y.columns,), (1, self.y.columns))):
            array = _shapes.spread(array, self._axes[0], name)
        return self._columns(noise_table(array, name, (self.y.rows, self.y.columns)), name)

    def _write_counts(self, counts: object) -> None:
        self.options.counts = _arrays.flag(counts, "counts")

    def _write_background(self, background: object) -> None:
        self.options.background = self._like_y(_arrays.numeric(background, "background"), "background")

    def _write_noise_groups(self, groups: object) -> None:
        labels = _shapes.spread(_arrays.numeric(groups, "noise_groups", "biu"), self._axes[0], "noise_groups")
        self.options.noise_groups, self.options.noise_group_count = _arrays.vector(
            labels.astype(np.int64), "noise_groups", np.int64, self._link
        )

    def _write_rings(self, rings: object) -> None:
        self.options.rings = _arrays.flag(rings, "rings")

    def _write_step(self, step: Any) -> None:
        if type(step) in _STEP_RULES:
            self.options.step, self.options.mu0 = _abi.STEPS[_STEP_RULES[type(step)]], _arrays.real(step.mu0, "step")
        else:
            self.options.step = _abi.STEPS["explicit"]
            self.options.step_sizes, self.options.step_count = _arrays.vector(step, "step", np.float64, self._link)

    def _write_sampling(self, sampling: object) -> None:
        if isinstance(sampling, str):
            named = {name: code for name, code in _abi.SAMPLINGS.items() if name != "path"}
            self.options.sampling = _arrays.choose(sampling, named, "sampling")
        else:
            self.options.sampling = _abi.SAMPLINGS["path"]
            self.options.path, self.options.path_count = _arrays.vector(
                sampling, "sampling", np.int64, self._link, True
            )

    def _write_stop(self, stop: object) -> None:
        value: object
        if isinstance(stop, _choices.Steps):
            kind, value = "steps", _arrays.integer(stop.count, "stop", 0, 2**53)
        elif isinstance(stop, _choices.Epochs):
            kind, value = "epochs", stop.count
        elif isinstance(stop, _choices.APriori):
            kind, value = "a_priori", stop.c
        elif isinstance(stop, _choices.Discrepancy):
            kind, value = "discrepancy", _arrays.nonzero_or_default(stop.tau, "stop: tau")
        elif isinstance(stop, _choices.CrossValidation):
            kind, value = "cross_validation", 0
        elif isinstance(stop, _choices.LeastSquares):
            kind, value = "least_squares", 0
        elif isinstance(stop, _choices.Tolerance):
            kind, value = "tolerance", stop.relative
        else:
            raise TypeError(f"stop: must be a rule such as Epochs(10), not {stop!r}")
        self.options.stop, self.options.stop_value = _abi.STOPS[kind], _arrays.real(value, "stop")

    def _write_skip_tau(self, tau: object) -> None:
        self.options.skip_tau = _arrays.nonzero_or_default(tau, "skip_tau")

    def _write_max_epochs(self, epochs: object) -> None:
        self.options.max_epochs = _arrays.nonzero_or_default(epochs, "max_epochs")

    def _write_max_seconds(self, seconds: object) -> None:
        self.options.max_seconds = _arrays.nonzero_or_default(seconds, "max_seconds")

    def _write_blocks(self, blocks: Any) -> None:
        if np.isscalar(blocks):
            self.options.block_rows = _arrays.integer(blocks, "blocks", 1)
        else:
            self.options.boundaries, self.options.boundary_count = _arrays.vector(
                blocks, "blocks", np.int64, self._link
            )

    def _write_x0(self, x0: object) -> None:
        self.options.x0 = self._unknowns(x0, "x0")

    def _write_truth(self, truth: object) -> None:
        self.options.truth = self._unknowns(truth, "truth")

    def _write_quadrature(self, weights: object) -> None:
        self.options.quadrature, self.options.quadrature_count = _arrays.vector(
            _shapes.flat(_arrays.numeric(weights, "quadrature", "biuf"), self._axes[1], "quadrature"),
            "quadrature",
            np.float64,
            self._link,
        )

    def _write_mask(self, mask: object) -> None:
        used = _arrays.numeric(mask, "mask", "biu")
        # Integers other than 0 and 1 are more likely a list of rows.
        if used.dtype != bool and ((used != 0) & (used != 1)).any():
            raise TypeError(f"mask: must hold booleans, or only 0 and 1, not {used.dtype} up to {used.max()}")
        used = _shapes.spread(used.astype(bool, copy=False), self._axes[0], "mask")
        shape = (self.y.rows, self.y.columns)
        if used.ndim == 2 and used.shape not in (shape, (shape[0], 1)):
            raise ValueError(f"mask: has shape {used.shape} but needs ({shape[0]},) or {shape}")
        if self._shown is not None and (len(used) == shape[0] or mask is True):
            used = used.reshape(len(used), -1) & self._shown.reshape(shape)
            used = used[:, 0] if (used == used[:, :1]).all() else used
        self.options.mask, self.options.mask_count = _arrays.vector(used.reshape(-1), "mask", np.bool_, self._link)

    def _write_outliers(self, sets_aside: object) -> None:
        if not isinstance(sets_aside, (bool, np.bool_)):
            raise TypeError(f"outliers: must be True, False or None, not {type(sets_aside).__name__}")
        self.options.outliers = _abi.OUTLIERS["set_aside" if sets_aside else "keep"]

    def _write_free(self, columns: object) -> None:
        listed, unknowns = np.atleast_1d(_arrays.numeric(columns, "free", "biu")), ctypes.c_int64()
        check(library.sbhm_operator_shape(self._link.operator, ctypes.byref(ctypes.c_int64()), ctypes.byref(unknowns)))
        if listed.dtype == bool:
            if listed.size != unknowns.value:
                raise ValueError(f"free: has {listed.size} booleans but needs {unknowns.value}, one per column of A")
            listed = np.flatnonzero(listed)
        listed = listed.astype(np.int64)
        listed[(listed < 0) & (listed >= -unknowns.value)] += unknowns.value
        self.options.free_columns, self.options.free_count = _arrays.vector(listed, "free", np.int64, self._link, True)

    def _write_real(self, real: object) -> None:
        self.options.real = bool(real)

    def _write_seed(self, seed: object) -> None:
        self.options.seed = _arrays.integer(seed, "seed", 0, 2**64 - 1)

    def _write_threads(self, threads: object) -> None:
        self.options.threads = _arrays.integer(threads, "threads", 1)

    def _write_history(self, steps: object) -> None:
        self.options.history, self.options.history_count = _arrays.vector(steps, "history", np.int64, self._link, True)

    def _write_callback(self, callback: Callable[[Snapshot], object]) -> None:
        if not callable(callback):
            raise TypeError(f"callback: must be callable, not {type(callback).__name__}")
        x_type, x_shape = self._x_type, self.x_shape or (-1,)

        def call(pointer: Any) -> object:
            now = pointer.contents
            x = _arrays.at(now.x, now.x_length, x_type).reshape(x_shape).copy()
            return callback(Snapshot(x, now.steps, now.epochs, now.residual_norm, now.column))

        self.options.callback = self._link.callback(_abi.CALLBACK_FN, call)

    def _unknowns(self, values: object, name: str) -> int:
        return self._columns(_shapes.flat(_arrays.numeric(values, name), self._axes[1], name), name)

    def _columns(self, values: object, name: str) -> int:
        return ctypes.addressof(_arrays.describe(_arrays.readable(_arrays.numeric(values, name)), name, self._link))


def noise_table(levels: object, name: str, data_shape: tuple[int, int]) -> NDArray[Any]:
    """Noise levels with one row or one per measurement, and one column or one per problem."""
    array = _arrays.numeric(levels, name, "biufc" if name == "background" else "biuf")
    rows, columns = data_shape
    if array.ndim == 1 and len(array) == columns > 1:
        if name != "noise_norm" and rows == columns:
            raise ValueError(f"{name}: y is square, so say which is meant: shape ({rows}, 1) or (1, {columns})")
        return array.reshape(1, -1)
    return array.reshape(-1, 1) if array.ndim < 2 else array


def _mirror_map(function: Callable[[NDArray[Any]], object], dtype: type) -> Callable[[int, int, int], None]:
    def call(xi: int, x: int, length: int) -> None:
        _arrays.fill(_arrays.at(x, length, dtype), function(_arrays.at(xi, length, dtype).copy()), "regularizer")

    return call
