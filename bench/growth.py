"""Prints how a step's time, its instruction count and a solve's memory grow at ten times the size. Linux only."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import sbhm
from timing import duration, fastest


def dense(columns: int) -> Any:
    return np.random.default_rng(0).standard_normal((1000, columns))


def sparse(columns: int) -> Any:
    """4000 rows of 200 non-zeros, one in each of 200 equal spans."""
    rng, span = np.random.default_rng(0), columns // 200
    indices = rng.integers(0, span, (4000, 200)) + span * np.arange(200)
    return scipy.sparse.csr_matrix(
        (rng.standard_normal(800_000), indices.ravel(), 200 * np.arange(4001)), (4000, columns)
    )


def rays(pixels: int) -> Any:
    return sbhm.ParallelBeam(round(pixels**0.5), np.linspace(0, np.pi, 180, endpoint=False))


CASES: dict[str, tuple[Callable[[int], Any], int]] = {
    "Dense, 1000 rows": (dense, 1000),
    "CSR, 200 non-zeros a row": (sparse, 50_000),
    "`ParallelBeam`, 180 angles": (rays, 65_536),
}


def solve(A: Any, steps: int) -> None:
    sbhm.solve(A, np.ones(A.shape[0]), step=sbhm.RowStep(0.6), stop=sbhm.Steps(steps), history=[])


def status_bytes(name: str) -> int:
    return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def added_memory(name: str, columns: int) -> None:
    """Runs in a process of its own, so that no freed memory is at hand."""
    A = CASES[name][0](columns)
    solve(np.eye(2), 1)
    Path("/proc/self/clear_refs").write_text("5")
    before = status_bytes("VmRSS")
    solve(A, 10_000)
    print(status_bytes("VmHWM") - before)


def instructions(columns: int, steps: int) -> int:
    with tempfile.NamedTemporaryFile() as profile:
        command = [
            "valgrind",
            "--tool=callgrind",
            "--toggle-collect=sbhm_engine_solver_advance",
            f"--callgrind-out-file={profile.name}",
        ]
        subprocess.run(
            [*command, sys.executable, __file__, "advance", str(columns), str(steps)], check=True, capture_output=True
        )
        return int(re.findall(r"summary: (\d+)", Path(profile.name).read_text())[0])


def main() -> None:
    print("| Operator | Unknowns | A step | Memory beyond A and y |\n|---|---|---|---|")
    for name, (make, base) in CASES.items():
        for columns in (base, 10 * base):
            A = make(columns)
            long, short = fastest(partial(solve, A, 200_000), partial(solve, A, 0))
            added = int(subprocess.check_output([sys.executable, __file__, "memory", name, str(columns)]))
            print(
                f"| {name} | {A.shape[1]:,} | {duration((long - short) / 200_000)} | {added / 1e6:.1f} MB |", flush=True
            )
    for columns in (50_000, 500_000):
        print(
            f"CSR, {columns:,} unknowns: {instructions(columns, 20_000) / 20_000:.0f} instructions a step (AVX2 engine)"
        )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "memory":
        added_memory(sys.argv[2], int(sys.argv[3]))
    else:
        endless: dict[str, Any] = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(10**9), "history": []}
        sbhm.Solver(sparse(int(sys.argv[2])), np.ones(4000), **endless).advance(int(sys.argv[3]))
