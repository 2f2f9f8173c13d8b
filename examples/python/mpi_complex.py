"""Magnetic particle imaging: real, non-negative concentrations from a complex system matrix and its measurements."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import sbhm


def read_matrix(path: Path) -> NDArray[Any]:
    """The one complex variable of a MATLAB v7.3 file."""
    with h5py.File(path, "r") as file:
        found = [
            item[:] for item in file.values() if isinstance(item, h5py.Dataset) and item.dtype.names == ("real", "imag")
        ]
    if len(found) != 1:
        raise ValueError(f"{path.name} must hold one complex variable, not {len(found)}")
    return np.transpose(found[0]["real"] + 1j * found[0]["imag"])


def read_folder(folder: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    """The system matrix, and one column for each measurement."""
    measurements = [read_matrix(path).ravel() for path in sorted(folder.glob("b*.mat"))]
    if not measurements:
        raise ValueError("holds no measurement b*.mat")
    return read_matrix(folder / "S.mat"), np.column_stack(measurements)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a folder with S.mat, on a square grid, and b1.mat, b2.mat, ...")
    parser.add_argument("--output", default="mpi-complex.png")
    arguments = parser.parse_args()
    try:
        S, Y = read_folder(arguments.path)
        result = sbhm.solve(S, Y, regularizer=sbhm.NonNegative())
        images = result.x.T.reshape(Y.shape[1], math.isqrt(S.shape[1]), -1)
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    print("relative residuals:", *(f"{ratio:.5f}" for ratio in result.residual_norm / np.linalg.norm(Y, axis=0)))
    print("stopped by", ", ".join(result.stop_reason))
    figure = Figure(figsize=(3.2 * len(images), 3.3), layout="constrained")
    for place, image in enumerate(images, start=1):
        # MATLAB numbers a grid column by column.
        figure.add_subplot(1, len(images), place, title=f"measurement {place}", xticks=[], yticks=[]).imshow(image.T)
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
