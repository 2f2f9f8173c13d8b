"""Inverts an inversion-recovery CPMG measurement into its map of T1 against T2."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from text_table import read_table

import sbhm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a table with a line of (real, imaginary) echoes for each delay")
    parser.add_argument("--delays", type=float, nargs=2, default=(1e-3, 3), help="the first and last, in s; log-spaced")
    parser.add_argument("--echo-time", type=float, default=1e-4, help="in s")
    parser.add_argument("--output", default="nmr-t1t2.png")
    arguments = parser.parse_args()
    try:
        pairs = read_table(arguments.path)
        if pairs.shape[1] % 2 or len(pairs) < 2:
            raise ValueError(f"needs several lines of pairs, not {len(pairs)} of {pairs.shape[1]} numbers")
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    echoes = pairs[:, ::2] + 1j * pairs[:, 1::2]
    Y = (echoes * np.exp(-1j * np.angle(echoes[-1].sum()))).real
    # The pulse does not invert all of the magnetization. The first few echoes show how much.
    inversion = 1 - Y[0, :10].sum() / Y[-1, :10].sum()
    t1, t2 = np.geomspace(1e-3, 10, 50), np.geomspace(1e-4, 1, 50)
    shortest, longest = arguments.delays
    delays, times = np.geomspace(shortest, longest, len(Y)), arguments.echo_time * np.arange(1, Y.shape[1] + 1)
    A = sbhm.Kronecker(1 - inversion * np.exp(-delays[:, None] / t1), np.exp(-times[:, None] / t2))
    result = sbhm.solve(A, Y, regularizer=sbhm.NonNegative())
    print(f"rms residual: {result.residual_norm / Y.size**0.5:.2f}, stopped by {result.stop_reason}")

    figure = Figure(figsize=(5, 4.4), layout="constrained")
    ax = figure.add_subplot(xscale="log", yscale="log", xlabel="T2 (s)", ylabel="T1 (s)")
    figure.colorbar(ax.pcolormesh(t2, t1, result.x, shading="nearest", cmap="magma_r"), label="amplitude")
    ax.plot([1e-3, 1], [1e-3, 1], "k:", linewidth=0.8)
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
