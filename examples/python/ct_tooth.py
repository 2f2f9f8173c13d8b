"""Reconstructs a slice of a parallel-beam scan from all its views, and from an eighth of them with total variation."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from skimage.transform import iradon

import sbhm

Array = NDArray[Any]


def read_scan(path: Path, row: int) -> tuple[Array, Array]:
    """The sinogram of one detector row, views by columns, and the angles in degrees."""
    with h5py.File(path, "r") as file:
        data, dark, white = (
            file[f"exchange/{name}"][:, row].astype(float) for name in ("data", "data_dark", "data_white")
        )
        degrees = file["exchange/theta"][:]
    with np.errstate(all="ignore"):
        sinogram = -np.log((data - dark.mean(axis=0)) / (white.mean(axis=0) - dark.mean(axis=0)))
    if degrees.shape != (len(sinogram),):
        raise ValueError(f"has {len(sinogram)} views but {degrees.size} angles")
    return sinogram, degrees


def finite(sinogram: Array) -> Array:
    return np.asarray(np.nan_to_num(sinogram, posinf=0, neginf=0))


def reconstruct(sinogram: Array, degrees: Array, center: float, size: int, regularizer: Any = None) -> Array:
    A = sbhm.ParallelBeam(size, np.radians(degrees), detectors=sinogram.shape[1], center=center)
    result = sbhm.solve(A, sinogram, regularizer=regularizer, mask=np.isfinite(sinogram))
    print(f"{len(degrees)} views: {result.epochs:.0f} epochs, stopped by {result.stop_reason}")
    return result.x


def back_project(sinogram: Array, degrees: Array, center: float, size: int) -> Array:
    half, columns = int(min(center, sinogram.shape[1] - 1 - center)), np.arange(sinogram.shape[1])
    centred = np.array([np.interp(center + np.arange(-half, half), columns, view) for view in finite(sinogram)])
    return np.asarray(iradon(centred.T, degrees, output_size=size))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="an HDF5 file in the Data Exchange layout")
    parser.add_argument("--row", type=int, default=0, help="the detector row to reconstruct")
    parser.add_argument("--center", type=float, help="the detector column of the rotation axis; found by default")
    parser.add_argument("--size", type=int, default=400, help="the side of the image, which must hold the object")
    parser.add_argument("--output", default="ct-tooth.png")
    arguments = parser.parse_args()
    center, size = arguments.center, arguments.size
    try:
        sinogram, degrees = read_scan(arguments.path, arguments.row)
        center = sbhm.find_center(finite(sinogram), np.radians(degrees)) if center is None else center
        print(f"rotation axis at column {center:.2f}")
        if not 0 < center < sinogram.shape[1]:
            raise ValueError(f"--center must lie within its {sinogram.shape[1]} columns")
        full = reconstruct(sinogram, degrees, center, size)
    except (OSError, KeyError, IndexError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    few = (sinogram[::8], degrees[::8], center, size)
    images = {
        "back-projection, all views": back_project(sinogram, degrees, center, size),
        "Sbhm, all views": full,
        "back-projection, an eighth": back_project(*few),
        "Sbhm with TV, an eighth": reconstruct(*few, sbhm.TotalVariation((size, size), non_negative=True)),
    }
    inside = np.hypot(*(np.indices((size, size)) - size // 2)) < size // 2
    filtered, ours, few_filtered, few_ours = (image[inside] for image in images.values())
    print(f"correlation with back-projection: {np.corrcoef(ours, filtered)[0, 1]:.4f}")
    ratio = np.linalg.norm(few_ours - ours) / np.linalg.norm(few_filtered - ours)
    print(f"distance of TV over that of back-projection: {ratio:.4f}")

    figure = Figure(figsize=(12, 3.3), layout="constrained")
    for place, (title, image) in enumerate(images.items(), start=1):
        ax = figure.add_subplot(1, 4, place, title=title, xticks=[], yticks=[])
        ax.imshow(image, cmap="gray", vmin=0, vmax=np.percentile(filtered, 99.9))
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
