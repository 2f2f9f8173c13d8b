"""Operators that are not stored matrices."""

from __future__ import annotations

import ctypes
import importlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _abi, _arrays, _matrices, _shapes
from ._bridge import check, library
from ._link import Link

Product = Callable[[int, NDArray[Any]], ArrayLike]


class Operator(ABC):
    """What the built-in operators share: ``A @ x``, ``A.T @ y``, and use as a SciPy LinearOperator.

    For an operator of your own, use `MatrixFree`.

    Attributes
    ----------
    shape : tuple of int
    dtype : numpy.dtype
    x_shape, y_shape : tuple of int
        The axes of x and y, such as those of an image and a sinogram. Arrays may have these or be flat, and the
        answer has the form of what was given.
    """

    shape: tuple[int, int]
    dtype: np.dtype[Any] = np.dtype(np.float64)

    @abstractmethod
    def _open(self, link: Link) -> None:
        """Makes the link's operator."""

    def __matmul__(self, x: ArrayLike) -> NDArray[Any]:
        return self.matvec(x)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of shape {self.shape}>"

    @property
    def x_shape(self) -> tuple[int, ...]:
        """The axes of x."""
        return (self.shape[1],)

    @property
    def y_shape(self) -> tuple[int, ...]:
        """The axes of y."""
        return (self.shape[0],)

    @property
    def T(self) -> Operator:
        """The transpose."""
        return _Transposed(self, conjugate=False)

    @property
    def H(self) -> Operator:
        """The conjugate transpose."""
        return _Transposed(self, conjugate=True)

    def matvec(self, x: ArrayLike) -> NDArray[Any]:
        """A times a vector, or times each column of a matrix."""
        return self._apply(library.sbhm_operator_apply, x, "x", (self.y_shape, self.x_shape))

    def rmatvec(self, y: ArrayLike) -> NDArray[Any]:
        """The conjugate transpose of A times a vector, or times each column of a matrix."""
        return self._apply(library.sbhm_operator_apply_adjoint, y, "y", (self.x_shape, self.y_shape))

    def estimate_norm(self) -> float:
        """The spectral norm, erring upwards."""
        return self._measure(library.sbhm_operator_estimate_norm)

    def check_adjoint(self) -> float:
        """The largest relative gap between ⟨A x, y⟩ and ⟨x, A* y⟩: near 1e-16 if the adjoint is right."""
        return self._measure(library.sbhm_operator_check_adjoint)

    def _read_shape(self) -> None:
        rows, columns = ctypes.c_int64(), ctypes.c_int64()
        with Link() as link:
            self._open(link)
            check(library.sbhm_operator_shape(link.operator, ctypes.byref(rows), ctypes.byref(columns)))
        self.shape = (rows.value, columns.value)

    def _measure(self, function: Callable[..., int]) -> float:
        value = ctypes.c_double()
        with Link() as link:
            self._open(link)
            link.call(function, link.operator, ctypes.byref(value), link.poll, None)
        return value.value

    def _apply(
        self, function: Callable[..., int], values: ArrayLike, name: str, axes: tuple[_shapes.Shape, _shapes.Shape]
    ) -> NDArray[Any]:
        array, shape = _arrays.numeric(values, name), [math.prod(sides) for sides in axes]
        if _shapes.is_shaped(array, axes[1], name):
            return _shapes.shaped(self._apply(function, _shapes.flat(array, axes[1], name), name, axes), axes[0])
        if array.ndim not in (1, 2) or len(array) != shape[1]:
            raise ValueError(f"{name}: has shape {array.shape} but needs {shape[1]} rows")
        if array.dtype.kind == "c" and self.dtype.kind != "c":
            real, imaginary = (self._apply(function, part, name, axes) for part in (array.real, array.imag))
            return np.asarray(real + 1j * imaginary)
        inputs = np.require(array.reshape(shape[1], -1).T, self.dtype, ["C", "A"])
        outputs = np.empty((len(inputs), shape[0]), self.dtype)
        with Link() as link:
            self._open(link)
            for given, made in zip(inputs, outputs):
                sizes = (given.ctypes.data, given.nbytes // 8, made.ctypes.data, made.nbytes // 8)
                link.call(function, link.operator, *sizes, link.poll, None)
        return outputs.T if array.ndim == 2 else outputs.reshape(-1)


class MatrixFree(Operator):
    """An operator known only by its products, block by block. A step applies one block.

    Parameters
    ----------
    forward, adjoint : callable
        ``forward(i, x)`` returns ``A_i @ x``, and ``adjoint(i, y)`` returns ``A_i.conj().T @ y``.
        An exception in them reaches the caller of the solver.
    block_rows : int or sequence of int
        The row count of each block.
    columns : int
    dtype : dtype
        Real or complex. The vectors are always in double precision.
    """

    def __init__(
        self, forward: Product, adjoint: Product, block_rows: ArrayLike, columns: int, dtype: DTypeLike = float
    ) -> None:
        if not (callable(forward) and callable(adjoint)):
            raise TypeError(f"{'adjoint' if callable(forward) else 'forward'}: must be callable")
        self._forward, self._adjoint = forward, adjoint
        self._block_rows = np.atleast_1d(_arrays.numeric(block_rows, "block_rows", "iu")).copy()
        self._columns = _arrays.integer(columns, "columns", 1)
        self.dtype = np.dtype(np.complex128 if np.dtype(dtype).kind == "c" else np.float64)
        self._read_shape()

    @staticmethod
    def from_blocks(blocks: Sequence[Any]) -> MatrixFree:
        """One block for each SciPy LinearOperator, or other object with shape, dtype, matvec and rmatvec."""
        for index, block in enumerate(blocks):
            if not hasattr(block, "rmatvec"):
                raise TypeError(f"A: block {index} is a {type(block).__name__}, not a LinearOperator")
            if block.shape[1] != blocks[0].shape[1]:
                raise ValueError(f"A: block {index} has {block.shape[1]} columns but block 0 has {blocks[0].shape[1]}")
        if not len(blocks):
            raise ValueError("A: has no blocks")
        stack = _Stack(tuple(blocks))
        dtype = np.result_type(*{_dtype_of(block) for block in blocks})
        return MatrixFree(stack.forward, stack.adjoint, [block.shape[0] for block in blocks], blocks[0].shape[1], dtype)

    def _open(self, link: Link) -> None:
        dtype, parts = self.dtype, self.dtype.itemsize // 8
        rows, columns = (self._block_rows * parts).tolist(), self._columns * parts

        def forward(block: int, x: int, y: int) -> None:
            answer = self._forward(block, _arrays.at(x, columns, dtype).copy())
            _arrays.fill(_arrays.at(y, rows[block], dtype), answer, "forward")

        def adjoint(block: int, y: int, x: int) -> None:
            answer = self._adjoint(block, _arrays.at(y, rows[block], dtype).copy())
            _arrays.fill(_arrays.at(x, columns, dtype), answer, "adjoint")

        products = _abi.struct("matrix_free")(
            columns=self._columns,
            is_complex=parts - 1,
            forward=link.callback(_abi.PRODUCT_FN, forward),
            adjoint=link.callback(_abi.PRODUCT_FN, adjoint),
        )
        products.block_rows, products.block_count = _arrays.vector(self._block_rows, "block_rows", np.int64, link)
        check(library.sbhm_operator_matrix_free(products, link.operator))


def _dtype_of(block: Any) -> np.dtype[Any]:
    """A LinearOperator need not state one."""
    stated = getattr(block, "dtype", None)
    return np.asarray(block.matvec(np.zeros(block.shape[1]))).dtype if stated is None else np.dtype(stated)


class _Stack:
    """Methods rather than closures, so that the operator pickles."""

    def __init__(self, blocks: tuple[Any, ...]) -> None:
        self._blocks = blocks

    def forward(self, block: int, x: NDArray[Any]) -> Any:
        return self._blocks[block].matvec(x)

    def adjoint(self, block: int, y: NDArray[Any]) -> Any:
        return self._blocks[block].rmatvec(y)


class _Transposed(Operator):
    def __init__(self, original: Operator, conjugate: bool) -> None:
        self._original, self._conjugate = original, conjugate or original.dtype.kind != "c"
        self.shape, self.dtype = (original.shape[1], original.shape[0]), original.dtype

    @property
    def x_shape(self) -> tuple[int, ...]:
        return self._original.y_shape

    @property
    def y_shape(self) -> tuple[int, ...]:
        return self._original.x_shape

    def matvec(self, x: ArrayLike) -> NDArray[Any]:
        return self._original.rmatvec(x) if self._conjugate else self._original.rmatvec(np.conj(x)).conj()

    def rmatvec(self, y: ArrayLike) -> NDArray[Any]:
        return self._original.matvec(y) if self._conjugate else self._original.matvec(np.conj(y)).conj()

    def _open(self, link: Link) -> None:
        MatrixFree.from_blocks([self])._open(link)


def __getattr__(name: str) -> Any:
    """Pickles of 1.0 and 1.1 look for the scans here."""
    if name not in ("ParallelBeam", "FanBeam", "find_center"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("._scans", __package__), name)


def open_operator(A: Any, link: Link) -> bool:
    """Makes the link's operator from anything that `solve` takes, and says whether it is complex."""
    if hasattr(A, "tocsr"):
        return _matrices.open_sparse(A, link)
    if isinstance(A, (list, tuple)) and any(hasattr(block, "rmatvec") for block in A):
        A = MatrixFree.from_blocks(A)
    if not hasattr(A, "rmatvec"):
        return _matrices.open_dense(A, link)
    operator = A if isinstance(A, Operator) else MatrixFree.from_blocks([A])
    operator._open(link)
    return operator.dtype.kind == "c"
