"""One of everything that a release can pickle. `python stored.py FILE`, run on a release, writes its pin."""

import pickle
import sys
import warnings

import numpy as np
from scipy.sparse.linalg import aslinearoperator

import sbhm

MATRIX = np.arange(1.0, 13).reshape(4, 3) ** 2
PAPER = {"step": sbhm.RowStep(0.6), "stop": sbhm.Steps(40), "history": [5, 40], "truth": np.ones(3)}


def forward(block, x):
    return MATRIX[2 * block : 2 * block + 2] @ x


def adjoint(block, y):
    return MATRIX[2 * block : 2 * block + 2].T @ y


def operators():
    scan = sbhm.ParallelBeam(4, [0, 0.7, 2], detectors=5, center=2.2)
    return {
        "parallel": scan,
        "plain parallel": sbhm.ParallelBeam(4, [0, 1]),
        "fan": sbhm.FanBeam(4, [0, 0.7, 2], 9, 3, detectors=5, center=2.2, spacing=1.5),
        "transposed": scan.T,
        "matrix-free": sbhm.MatrixFree(forward, adjoint, [2, 2], 3),
        "blocks": sbhm.MatrixFree.from_blocks([aslinearoperator(1j * part) for part in np.split(MATRIX, 2)]),
        "stack": sbhm.ParallelBeam(4, [0, 0.7], detectors=7, spacing=0.6, slices=3),
        "Kronecker": sbhm.Kronecker(MATRIX, MATRIX.T[:2]),
        "convolution": sbhm.Convolution(MATRIX, (5, 6), "open"),
        "tilted": sbhm.ParallelBeam(4, [0, 0.7], center=[1.5, 1.8, 2.1]),
        "cone": sbhm.ConeBeam(4, [0, 0.7, 2], 9, 3, (3, 5), (1.2, 2.2), 1.5, 6, 0.05),
    }


def options():
    regularizers = [
        sbhm.NonNegative(),
        sbhm.Box(0.1, np.array([1.0, 2, 3])),
        sbhm.Entropy(),
        sbhm.ElasticNet(0.2),
        sbhm.TotalVariation((1, 3), 0.3, True),
    ]
    steps = [sbhm.RowStep(0.5), sbhm.UniformStep(0.5), sbhm.OperatorStep(0.5)]
    stops = [sbhm.Steps(9), sbhm.Epochs(2), sbhm.APriori(9), sbhm.Discrepancy(9), sbhm.CrossValidation()]
    return [
        *({"regularizer": regularizer} for regularizer in regularizers),
        *({"step": step} for step in steps),
        *({"stop": stop} for stop in [*stops, sbhm.Tolerance(0.1)]),
        {"regularizer": sbhm.TotalVariation((3, 1, 1), 0.3, lower=0.1, upper=np.arange(1.0, 4).reshape(3, 1, 1))},
        {"regularizer": sbhm.Smooth(3, 0.9, True)},
    ]


def results():
    y, seen = MATRIX.sum(axis=1), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sbhm.ConvergenceWarning)
        cut_short = [sbhm.solve(MATRIX, data, max_epochs=2, **PAPER) for data in (y, np.c_[y, 2 * y])]
    return {
        "single": sbhm.solve(MATRIX, y, callback=seen.append, **PAPER),
        "batch": sbhm.solve(MATRIX, np.c_[y, 2 * y], **PAPER),
        "ensemble": sbhm.ensemble(MATRIX, y, 3, **PAPER),
        "snapshot": seen[0],
        "problem": sbhm.problems.shaw(5),
        "cautions": cut_short[0],
        "batch with cautions": cut_short[1],
        "uncertainty": sbhm.uncertainty(MATRIX, y, 4, noise_std=0.5, **PAPER),
    }


if __name__ == "__main__":
    import stored  # So that the functions above are pickled under this module's name.

    with open(sys.argv[1], "wb") as file:
        pickle.dump({"operators": stored.operators(), "options": stored.options(), "results": stored.results()}, file)
