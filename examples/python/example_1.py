"""Solves the paper's Example 1 with the paper's settings and with none, and saves a plot."""

import argparse
import time

import numpy as np
from matplotlib.figure import Figure

import sbhm

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--output", default="example-1.png")
output = parser.parse_args().output

problem = sbhm.problems.example_1()
y, bound = problem.noisy_uniform(0.01)

print(f"instruction set: {sbhm.isa()}")
began = time.perf_counter()
paper = sbhm.solve(
    problem.A,
    y,
    quadrature=problem.quadrature,
    step=sbhm.RowStep(0.6),
    stop=sbhm.Steps(100_000),
    truth=problem.x,
    history=np.unique(np.geomspace(1, 100_000, 30).round().astype(int)),
)
print(f"{paper.steps / (time.perf_counter() - began):,.0f} steps per second, with set-up and history")
automatic = sbhm.solve(problem.A, y, quadrature=problem.quadrature)

figure = Figure(figsize=(10, 3.8), layout="constrained")
left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
left.plot(problem.nodes, problem.x, "k--", label="true x")
for name, result in (("the paper's settings", paper), ("automatic mode", automatic)):
    error = np.linalg.norm(result.x - problem.x) / np.linalg.norm(problem.x)
    print(f"{name}: relative error {error:.4f} after {result.steps} steps, stopped by {result.stop_reason}")
    left.plot(problem.nodes, result.x, label=name)
left.set(xlabel="t", title="Example 1 at 1% noise")
left.legend()
paper.plot(right).set(title="The run with the paper's settings")
figure.savefig(output)
print(f"saved {output}")
