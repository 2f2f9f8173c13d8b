"""Operators whose structure spares storing them."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _arrays
from ._bridge import check, library
from ._link import Link
from ._operators import Operator


class Kronecker(Operator):
    """``np.kron(A1, A2)``, which is never formed: Y = A1 @ X @ A2.T, as in 2-D NMR.

    Parameters
    ----------
    A1, A2 : array_like or SciPy sparse matrix
        Real matrices. They are copied.
    """

    def __init__(self, A1: Any, A2: Any) -> None:
        self._factors = (_matrix(A1, "A1"), _matrix(A2, "A2"))
        self._read_shape()

    @property
    def x_shape(self) -> tuple[int, ...]:
        return tuple(factor.shape[1] for factor in self._factors)

    @property
    def y_shape(self) -> tuple[int, ...]:
        return tuple(len(factor) for factor in self._factors)

    def _open(self, link: Link) -> None:
        first, second = (ctypes.addressof(_arrays.describe(factor, "A", link)) for factor in self._factors)
        check(library.sbhm_operator_kronecker(_abi.struct("factors")(first=first, second=second), link.operator))


class Convolution(Operator):
    """The blur of a signal, an image or a volume, as ``scipy.ndimage.convolve`` gives it.

    Parameters
    ----------
    psf : array_like
        The real point spread function, with 1 to 3 axes. It is copied.
    shape : int or tuple of int
        That of y.
    boundary : {"reflect", "zero", "periodic", "open"}
        What lies beyond the edges. "open" suits a photograph, whose edges see more of the scene: x is then larger by
        ``psf.shape − 1``, and y is the "valid" convolution of ``scipy.signal``.
    """

    def __init__(self, psf: ArrayLike, shape: int | tuple[int, ...], boundary: str = "reflect") -> None:
        self._psf = np.array(_arrays.numeric(psf, "psf", "biuf"), np.float64, order="C")
        self._sides = tuple(_arrays.integer(side, "shape", 1) for side in np.atleast_1d(shape))
        self._boundary = _arrays.choose(boundary, _abi.BOUNDARIES, "boundary")
        if self._psf.ndim != len(self._sides):
            raise ValueError(f"psf: has {self._psf.ndim} dimensions but shape has {len(self._sides)}")
        self._read_shape()

    @property
    def x_shape(self) -> tuple[int, ...]:
        is_open = self._boundary == _abi.BOUNDARIES["open"]
        return tuple(side + (reach - 1) * is_open for side, reach in zip(self._sides, self._psf.shape))

    @property
    def y_shape(self) -> tuple[int, ...]:
        return self._sides

    def _open(self, link: Link) -> None:
        blur = _abi.struct("blur")(boundary=self._boundary)
        blur.psf = _arrays.vector(self._psf.reshape(-1), "psf", np.float64, link)[0]
        blur.psf_shape = _arrays.vector(self._psf.shape, "psf", np.int64, link)[0]
        blur.shape, blur.dimensions = _arrays.vector(self._sides, "shape", np.int64, link)
        check(library.sbhm_operator_convolution(blur, link.operator))


def _matrix(values: Any, name: str) -> NDArray[Any]:
    matrix = _arrays.numeric(values.toarray() if hasattr(values, "toarray") else values, name, "biuf")
    if matrix.ndim != 2 or not matrix.size:
        raise ValueError(f"{name}: must be a matrix with entries, but has shape {matrix.shape}")
    return np.array(matrix, np.float64, order="C")
