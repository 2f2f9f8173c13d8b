"""A stack of projections as overlapping slabs, in a Dask graph."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count, repeat
from typing import Any

import dask.array
import dask.graph_manipulation
import distributed
import numpy as np
from dask.delayed import delayed
from dask.highlevelgraph import HighLevelGraph

from . import _shapes, _slab
from ._choices import Box, Regularizer, TotalVariation
from ._scans import ConeBeam, ParallelBeam
from ._windows import Window, part_of, windows

# Slices on each side of a slab that total variation feels, and that a cone's rays share without it. They are solved and
# thrown away.
_OVERLAP, _CONE_OVERLAP = 8, 2

_LIKE_Y, _LIKE_X = ("y", "mask", "noise_std", "background"), ("x0", "lower", "upper")


def solve_slabs(A: ParallelBeam | ConeBeam, y: Any, options: dict[str, Any]) -> Any:
    _check(A, options)
    prior = options.get("regularizer")
    arrays, shared = _split(A, {**options, "y": y})
    overlap = _OVERLAP if isinstance(prior, TotalVariation) else _CONE_OVERLAP if isinstance(A, ConeBeam) else 0
    places = windows(A, y.chunks[1], overlap)
    slabs = [delayed(_new_slab(A, window, arrays, shared), traverse=False) for window in places]

    def stage(task: Callable[..., Any], after: Any, *columns: Iterable[Any]) -> list[Any]:
        """Dask takes tasks in the order of their names, and neighbours share their chunks."""
        name, rows = f"{task.__name__}-{uuid.uuid4().hex}", zip(slabs, _chunks(arrays, places, after), *columns)
        return [delayed(task)(*row, dask_key_name=f"{name}-{index:08}") for index, row in enumerate(rows)]

    findings = stage(_slab.survey, None)
    totals = delayed(_slab.add_up)(findings)
    choice = delayed(max)(stage(_slab.choose, totals, findings, repeat(totals), count()), key=len)
    blocks = stage(_slab.finish, choice, findings, repeat(totals), repeat(choice))

    is_complex = y.dtype.kind == "c" and not (options.get("real") or isinstance(prior, Regularizer))
    shapes = [(len(window.kept), *A.x_shape[1:]) for window in places]
    x = dask.array.concatenate(
        [dask.array.from_delayed(*each, complex if is_complex else float) for each in zip(blocks, shapes)]
    )
    # The tasks may only name the chunks of a persisted array, whose own graph is what keeps them alive.
    graph = HighLevelGraph.merge(x.dask, *(array.dask for array in arrays.values() if distributed.futures_of(array)))
    return dask.array.Array(graph, x.name, x.chunks, x.dtype)


def _check(A: ParallelBeam | ConeBeam, options: dict[str, Any]) -> None:
    for name in ("history", "truth", "quadrature", "noise_norm", "noise_bound", "free", "counts", "noise_groups"):
        if options.get(name) is not None and options[name] is not False:
            raise ValueError(f"{name}: cannot be used for a volume in slabs")
    if options.get("method") not in (None, "heavy_ball", "sgd"):
        raise ValueError("method: slabs share a count of steps, so it must be heavy_ball or sgd")
    prior = options.get("regularizer")
    if isinstance(prior, TotalVariation) and tuple(np.atleast_1d(prior.shape)) != A.x_shape:
        raise ValueError(f"regularizer: has shape {prior.shape} but needs {A.x_shape}")


def _split(A: ParallelBeam | ConeBeam, options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arrays that differ between slabs, each in chunks along its rows or slices alone; and the other options."""
    shared, arrays, prior = dict(options), {}, options.get("regularizer")
    for name in _LIKE_Y + _LIKE_X:
        values: Any = getattr(prior, name, None) if name in ("lower", "upper") else options.get(name)
        if np.ndim(values) > 0:
            shape, axis = (A.y_shape, 1) if name in _LIKE_Y else (A.x_shape, 0)
            table = values if isinstance(values, dask.array.Array) else np.asanyarray(values)
            table = table.reshape(shape) if table.shape == (np.prod(shape),) else table
            if not _shapes.broadcasts(table.shape, shape):
                raise ValueError(f"{name}: has shape {table.shape} but needs {shape}")
            if name == "mask" and table.dtype.kind not in "biu":
                raise TypeError(f"mask: must hold booleans, not {table.dtype}")
            whole = {other: -1 for other in range(3) if other != axis}
            if not isinstance(table, dask.array.Array):
                table = table.reshape((1,) * (3 - table.ndim) + table.shape)
                table = dask.array.from_array(table, {**whole, axis: max(options["y"].chunks[1])}, asarray=False)
            arrays[name] = (table if table.shape == shape else dask.array.broadcast_to(table, shape)).rechunk(whole)
            shared.pop(name, None)
    if isinstance(prior, (Box, TotalVariation)):
        shared["regularizer"] = replace(prior, **dict.fromkeys(arrays.keys() & {"lower", "upper"}))
    return arrays, shared


def _place(name: str, array: Any, window: Window) -> tuple[int, list[int], slice]:
    """An array's axis, the chunks that a window meets, and the window within those."""
    axis, wanted = (1, window.rows) if name in _LIKE_Y else (0, window.slices)
    ends = np.cumsum([0, *array.chunks[axis]]).tolist()
    met = [k for k in range(len(ends) - 1) if max(ends[k], wanted.start) < min(ends[k + 1], wanted.stop)]
    return axis, met, slice(wanted.start - ends[met[0]], wanted.stop - ends[met[0]])


def _new_slab(A: ParallelBeam | ConeBeam, window: Window, arrays: dict[str, Any], shared: dict[str, Any]) -> _slab.Slab:
    return _slab.Slab(
        part_of(A, window), window, shared, {name: _place(name, array, window)[::2] for name, array in arrays.items()}
    )


def _chunks(arrays: dict[str, Any], places: list[Window], after: Any) -> list[_slab.Chunks]:
    """Each stage reads its chunks anew once the one before has ended, or all of y would be held in between."""
    blocks = {}
    for name, array in arrays.items():
        is_read_again = after is not None and not distributed.futures_of(array)
        source = dask.graph_manipulation.bind(array, after) if is_read_again else array
        blocks[name] = source.to_delayed(optimize_graph=False).ravel()
    return [
        {name: [blocks[name][k] for k in _place(name, array, window)[1]] for name, array in arrays.items()}
        for window in places
    ]
