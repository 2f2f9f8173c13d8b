"""Finds the holes in a disc that a fan beam has seen over only 60°, with total variation and bounds."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.optimize import minimize
from skimage.filters import threshold_otsu
from skimage.transform import resize

import sbhm

Array = NDArray[Any]
SIZE, FULL_SIZE = 128, 512


def read_scan(path: Path) -> tuple[sbhm.FanBeam, Array]:
    scan = loadmat(str(path), simplify_cells=True)["CtDataLimited"]
    given, sinogram = scan["parameters"], scan["sinogram"].astype(float)
    pixel = given["effectivePixelSizePost"] * FULL_SIZE / SIZE
    source, whole = given["distanceSourceOrigin"] / pixel, given["distanceSourceDetector"] / pixel
    detectors, spacing = sinogram.shape[1], given["pixelSizePost"] / pixel
    angles = np.radians(given["angles"])
    return sbhm.FanBeam(SIZE, angles, source, whole - source, detectors, (detectors - 1) / 2, spacing), sinogram


def outline(A: sbhm.FanBeam, sinogram: Array) -> Array:
    """The full disc that best explains the rays near its rim, which meet no hole. Each pixel has its share of it."""
    rows, columns = np.indices(A.x_shape)
    rim = sinogram < 0.5 * sinogram.max()

    def disc(circle: Array) -> Any:
        return (circle[2] + 0.5 - np.hypot(rows - circle[0], columns - circle[1])).clip(0, 1)

    def misfit(circle: Array) -> float:
        return float(-np.corrcoef((A @ disc(circle))[rim], sinogram[rim])[0, 1])

    return np.asarray(disc(minimize(misfit, [SIZE / 2, SIZE / 2, 0.45 * SIZE], method="Nelder-Mead").x))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a MATLAB file of the Helsinki Tomography Challenge 2022")
    parser.add_argument("--truth", type=Path, help="the segmentation of the full scan, to score against")
    parser.add_argument("--output", default="ct-fan.png")
    arguments = parser.parse_args()
    try:
        A, sinogram = read_scan(arguments.path)
        truth = arguments.truth and resize(imread(arguments.truth), A.x_shape) > 0.5
    except Exception as error:  # SciPy's reader raises many kinds.
        parser.error(f"{arguments.path}: {error}")

    disc = outline(A, sinogram)
    chords = A @ disc
    # Some long rays miss every hole, and show the attenuation of the material.
    long = chords > 0.5 * chords.max()
    material = np.percentile(sinogram[long] / chords[long], 95)
    result = sbhm.solve(A, sinogram, regularizer=sbhm.TotalVariation(A.x_shape, lower=0, upper=material * disc))
    found = result.x > threshold_otsu(result.x)
    print(f"{result.epochs:.0f} epochs, stopped by {result.stop_reason}")
    images = {"Sbhm with TV and bounds": result.x, "segmented": found}
    if arguments.truth:
        print(f"Matthews correlation: {np.corrcoef(found.ravel(), truth.ravel())[0, 1]:.3f}")
        images["the full scan"] = truth

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for place, (title, image) in enumerate(images.items(), start=1):
        figure.add_subplot(1, len(images), place, title=title, xticks=[], yticks=[]).imshow(image, cmap="gray")
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
