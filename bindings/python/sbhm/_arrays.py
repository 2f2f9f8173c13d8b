"""Turns what users pass into numbers and arrays that the engine can read. The engine checks their values."""

from __future__ import annotations

import ctypes
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._link import Link

# NumPy gives its masked arrays no types.
ma: Any = np.ma

_TYPE_CODES = {np.dtype(name): code for name, code in _abi.TYPES.items()}


def plain(value: object) -> object:
    """The number that an array of no axis holds."""
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 and not ma.is_masked(value) else value


def integer(value: object, name: str, least: int, most: int = 2**63 - 1) -> int:
    """Floats such as 1e6 count, if they are whole."""
    number: Any = plain(value)
    if not isinstance(number, (int, numbers.Integral)) and not real(value, name).is_integer():
        raise ValueError(f"{name}: must be a whole number, not {value}")
    if not least <= int(number) <= most:
        raise ValueError(f"{name}: must be {f'at least {least}' if number < least else f'at most {most}'}, not {value}")
    return int(number)


def real(value: object, name: str) -> float:
    if not isinstance(value := plain(value), (float, numbers.Real)):
        raise TypeError(f"{name}: must be a real number, not {type(value).__name__}")
    return float(value)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name}: must be True or False, not {type(value).__name__}")
    return bool(value)


def nonzero_or_default(value: object, name: str) -> float:
    """The engine reads zero as "not given", so a zero that was given is refused here."""
    if value is not None and real(value, name) == 0:
        raise ValueError(f"{name}: must not be 0")
    return 0.0 if value is None else real(value, name)


def choose(value: object, codes: dict[str, int], name: str) -> int:
    if not isinstance(value, str) or value not in codes:
        raise ValueError(f"{name}: must be one of {', '.join(map(repr, codes))}, not {value!r}")
    return codes[value]


def numeric(values: object, name: str, kinds: str = "biufc") -> NDArray[Any]:
    """A plain array of one of NumPy's `kinds`, without a copy where there is one already."""
    if isinstance(values, np.ma.MaskedArray) and np.any(hidden := values.mask):
        position = tuple(int(index) for index in np.argwhere(np.atleast_1d(hidden))[0])
        hint = "; leave rows out with mask=" if name == "A" else ""
        raise ValueError(f"{name}: entry {position[0] if len(position) == 1 else position} is masked{hint}")
    try:
        array = np.asarray(values)
        if array.dtype == object and hasattr(values, "to_numpy"):
            array = _from_nullable(values, array)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if array.dtype.kind not in kinds and array.size:
        wanted = "numbers" if "c" in kinds else "real numbers" if "f" in kinds else "integers"
        raise TypeError(f"{name}: must hold {'booleans' if kinds == 'b' else wanted}, not {array.dtype}")
    return array


def _from_nullable(table: Any, objects: NDArray[Any]) -> NDArray[Any]:
    """pandas gives its nullable numbers as objects. A missing one becomes NaN."""
    kinds = {dtype.kind for dtype in (table.dtypes if objects.ndim == 2 else [table.dtype])}
    if not kinds <= set("biuf"):
        return objects
    values = np.asarray(table.to_numpy(float, na_value=np.nan))
    return values if "f" in kinds or np.isnan(values).any() else values.astype(bool if kinds == {"b"} else np.int64)


def readable(array: NDArray[Any], single_too: bool = False) -> NDArray[Any]:
    """The array itself if the engine can read it in place, else a copy in a type that it knows."""
    native = array.dtype.newbyteorder("=")
    double: np.dtype[Any] = np.dtype(complex if native.kind == "c" else float)
    dtype = native if single_too and native in _TYPE_CODES else double
    has_whole_strides = any(array.strides) and not any(stride % array.itemsize for stride in array.strides)
    if array.dtype == dtype and array.flags.aligned and has_whole_strides:
        return array
    return np.array(array, dtype, order="C")


def columns(array: NDArray[Any]) -> NDArray[Any]:
    """Readable as y is, which may be real floats."""
    return readable(array, single_too=array.dtype.kind == "f")


def type_code(array: NDArray[Any]) -> int:
    return _TYPE_CODES[array.dtype]


def address(array: NDArray[Any], link: Link) -> int:
    pointer: int = link.keep(array).ctypes.data
    return pointer


def describe(array: NDArray[Any], name: str, link: Link) -> _abi.Sized:
    """Of a readable array."""
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"{name}: must be a vector or a matrix with entries, but has shape {array.shape}")
    rows, columns = (*array.shape, 1)[:2]
    row_stride, column_stride = (*array.strides, array.itemsize)[:2]
    described: _abi.Sized = link.keep(
        _abi.struct("array")(
            data=address(array, link),
            rows=rows,
            columns=columns,
            type=type_code(array),
            row_stride=row_stride // array.itemsize,
            column_stride=column_stride // array.itemsize,
        )
    )
    return described


def vector(values: object, name: str, dtype: type, link: Link, allow_empty: bool = False) -> tuple[int, int]:
    """The address and length of a contiguous vector. A scalar is one entry."""
    kinds = "biuf" if dtype is np.float64 else "b" if dtype is np.bool_ else "iu"
    array = np.atleast_1d(numeric(values, name, kinds))
    if array.ndim != 1 or not (array.size or allow_empty):
        raise ValueError(f"{name}: must be a vector with entries, but has shape {array.shape}")
    return address(np.require(array, dtype, ["C", "A"]), link), len(array)


def at(pointer: int, count: int, dtype: Any = np.float64) -> NDArray[Any]:
    """A view of `count` 8-byte numbers in the engine's memory."""
    return np.frombuffer(memoryview((ctypes.c_double * count).from_address(pointer)), dtype)


def fill(target: NDArray[Any], answer: object, name: str) -> None:
    """Stores what the user's callback returned."""
    values = numeric(answer, name, "biufc" if target.dtype.kind == "c" else "biuf")
    if values.size != target.size:
        raise ValueError(f"{name}: returned {values.size} entries but must return {target.size}")
    target[:] = values.reshape(-1)
