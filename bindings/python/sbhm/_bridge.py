"""Loads the library and turns its statuses into exceptions."""

from __future__ import annotations

import ctypes
import sys
from concurrent.futures import CancelledError

from . import _abi

VERSION = "1.2.0"

_EXCEPTIONS: dict[int, type[Exception]] = {
    _abi.ERRORS["argument"]: ValueError,
    _abi.ERRORS["memory"]: MemoryError,
    _abi.ERRORS["cancelled"]: CancelledError,
    _abi.ERRORS["load"]: OSError,
}


def _load() -> ctypes.CDLL:
    name = {"win32": "sbhm.dll", "darwin": "libsbhm.dylib"}.get(sys.platform, "libsbhm.so")
    loaded = ctypes.CDLL(str(_abi.FOLDER / name))
    loaded.sbhm_version.restype = ctypes.c_char_p
    found = loaded.sbhm_version().decode()
    if found != VERSION:
        raise ImportError(f"{_abi.FOLDER / name} has version {found}, but this package is {VERSION}")
    for function, (returned, arguments) in _abi.FUNCTIONS.items():
        getattr(loaded, f"sbhm_{function}").argtypes = arguments
        getattr(loaded, f"sbhm_{function}").restype = returned
    return loaded


library = _load()


def error_for(status: int) -> Exception:
    return _EXCEPTIONS.get(status, RuntimeError)(library.sbhm_last_error().decode(errors="replace"))


def check(status: int) -> None:
    if status:
        raise error_for(status)


def isa() -> str:
    """The instruction set that the loaded kernels use.

    Returns
    -------
    str
        "avx512", "avx2", "neon" or "baseline". The environment variable SBHM_ISA caps it.
    """
    name = ctypes.c_char_p()
    check(library.sbhm_isa(name))
    return (name.value or b"").decode()
