"""Tomographic scans."""

from __future__ import annotations

import copy
import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _arrays
from ._bridge import check, library
from ._link import Link
from ._operators import Operator


class _Projector(Operator):
    _slices: int | None = None

    def __init__(self, size: int, angles: ArrayLike, detectors: int | None, center: Any) -> None:
        self._size = _arrays.integer(size, "size", 2)
        self._angles = np.array(_arrays.numeric(angles, "angles", "biuf"), np.float64)
        self._detectors = 0 if detectors is None else _arrays.integer(detectors, "detectors", 1)
        self._center: Any = center
        if center is not None:
            is_listed = np.ndim(center) > 0 and not isinstance(self, FanBeam)
            listed = _arrays.numeric(center, "center", "iuf").astype(float) if is_listed else None
            self._center = _arrays.real(center, "center") if listed is None else listed
        self._read_shape()

    @property
    def x_shape(self) -> tuple[int, ...]:
        return (*filter(None, [self._slices]), self._size, self._size)

    @property
    def y_shape(self) -> tuple[int, ...]:
        return (self._angles.size, *filter(None, [self._slices]), self._detectors or self._size)

    def _scan(self, link: Link) -> _abi.Sized:
        scan: _abi.Sized = _abi.struct("scan")(image_size=self._size, detectors=self._detectors)
        scan.angles, scan.angle_count = _arrays.vector(self._angles, "angles", np.float64, link)
        if self._center is not None:
            scan.center, scan.center_count = _arrays.vector(self._center, "center", np.float64, link)
        return scan


class ParallelBeam(_Projector):
    """A parallel-beam scan, of one slice or a stack, whose rays are computed as they are needed.

    Rows run angle by angle. The image is row-major with unit pixels, and oriented as scikit-image's ``iradon``.

    Parameters
    ----------
    size : int
        The side of the square image.
    angles : array_like
        In radians.
    detectors : int, optional
        Rays per angle; `size` by default.
    center : float or array_like, optional
        The 0-based detector column of the rotation axis; ``detectors // 2`` by default. If the axis is tilted, one for
        each slice. See `align`.
    spacing : float, optional
        Between detector columns, in pixels; 1 by default.
    slices : int, optional
        With these, y is (angles, slices, detectors), as instruments save it, and x is (slices, size, size).
    """

    _spacing = 0.0

    def __init__(
        self,
        size: int,
        angles: ArrayLike,
        detectors: int | None = None,
        center: ArrayLike | None = None,
        spacing: float | None = None,
        slices: int | None = None,
    ) -> None:
        self._spacing = _arrays.nonzero_or_default(spacing, "spacing")
        self._slices = None if slices is None else _arrays.integer(slices, "slices", 1)
        if center is not None and np.ndim(center):
            self._slices = self._slices or max(1, np.size(center))
            if np.shape(center) != (self._slices,):
                raise ValueError(f"center: has shape {np.shape(center)} but needs ({self._slices},), one per slice")
        super().__init__(size, angles, detectors, center)

    @property
    def center(self) -> float | NDArray[np.float64]:
        """The detector column of the rotation axis, for all slices or for each."""
        given: float | NDArray[np.float64] | None = copy.copy(self._center)
        return float(self.y_shape[-1] // 2) if given is None else given

    def _open(self, link: Link) -> None:
        scan = self._scan(link)
        scan.spacing, scan.slices = self._spacing, self._slices or 0
        check(library.sbhm_operator_parallel_beam(scan, link.operator))


def find_center(sinogram: ArrayLike, angles: ArrayLike) -> float:
    """The detector column of a parallel scan's rotation axis, for the `center` of `ParallelBeam`.

    Parameters
    ----------
    sinogram : array_like
        Of shape (angles, detectors) or (angles, slices, detectors), after taking logarithms.
    angles : array_like
        In radians. They must cover about half a turn or more.
    """
    data, center = _arrays.numeric(sinogram, "sinogram", "biuf"), ctypes.c_double()
    with Link() as link:
        listed = _arrays.vector(angles, "angles", np.float64, link)
        if data.ndim not in (2, 3) or len(data) != listed[1]:
            hint = "; it is transposed" if listed[1] in data.shape[1:] else ""
            raise ValueError(f"sinogram: has shape {data.shape} but needs ({listed[1]}, detectors){hint}")
        # A few slices are enough, and a memory map of many need not be read.
        few = data[:, data.shape[1] // 16 :: max(1, data.shape[1] // 8)] if data.ndim == 3 else data
        values = _arrays.vector(few.reshape(-1), "sinogram", np.float64, link)
        link.call(library.sbhm_find_center, *values, *listed, data.shape[-1], ctypes.byref(center), link.poll, None)
    return center.value


class FanBeam(_Projector):
    """A 2-D scan from a point source to a flat detector. With a distant source it becomes `ParallelBeam`.

    Parameters
    ----------
    size, angles, detectors, center
        As for `ParallelBeam`. At angle 0 the source lies beyond the image's last row.
    source_distance : float
        From the axis to the source, in pixels. The source must lie outside the image.
    detector_distance : float
        From the axis to the detector.
    spacing : float, optional
        Between detector columns; by default, what is one pixel at the axis.
    """

    def __init__(
        self,
        size: int,
        angles: ArrayLike,
        source_distance: float,
        detector_distance: float,
        detectors: int | None = None,
        center: float | None = None,
        spacing: float | None = None,
    ) -> None:
        self._lengths = _lengths(source_distance, detector_distance, spacing)
        super().__init__(size, angles, detectors, center)

    @property
    def center(self) -> float:
        """The detector column of the central ray."""
        return float(self.y_shape[-1] // 2 if self._center is None else self._center)

    def _open(self, link: Link) -> None:
        scan = self._scan(link)
        scan.source_distance, scan.detector_distance, scan.spacing = self._lengths
        check(library.sbhm_operator_fan_beam(scan, link.operator))


class ConeBeam(_Projector):
    """A 3-D scan from a point source to a flat detector with square pixels.

    y is (views, rows, columns), and x is (slices, size, size). Slice k lies at the height ``k - slices // 2``, which
    rises with the detector's row. The central row is `FanBeam`'s scan of slice ``slices // 2``.

    Parameters
    ----------
    size, angles, source_distance, detector_distance, spacing
        As for `FanBeam`. All lengths are in voxels.
    detectors : (int, int), optional
        Rows and columns. By default a row for each slice, and `size` columns.
    center : (float, float), optional
        The row and the column at which the ray arrives that meets the axis squarely; by default
        ``(rows // 2, columns // 2)``. See `align`.
    slices : int, optional
        By default all that the detector sees, or `size` if that is not given either.
    roll : float
        In radians. The axis appears in row r at the column ``center[1] + (r - center[0]) * tan(roll)``.
    """

    _lift = 0

    def __init__(
        self,
        size: int,
        angles: ArrayLike,
        source_distance: float,
        detector_distance: float,
        detectors: Sequence[int] | None = None,
        center: ArrayLike | None = None,
        spacing: float | None = None,
        slices: int | None = None,
        roll: float = 0.0,
    ) -> None:
        for name, pair in (("detectors", detectors), ("center", center)):
            if pair is not None and np.shape(pair) != (2,):
                raise ValueError(f"{name}: must be a pair, for the rows and the columns, not {pair!r}")
        self._lengths = _lengths(source_distance, detector_distance, spacing)
        self._slices = None if slices is None else _arrays.integer(slices, "slices", 1)
        self._rows = 0 if detectors is None else _arrays.integer(detectors[0], "detectors", 1)
        self._roll = _arrays.real(roll, "roll")
        super().__init__(size, angles, None if detectors is None else detectors[1], center)
        y_shape, x_shape = (ctypes.c_int64 * 3)(), (ctypes.c_int64 * 3)()
        with Link() as link:
            self._open(link)
            check(library.sbhm_operator_axes(link.operator, y_shape, x_shape))
        self._slices, self._rows, self._detectors = x_shape[0], y_shape[1], y_shape[2]

    @property
    def y_shape(self) -> tuple[int, ...]:
        return (self._angles.size, self._rows, self._detectors)

    @property
    def center(self) -> tuple[float, float]:
        """The row and the column at which the ray arrives that meets the axis squarely."""
        row, column = (self._rows // 2, self._detectors // 2) if self._center is None else self._center
        return float(row), float(column)

    @property
    def roll(self) -> float:
        """That of the detector, in radians."""
        return self._roll

    def _open(self, link: Link) -> None:
        scan = self._scan(link)
        scan.source_distance, scan.detector_distance, scan.spacing = self._lengths
        scan.slices, scan.detector_rows, scan.roll = self._slices or 0, self._rows, self._roll
        scan.lift = self._lift
        check(library.sbhm_operator_cone_beam(scan, link.operator))


def _lengths(source_distance: float, detector_distance: float, spacing: float | None) -> tuple[float, float, float]:
    return (
        _arrays.real(source_distance, "source_distance"),
        _arrays.real(detector_distance, "detector_distance"),
        _arrays.nonzero_or_default(spacing, "spacing"),
    )
