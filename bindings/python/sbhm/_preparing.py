"""From a scanner's images to the A and y of a solve."""

from __future__ import annotations

import copy
import ctypes
import math
import warnings
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _arrays, _shapes
from ._arrays import ma
from ._bridge import library
from ._link import Link
from ._results import ConvergenceWarning
from ._scans import ConeBeam, FanBeam, ParallelBeam

Scan = TypeVar("Scan", ParallelBeam, FanBeam, ConeBeam)

_IMAGE_TYPES = {np.dtype(name): code for name, code in _abi.enum("(?=FLOAT|U?INT)").items()}

# Images that the engine cannot read in place are copied in runs of about so many pixels.
_PIXELS_AT_ONCE = 1 << 22


def line_integrals(counts: ArrayLike, flat: ArrayLike, dark: ArrayLike = 0) -> np.ma.MaskedArray[Any, Any]:
    """A scan's y from a camera's images: ``-log((counts - dark) / (flat - dark))``.

    Parameters
    ----------
    counts : array_like
        An image for each view, of any real type. A memory map is not copied.
    flat : array_like
        What is seen without the sample: a number, an image, or a stack of images, which is averaged. For a source that
        drifts, give a number for each view, with the shape (views, 1, 1).
    dark : array_like
        The same without the beam.

    Returns
    -------
    numpy.ma.MaskedArray
        Of float32. It is masked where `counts` or `flat` is not above `dark`. `align` and `solve` take it as it is.
    """
    images = _arrays.numeric(ma.getdata(counts), "counts", "biuf")
    if images.ndim not in (2, 3) or not images.size:
        raise ValueError(f"counts: has shape {images.shape} but needs (views, columns) or (views, rows, columns)")
    references = {"flat": _reference(flat, "flat", images.shape), "dark": _reference(dark, "dark", images.shape)}
    y, used = np.empty(images.shape, np.float32), np.empty(images.shape, bool)
    drifts = {name for name, values in references.items() if values.ndim == 1}
    run = 1 if drifts else max(_PIXELS_AT_ONCE // images[0].size, *map(len, references.values()))
    for first in range(0, len(images), run):
        views = slice(first, first + run)
        with Link() as link:
            described = [
                _described(values[views] if name in drifts else values, link) for name, values in references.items()
            ]
            outputs = (y[views].ctypes.data, used[views].ctypes.data)
            link.call(
                library.sbhm_line_integrals, _described(images[views], link), *described, *outputs, link.poll, None
            )
    hidden = np.logical_not(used, out=used)
    hidden |= ma.getmask(counts)
    masked: np.ma.MaskedArray[Any, Any] = ma.MaskedArray(y, hidden)
    return masked


def _reference(given: ArrayLike, name: str, shape: _shapes.Shape) -> NDArray[Any]:
    """A table of images or of one number, or a vector with a number for each view."""
    if ma.is_masked(given):
        given = ma.filled(ma.asarray(given, float), np.nan)
    values = _arrays.numeric(given, name, "biuf")
    if values.size == 1:
        return values.reshape(1, 1)
    if values.size and shape[1:] in (values.shape, values.shape[1:]):
        return values.reshape(-1, math.prod(shape[1:]))
    by_view = (shape[0], *[1] * (len(shape) - 1))
    if values.shape != by_view:
        raise ValueError(f"{name}: has shape {values.shape} but needs {shape[1:]}, a stack of those, or {by_view}")
    return values.reshape(-1)


def _described(images: NDArray[Any], link: Link) -> _abi.Sized:
    native = images.dtype.newbyteorder("=")
    images = np.require(images, native if native in _IMAGE_TYPES else float, ["C", "A"])
    described: _abi.Sized = _abi.struct("images")(
        data=_arrays.address(images, link), count=len(images), pixels=images[0].size, type=_IMAGE_TYPES[images.dtype]
    )
    return described


def align(A: Scan, y: ArrayLike) -> Scan:
    """A scan like A, with the rotation axis that fits y.

    It finds the centre, and also a cone's roll or the centre of each slice of a stack. A ray and the one from the
    opposite side must agree, so the angles should cover half a turn or more.

    Parameters
    ----------
    A : ParallelBeam, FanBeam or ConeBeam
        Its centre need not be near. A cone keeps its central row and its slices.
    y : array_like
        Line integrals, as for `solve`. It may be a masked array.

    Warns
    -----
    ConvergenceWarning
        If the data cannot tell. What they do not show stays as it is in A.
    """
    if not isinstance(A, (ParallelBeam, FanBeam, ConeBeam)):
        raise TypeError(f"A: must be a ParallelBeam, a FanBeam or a ConeBeam, not {type(A).__name__}")
    data = _arrays.columns(_shapes.flat(_arrays.numeric(ma.getdata(y), "y", "biuf"), A.y_shape, "y"))
    if data.shape != A.shape[:1]:
        raise ValueError(f"y: has shape {np.shape(y)} but needs {A.y_shape}")
    center = np.empty(2 if isinstance(A, ConeBeam) else A.x_shape[:-2])
    with Link() as link:
        A._open(link)
        mask = _arrays.address(~ma.getmaskarray(y).ravel(), link) if ma.is_masked(y) else None
        found = _abi.struct("alignment")(center=center.ctypes.data, center_count=center.size)
        link.call(library.sbhm_align, link.operator, _arrays.describe(data, "y", link), mask, found, link.poll, None)
    if found.warning:
        warnings.warn(f"align: {ctypes.string_at(found.warning).decode()}", ConvergenceWarning, stacklevel=2)
    aligned = copy.copy(A)
    aligned._center = center if center.ndim else float(center)
    if isinstance(aligned, ConeBeam):
        aligned._roll = found.roll
    return aligned
