"""A stack of projections as overlapping slabs, in a Dask graph.

Slabs that chose for themselves would differ in their smoothness. So each first looks for its outliers and cautions,
the strongest then sets β and the epochs, and all are solved with those.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import dask.array
import distributed
import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _shapes
from ._choices import APriori, Box, Epochs, LeastSquares, Steps, Tolerance, TotalVariation
from ._scans import ParallelBeam
from ._results import ConvergenceWarning, Result
from ._solve import solve_silently

# Slices on each side of a slab that total variation feels. They are solved and thrown away.
_OVERLAP = 8

_Findings = tuple[float, NDArray[Any]]


class Parcel:
    """Keeps Dask from looking inside lists, dictionaries and dataclasses for tasks."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents


@dataclass(frozen=True)
class _Slab:
    """What is the same for all slabs, and the place of one."""

    A: ParallelBeam
    options: dict[str, Any]
    first: int
    kept: slice

    def solve(self, arrays: dict[str, Any], **changes: Any) -> Result:
        options = {**self.options, **arrays, **changes}
        y, beta, prior = options.pop("y"), options.pop("beta", None), options.get("regularizer")
        bounds = {name: options.pop(name) for name in ("lower", "upper") if name in options}
        if isinstance(prior, TotalVariation):
            options["regularizer"] = replace(prior, shape=self.A.x_shape, beta=beta or prior.beta, **bounds)
        elif isinstance(prior, Box):
            options["regularizer"] = replace(prior, **bounds)
        try:
            return solve_silently(self.A, y, options)
        except ValueError as error:
            raise ValueError(f"{error} (in the slab from slice {self.first})") from error


def solve_slabs(A: ParallelBeam, y: Any, options: dict[str, Any]) -> Any:
    for name in ("history", "truth", "quadrature", "noise_norm", "noise_bound", "free", "counts", "noise_groups"):
        if options.get(name) is not None and options[name] is not False:
            raise ValueError(f"{name}: cannot be used for a volume in slabs")
    if options.get("method") not in (None, "heavy_ball", "sgd"):
        raise ValueError("method: slabs share a count of steps, so it must be heavy_ball or sgd")
    prior = options.get("regularizer")
    if isinstance(prior, TotalVariation) and tuple(np.atleast_1d(prior.shape)) != A.x_shape:
        raise ValueError(f"regularizer: has shape {prior.shape} but needs {A.x_shape}")
    arrays, shared = _split(A, y, options)
    overlap, ends = _OVERLAP if isinstance(prior, TotalVariation) else 0, np.cumsum(y.chunks[1]).tolist()
    slabs = []
    for start, end in zip([0, *ends], ends):
        first, last = max(0, start - overlap), min(ends[-1], end + overlap)
        slab = _Slab(A._with_slices(last - first), shared, first, slice(start - first, end - first))
        own = {name: array[(slice(None),) * axis + (slice(first, last),)] for name, (array, axis) in arrays.items()}
        slabs.append((delayed(Parcel(slab), traverse=False), own))

    findings = [delayed(_survey)(*slab) for slab in slabs]
    strongest = delayed(np.argmax)([found[0] for found in findings])
    trials = [delayed(_try)(*slab, findings[k], strongest == k) for k, slab in enumerate(slabs)]
    choice = delayed(max)(trials, key=len)
    blocks = [delayed(_finish)(*slab, found, choice) for slab, found in zip(slabs, findings)]
    shapes = [(count, *A.x_shape[1:]) for count in y.chunks[1]]
    return dask.array.concatenate([dask.array.from_delayed(*each, float) for each in zip(blocks, shapes)])


def _split(A: ParallelBeam, y: Any, options: dict[str, Any]) -> tuple[dict[str, tuple[Any, int]], dict[str, Any]]:
    """The arrays that differ between slabs, each with its axis of slices; and the other options."""
    shared, arrays = dict(options), {"y": (y, 1)}
    prior = shared.get("regularizer")
    given: dict[str, Any] = {name: shared.get(name) for name in ("mask", "noise_std", "background", "x0")}
    given |= {name: getattr(prior, name, None) for name in ("lower", "upper")}
    for name, values in given.items():
        if np.ndim(values) > 0:
            shape, axis = (A.y_shape, 1) if name in ("mask", "noise_std", "background") else (A.x_shape, 0)
            table = dask.array.asarray(values)
            table = table.reshape(shape) if table.shape == (np.prod(shape),) else table
            if not _shapes.broadcasts(table.shape, shape):
                raise ValueError(f"{name}: has shape {table.shape} but needs {shape}")
            arrays[name] = (dask.array.broadcast_to(table, shape), axis)
            shared.pop(name, None)
    if isinstance(prior, (Box, TotalVariation)):
        shared["regularizer"] = replace(prior, **dict.fromkeys(arrays.keys() & {"lower", "upper"}))
    return arrays, shared


def _is_planned(slab: _Slab) -> bool:
    return isinstance(slab.options.get("stop"), (Steps, Epochs, APriori, Tolerance, LeastSquares))


def _survey(parcel: Parcel, arrays: dict[str, Any]) -> _Findings:
    """The slab's power, and the positions of its outliers."""
    slab, power = parcel.contents, float(np.nanmean(np.square(arrays["y"], dtype=float)))
    if _is_planned(slab):
        return power, np.zeros(0, int)
    result = slab.solve(arrays, smoothing=1)
    _warn(slab, result)
    return power, np.flatnonzero(result.outliers)


def _masked(slab: _Slab, arrays: dict[str, Any], found: _Findings) -> dict[str, Any]:
    mask = np.array(np.broadcast_to(arrays.get("mask", True), slab.A.y_shape), bool)
    mask.flat[found[1]] = False
    return {**arrays, "mask": mask}


def _try(parcel: Parcel, arrays: dict[str, Any], found: _Findings, is_strongest: bool) -> dict[str, Any]:
    slab = parcel.contents
    if not is_strongest:
        return {}
    if _is_planned(slab):
        return {"beta": slab.solve(arrays, stop=Steps(0)).settings.beta}
    result = slab.solve(_masked(slab, arrays, found), outliers=False, smoothing=1)
    steps = result.best_step
    if slab.options.get("smoothing") not in (None, 1):
        steps = slab.solve(_masked(slab, arrays, found), outliers=False).best_step - result.steps
    stop = Epochs(steps / result.settings.blocks)
    return {"beta": result.settings.beta, "stop": stop, "outliers": False, "smoothing": 1}


def _finish(parcel: Parcel, arrays: dict[str, Any], found: _Findings, choice: dict[str, Any]) -> NDArray[Any]:
    slab = parcel.contents
    result = slab.solve(_masked(slab, arrays, found), **choice)
    _warn(slab, result)
    return np.array(result.x[slab.kept])


def _warn(slab: _Slab, result: Result) -> None:
    """On the client too, where there is one."""
    for caution in result.cautions:
        distributed.warn(f"{caution} in the slab from slice {slab.first}: {caution.text}", ConvergenceWarning)
