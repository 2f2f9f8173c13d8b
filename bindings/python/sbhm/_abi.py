"""sbhm.h in ctypes."""

from __future__ import annotations

from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p, sizeof
from typing import Any

_KINDS = {"int": c_int64, "unsigned": c_uint64, "real": c_double, "pointer": c_void_p}


def _fields(*groups: str) -> list[tuple[str, Any]]:
    """Each group is a kind, followed by the names of consecutive fields of that kind."""
    return [(name, _KINDS[kind]) for kind, *names in map(str.split, ("int size", *groups)) for name in names]


class Sized(Structure):
    def __init__(self, **values: object) -> None:
        super().__init__(size=sizeof(self), **values)


class Array(Sized):
    _fields_ = _fields("pointer data", "int rows columns row_stride column_stride type")


class Csr(Sized):
    _fields_ = _fields("int rows columns count", "pointer values indices row_pointers", "int type index_bits")


class Scan(Sized):
    _fields_ = _fields(
        "int image_size",
        "pointer angles",
        "int angle_count detectors",
        "pointer center",
        "real source_distance detector_distance spacing",
    )


class MatrixFree(Sized):
    _fields_ = _fields(
        "int columns", "pointer block_rows", "int block_count is_complex", "pointer forward adjoint user_data"
    )


class Snapshot(Sized):
    _fields_ = _fields("int column steps", "real epochs residual_norm", "pointer x", "int x_length")


class Progress(Sized):
    _fields_ = _fields("int steps planned_steps finished total")


class Options(Sized):
    _fields_ = _fields(
        "int method regularizer",
        "pointer lower",
        "int lower_count",
        "pointer upper",
        "int upper_count",
        "real beta",
        "int height width non_negative",
        "pointer mirror",
        "int noise",
        "real noise_level",
        "pointer noise_levels",
        "int step",
        "real mu0",
        "pointer step_sizes",
        "int step_count",
        "int sampling",
        "pointer path",
        "int path_count",
        "int stop",
        "real stop_value max_epochs max_seconds skip_tau",
        "int block_rows",
        "pointer boundaries",
        "int boundary_count",
        "pointer x0 quadrature",
        "int quadrature_count",
        "pointer mask",
        "int mask_count real",
        "unsigned seed",
        "int threads",
        "pointer history",
        "int history_count",
        "pointer truth callback progress user_data",
    )


class View(Sized):
    _fields_ = _fields(
        "pointer x",
        "int x_length columns is_complex",
        "pointer spread",
        "int report_count history_count",
        "pointer history_column history_steps history_residual_norm history_error",
    )


class Report(Sized):
    _fields_ = _fields(
        "int stop_reason steps best_step skipped_steps",
        "real epochs residual_norm noise_estimate",
        "int is_adaptive sampling blocks compressed_rows",
        "real step_size",
        "int restarts",
        "real beta",
    )


PRODUCT_FN = CFUNCTYPE(c_int32, c_void_p, c_int64, c_void_p, c_void_p)
MIRROR_FN = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_int64)
CALLBACK_FN = CFUNCTYPE(c_int32, c_void_p, POINTER(Snapshot))
PROGRESS_FN = CFUNCTYPE(c_int32, c_void_p, POINTER(Progress))

_MADE = POINTER(c_void_p)
_PRODUCT = [c_void_p, c_void_p, c_int64, c_void_p, c_int64, c_void_p, c_void_p]
_MEASURE = [c_void_p, POINTER(c_double), c_void_p, c_void_p]

TEXT_FUNCTIONS = ("last_error", "version")
STATUS_FUNCTIONS: dict[str, list[Any]] = {
    "isa": [POINTER(c_char_p)],
    "operator_dense": [POINTER(Array), _MADE],
    "operator_sparse": [POINTER(Csr), _MADE],
    "operator_parallel_beam": [POINTER(Scan), _MADE],
    "operator_fan_beam": [POINTER(Scan), _MADE],
    "operator_matrix_free": [POINTER(MatrixFree), _MADE],
    "operator_shape": [c_void_p, POINTER(c_int64), POINTER(c_int64)],
    "operator_apply": _PRODUCT,
    "operator_apply_adjoint": _PRODUCT,
    "operator_estimate_norm": _MEASURE,
    "operator_check_adjoint": _MEASURE,
    "operator_free": [c_void_p],
    "solve": [c_void_p, POINTER(Array), POINTER(Options), _MADE],
    "ensemble": [c_void_p, POINTER(Array), c_int64, POINTER(Options), _MADE],
    "solver_create": [c_void_p, POINTER(Array), POINTER(Options), _MADE],
    "solver_run": [c_void_p],
    "solver_advance": [c_void_p, c_int64],
    "solver_cancel": [c_void_p],
    "solver_result": [c_void_p, _MADE],
    "solver_free": [c_void_p],
    "result_view": [c_void_p, POINTER(View)],
    "result_reports": [c_void_p, c_void_p, c_int64],
    "result_free": [c_void_p],
}

# The header's enums, in lower case and without their prefix.
ERRORS = {"argument": 1, "handle": 2, "busy": 3, "memory": 4, "callback": 5, "cancelled": 6, "load": 7, "internal": 8}
TYPES = {"float64": 0, "float32": 1, "complex128": 2, "complex64": 3}
METHODS = {"heavy_ball": 0, "sgd": 1}
REGULARIZERS = {"non_negative": 1, "box": 2, "entropy": 3, "elastic_net": 4, "total_variation": 5, "custom": 6}
NOISES = {"std": 1, "bound": 2, "norm": 3}
STEPS = {"row": 1, "uniform": 2, "operator": 3, "explicit": 4}
SAMPLINGS = {"uniform": 1, "shuffle": 2, "cyclic": 3, "norm": 4, "path": 5}
STOPS = {
    "paused": 0,
    "steps": 1,
    "epochs": 2,
    "a_priori": 3,
    "discrepancy": 4,
    "risk": 5,
    "cross_validation": 6,
    "tolerance": 7,
    "least_squares": 8,
    "callback": 9,
    "epoch_limit": 10,
    "time_limit": 11,
    "noise_not_reached": 12,
    "diverged": 13,
}
