"""What Sbhm is measured against."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from sklearn.linear_model import SGDRegressor

Array = NDArray[Any]

# The measured data of docs/accuracy.md. Rows that need them are left out without them.
DATA = Path(os.environ.get("SBHM_DATA", "data"))


def cgls_iterates(A: Any, y: Array) -> Iterator[Array]:
    """LSQR's iterates in exact arithmetic. SciPy's lsqr does not show its own."""
    x, residual = np.zeros(A.shape[1]), y.copy()
    direction = gradient = A.T @ residual
    while (size := gradient @ gradient) > 0:
        image = A @ direction
        length = size / (image @ image)
        x, residual = x + length * direction, residual - length * image
        yield x
        gradient = A.T @ residual
        direction = gradient + (gradient @ gradient) / size * direction


def best_lsqr_iterate(A: Any, y: Array, truth: Array) -> tuple[int, float]:
    """The iteration with the least error, and that error."""
    best, least = 0, np.inf
    for count, x in enumerate(islice(cgls_iterates(A, y), 2000), start=1):
        error = float(np.linalg.norm(x - truth))
        if error < least:
            best, least = count, error
        if count > 2 * best + 20:
            break
    return best, least


def numpy_heavy_ball(
    A: Array, y: Array, eta: Array, path: Array, weights: Array, mirror: Callable[[Array], Array] | None = None
) -> Array:
    """The paper's recurrence as one would first write it."""
    adjoints = A / weights
    now = before = np.zeros(A.shape[1])
    for n, i in enumerate(path.tolist()):
        misfit = A[i] @ (mirror(now) if mirror else now) - y[i]
        now, before = now - eta[i] * misfit / (n + 2) * adjoints[i] + n / (n + 2) * (now - before), now
    return now


def sgd_regressor(A: Any, y: Array, eta: float, epochs: int) -> None:
    settings = {"penalty": None, "fit_intercept": False, "learning_rate": "constant", "tol": None}
    SGDRegressor(eta0=eta, max_iter=epochs, random_state=0, **settings).fit(A, y)


def stored_scan(size: int, angles: Array) -> Any:
    """ParallelBeam(size, angles) as a CSR matrix."""
    views = []
    lines, offsets = np.arange(size) - size // 2, np.arange(size)[:, None] - size // 2
    for sin, cos in zip(np.sin(angles), np.cos(angles)):
        is_steep = abs(cos) >= abs(sin)
        crossings = size // 2 + ((offsets + lines * sin) / cos if is_steep else (lines * cos - offsets) / sin)
        cells = np.floor(crossings).astype(np.int32)[..., None] + np.array([0, 1], np.int32)
        weights = (1 - abs(crossings[..., None] - cells)) / max(abs(sin), abs(cos))
        rays, along, _ = np.indices(cells.shape, np.int32)
        pixels = along * size + cells if is_steep else cells * size + along
        kept = (cells >= 0) & (cells < size) & (weights > 1e-12)
        views.append(scipy.sparse.csr_matrix((weights[kept], (rays[kept], pixels[kept])), (size, size * size)))
    return scipy.sparse.vstack(views, "csr")
