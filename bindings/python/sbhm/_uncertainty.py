"""Error bands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _reading
from ._bridge import library
from ._link import Link
from ._options import Request
from ._pictures import current_axes
from ._progress import showing_progress
from ._results import Result
from ._solve import reader


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """An answer, and how it scatters under fresh noise like that of y.

    This leaves out the bias of the prior and of stopping early, so the true x may lie outside the band.

    Attributes
    ----------
    result : Result
        What `solve` gives.
    std : ndarray
        The standard deviation of each entry of x over the samples.
    samples : ndarray
        Of shape (runs, \\*x.shape). Take anything that you derive from x of each, to get its error.
    """

    result: Result
    std: NDArray[np.float64]
    samples: NDArray[Any]

    @property
    def x(self) -> NDArray[Any]:
        """The answer."""
        return self.result.x

    def band(self, level: float = 0.95) -> tuple[NDArray[Any], NDArray[Any]]:
        """The ends of each entry's central interval that holds this share of the samples; by parts, if complex."""
        if not 0 < _arrays.real(level, "level") < 1:
            raise ValueError(f"level: must lie between 0 and 1, not {level}")
        ends = np.quantile(self.samples.view(float), [(1 - level) / 2, (1 + level) / 2], axis=0)
        lower, upper = np.ascontiguousarray(ends).view(self.samples.dtype)
        return lower, upper

    def plot(self, ax: Any = None, level: float = 0.95, grid: ArrayLike | None = None) -> Any:
        """Plots x in its band against `grid`, or an image's `std`, or that of a volume's middle slice.

        Returns
        -------
        matplotlib.axes.Axes
        """
        ax = current_axes(ax)
        if self.x.ndim > 1:
            image = ax.imshow(self.std if self.x.ndim == 2 else self.std[len(self.std) // 2])
            ax.figure.colorbar(image, ax=ax, label="standard deviation")
            return ax
        (lower, upper), places = self.band(level), np.arange(len(self.x)) if grid is None else grid
        for part in (np.real, np.imag) if np.iscomplexobj(self.x) else (np.real,):
            (line,) = ax.plot(places, part(self.x))
            ax.fill_between(places, part(lower), part(upper), color=line.get_color(), alpha=0.3, linewidth=0)
        return ax


def uncertainty(A: Any, y: ArrayLike, runs: int = 64, *, progress: bool = False, **options: Any) -> Uncertainty:
    """Solves, and draws the x that other measurements with the same kind of noise would have given.

    Parameters
    ----------
    A, y, progress, **options
        As for `solve`, with one column in y. The noise is the stated one, or else that of the residual. `seed` names
        the draws.
    runs : int

    Returns
    -------
    Uncertainty
    """
    with Link() as link, showing_progress(link, progress):
        request = Request(link, A, y, options)

        def read(reading: _reading.Reading) -> Uncertainty:
            view, result = reading.view, reader(request)(reading)
            samples = _arrays.at(view.samples, view.sample_count * view.x_length, result.x.dtype)
            shape = result.x.shape
            return Uncertainty(result, reading.spread().reshape(shape), samples.reshape(-1, *shape).copy())

        arguments = (link.operator, request.y, _arrays.integer(runs, "runs", 2), request.options)
        found = _reading.fetch(link, read, library.sbhm_uncertainty, *arguments)
    _reading.warn(found.result.cautions)
    return found
