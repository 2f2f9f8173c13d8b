"""Sbhm solves linear ill-posed problems, y = A @ x, and chooses the method and the regularization itself.

Start with `solve`. Test problems are in `sbhm.problems`, and solving on a cluster is in `sbhm.dask`.
"""

from . import problems
from ._bridge import VERSION, isa
from ._choices import (
    APriori,
    Box,
    CrossValidation,
    Discrepancy,
    ElasticNet,
    Entropy,
    Epochs,
    LeastSquares,
    NonNegative,
    OperatorStep,
    Regularizer,
    RowStep,
    Smooth,
    Steps,
    Tolerance,
    TotalVariation,
    UniformStep,
)
from ._operators import MatrixFree, Operator
from ._preparing import align, line_integrals
from ._results import (
    Caution,
    ConvergenceWarning,
    EnsembleHistory,
    EnsembleResult,
    History,
    Result,
    Scores,
    Settings,
    Snapshot,
)
from ._scans import ConeBeam, FanBeam, ParallelBeam, find_center
from ._solve import Solver, ensemble, solve
from ._structured import Convolution, Kronecker
from ._uncertainty import Uncertainty, uncertainty

__version__ = VERSION

__all__ = [
    "APriori",
    "Box",
    "Caution",
    "ConeBeam",
    "ConvergenceWarning",
    "Convolution",
    "CrossValidation",
    "Discrepancy",
    "ElasticNet",
    "EnsembleHistory",
    "EnsembleResult",
    "Entropy",
    "Epochs",
    "FanBeam",
    "History",
    "Kronecker",
    "LeastSquares",
    "MatrixFree",
    "NonNegative",
    "Operator",
    "OperatorStep",
    "ParallelBeam",
    "Regularizer",
    "Result",
    "RowStep",
    "Scores",
    "Settings",
    "Smooth",
    "Snapshot",
    "Solver",
    "Steps",
    "Tolerance",
    "TotalVariation",
    "Uncertainty",
    "UniformStep",
    "align",
    "ensemble",
    "find_center",
    "isa",
    "line_integrals",
    "problems",
    "solve",
    "uncertainty",
]
