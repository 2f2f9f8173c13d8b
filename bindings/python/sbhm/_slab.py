"""What the tasks of a volume do with one slab.

Slabs that chose for themselves would differ in their smoothness. So each first looks for its outliers and cautions,
the strongest then sets β and the epochs, and all are solved with those.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import distributed
import numpy as np
from numpy.typing import NDArray

from ._arrays import ma
from ._choices import (
    APriori,
    Box,
    ElasticNet,
    Entropy,
    Epochs,
    LeastSquares,
    NonNegative,
    Steps,
    Tolerance,
    TotalVariation,
)
from ._results import Caution, ConvergenceWarning, Result
from ._scans import ConeBeam, ParallelBeam
from ._solve import solve_silently
from ._windows import Window

# A slab is air if x explains less than its residual, and that is at most so many times the strongest slab's.
_AIR_NOISE = 4

Chunks = dict[str, list[Any]]


@dataclass(frozen=True)
class Findings:
    """What a slab shows by itself. The powers are means over its rays, and the sums are over the rows that it owns."""

    explained: float = -np.inf
    left: float = 0
    rays: int = 0
    noise: float = 0
    masses: tuple[float, float] = (0, 0)
    outliers: NDArray[np.intp] | None = None
    cautions: tuple[Caution, ...] = ()


@dataclass(frozen=True)
class Totals:
    """The strongest slab with its powers, and the sums over all."""

    strongest: int
    explained: float
    left: float
    rays: int
    noise: float
    mass: float


class Slab:
    """Its scan, the options, and for each array that comes in chunks: its axis, and the window within those."""

    def __init__(
        self, A: ParallelBeam | ConeBeam, window: Window, options: dict[str, Any], cuts: dict[str, tuple[int, slice]]
    ) -> None:
        self.A, self.window, self.options, self.cuts = A, window, options, cuts

    @property
    def is_planned(self) -> bool:
        return isinstance(self.options.get("stop"), (Steps, Epochs, APriori, Tolerance, LeastSquares))

    @property
    def is_density(self) -> bool:
        return isinstance(self.options.get("regularizer"), Entropy)

    @property
    def kept(self) -> slice:
        return slice(
            self.window.kept.start - self.window.slices.start, self.window.kept.stop - self.window.slices.start
        )

    def arguments(self, chunks: Chunks, found: Findings | None = None) -> dict[str, Any]:
        """With one mask for all that leaves rays out."""
        given = dict(self.options)
        for name, (axis, cut) in self.cuts.items():
            joined = ma.concatenate(chunks[name], axis)
            given[name] = (joined if ma.is_masked(joined) else joined.data)[(slice(None),) * axis + (cut,)]
        mask = ma.filled(True if given.get("mask") is None else given["mask"], False)
        used = ~ma.getmaskarray(given["y"]) & np.asarray(mask, bool)
        if given.get("noise_std") is not None:
            used &= ~np.isposinf(ma.getdata(given["noise_std"]))
        if found is not None and found.outliers is not None:
            used.flat[found.outliers] = False
        return {**given, "mask": used}

    def solve(self, arguments: dict[str, Any], **changes: Any) -> Result:
        options = {**arguments, **changes}
        y, beta, prior = options.pop("y"), options.pop("beta", None), options.get("regularizer")
        bounds = {name: options.pop(name) for name in ("lower", "upper") if name in options}
        if isinstance(prior, TotalVariation):
            options["regularizer"] = replace(prior, shape=self.A.x_shape, beta=beta or prior.beta, **bounds)
        elif isinstance(prior, ElasticNet) and beta:
            options["regularizer"] = ElasticNet(beta)
        elif isinstance(prior, Box):
            options["regularizer"] = replace(prior, **bounds)
        if not options["mask"].any():
            start = {name: options.get(name) for name in ("regularizer", "x0", "real", "quadrature")}
            y, options = np.zeros(y.shape, y.dtype), {**start, "stop": Steps(0)}
        try:
            return solve_silently(self.A, y, options)
        except ValueError as error:
            raise ValueError(f"{error} (in the slab from slice {self.window.slices.start})") from error


def survey(slab: Slab, chunks: Chunks) -> Findings:
    arguments, window = slab.arguments(chunks), slab.window
    used = arguments["mask"]
    if not used.any():
        return Findings()
    owned = np.s_[:, max(0, window.owned.start - window.rows.start) : max(0, window.owned.stop - window.rows.start)]
    levels = np.broadcast_to(0 if arguments.get("noise_std") is None else arguments["noise_std"], used.shape)
    found = Findings(rays=int(used[owned].sum()), noise=float(np.sum(levels[owned][used[owned]] ** 2.0)))
    y = ma.getdata(arguments["y"]) - (0 if arguments.get("background") is None else arguments["background"])
    if slab.is_density:
        x = slab.solve(arguments, regularizer=NonNegative(), stop=None, step=None, skip_tau=None, smoothing=1).x
        x = np.maximum(x, np.finfo(float).tiny)
        return replace(found, explained=0, masses=(float(x[slab.kept].sum()), float(x.sum())))
    if slab.is_planned:
        return replace(found, explained=_power(y[used]))
    result = slab.solve(arguments, smoothing=1)
    used &= ~result.outliers
    left = _power(np.asarray(result.residual)[used])
    outliers, cautions = np.flatnonzero(result.outliers), tuple(result.cautions)
    return replace(found, explained=_power(y[used]) - left, left=left, outliers=outliers, cautions=cautions)


def add_up(findings: list[Findings]) -> Totals:
    strongest = int(np.argmax([found.explained for found in findings]))
    if findings[strongest].explained == -np.inf:
        raise ValueError("mask: leaves no row")
    rays, noise, mass = np.sum([(found.rays, found.noise, found.masses[0]) for found in findings], axis=0)
    return Totals(
        strongest, findings[strongest].explained, findings[strongest].left, int(rays), float(noise), float(mass)
    )


def choose(slab: Slab, chunks: Chunks, found: Findings, totals: Totals, index: int) -> dict[str, Any]:
    """The options that all slabs share. Only the strongest gives any."""
    if index != totals.strongest:
        return {}
    arguments, stop = slab.arguments(chunks, found), slab.options.get("stop")
    if slab.is_planned or slab.is_density:
        choice: dict[str, Any] = {"beta": slab.solve(arguments, stop=Steps(0), smoothing=1).settings.beta}
        if isinstance(stop, Steps):
            choice["stop"] = Epochs(stop.count * (slab.options.get("blocks") or 1) / totals.rays)
        elif isinstance(stop, APriori) and totals.noise > 0:
            choice["stop"] = Epochs(stop.c / np.sqrt(totals.noise))
        return choice
    result = slab.solve(arguments, outliers=False, smoothing=1)
    steps = result.best_step
    if slab.options.get("smoothing") not in (None, 1):
        steps = slab.solve(arguments, outliers=False).best_step - result.steps
    return {
        "beta": result.settings.beta,
        "stop": Epochs(steps / result.settings.blocks),
        "outliers": False,
        "smoothing": 1,
    }


def finish(slab: Slab, chunks: Chunks, found: Findings, totals: Totals, choice: dict[str, Any]) -> NDArray[Any]:
    if slab.is_density:
        # The slab's own x sums to its share of the volume's mass.
        share = max(found.masses[1] / totals.mass, 1e-12)
        choice = {**choice, "quadrature": np.full(slab.A.shape[1], 1 / share)}
    result = slab.solve(slab.arguments(chunks, found), **choice)
    is_air = found.explained < found.left <= _AIR_NOISE * totals.left < _AIR_NOISE * totals.explained
    for caution in dict.fromkeys([*(() if is_air else found.cautions), *result.cautions]):
        # On the client too, where there is one.
        distributed.warn(
            f"{caution} in the slab from slice {slab.window.kept.start}: {caution.text}", ConvergenceWarning
        )
    x: NDArray[Any] = np.array(result.x[slab.kept])
    if slab.is_density:
        x *= found.masses[0] / totals.mass / x.sum()
    return x


def _power(values: NDArray[Any]) -> float:
    return float(np.mean(np.abs(values).astype(float) ** 2))
