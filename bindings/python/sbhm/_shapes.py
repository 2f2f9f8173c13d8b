"""Between arrays that have an operator's own axes, such as a sinogram and an image, and the engine's flat ones."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, ...]


def is_shaped(array: NDArray[Any], shape: Shape, name: str) -> bool:
    """Whether it has these axes, and perhaps one more for its columns. Otherwise it must be flat."""
    entries = math.prod(shape)
    if len(shape) == 1 or array.ndim < 2 or (array.ndim == 2 and len(array) == entries):
        return False
    if shape in (array.shape, array.shape[:-1]):
        return True
    hint = ""
    if sorted(array.shape) == sorted(shape):
        hint = "; it is transposed" + (", as scikit-image's radon gives it" if name == "y" and len(shape) == 2 else "")
    raise ValueError(f"{name}: has shape {array.shape} but needs {shape} or ({entries},){hint}")


def flat(array: NDArray[Any], shape: Shape, name: str) -> NDArray[Any]:
    return array.reshape(-1, *array.shape[len(shape) :]) if is_shaped(array, shape, name) else array


def spread(array: NDArray[Any], shape: Shape, name: str) -> NDArray[Any]:
    """The same for values that may be given along some of the axes only, as NumPy broadcasts them."""
    if array.size == 1 or array.shape == shape:
        return array.reshape(-1)
    if len(shape) > 1 and array.shape != shape and broadcasts(array.shape, shape):
        return np.broadcast_to(array, shape).reshape(-1)
    return flat(array, shape, name)


def broadcasts(own: Shape, shape: Shape) -> bool:
    return len(own) <= len(shape) and all(side in (1, full) for side, full in zip(own[::-1], shape[::-1]))


def shaped(array: NDArray[Any], shape: Shape) -> NDArray[Any]:
    """Of a flat array, with or without columns."""
    return array.reshape(*shape, *array.shape[1:])
