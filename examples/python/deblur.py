"""Takes the motion blur out of a noisy photograph, whose edges have seen a scene beyond them."""

from __future__ import annotations

import argparse

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage, signal
from skimage.data import camera

import sbhm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default="deblur.png")
    arguments = parser.parse_args()

    scene, psf = camera()[::2, ::2] / 255, ndimage.rotate(np.pad(np.ones((1, 15)), ((7, 7), (0, 0))), 30, order=1)
    psf = psf[3:-3, 3:-3] / psf.sum()
    photograph = signal.convolve(scene, psf, "valid")
    photograph += 0.005 * np.random.default_rng(0).standard_normal(photograph.shape)

    A = sbhm.Convolution(psf, photograph.shape, boundary="open")
    sharp = sbhm.solve(A, photograph, regularizer=sbhm.TotalVariation(A.x_shape)).x

    seen = tuple(slice(side // 2, side // 2 + length) for side, length in zip(psf.shape, photograph.shape))
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    images = {"blurred": photograph, "deblurred": sharp[seen], "scene": scene[seen]}
    for place, (title, image) in enumerate(images.items(), start=1):
        print(f"error of the {title} image: {np.linalg.norm(image - scene[seen]) / np.linalg.norm(scene[seen]):.4f}")
        figure.add_subplot(1, 3, place, title=title, xticks=[], yticks=[]).imshow(image, cmap="gray", vmin=0, vmax=1)
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
