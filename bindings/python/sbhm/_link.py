"""What ties Python to the engine while it works: borrowed memory, callbacks, their exceptions, and signals."""

from __future__ import annotations

import atexit
import ctypes
import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

from . import _abi
from ._bridge import check, error_for, library

T = TypeVar("T")

_SIGNALS = sorted(map(int, signal.valid_signals()))
# The public functions turn each answer into an enum, which for all signals would take longer than a small solve.
_handler_of, _set_handler = (getattr(importlib.import_module("_signal"), name) for name in ("getsignal", "signal"))

_sigaction = None if sys.platform == "win32" else ctypes.CDLL(None).sigaction


def _set_python_handler(number: int, handler: Any) -> None:
    """Changes what Python calls, but not the process's own handler, which other code may have put over Python's."""
    action = ctypes.create_string_buffer(512)
    if _sigaction:
        _sigaction(number, None, action)
    _set_handler(number, handler)
    if _sigaction:
        _sigaction(number, action, None)


# The error list of each call that another thread than the main one has in the engine.
_background_calls: dict[object, list[BaseException]] = {}
_is_exiting = threading.Event()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_background_calls.clear)


@atexit.register
def _end_background_calls() -> None:
    """A daemon thread's next callback would enter an interpreter that is gone, and crash the process."""
    _is_exiting.set()
    for errors in list(_background_calls.values()):
        errors.append(SystemExit())
    deadline = time.monotonic() + 2
    while _background_calls and time.monotonic() < deadline:
        time.sleep(0.005)


class Link:
    """Keeps alive all that one operator handle and its solver borrow."""

    def __init__(self) -> None:
        self.operator = ctypes.c_void_p()
        self.solver = ctypes.c_void_p()
        self.on_progress: Callable[[_abi.Sized], None] | None = None
        self._kept: list[object] = []
        self._errors: list[BaseException] = []
        self.poll = self.callback(_abi.PROGRESS_FN, self._report)

    def __enter__(self) -> Link:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def keep(self, value: T) -> T:
        self._kept.append(value)
        return value

    def callback(self, prototype: Any, function: Callable[..., object]) -> int:
        """The address of a C callback. An exception in it fails the call and is raised again afterwards."""
        errors = self._errors

        def guarded(_: object, *arguments: object) -> int:
            try:
                return -1 if errors else 1 if function(*arguments) else 0
            except BaseException as error:
                errors.append(error)
                return -1

        return ctypes.c_void_p.from_buffer(self.keep(prototype(guarded))).value or 0

    def call(self, function: Callable[..., int], *arguments: object) -> None:
        """Calls the engine without the GIL. Signal handlers run when it polls."""
        replaced, ticket = self._wrap_handlers(), object()
        try:
            if replaced is None or (not replaced and threading.current_thread() is not threading.main_thread()):
                _background_calls[ticket] = self._errors
                if _is_exiting.is_set():
                    raise SystemExit
            status = function(*arguments)
            failure = error_for(status) if status else None
        finally:
            _background_calls.pop(ticket, None)
            for number, wrapper, handler in replaced or ():
                if _handler_of(number) is wrapper:
                    _set_python_handler(number, handler)

        # A refused second caller must not take the exception of the first.
        if self._errors and status != _abi.ERRORS["busy"]:
            first = self._errors[0]
            self._errors.clear()
            raise first
        if failure:
            raise failure

    def close(self) -> None:
        check(library.sbhm_solver_free(self.solver))
        self.solver.value = None
        check(library.sbhm_operator_free(self.operator))
        self.operator.value = None
        self._kept.clear()

    def _report(self, progress: Any) -> None:
        if self.on_progress:
            self.on_progress(progress.contents)

    def _wrap_handlers(self) -> list[tuple[int, object, Any]] | None:
        """None off the main thread. Only trying tells, since `threading` takes the thread that imports it for that."""
        replaced: list[tuple[int, object, Any]] = []
        for number, handler in zip(_SIGNALS, map(_handler_of, _SIGNALS)):
            if callable(handler):
                replaced.append((number, wrapper := self._deferring(handler), handler))
                try:
                    _set_python_handler(number, wrapper)
                except ValueError:
                    return None
        return replaced

    def _deferring(self, handler: Callable[[int, Any], object]) -> Callable[[int, FrameType | None], None]:
        """A handler may run as a callback begins, outside its `try`, where ctypes would swallow its exception."""

        def wrapper(number: int, frame: FrameType | None) -> None:
            try:
                handler(number, frame)
            except BaseException as error:
                if frame is not None and frame.f_globals is not globals():
                    raise
                self._errors.append(error)

        return wrapper
