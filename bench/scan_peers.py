"""The filtered back-projection of Feldkamp, Davis and Kress (1984), for a full turn."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import fftconvolve

from scan_problems import Array, Cone


def feldkamp(cone: Cone, y: Array, slices: int) -> Array:
    """The detector must be upright, with pixels of one voxel."""
    up, across = cone.pixels()
    offsets = np.arange(1 - y.shape[2], y.shape[2])
    ramp = np.where(offsets == 0, 0.25, -(offsets % 2) / (np.pi * np.maximum(abs(offsets), 1)) ** 2)
    filtered = fftconvolve(y * cone.source / np.sqrt(cone.source**2 + up**2 + across**2), ramp[None, None], "same", 2)
    heights, rows, columns = np.ogrid[
        tuple(slice(-(side // 2), side - side // 2) for side in (slices, *[cone.size] * 2))
    ]
    x = np.zeros((slices, cone.size, cone.size))
    for view, sin, cos in zip(filtered, np.sin(cone.angles), np.cos(cone.angles)):
        enlarged = cone.source / (cone.source - rows * cos - columns * sin)
        place = np.broadcast_arrays(
            enlarged * heights - up[0, 0], enlarged * (columns * cos - rows * sin) - across[0, 0]
        )
        x += enlarged**2 * map_coordinates(view, place, order=1)
    seen = np.hypot(rows, columns) < -across[0, 0] * np.cos(np.arctan(across[0, 0] / cone.source)) - 1
    return np.asarray(x * seen * np.pi / len(y))
