"""Draws the pictures of the manual in the given folder: the tutorial's by its own code, and the scans' geometry."""

from __future__ import annotations

import re
import sys
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Polygon


def tutorial(folder: Path) -> None:
    names: dict[str, Any] = {}
    page = (folder / "tutorial.md").read_text()
    for code, picture in re.findall(r"```python\n(.*?)```(?:\s*!\[[^]]*\]\((.*?)\))?", page, re.S):
        exec(code, names)
        if picture:
            plt.gcf().savefig(folder / picture, dpi=75)
            plt.close("all")


def slice_from_above(ax: Any, source: float | None) -> None:
    """A grid of side 2 at an angle of 25°. Rows run downwards, as in an image."""
    sin, cos = np.sin(np.radians(25)), np.cos(np.radians(25))
    along, towards = np.array([cos, -sin]), np.array([sin, cos])
    ax.add_patch(Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)], color="0.88"))
    reach = 1.6 if source else 1
    for column in np.linspace(-reach, reach, 7):
        start = source * towards if source else column * along + 1.8 * towards
        ax.plot(*np.transpose([start, column * along - 1.8 * towards]), color="C0", linewidth=2 if column == 0 else 0.6)
    ax.plot(
        *np.transpose([-1.1 * reach * along - 1.8 * towards, 1.1 * reach * along - 1.8 * towards]), "k", linewidth=3
    )
    ax.plot([0, 0], [0, 2], "k:", [0], [0], "k+")
    labels = {
        "column 0": -1.15 * reach * along - 2.05 * towards,
        "center": -2.05 * towards,
        "x[0, 0]": np.array([-0.68, -0.85]),
        "angle": np.array([0.3, 1.45]),
    }
    if source:
        labels |= {"source": (source + 0.25) * towards, "source_distance": 1.7 * towards + 1.2 * along}
        labels |= {"detector_distance": -1.25 * towards + 0.9 * along}
    for text, place in labels.items():
        ax.text(*place, text, ha="center", va="center")
    ax.set(xlim=(-2.9, 2.9), ylim=(3.2, -2.9), title=f"{'FanBeam' if source else 'ParallelBeam'}, from above")


def cone_from_the_side(ax: Any) -> None:
    ax.add_patch(Polygon([(-1, -1.5), (1, -1.5), (1, 1.5), (-1, 1.5)], color="0.88"))
    for row in np.linspace(-1.8, 1.8, 7):
        ax.plot([-2.8, 1.8], [0, row], color="C0", linewidth=2 if row == 0 else 0.6)
    ax.plot([1.8, 1.8], [-1.9, 1.9], "k", linewidth=3)
    ax.plot([0, 0], [-2, 2], "k:")
    for x, y, text in (
        (-3, 0.3, "source"),
        (1.9, -1.8, "row 0"),
        (1.9, 0, "center[0]"),
        (-0.95, -1.4, "slice 0"),
        (-0.2, 2.1, "axis"),
    ):
        ax.text(x, y, text, va="center")
    ax.set(xlim=(-3, 3), ylim=(-3, 3), title="ConeBeam, from the side")


def rolled_detector(ax: Any) -> None:
    ax.add_patch(Polygon([(-2, -2), (2, -2), (2, 2), (-2, 2)], color="0.88"))
    ax.plot([0.2, 0.2], [-2, 2], "k:", [-0.3, 0.7], [-2, 2], "C0", [0.2], [0], "ko")
    for x, y, text in ((-1.9, -1.75, "y[view, 0, 0]"), (0.35, 0, "center"), (0.25, 2.25, "roll"), (0.7, 1.2, "axis")):
        ax.text(x, y, text, va="center")
    ax.set(xlim=(-3, 3), ylim=(3, -3), title="A cone's image, with a positive roll")


def geometries(path: Path) -> None:
    figure, axes = plt.subplots(2, 2, figsize=(9, 9), layout="constrained")
    slice_from_above(axes[0, 0], None)
    slice_from_above(axes[0, 1], 3)
    cone_from_the_side(axes[1, 0])
    rolled_detector(axes[1, 1])
    for ax in axes.flat:
        ax.set(aspect="equal", xticks=[], yticks=[])
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", UserWarning)
    tutorial(Path(sys.argv[1]))
    geometries(Path(sys.argv[1]) / "images" / "geometries.png")
