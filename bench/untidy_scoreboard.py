"""Counts the bad answers on untidy problems, and those that came without a caution."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import sbhm
from untidy_problems import AMBIGUOUS, FAMILIES, HELD_OUT, TIDY, Case, cases

# An answer is bad if its error is over both.
TIMES_THE_REFERENCE, LEAST_ERROR = 3, 0.02


@dataclass(frozen=True)
class Score:
    error: float
    reference: float
    cautions: tuple[str, ...]
    has_outliers: bool
    seconds: float

    @property
    def is_bad(self) -> bool:
        return self.error > max(TIMES_THE_REFERENCE * self.reference, LEAST_ERROR)


def score_of(case: Case, A: Any, reference: float | None = None) -> Score:
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
        result = sbhm.solve(A, case.y, **case.options)
    seconds, error = time.perf_counter() - began, np.linalg.norm(result.x - case.x) / np.linalg.norm(case.x)
    reference = case.reference_error() if reference is None else reference
    return Score(float(error), reference, result.cautions, result.outliers.any(), seconds)


def scores(name: str, count: int, seed: int = 0) -> Iterator[Score]:
    return (score_of(case, A) for case, A in cases(name, count, seed))


def show(title: str, found: list[Score]) -> None:
    bad = [score for score in found if score.is_bad]
    counts = [len(found), len(bad), sum(not score.cautions for score in bad)]
    counts += [sum(bool(score.cautions) for score in found), sum(score.has_outliers for score in found)]
    ratio = np.median([score.error / max(score.reference, 1e-6) for score in found])
    milliseconds = 1e3 * np.median([score.seconds for score in found])
    print(f"| {title} | {' | '.join(map(str, counts))} | {ratio:.2f} | {milliseconds:.1f} |", flush=True)


def board(title: str, names: Iterable[str], count: int, seed: int) -> None:
    every: list[Score] = []
    for name in names:
        show(name, found := list(scores(name, count, seed)))
        every += found
    show(f"**{title}**", every)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=24, help="cases in each family")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| Family | Cases | Bad | Bad, no caution | With a caution | With outliers | Error ratio | ms |")
    print("|---|---|---|---|---|---|---|---|")
    board("Families that the defaults were chosen on", FAMILIES, arguments.count, arguments.seed)
    board("Families that were held out", HELD_OUT, arguments.count, arguments.seed)
    board("Ambiguous problems", AMBIGUOUS, 2 * arguments.count, arguments.seed)
    board("Tidy problems", TIDY, 2 * arguments.count, arguments.seed)


if __name__ == "__main__":
    main()
