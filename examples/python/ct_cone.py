"""Reconstructs a volume from a folder of cone-beam images. Lengths are in millimetres, and x is per millimetre."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

import sbhm
from image_folder import SUFFIXES, numbered_images, read_stack


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a folder of numbered TIFF or PNG images")
    parser.add_argument("--source", type=float, required=True, help="from the source to the axis")
    parser.add_argument("--detector", type=float, required=True, help="from the axis on to the detector")
    parser.add_argument("--pixel", type=float, required=True, help="the side of one of the detector's pixels")
    parser.add_argument("--step", type=float, required=True, help="degrees from one file number to the next; its sign "
                        "is the sense of rotation, and the right one leaves the smaller residual")
    parser.add_argument("--flat", help="a number, an image or a folder; by default the bright parts of each view")
    parser.add_argument("--dark", default="0", help="a number, an image or a folder")
    parser.add_argument("--transpose", action="store_true", help="if the axis lies along the images' rows")
    parser.add_argument("--bin", type=int, default=1, help="so many pixels along each side count as one")
    parser.add_argument("--size", type=int, help="voxels across a slice; by default the detector's columns")
    parser.add_argument("--output", type=Path, default="ct-cone.png", help="the volume goes beside it, as a .tif")
    return parser


def reference(given: str) -> NDArray[Any]:
    try:
        return np.array(float(given))
    except ValueError:
        path = Path(given)
    listed = [file for file in sorted(path.iterdir()) if file.suffix.lower() in SUFFIXES] if path.is_dir() else [path]
    if not listed:
        raise ValueError(f"{given} has no TIFF or PNG images")
    return read_stack(listed)


def binned(images: NDArray[Any], factor: int) -> NDArray[Any]:
    if images.ndim < 3 or factor == 1:
        return images
    count, rows, columns = len(images), images.shape[1] // factor, images.shape[2] // factor
    blocks = images[:, : rows * factor, : columns * factor].reshape(count, rows, factor, columns, factor)
    return np.asarray(blocks.mean((2, 4), dtype=np.float32))


def load(arguments: argparse.Namespace) -> tuple[sbhm.ConeBeam, NDArray[Any], float]:
    """The scan, its line integrals, and the side of a voxel."""
    if min(arguments.source, arguments.pixel, arguments.bin) <= 0:
        raise ValueError("--source, --pixel and --bin must be positive")
    named = [given for given in (arguments.flat, arguments.dark) if given is not None]
    files = numbered_images(arguments.path, tuple(Path(given) for given in named if Path(given).exists()))
    stacks = [read_stack(list(files.values())), *map(reference, named)]
    counts, *flats, dark = (
        binned(stack.swapaxes(1, 2) if arguments.transpose and stack.ndim else stack, arguments.bin) for stack in stacks
    )
    flat = flats[0] if flats else np.reshape([air_level(view) for view in counts], (-1, 1, 1))
    y = sbhm.line_integrals(counts, flat, dark)

    voxel = arguments.bin * arguments.pixel * arguments.source / (arguments.source + arguments.detector)
    angles = np.radians(arguments.step) * np.array(list(files))
    size = arguments.size or y.shape[2]
    A = sbhm.ConeBeam(size, angles, arguments.source / voxel, arguments.detector / voxel, y.shape[1:])
    return sbhm.align(A, y), y, voxel


def air_level(view: NDArray[Any]) -> float:
    """The brightest columns of the middle rows. Their medians are free of noise."""
    return float(np.percentile(np.median(view[len(view) // 4 : -(len(view) // 4) or None], axis=0), 90))


def save(volume: NDArray[Any], voxel: float, picture: Path) -> None:
    first, *others = (Image.fromarray(layer.astype(np.float32)) for layer in volume)
    first.save(picture.with_suffix(".tif"), save_all=True, append_images=others, dpi=(25.4 / voxel, 25.4 / voxel))
    figure = Figure(figsize=(13, 5), layout="constrained")
    cuts = [volume.take(side // 2, axis) for axis, side in enumerate(volume.shape)]
    for ax, cut, title in zip(figure.subplots(1, 3), cuts, ("across the axis", "along it", "along it, turned by 90°")):
        extent = (0, voxel * cut.shape[1], voxel * cut.shape[0], 0)
        shown = ax.imshow(cut, cmap="gray", vmin=0, vmax=np.percentile(volume, 99.9), extent=extent)
        ax.set(title=title, xlabel="mm")
    figure.colorbar(shown, label="attenuation per mm")
    figure.savefig(picture)


def main() -> None:
    parser = command_line()
    arguments = parser.parse_args()
    if arguments.output.suffix.lower() in (".tif", ".tiff") or not arguments.output.parent.is_dir():
        parser.error("--output names the picture, such as volume.png, in a folder that exists")
    try:
        A, y, voxel = load(arguments)
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")
    print(f"{len(y)} views; axis at column {A.center[1]:.2f}, rolled by {np.degrees(A.roll):.2f}°")

    result = sbhm.solve(A, y, regularizer=sbhm.TotalVariation(A.x_shape, lower=0), rings=True)
    print(result.summary())
    print(f"relative residual: {result.residual_norm / np.linalg.norm(y):.4f}")
    save(result.x / voxel, voxel, arguments.output)


if __name__ == "__main__":
    main()
