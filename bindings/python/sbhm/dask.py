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
from ._scans import ParallelBeam
from ._options import noise_table
from ._progress import new_bar
from ._reading import warn
from ._results import Result
from ._slabs import Parcel, solve_slabs

__all__ = ["solve"]

# The engine solves this many neighbouring columns together. Chunks that keep them together give the same bits.
_LANES = 8
_PER_COLUMN = ("noise_std", "noise_bound", "noise_norm", "background", "x0", "truth", "mask")


def solve(A: Any, y: Any, *, client: Any = None, progress: bool = False, **options: Any) -> Any:
    """`sbhm.solve` with one task for each chunk of columns, or for each slab of a stack of projections.

    Columns give the `Result` that a local solve would. A stack gives x alone, as a lazy Dask array.

    A is sent to the scheduler once and to each worker once. If a worker is lost, its chunks are solved again.

    Parameters
    ----------
    A
        As for `sbhm.solve`. It must pickle.
    y : dask.array.Array
        Of shape (p, k). Its chunks of columns are rounded up to a multiple of 8. Or, for a `ParallelBeam` with
        `slices`, of its ``y_shape``: each chunk of slices is then one slab.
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
    if isinstance(A, ParallelBeam) and len(A.y_shape) == data.ndim == 3 and _shapes.is_shaped(data, A.y_shape, "y"):
        volume = solve_slabs(A, data, options)
        if client or progress:
            volume = (client or distributed.get_client()).persist(volume)
        if progress:
            _show_progress(sorted(distributed.futures_of(volume), key=attrgetter("key")), list(volume.chunks[0]))
        return volume
    if data.ndim != 2 or not data.size > 0:
        raise ValueError(f"y: must have a known shape (p, k) with entries, not {data.shape}")
    client = client or distributed.get_client()
    width = -(-max(data.chunks[1]) // _LANES) * _LANES
    for name in _PER_COLUMN:
        if options.get(name) is not None:
            given = options[name]
            is_like_y = name.startswith("noise") or name == "background"
            options[name] = noise_table(given, name, data.shape) if is_like_y else np.asanyarray(given)

    # Part of the graph rather than scattered, so that the scheduler can give it out again after a loss.
    operator = delayed(Parcel(A), traverse=False)
    starts = range(0, data.shape[1], width)
    chunks = data.rechunk({0: -1, 1: width}).to_delayed().ravel()
    futures = client.compute(
        [
            delayed(_solve_chunk)(operator, chunk, Parcel(_for_columns(options, start, width, data.shape[1])), start)
            for start, chunk in zip(starts, chunks)
        ]
    )
    try:
        if progress:
            _show_progress(futures, [min(width, data.shape[1] - start) for start in starts])
        parts = client.gather(futures)
    finally:
        client.cancel(futures)
    result = _joined(parts)
    warn(result.cautions)
    return result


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
