"""Redraws the four figures of the paper into a folder."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import sbhm
from sbhm import problems

LEVELS_1, LEVELS_2 = (0.1, 0.01, 0.001), (0.5, 0.1, 0.01)
Curve = tuple[Any, Any]


def curve(problem: problems.Problem, level: float, runs: int, steps: int, **options: Any) -> Curve:
    """The steps, and the mean squared relative error at each."""
    y, bound = problem.noisy_uniform(level)
    history = sbhm.ensemble(
        problem.A,
        y,
        runs,
        noise_bound=bound,
        quadrature=problem.quadrature,
        truth=problem.x,
        stop=sbhm.Steps(steps),
        history=np.unique(np.geomspace(1, steps, 200).round().astype(int)),
        **options,
    ).history
    return history.steps, history.squared_error


def draw(path: Path, levels: tuple[float, ...], norm: str, *rows: dict[str, list[Curve]]) -> None:
    figure = Figure(figsize=(11, 3.1 * len(rows)), layout="constrained")
    axes = figure.subplots(len(rows), len(levels), squeeze=False, sharey=True)
    for row, methods in zip(axes, rows):
        for name, curves in methods.items():
            for ax, level, (steps, errors) in zip(row, levels, curves):
                ax.loglog(steps, errors, label=name, linewidth=1)
                ax.set(title=f"relative noise {level}", xlabel="steps")
                print(f"{path.stem}, {name}, noise {level}: least {errors.min():.1e}, last {errors[-1]:.1e}")
        row[0].set(ylabel=f"squared relative {norm} error")
        row[-1].legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--steps", type=int, default=1_000_000)
    arguments = parser.parse_args()
    folder, runs, steps = arguments.folder, arguments.runs, arguments.steps
    folder.mkdir(parents=True, exist_ok=True)
    first, second = problems.example_1(), problems.example_2()

    def of_first(count: int, **options: Any) -> list[Curve]:
        return [curve(first, level, count, steps, step=sbhm.RowStep(0.6), **options) for level in LEVELS_1]

    def of_second(**options: Any) -> list[Curve]:
        return [curve(second, level, 1, steps, regularizer=sbhm.Entropy(), **options) for level in LEVELS_2]

    mean, single = {f"SHB, mean of {runs} runs": of_first(runs)}, {"SHB, one run": of_first(1)}
    draw(folder / "figure-1.png", LEVELS_1, "L²", mean, single)
    rivals: dict[str, dict[str, Any]] = {"SHB-DP": {"skip_tau": 1.4}, "SGD": {"method": "sgd"}}
    for number, (name, options) in enumerate(rivals.items(), start=2):
        draw(
            folder / f"figure-{number}.png",
            LEVELS_1,
            "L²",
            {**mean, f"{name}, mean of {runs} runs": of_first(runs, **options)},
            {**single, f"{name}, one run": of_first(1, **options)},
        )
    draw(
        folder / "figure-4.png",
        LEVELS_2,
        "L¹",
        {
            "entropy": of_second(step=sbhm.OperatorStep(0.98)),
            "entropy-DP": of_second(step=sbhm.RowStep(0.98), skip_tau=1),
        },
    )


if __name__ == "__main__":
    main()
