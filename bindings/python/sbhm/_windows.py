"""Which slices and detector rows a slab of a scan needs."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np

from ._scans import ConeBeam, ParallelBeam


@dataclass(frozen=True)
class Window:
    """The slices that a slab gives, the more that it solves for, and its detector rows.

    Each row is `owned` by one slab, which counts it towards the volume's sums.
    """

    kept: range
    slices: range
    rows: range
    owned: range


def windows(A: ParallelBeam | ConeBeam, chunks: tuple[int, ...], overlap: int) -> list[Window]:
    """One for each chunk of rows that has slices. All are equally thick, so that the engine steps alike in all."""
    depth, ends = A.x_shape[0], np.cumsum([0, *chunks]).tolist()
    cuts = {0: 0}
    for end in ends[1:-1]:
        cuts.setdefault(min(depth, max(0, _slice_at(A, end))), end)
    cuts[depth] = ends[-1]
    borders = sorted(cuts)
    kept = [range(*pair) for pair in zip(borders, borders[1:])]
    seen = [_seen(A, _within(own.start - overlap, own.stop + overlap, depth)) for own in kept]
    thickness = max(len(slices) for slices, _ in seen)
    found = []
    for own, (slices, rows) in zip(kept, seen):
        first = min(slices.start, depth - thickness)
        slices = range(first, first + thickness)
        rows = slices if isinstance(A, ParallelBeam) else rows
        found.append(Window(own, slices, rows, range(cuts[own.start], cuts[own.stop])))
    return found


def part_of(A: ParallelBeam | ConeBeam, window: Window) -> ParallelBeam | ConeBeam:
    part = copy.copy(A)
    part._slices = len(window.slices)
    if isinstance(A, ConeBeam) and isinstance(part, ConeBeam):
        part._rows, part._center = len(window.rows), np.array([A.center[0] - window.rows.start, A.center[1]])
        part._lift = window.slices.start + part._slices // 2 - A.x_shape[0] // 2
    elif np.ndim(A._center):
        part._center = A._center[window.slices.start : window.slices.stop]
    part._read_shape()
    return part


def _within(low: float, high: float, count: int) -> range:
    """It keeps one entry even if it lies outside."""
    first = min(count - 1, max(0, math.floor(low)))
    return range(first, max(first + 1, min(count, math.ceil(high))))


def _pitch(A: ConeBeam) -> float:
    """A pixel's side at the axis, in voxels."""
    source, detector, spacing = A._lengths
    return spacing * source / (source + detector) if spacing else 1


def _slice_at(A: ParallelBeam | ConeBeam, row: int) -> int:
    return row if isinstance(A, ParallelBeam) else A.x_shape[0] // 2 + round((row - A.center[0]) * _pitch(A))


def _seen(A: ParallelBeam | ConeBeam, slices: range) -> tuple[range, range]:
    """The rows whose rays meet these slices, after all the slices that those rays cross."""
    if isinstance(A, ParallelBeam):
        return slices, slices
    (depth, size, _), (_, height, width), (row, column) = A.x_shape, A.y_shape, A.center
    share, middle, cos = size / math.sqrt(2) / A._lengths[0], depth // 2, math.cos(A.roll)
    pitches = _pitch(A) * np.array([1 - share, 1 + share])
    skew = max(abs(column), abs(width - 1 - column)) * abs(math.sin(A.roll))
    ups = np.outer([slices.start - 1 - middle, slices.stop - middle], 1 / pitches)
    rows = _within(row + (ups.min() - skew) / cos, row + (ups.max() + skew) / cos + 1, height)
    heights = np.outer([(rows.start - row) * cos - skew - 1, (rows.stop - row) * cos + skew], pitches) + middle
    return _within(min(heights.min(), slices.start), max(heights.max() + 1, slices.stop), depth), rows
