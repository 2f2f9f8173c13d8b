"""Reconstructs a cell as a volume from every seventh view, and predicts the views that were left out."""

from __future__ import annotations

import argparse
from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import shift
from skimage.transform import iradon

import sbhm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a folder with series.h5 from qpimage, and angles.txt in radians")
    parser.add_argument("--output", default="ct-cell.png")
    arguments = parser.parse_args()
    try:
        angles = np.loadtxt(arguments.path / "angles.txt")
        with h5py.File(arguments.path / "series.h5", "r") as file:
            stack = np.array([file[f"qpi_{view}/phase/raw"] for view in range(len(angles))])
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    used = np.arange(len(angles)) % 7 == 0
    _, slices, size = stack.shape
    center = (size - 1) / 2
    A, unseen = (sbhm.ParallelBeam(size, angles[views], center=center, slices=slices) for views in (used, ~used))
    result = sbhm.solve(A, stack[used], regularizer=sbhm.TotalVariation(A.x_shape))
    print(f"{result.epochs:.0f} epochs, stopped by {result.stop_reason}")

    centred = shift(stack[used], (0, 0, size // 2 - center), order=1)
    filtered = np.array([iradon(centred[:, k].T, np.degrees(angles[used])) for k in range(slices)])
    figure = Figure(figsize=(7, 7), layout="constrained")
    for row, (title, volume) in enumerate({"back-projection": filtered, "Sbhm with TV": result.x}.items()):
        misfit = np.linalg.norm(unseen @ volume - stack[~used]) / np.linalg.norm(stack[~used])
        print(f"error in the other views, {title}: {misfit:.4f}")
        for column, cut in enumerate((volume[slices // 2], volume[:, size // 2]), start=1):
            ax = figure.add_subplot(2, 2, 2 * row + column, title=title, xticks=[], yticks=[])
            ax.imshow(cut, cmap="gray", vmin=0, vmax=np.percentile(result.x, 99.99))
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
