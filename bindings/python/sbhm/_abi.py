"""sbhm.h in ctypes, read from the copy of the header that lies beside the library."""

from __future__ import annotations

import re
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p, sizeof
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parent / "lib"
if not (FOLDER / "sbhm.h").exists():
    raise ImportError(f"{FOLDER} is missing; install sbhm from its wheel, or run `make` in its repository")

_HEADER = re.sub(r"/\*.*?\*/", "", (FOLDER / "sbhm.h").read_text(encoding="utf-8"), flags=re.S)
_NUMBERS = {"int64_t": c_int64, "uint64_t": c_uint64, "double": c_double}


class Sized(Structure):
    def __init__(self, **values: object) -> None:
        super().__init__(size=sizeof(self), **values)


def _declared(text: str, separator: str) -> list[tuple[str, str]]:
    """The name and the type of each field or parameter."""
    return [(name, kind.strip()) for kind, name in re.findall(rf"([^{separator}]+?[ *])(\w+){separator}", text)]


def _structure(name: str, body: str) -> Any:
    fields = [(field, _NUMBERS.get(kind, c_void_p)) for field, kind in _declared(body, ";")]
    return type(name, (Sized,), {"_fields_": fields})


_STRUCTS = {
    name: _structure(name, body)
    for name, body in re.findall(r"typedef struct sbhm_(\w+) \{(.*?)\}", _HEADER, re.S)
}


def struct(name: str) -> Any:
    """The class of sbhm_`name`. Its pointers are addresses, and its size is set."""
    return _STRUCTS[name]


def enum(prefix: str) -> dict[str, int]:
    """The constants that start with SBHM_`prefix`, in lower case and without that start."""
    return {name.lower(): int(value) for name, value in re.findall(rf"SBHM_{prefix}(\w+) = (\d+)", _HEADER)}


def _argument(kind: str) -> Any:
    if kind.endswith("**"):
        return POINTER(c_char_p if "char" in kind else c_void_p)
    described = re.fullmatch(r"(?:const )?sbhm_(\w+) \*", kind)
    return POINTER(_STRUCTS[described[1]]) if described and described[1] in _STRUCTS else _NUMBERS.get(kind, c_void_p)


FUNCTIONS = {
    name: (c_char_p if "char" in returned else c_int32, [_argument(kind) for _, kind in _declared(listed + ",", ",")])
    for returned, name, listed in re.findall(r"SBHM_API ([\w *]+?)sbhm_(\w+)\(([^)]*)\);", _HEADER)
}

PRODUCT_FN = CFUNCTYPE(c_int32, c_void_p, c_int64, c_void_p, c_void_p)
MIRROR_FN = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_int64)
CALLBACK_FN = CFUNCTYPE(c_int32, c_void_p, POINTER(struct("snapshot")))
PROGRESS_FN = CFUNCTYPE(c_int32, c_void_p, POINTER(struct("progress")))

ERRORS, METHODS, REGULARIZERS, NOISES = enum("ERROR_"), enum("METHOD_"), enum("REGULARIZER_"), enum("NOISE_")
STEPS, SAMPLINGS, STOPS = enum("STEP_"), enum("SAMPLING_"), enum("STOP_")
OUTLIERS, CAUTIONS, BOUNDARIES = enum("OUTLIERS_"), enum("CAUTION_"), enum("BOUNDARY_")
TYPES, PHASES = enum("(?=FLOAT|COMPLEX)"), enum("PHASE_")

# C's own "heavy_ball" is zero, and leaves the choice open.
METHOD_CODES = {name.removeprefix("stochastic_"): code for name, code in METHODS.items() if code}
