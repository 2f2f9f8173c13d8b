"""The three ways to solve: at once, bit by bit, and many times over."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn

from numpy.typing import ArrayLike, NDArray

from . import _arrays, _reading, _shapes
from ._bridge import check, library
from ._choices import (
    APriori,
    CrossValidation,
    Discrepancy,
    Epochs,
    LeastSquares,
    OperatorStep,
    Regularizer,
    RowStep,
    Steps,
    Tolerance,
    UniformStep,
)
from ._link import Link
from ._options import Request
from ._progress import showing_progress
from ._results import EnsembleResult, Result, Snapshot


def solve(
    A: Any,
    y: ArrayLike,
    *,
    method: str | ArrayLike | None = None,
    smoothing: float = 1.0,
    regularizer: Regularizer | Callable[[NDArray[Any]], ArrayLike] | None = None,
    noise_std: ArrayLike | None = None,
    noise_bound: ArrayLike | None = None,
    noise_norm: ArrayLike | None = None,
    counts: bool = False,
    background: ArrayLike | None = None,
    noise_groups: ArrayLike | None = None,
    rings: bool = False,
    step: RowStep | UniformStep | OperatorStep | ArrayLike | None = None,
    sampling: str | ArrayLike | None = None,
    stop: Steps | Epochs | APriori | Discrepancy | CrossValidation | Tolerance | LeastSquares | None = None,
    skip_tau: float | None = None,
    blocks: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    quadrature: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    outliers: bool | None = None,
    free: ArrayLike | None = None,
    real: bool = False,
    max_epochs: float | None = None,
    max_seconds: float | None = None,
    history: ArrayLike | None = None,
    truth: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[Snapshot], object] | None = None,
    progress: bool = False,
) -> Result:
    """Solves A @ x = y. None means "choose for me"; with `step` and `stop` both given, it is the paper's recurrence.

    Parameters
    ----------
    A : array_like, SciPy sparse matrix, sbhm operator, LinearOperator or list of LinearOperators
        Of shape (p, m), real or complex. It is never changed.
    y : array_like
        Of shape (p,), or (p, k) for k problems. With an sbhm operator it may have ``A.y_shape`` in place of p, and x
        then has ``A.x_shape``. The arrays of the options may be shaped so too. Real floats are read in place.
    method : {"heavy_ball", "sgd", "krylov", "active_set"}, optional
        It is obeyed, or refused with the reason. "krylov" takes no prior, and "active_set" bounds or `ElasticNet`.
        `Result.method` names the one that ran, and repeats the run if it is passed here.
    smoothing : float
        Ends at the time that the stopping rule chose, over this. Try 10 if x looks noisy, and 0.1 if it looks blurred.
    regularizer : Regularizer or callable, optional
        `NonNegative`, `Box`, `Entropy`, `ElasticNet`, `TotalVariation` or `Smooth`. A callable is your own mirror map:
        it takes ξ and returns x = ∇R*(ξ).
    noise_std, noise_bound, noise_norm : float or array_like, optional
        At most one: the standard deviation of an entry (one, or one per row); the paper's δ_i (one, or one per block);
        or the norm δ of all the noise. For k problems, shape (1, k) gives each its own level, and (p, k) its own rows.
    counts : bool
        Whether y is Poisson, with the mean ``A @ x + background``. Each row is then weighted by its fitted mean.
    background : float or array_like, optional
        What is known of y beside ``A @ x``: one number, or shaped as y. It serves with or without `counts`.
    noise_groups : array of int, optional
        A label for each row, such as its instrument. Each group has a noise level of its own, which the solver finds.
    rings : bool
        Whether each element of a scan's detector has an unknown offset, which would draw a ring. The offsets are
        fitted with x, and are not part of the residual.
    step : RowStep, UniformStep, OperatorStep or array_like, optional
        An array gives η_i itself, for all blocks or for each.
    sampling : {"uniform", "shuffle", "cyclic", "norm"} or array of int, optional
        An array gives the block of each step.
    stop : Steps, Epochs, APriori, Discrepancy, CrossValidation, Tolerance or LeastSquares, optional
        By default, where the estimated prediction error is least.
    skip_tau : float, optional
        τ ≥ 1 of the skipping rule: a step is left out where ‖A_i x − y_i‖ ≤ τ δ_i. It needs a noise level.
    blocks : int or array of int, optional
        Rows per block, or boundaries that rise from 0 to p.
    x0 : array_like, optional
        The start, of shape (m,) or (m, k).
    quadrature : array_like, optional
        Positive weights w that give x the inner product sum(w * u * v).
    mask : array of bool, optional
        True or 1 for each row to use, or for each entry of y. The others may hold NaN. A masked array as y says
        the same.
    outliers : bool, optional
        False keeps every row. By default spikes and dead detectors are set aside wherever they can be found: in
        automatic mode, under the default stop, CrossValidation or Discrepancy. True insists on that.
    free : int or array of int or bool, optional
        The columns of A that no prior or constraint touches, such as a baseline's. A regularizer's shape is that of
        the others.
    real : bool
        Whether x is real although the data are complex. Constraints such as NonNegative imply it.
    max_epochs, max_seconds : float, optional
        Limits on any stopping rule. The columns share the seconds.
        Rules that watch the residual have an epoch limit by default.
    history : array of int, optional
        Rising steps at which to record the residual. By default a single problem records a few.
    truth : array_like, optional
        A known solution, against which the history records the error.
    seed : int
        Names the sample path, which is the same on every platform.
    threads : int, optional
        For many problems, or one large one. No result depends on them. By default all that the process may use, or one
        where the solver calls your code.
    callback : callable, optional
        Takes a `Snapshot` at the `history` steps or, without them, after every pass over the rows and at
        the last step. A true answer ends that column's run.
    progress : bool
        Shows a tqdm bar.

    Returns
    -------
    Result

    Raises
    ------
    ValueError, TypeError
        The message names the argument and the cause.

    Warns
    -----
    ConvergenceWarning
        For each of the result's `cautions`.
    """
    given = dict(locals())
    keywords = {name: value for name, value in given.items() if name not in ("A", "y", "progress")}
    result = solve_silently(A, y, keywords, progress)
    _reading.warn(result.cautions)
    return result


def solve_silently(A: Any, y: ArrayLike, options: dict[str, Any], progress: bool = False) -> Result:
    """Without warnings, since silencing those afterwards is not safe on threads."""
    with Link() as link, showing_progress(link, progress):
        request = Request(link, A, y, options)
        return _reading.fetch(link, reader(request), library.sbhm_solve, link.operator, request.y, request.options)


def ensemble(A: Any, y: ArrayLike, runs: int, *, progress: bool = False, **options: Any) -> EnsembleResult:
    """Solves one problem many times, across threads. Run r has the seed ``seed + r``.

    Parameters
    ----------
    A, y, progress, **options
        As for `solve`, with one column in y. With `truth` and no `history`,
        the powers of two and the end are recorded.
    runs : int

    Returns
    -------
    EnsembleResult
    """
    with Link() as link, showing_progress(link, progress):
        request = Request(link, A, y, options)
        arguments = (link.operator, request.y, _arrays.integer(runs, "runs", 1), request.options)
        result, cautions = _reading.fetch(link, _reading.ensemble_result, library.sbhm_ensemble, *arguments)
    _reading.warn(cautions)
    shape = request.x_shape or (-1,)
    return replace(result, mean=result.mean.reshape(shape), spread=result.spread.reshape(shape))


def reader(request: Request) -> Callable[[_reading.Reading], Result]:
    rows, is_batch, x_shape, y_shape = request.y.rows, request.is_batch, request.x_shape, request.y_shape
    shapes = request.picture_shapes

    def read(reading: _reading.Reading) -> Result:
        flat = (_reading.batch_result if is_batch else _reading.single_result)(rows, reading, shapes)
        if x_shape is None or y_shape is None:
            return flat
        residual = None if flat.residual is None else _shapes.shaped(flat.residual, y_shape)
        outliers = _shapes.shaped(flat.outliers, y_shape)
        return replace(flat, x=_shapes.shaped(flat.x, x_shape), outliers=outliers, residual=residual)

    return read


class Solver:
    """`solve`, bit by bit. After Ctrl-C, or an exception from your code, it keeps its iterate and can go on.

    One thread at a time may use it. It borrows its arrays, which must not change until it is closed.

    Parameters
    ----------
    A, y, progress, **options
        As for `solve`.
    """

    def __init__(self, A: Any, y: ArrayLike, *, progress: bool = False, **options: Any) -> None:
        self._link, self._progress = Link(), progress
        # At exit a daemon thread may still be running it.
        weakref.finalize(self, self._link.close).atexit = False
        request = Request(self._link, A, y, options)
        self._read = reader(request)
        with showing_progress(self._link, progress, leaves_bar=False):
            arguments = (self._link.operator, request.y, request.options, self._link.solver)
            self._link.call(library.sbhm_solver_create, *arguments)

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be pickled or copied; its arguments and its results can")

    @property
    def result(self) -> Result:
        """The result so far. A run that has not ended gives its current iterate, with the reason "paused"."""
        return _reading.fetch(self._link, self._read, library.sbhm_solver_result, self._handle())

    def run(self) -> Result:
        """Steps until the run ends, and returns the result."""
        return self._step(library.sbhm_solver_run)

    def advance(self, steps: int) -> Result:
        """Takes this many more steps, or fewer if the run ends first, and returns the result so far."""
        return self._step(library.sbhm_solver_advance, _arrays.integer(steps, "steps", 0))

    def cancel(self) -> None:
        """From any thread: makes the `run` or `advance` in progress, or else the next one, raise CancelledError."""
        check(library.sbhm_solver_cancel(self._handle()))

    def close(self) -> None:
        """Frees the solver's memory now, rather than when it is collected."""
        self._link.close()

    def _handle(self) -> object:
        if not self._link.solver:
            raise RuntimeError("solver: is closed")
        return self._link.solver

    def _step(self, function: Callable[..., int], *arguments: object) -> Result:
        with showing_progress(self._link, self._progress):
            self._link.call(function, self._handle(), *arguments)
        result = self.result
        _reading.warn(result.cautions, stacklevel=4)
        return result
