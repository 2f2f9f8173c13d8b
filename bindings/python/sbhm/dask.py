"""Solves the columns of a Dask array, or the slabs of a scan, on a dask.distributed cluster.

Install the extra ``sbhm[dask]``.
"""

from __future__ import annotations

import dataclasses
from operator import attrgetter
from typing import Any

import dask.array
import distributed
import numpy as np
from dask.delayed import delayed

from . import _shapes, _solve
from ._operators import Operator
from ._options import noise_table
from ._progress import new_bar
from ._reading import warn
from ._results import Result
from ._scans import ConeBeam, ParallelBeam
from ._slabs import solve_slabs

__all__ = ["solve"]

# The engine solves this many neighbouring columns together. Chunks that keep them together give the same bits.
_LANES = 8
_PER_COLUMN = ("noise_std", "noise_bound", "noise_norm", "background", "x0", "truth", "mask")


class Parcel:
    """Keeps Dask from looking inside lists, dictionaries and dataclasses for tasks."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents


def solve(A: Any, y: Any, *, client: Any = None, progress: bool = False, **options: Any) -> Any:
    """`sbhm.solve` with one task for each chunk of columns, or for each slab of a stack of projections.

    Columns give the `sbhm.Result` that a local solve would. A stack gives x alone, as a lazy Dask array.

    A is sent to the scheduler once and to each worker once. If a worker is lost, its chunks are solved again.

    Parameters
    ----------
    A
        As for `sbhm.solve`. It must pickle.
    y : dask.array.Array
        Shaped as for `sbhm.solve`. Its chunks of columns are rounded up to a multiple of 8. If it is the
        ``y_shape`` of a `sbhm.ConeBeam`, or of a `sbhm.ParallelBeam` with `slices`, each chunk of the detector's rows
        is one slab.
    client : distributed.Client, optional
        The current one by default. A volume is started on it at once, if it is given.
    progress : bool
        Shows a tqdm bar of the finished columns or slices, and so waits for them.
    **options
        As for `sbhm.solve`, but for `callback`. `threads` is per task, and 1 by default.

    Returns
    -------
    Result or dask.array.Array
    """
    data = dask.array.asarray(y)
    if options.get("callback") is not None:
        raise ValueError("callback: cannot be called from a cluster")
    options = {**options, "threads": 1 if options.get("threads") is None else options["threads"]}
    y_shape, x_shape = (A.y_shape, A.x_shape) if isinstance(A, Operator) else ((-1,), (-1,))
    if not data.size > 0:
        raise ValueError(f"y: must have a known shape with entries, not {data.shape}")
    axes = len(y_shape) if _shapes.is_shaped(data, y_shape, "y") else 1
    if isinstance(A, (ParallelBeam, ConeBeam)) and axes == data.ndim == 3:
        volume = solve_slabs(A, data, options)
        if client or progress:
            volume = (client or distributed.get_client()).persist(volume)
        if progress:
            _show_progress(sorted(distributed.futures_of(volume), key=attrgetter("key")), list(volume.chunks[0]))
        return volume
    if data.ndim not in (axes, axes + 1):
        raise ValueError(f"y: must be a vector or a matrix, but has shape {data.shape}")
    client = client or distributed.get_client()

    # Part of the graph rather than scattered, so that the scheduler can give it out again after a loss.
    operator = delayed(Parcel(A), traverse=False)
    if data.ndim == axes:
        alone: Result = client.compute(delayed(_solve_chunk)(operator, data, Parcel(options), 0)).result()
        warn(alone.cautions)
        return alone

    width, columns = -(-max(data.chunks[-1]) // _LANES) * _LANES, data.shape[-1]
    for name in _PER_COLUMN:
        if options.get(name) is not None:
            shape = x_shape if name in ("x0", "truth") else y_shape
            options[name] = _table(np.asanyarray(options[name]), name, shape, (data.size // columns, columns))
    starts = range(0, columns, width)
    chunks = data.rechunk((-1,) * axes + (width,)).to_delayed().ravel()
    futures = client.compute(
        [
            delayed(_solve_chunk)(operator, chunk, Parcel(_for_columns(options, start, width, columns)), start)
            for start, chunk in zip(starts, chunks)
        ]
    )
    try:
        if progress:
            _show_progress(futures, [min(width, columns - start) for start in starts])
        parts = client.gather(futures)
    finally:
        client.cancel(futures)
    result = _joined(parts)
    warn(result.cautions)
    return result


def _table(values: Any, name: str, shape: _shapes.Shape, data_shape: tuple[int, int]) -> Any:
    """Flat, as a local solve reads it, so that a last axis is that of the columns."""
    if name in ("x0", "truth"):
        return _shapes.flat(values, shape, name)
    is_by_column = name != "mask" and values.shape in (data_shape[1:], (1, data_shape[1]))
    values = values if is_by_column or name in ("noise_bound", "noise_norm") else _shapes.spread(values, shape, name)
    return values if name == "mask" else noise_table(values, name, data_shape)


def _for_columns(options: dict[str, Any], start: int, width: int, columns: int) -> dict[str, Any]:
    own = dict(options)
    if np.ndim(options.get("method", "")) == 1:
        if len(options["method"]) != columns:
            raise ValueError(f"method: has {len(options['method'])} entries but needs {columns}, one per column of y")
        own["method"] = options["method"][start : start + width]
    for name in _PER_COLUMN:
        table = options.get(name)
        if table is not None and table.ndim == 2 and table.shape[1] != 1:
            if table.shape[1] != columns:
                raise ValueError(f"{name}: has {table.shape[1]} columns but y has {columns}")
            own[name] = table[:, start : start + width]
    return own


def _solve_chunk(operator: Parcel, y: Any, options: Parcel, start: int) -> Result:
    try:
        result = _solve.solve_silently(operator.contents, y, options.contents)
    except ValueError as error:
        raise ValueError(f"{error} (counting columns from {start})") from error
    result.history.column[:] += start
    result.scores.column[:] += start
    return result


def _show_progress(futures: list[Any], widths: list[int]) -> None:
    width_of = {future.key: width for future, width in zip(futures, widths)}
    with new_bar(total=sum(widths), unit="problem") as bar:
        for future in distributed.as_completed(futures, loop=futures[0].client.loop):
            bar.update(width_of[future.key])


def _joined(parts: list[Result]) -> Result:
    """The chunks' own summaries do not add up, so the whole gets that of its fields."""
    for part, start in zip(parts, np.cumsum([0, *(len(part.scores) for part in parts)])):
        part.scores.chosen[part.scores.chosen >= 0] += start
    whole: Result = _join([dataclasses.replace(part, _notes=None) for part in parts])
    return dataclasses.replace(whole, _notes=parts[0]._notes and dataclasses.replace(parts[0]._notes, summary=""))


def _join(parts: list[Any]) -> Any:
    """Every array in a result has the columns, or the entries of a list, on its last axis."""
    first = parts[0]
    if dataclasses.is_dataclass(first):
        names = [field.name for field in dataclasses.fields(first)]
        return dataclasses.replace(first, **{name: _join([getattr(part, name) for part in parts]) for name in names})
    return None if first is None else np.concatenate(parts, axis=-1)
