"""Reads the numbered TIFF or PNG images that a scanner leaves in a folder."""

from __future__ import annotations

import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

SUFFIXES = (".png", ".tif", ".tiff")


def numbered_images(folder: Path, others: tuple[Path, ...] = ()) -> dict[int, Path]:
    """In the order of the number that changes from name to name. `others` are known not to be of the series."""
    files = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".") and path.is_file()]
    files = [path for path in files if not any(path.samefile(other) for other in others)]
    images = [path for path in files if path.suffix.lower() in SUFFIXES]
    if len(images) < len(files):
        print("skipped, as no TIFF or PNG:", *(path.name for path in files if path not in images), file=sys.stderr)
    if len(images) < 2:
        raise ValueError(f"has {len(images)} TIFF or PNG images, but a scan needs many")

    patterns = [re.sub(r"\d+", "#", path.name.lower()) for path in images]
    usual = Counter(patterns).most_common(1)[0][0]
    if strays := [path.name for path, pattern in zip(images, patterns) if pattern != usual]:
        raise ValueError(f"{', '.join(strays[:5])}: not named like the other images ({usual}); move it elsewhere")
    fields = zip(*(map(int, re.findall(r"\d+", path.name)) for path in images))
    changing = [numbers for numbers in fields if len(set(numbers)) > 1]
    if len(changing) != 1 or len(set(changing[0])) < len(images):
        raise ValueError(f"the names ({usual}) must differ in just one number, which no two of them share")
    return dict(sorted(zip(changing[0], images)))


def read_image(path: Path) -> NDArray[Any]:
    """Its grey values, as they are stored."""
    try:
        with Image.open(path) as image:
            if getattr(image, "n_frames", 1) > 1:
                raise ValueError("has several pages, but each view must be a file")
            if image.mode.startswith(("I", "F", "L")) and image.mode != "LA":
                return np.asarray(image)
            if any(";16" in str(layout) for *_, layout in getattr(image, "tile", ())):  # Pillow would keep 8 bits
                raise ValueError("has several channels of 16 bits; save it in grey")
            colours = np.asarray(image.convert("RGB"))
            if (colours != colours[..., :1]).any():
                raise ValueError("is in colour, but must hold counts")
            return colours[..., 0]
    except (OSError, ValueError, SyntaxError) as error:
        raise ValueError(f"{path.name}: {error}") from None


def read_stack(paths: list[Path]) -> NDArray[Any]:
    images = [read_image(path) for path in paths]
    kinds = [f"{image.shape[1]} × {image.shape[0]} pixels of {image.dtype.name}" for image in images]
    usual = Counter(kinds).most_common(1)[0][0]
    for path, kind in zip(paths, kinds):
        if kind != usual:
            raise ValueError(f"{path.name}: has {kind}, but the other images have {usual}")
    return np.array(images)
