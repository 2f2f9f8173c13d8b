"""Side-by-side timing."""

from __future__ import annotations

import time
from collections.abc import Callable


def fastest(*jobs: Callable[[], object], rounds: int = 3) -> list[float]:
    """The least seconds of each job. They take turns, so that a busy moment does not fall on one alone."""
    least = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            least[index] = min(least[index], time.perf_counter() - began)
    return least


def show(work: str, ours: float, peer: str, theirs: float) -> None:
    """Prints one row of a table, from times in seconds."""
    print(f"| {work} | {duration(ours)} | {peer} | {duration(theirs)} | {theirs / ours:.3g} |", flush=True)


def duration(seconds: float) -> str:
    for scale, unit in ((1, "s"), (1e3, "ms"), (1e6, "µs")):
        if seconds * scale >= 0.9995:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
