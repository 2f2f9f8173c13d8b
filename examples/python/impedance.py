"""Inverts an impedance spectrum into its distribution of relaxation times, in SI units and with nothing tuned."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from text_table import read_table

import sbhm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a table of frequency in Hz, Re Z and Im Z in ohms")
    parser.add_argument("--output", default="impedance.png")
    arguments = parser.parse_args()
    try:
        frequencies, real, imaginary = read_table(arguments.path, columns=3).T
        if frequencies.min() <= 0:
            raise ValueError("frequencies must be above 0")
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.path}: {error}")

    omega, z = 2 * np.pi * frequencies, real + 1j * imaginary
    tau = np.geomspace(0.1 / omega.max(), 10 / omega.min(), 100)
    A = np.c_[np.ones(len(z)), 1j * omega, 1 / (1 + 1j * omega[:, None] * tau)]
    # The series resistance and inductance are no part of the distribution, so no prior should touch them.
    result = sbhm.solve(A, z, regularizer=sbhm.NonNegative(), free=[0, 1])
    print(f"relative residual: {result.residual_norm / np.linalg.norm(z):.5f}")
    print(f"series resistance in ohms: {result.x[0]:.5f}")
    print(f"inductance in nanohenries: {1e9 * result.x[1]:.2f}")

    figure, fit = Figure(figsize=(10, 3.8), layout="constrained"), A @ result.x
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    left.plot(real, -imaginary, ".", label="measured")
    left.plot(fit.real, -fit.imag, label="fit")
    left.set(xlabel="Re Z (Ω)", ylabel="−Im Z (Ω)")
    left.legend()
    right.semilogx(tau, result.x[2:])
    right.set(xlabel="τ (s)", ylabel="resistance (Ω)")
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
