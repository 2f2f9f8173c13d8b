"""Inverts an NMR decay into its distribution of T2 relaxation times, with an error band."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from text_table import read_table

import sbhm

Array = NDArray[np.float64]


def read_decay(path: Path) -> tuple[Array, Array]:
    """Echo times in milliseconds, and amplitudes."""
    table = read_table(path, columns=2)
    if len(table) < 2:
        raise ValueError("needs at least two echoes")
    bad = np.flatnonzero(np.diff(table[:, 0], prepend=0) <= 0)
    if len(bad):
        raise ValueError(f"echo {bad[0] + 1}: times must rise from above 0")
    return table[:, 0] / 1000, table[:, 1]


def relaxation_model(times: Array) -> tuple[Array, Array]:
    """A, and the T2 of each of its columns."""
    t2 = np.geomspace(times[0], 3 * times[-1], 100)
    return np.exp(-times[:, None] / t2), t2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a table of time in microseconds, and amplitude")
    parser.add_argument("--output", default="nmr-t2.png")
    arguments = parser.parse_args()
    try:
        times, decay = read_decay(arguments.path)
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    A, t2 = relaxation_model(times)
    scatter = sbhm.uncertainty(A, decay, regularizer=sbhm.NonNegative())
    result, means = scatter.result, np.exp(scatter.samples @ np.log(t2) / scatter.samples.sum(axis=1).clip(1e-300))
    if not result.x.any():
        parser.error(f"{arguments.path}: holds no decay of positive amplitude")
    print(f"rms residual: {result.residual_norm / len(decay) ** 0.5:.5f}")
    print(f"log-mean T2 in ms: {np.exp(np.average(np.log(t2), weights=result.x)):.3f} ± {means.std():.1f}")
    print(f"estimated noise {result.noise_estimate:.4f}; stopped by {result.stop_reason}")

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    left.plot(times, decay, ".", markersize=2, label="measured")
    left.plot(times, A @ result.x, label="fit")
    left.set(xlabel="time (ms)", ylabel="amplitude")
    left.legend()
    scatter.plot(right, grid=t2).set(xscale="log", xlabel="T2 (ms)", ylabel="amplitude")
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
