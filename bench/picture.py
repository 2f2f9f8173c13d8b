"""Draws the README's picture into the given file."""

from __future__ import annotations

import sys

import numpy as np
from matplotlib.figure import Figure

import sbhm

SIZE = 128
problem = sbhm.problems.ct(SIZE, 90)
y, _ = problem.noisy(0.02)
regularizers = {
    "solve(A, y)": None,
    "with NonNegative": sbhm.NonNegative(),
    "with TotalVariation": sbhm.TotalVariation((SIZE, SIZE)),
}
images = {"true x": problem.x}
for title, regularizer in regularizers.items():
    x = sbhm.solve(problem.A, y, regularizer=regularizer).x
    images[f"{title}: {np.linalg.norm(x - problem.x) / np.linalg.norm(problem.x):.0%} error"] = x

figure = Figure(figsize=(11, 3), layout="constrained")
for place, (title, x) in enumerate(images.items(), start=1):
    ax = figure.add_subplot(1, len(images), place, title=title, xticks=[], yticks=[])
    ax.imshow(x.reshape(SIZE, SIZE), cmap="gray", vmin=0, vmax=0.6)
figure.savefig(sys.argv[1], dpi=90)
