"""Prints what the regularizers gain on Shepp-Logan CT: the error in automatic mode over the best LSQR iterate's."""

from __future__ import annotations

import numpy as np

import sbhm
from peers import best_lsqr_iterate, stored_scan

print("| Scan | Noise | None | `NonNegative` | `TotalVariation` |\n|---|---|---|---|---|")
for size, views in ((128, 90), (256, 180)):
    problem = sbhm.problems.ct(size, views)
    stored = stored_scan(size, np.linspace(0, np.pi, views, endpoint=False))
    for level in (0.01, 0.05):
        y, std = problem.noisy(level, seed=1)
        _, least = best_lsqr_iterate(stored, y, problem.x)
        cells = []
        for regularizer in (None, sbhm.NonNegative(), sbhm.TotalVariation((size, size))):
            given, not_given = (
                np.linalg.norm(sbhm.solve(problem.A, y, regularizer=regularizer, noise_std=stated).x - problem.x)
                / least
                for stated in (std, None)
            )
            cells.append(f"{given:.2f} ({not_given:.2f})")
        print(f"| {size}², {views} angles | {level:.0%} | {' | '.join(cells)} |", flush=True)
