"""Prints each solver's error over that of the best LSQR iterate, which is picked with knowledge of the true x."""

from __future__ import annotations

import argparse
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import lsqr

import sbhm
from peers import Array, best_lsqr_iterate
from score_problems import PROBLEMS

LEVELS = (0.002, 0.01, 0.03, 0.1)
TAU = 1.05


def lsqr_with_discrepancy(A: Any, y: Array, std: float) -> Any:
    return lsqr(A, y, atol=0, btol=TAU * std * len(y) ** 0.5 / np.linalg.norm(y), conlim=0, iter_lim=300)[0]


def with_discrepancy(**options: Any) -> Callable[[Any, Array, float], Array]:
    return lambda A, y, std: sbhm.solve(A, y, noise_std=std, stop=sbhm.Discrepancy(TAU), max_epochs=300, **options).x


SOLVERS: dict[str, Callable[[Any, Array, float], Array]] = {
    "Sbhm's default (Krylov), noise given": lambda A, y, std: sbhm.solve(A, y, noise_std=std).x,
    "Sbhm's default (Krylov), noise not given": lambda A, y, std: sbhm.solve(A, y).x,
    'Sbhm, `method="heavy_ball"`, noise not given': lambda A, y, std: sbhm.solve(A, y, method="heavy_ball").x,
    "Sbhm, `Discrepancy()` (Krylov)": with_discrepancy(),
    "LSQR, discrepancy principle": lsqr_with_discrepancy,
    "Kaczmarz, discrepancy principle": with_discrepancy(method="sgd", step=sbhm.RowStep(1), sampling="shuffle"),
    "The paper's `RowStep(0.6)`, discrepancy principle": with_discrepancy(step=sbhm.RowStep(0.6)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2, 3, 4])
    parser.add_argument("--solvers", type=int, default=len(SOLVERS), help="run only the first few")
    parser.add_argument("--by-problem", action="store_true", help="also print each problem's median and worst")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sbhm.ConvergenceWarning)

    ratios: dict[str, list[float]] = defaultdict(list)
    seconds: dict[str, list[float]] = defaultdict(list)
    cases = [(level, seed) for level in LEVELS for seed in arguments.seeds]
    for number, (title, make) in enumerate(PROBLEMS.items()):
        problem = make()
        for index, (level, seed) in enumerate(cases):
            y, std = problem.noisy(level, 1000 * seed + 10 * number + index // len(arguments.seeds))
            _, least = best_lsqr_iterate(problem.A, y, problem.x)
            for name in list(SOLVERS)[: arguments.solvers]:
                began = time.perf_counter()
                x = SOLVERS[name](problem.A, y, std)
                seconds[name].append(time.perf_counter() - began)
                ratios[name].append(float(np.linalg.norm(x - problem.x)) / least)
        if arguments.by_problem:
            own = [values[-len(cases) :] for values in ratios.values()]
            print(f"{title:24}", "   ".join(f"{np.median(values):5.2f} {max(values):6.2f}" for values in own))

    print("| Solver | Median | 90th percentile | Worst | Median ms |\n|---|---|---|---|---|")
    for name, values in ratios.items():
        median, high, worst = np.percentile(values, [50, 90, 100])
        print(f"| {name} | {median:.2f} | {high:.2f} | {worst:.3g} | {1e3 * np.median(seconds[name]):.1f} |")


if __name__ == "__main__":
    main()
