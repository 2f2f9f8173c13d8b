"""Prints the digits that agree with NIST's certified regressions, which it reads from $SBHM_DATA/regression."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

import sbhm
from peers import Array


def read(path: Path) -> tuple[Array, Array, Array, Array]:
    """A, y, the certified coefficients and their standard errors. One predictor means a polynomial."""
    lines = path.read_text().splitlines()
    stated = [line.split() for line in lines[:60] if re.match(r" +B\d+ ", line)]
    y, *predictors = np.loadtxt(lines[60:], unpack=True)
    terms = [int(name[1:]) for name, _, _ in stated]
    columns = [predictors[0] ** k if len(predictors) == 1 or k == 0 else predictors[k - 1] for k in terms]
    x, errors = np.array([fields[1:] for fields in stated], float).T
    return np.column_stack(columns), y, x, errors


def digits(found: Array, x: Array) -> float:
    return float(-np.log10(max(np.abs(found / x - 1).max(), 1e-15)))


def main() -> None:
    warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
    paths = sorted(Path(os.environ.get("SBHM_DATA", "data"), "regression").glob("*.dat"))
    if not paths:
        print("No certified regressions; set SBHM_DATA to a folder laid out as in docs/accuracy.md.")
        return
    print("| Set | `LeastSquares()` | The same, sparse | NumPy `lstsq` | Default | Its caution |\n" + "|---" * 6 + "|")
    for path in paths:
        A, y, x, _ = read(path)
        default = sbhm.solve(A, y)
        found = [sbhm.solve(form, y, stop=sbhm.LeastSquares()).x for form in (A, sparse.csr_matrix(A))]
        found += [np.linalg.lstsq(A, y, rcond=None)[0], default.x]
        shown = " | ".join(f"{max(0, digits(each, x)):.1f}" for each in found)
        print(f"| {path.stem} | {shown} | {', '.join(f'`{name}`' for name in default.cautions)} |")


if __name__ == "__main__":
    main()
