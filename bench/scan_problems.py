"""Scans whose y comes from a formula, so that no projector has a part in it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sbhm

Array = NDArray[Any]


@dataclass(frozen=True)
class Cone:
    """A cone beam whose detector is taken to stand at the axis. A far source makes it a parallel one."""

    size: int
    angles: Array
    source: float
    detectors: tuple[int, int]
    center: tuple[float, float] | None = None
    roll: float = 0.0
    pitch: float = 1.0

    def operator(self, slices: int | None = None) -> sbhm.ConeBeam:
        return sbhm.ConeBeam(
            self.size, self.angles, self.source, 0, self.detectors, self.center, self.pitch, slices, self.roll
        )

    def pixels(self) -> tuple[Array, Array]:
        """Each one's height, and its distance to the side of the axis."""
        center = self.center or (self.detectors[0] // 2, self.detectors[1] // 2)
        rows, columns = self.pitch * (np.indices(self.detectors) - np.reshape(center, (2, 1, 1)))
        sin, cos = np.sin(self.roll), np.cos(self.roll)
        return rows * cos + columns * sin, columns * cos - rows * sin

    def project(self, spheres: Array) -> Array:
        """Each sphere is a height, a row and a column counted from the grid's middle, a radius and a density."""
        up, across = self.pixels()
        y = np.zeros((len(self.angles), *self.detectors))
        for view, sin, cos in zip(y, np.sin(self.angles), np.cos(self.angles)):
            pixel = np.stack([up, -across * sin, across * cos], axis=-1)
            ray = pixel - self.source * np.array([0, cos, sin])
            ray /= np.linalg.norm(ray, axis=-1, keepdims=True)
            for *middle, radius, density in spheres:
                to_middle = middle - pixel
                missed = (to_middle**2).sum(-1) - (to_middle * ray).sum(-1) ** 2
                view += 2 * density * np.sqrt(np.maximum(radius**2 - missed, 0))
        return y


def random_spheres(radius: float, seed: int = 0, count: int = 12) -> Array:
    """One large sphere a little off the axis, with smaller ones inside."""
    rng = np.random.default_rng(seed)
    directions = rng.standard_normal((count, 3))
    middles = directions / np.linalg.norm(directions, axis=1, keepdims=True) * rng.uniform(0.2, 0.65, (count, 1))
    inner = np.c_[radius * middles, radius * rng.uniform(0.08, 0.22, count), rng.choice([-0.4, 0.5, 1], count)]
    return np.vstack([[0, 0.03 * radius, -0.05 * radius, 0.93 * radius, 1], inner])


def voxels(spheres: Array, shape: tuple[int, ...]) -> Array:
    """The share of each voxel that a sphere fills is taken from the distance of its surface."""
    places = np.ogrid[tuple(slice(-(side // 2), side - side // 2) for side in shape)]
    x = np.zeros(shape)
    for *middle, radius, density in spheres:
        x += density * np.clip(radius + 0.5 - np.sqrt(sum((p - m) ** 2 for p, m in zip(places, middle))), 0, 1)
    return x


def noisy(y: Array, level: float, seed: int = 0) -> Array:
    return np.asarray(y + level * np.sqrt(np.mean(y**2)) * np.random.default_rng(seed).standard_normal(y.shape))


def turn(views: int, degrees: float = 360) -> Array:
    return np.asarray(np.radians(degrees) * np.arange(views) / views)


def random_ellipses(radius: float, seed: int = 0, count: int = 14) -> Array:
    """Each is a row and a column counted from the grid's middle, two half axes, an angle and a density."""
    rng = np.random.default_rng(seed)
    distance, direction = radius * rng.uniform(0.1, 0.6, count), rng.uniform(0, 2 * np.pi, count)
    inner = [distance * np.cos(direction), distance * np.sin(direction), *radius * rng.uniform(0.03, 0.22, (2, count))]
    inner += [rng.uniform(0, np.pi, count), rng.choice([-0.3, 0.15, 0.5, 1], count)]
    return np.vstack([[0.02 * radius, 0, 0.95 * radius, 0.83 * radius, 0.4, 1], np.transpose(inner)])


def ellipse_scan(ellipses: Array, angles: Array, columns: Array, source: float = np.inf) -> Array:
    """The columns are counted from the axis, in pixels there. Each is the mean of three rays across its width."""
    y = np.zeros((len(angles), len(columns)))
    for across in columns + np.array([[-1], [0], [1]]) / 3:
        fan = np.arctan(across / source)
        normal, offset = angles[:, None] - fan, across * np.cos(fan)
        for row, column, first, second, angle, density in ellipses:
            width = (first * np.cos(normal + angle)) ** 2 + (second * np.sin(normal + angle)) ** 2
            missed = (offset - column * np.cos(normal) + row * np.sin(normal)) ** 2
            y += 2 * density * first * second * np.sqrt(np.maximum(width - missed, 0)) / width / 3
    return y


def pixels(ellipses: Array, size: int) -> Array:
    """Each is the mean of 16 points."""
    places = (np.arange(4 * size) - 1.5) / 4 - size // 2
    x = np.zeros((4 * size, 4 * size))
    for row, column, first, second, angle, density in ellipses:
        down, right, sin, cos = places[:, None] - row, places - column, np.sin(angle), np.cos(angle)
        x += density * (((right * cos + down * sin) / first) ** 2 + ((down * cos - right * sin) / second) ** 2 < 1)
    return np.asarray(x.reshape(size, 4, size, 4).mean((1, 3)))
