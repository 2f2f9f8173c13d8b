"""The second scoreboard's problems: families of trouble, each on several kernels and sizes.

The families that were held out have kernels and faults of their own. Most defaults were chosen without them, but those
for banded systems, dropouts and the caution on a noisy floor were not.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse
from scipy import ndimage, signal
from scipy.optimize import nnls
from scipy.sparse.linalg import aslinearoperator

import sbhm
from peers import Array, best_lsqr_iterate, stored_scan

Random = np.random.Generator
Kernel = Callable[[Array, Array], Any]

KERNELS: dict[str, Kernel] = {
    "gravity": lambda s, t: (0.04 + (s - t) ** 2) ** -1.5,
    "Gauss": lambda s, t: np.exp(-(((s - t) / 0.04) ** 2)),
    "raised cosine": lambda s, t: (1 + np.cos(5 * np.pi * (s - t))) * (abs(s - t) < 0.2),
    "second derivative": lambda s, t: np.minimum(s, t) * (1 - np.maximum(s, t)),
    "Laplace": lambda s, t: np.exp(-s * 30 ** (1.4 * t)),
    "first derivative": lambda s, t: 1.0 * (t <= s),
}
HELD_OUT_KERNELS: dict[str, Kernel] = {
    "Lorentz": lambda s, t: 1 / (1 + ((s - t) / 0.05) ** 2),
    "Abel": lambda s, t: (t <= s) / np.sqrt(abs(s - t) + 0.002),
    "afterglow": lambda s, t: (t <= s) * (s - t) * np.exp(-abs(s - t) / 0.05),
    "slit": lambda s, t: np.sinc(8 * (s - t)) ** 2,
    "Stieltjes": lambda s, t: 1 / (1 + 100.0 ** (2 * (s - t))),
}
SHAPES = [(100, 60), (200, 200), (400, 150), (150, 300), (600, 400)]


@dataclass(frozen=True)
class Case:
    """`clean` is y without its spikes."""

    A: Any
    x: Array
    y: Array
    clean: Array | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def reference_error(self) -> float:
        """The least error of the best LSQR iterate, lstsq and, under the constraint, nnls."""
        y = self.y if self.clean is None else self.clean
        errors = [best_lsqr_iterate(self.A, y, self.x)[1]]
        if isinstance(self.A, np.ndarray):
            answers = [np.linalg.lstsq(self.A, y, rcond=None)[0]]
            if isinstance(self.options.get("regularizer"), sbhm.NonNegative):
                answers.append(nnls(self.A, y, maxiter=50 * len(self.x))[0])
            errors += [float(np.linalg.norm(answer - self.x)) for answer in answers]
        return min(errors) / float(np.linalg.norm(self.x))


def _level(rng: Random) -> float:
    return float(rng.choice([0.002, 0.01, 0.03]))


def _noisy(A: Any, x: Array, level: float, noise: Array) -> Case:
    y = A @ x
    return Case(A, x, y + level * np.linalg.norm(y) / np.linalg.norm(noise) * noise)


def _white(A: Any, x: Array, level: float, rng: Random) -> Case:
    return _noisy(A, x, level, rng.standard_normal(A.shape[0]))


def _integral(rng: Random, held_out: bool = False, stretch: float = 1) -> tuple[Array, Array]:
    kernels = list((HELD_OUT_KERNELS if held_out else KERNELS).values())
    kernel, shape = kernels[rng.integers(len(kernels))], SHAPES[rng.integers(len(SHAPES))]
    s, t = ((np.arange(count) + 0.5) / count for count in shape)
    places = rng.uniform(0.25, 0.75, 2)
    bumps = [rng.uniform(0.4, 1) * np.exp(-(((t - at) / rng.uniform(0.07, 0.2)) ** 2)) for at in places]
    return kernel(stretch * s[:, None], t) / len(t), np.sum(bumps, axis=0)


def _regression(rng: Random) -> tuple[Array, Array]:
    p, m = [(60, 5), (300, 20), (2000, 10), (500, 120)][rng.integers(4)]
    return rng.standard_normal((p, m)), rng.uniform(0.5, 2, m)


def _image(rng: Random) -> tuple[int, Array]:
    size = int(rng.choice([24, 32, 40]))
    return size, sbhm.problems.shepp_logan(size).ravel()


def polynomial(rng: Random) -> Case:
    t = np.linspace(0, rng.choice([10, 100, 1000]), rng.choice([50, 200, 1000]))
    powers = np.arange(rng.integers(2, 5))
    return _white(t[:, None] ** powers, rng.uniform(1, 5, len(powers)) / t[-1] ** powers, _level(rng) / 10, rng)


def other_units(rng: Random) -> Case:
    A, x = _regression(rng)
    A[:, : rng.integers(1, 1 + len(x) // 2)] *= 10 ** rng.uniform(2, 5)
    return Case(A, x, A @ x + 0.1 * rng.standard_normal(len(A)))


def spread_units(rng: Random) -> Case:
    A, x = _regression(rng)
    scales = np.logspace(0, rng.uniform(2, 6), len(x))
    return _white(abs(A) * scales, x / scales, _level(rng) / 10, rng)


def background(rng: Random) -> Case:
    A, x = _integral(rng)
    case, lift = _white(A, x, _level(rng), rng), 10 ** rng.uniform(1, 3) * A.max()
    return Case(A + lift, x, case.y + lift * x.sum())


def masks(rng: Random) -> Case:
    size, x = _image(rng)
    x = x.reshape(size, size)[::2, ::2].ravel()
    A = 1.0 * (rng.random((int(len(x) * rng.choice([0.6, 1.3, 2])), len(x))) < 0.5)
    return Case(A, x, A @ x + 0.02 * rng.standard_normal(len(A)))


def exact_square(rng: Random) -> Case:
    size = rng.choice([10, 20, 60, 150, 300])
    return _white(rng.standard_normal((size, size)), rng.random(size), 0, rng)


def few_non_zeros(rng: Random) -> Case:
    p, m = [(60, 80), (100, 60), (150, 250)][rng.integers(3)]
    x = np.zeros(m)
    x[rng.choice(m, p // 8, replace=False)] = rng.uniform(0.5, 2, p // 8)
    return _white(rng.standard_normal((p, m)), x, _level(rng) / 10, rng)


def _coloured(colour: Callable[[Array, Random], Any], held_out: bool = False) -> Callable[[Random], Case]:
    def make(rng: Random) -> Case:
        A, x = _integral(rng, held_out)
        return _noisy(A, x, _level(rng), colour(rng.standard_normal(len(A) + 200), rng)[100:-100])

    return make


def _spiked(case: Case, rows: Any, values: Any) -> Case:
    y = case.y.copy()
    y[rows] = values
    return replace(case, y=y, clean=case.y)


def spikes(rng: Random) -> Case:
    case = _white(*_integral(rng), _level(rng), rng)
    rows = rng.choice(len(case.y), max(1, int(len(case.y) * rng.choice([0, 0.01, 0.04]))), replace=False)
    return _spiked(case, rows, case.y[rows] + rng.uniform(-3, 3, len(rows)) * abs(case.y).max())


def dead_detectors(rng: Random) -> Case:
    size, x = _image(rng)
    A = stored_scan(size, np.linspace(0, np.pi, int(size * rng.choice([1, 1.5])), endpoint=False))
    dead = np.isin(np.arange(A.shape[0]) % size, rng.integers(size // 4, 3 * size // 4, rng.integers(1, 3)))
    return _spiked(_white(A, x, _level(rng), rng), dead, 0)


def understated(rng: Random, held_out: bool = False) -> Case:
    case = _white(*_integral(rng, held_out), _level(rng), rng)
    stated = np.std(case.y - case.A @ case.x) / rng.choice([1.3, 3, 100])
    return replace(case, options={"noise_std": stated})


def model_off(rng: Random, held_out: bool = False) -> Case:
    """The data come from a slightly stretched axis, and the stated noise leaves that out."""
    seed = rng.integers(2**32)
    A, true = (_integral(np.random.default_rng(seed), held_out, stretch) for stretch in (1, 1.005))
    case = _white(*true, _level(rng), rng)
    return replace(case, A=A[0], options={"noise_std": np.std(case.y - case.A @ case.x)})


def _flat_pieces(line: Callable[[Array, Random], Any]) -> Callable[[Random], Case]:
    def make(rng: Random) -> Case:
        size, x = _image(rng)
        across = scipy.sparse.csr_matrix(line(np.eye(size), rng))
        case = _white(scipy.sparse.kron(across, across, "csr"), x, _level(rng), rng)
        return replace(case, options={"regularizer": sbhm.TotalVariation((size, size))})

    return make


def uncentred(rng: Random) -> Case:
    A, x = _regression(rng)
    A = np.c_[np.ones(len(A)), A + 10 ** rng.uniform(1, 3, len(x))]
    x = np.r_[rng.uniform(20, 50), x]
    return Case(A, x, A @ x + 0.01 * rng.standard_normal(len(A)))


def offset_column(rng: Random) -> Case:
    A, x = _integral(rng, True)
    case, offset = _white(A, x, _level(rng), rng), np.full(len(A), 10 ** rng.uniform(1, 4) * A.sum(1).max())
    return Case(np.c_[A, offset], np.r_[x, 0.5], case.y + 0.5 * offset)


def exact_sparse(rng: Random) -> Case:
    size = rng.choice([50, 200, 600])
    A = scipy.sparse.diags([-1, 2 + 10 ** rng.uniform(-3, 0), -1], [-1, 0, 1], (size, size)).toarray()
    return _white(A, rng.random(size), 0, rng)


def dropouts(rng: Random) -> Case:
    case = _white(*_integral(rng, True), _level(rng), rng)
    first = rng.integers(len(case.y) // 5, 4 * len(case.y) // 5)
    return _spiked(case, slice(first, first + rng.integers(2, 6)), 0)


def _pink(e: Array, rng: Random) -> Array:
    return np.fft.irfft(np.fft.rfft(e) * np.arange(1, len(e) // 2 + 2) ** -rng.uniform(0.4, 0.7), len(e))


def _interpolated(e: Array, rng: Random) -> Any:
    return np.interp(np.arange(len(e)) / rng.integers(2, 5), range(len(e)), e)


def _gaussian_filter(values: Array, rng: Random) -> Any:
    return ndimage.gaussian_filter1d(values, rng.uniform(0.7, 2))


def _blurred(draw: Callable[[int, Random], Array]) -> Callable[[Random], Case]:
    def make(rng: Random) -> Case:
        size = int(rng.choice([100, 200, 400]))
        A = ndimage.gaussian_filter1d(np.eye(size), rng.choice([0.6, 1, 2, 5]))
        return _white(A, draw(size, rng), _level(rng), rng)

    return make


def _peaks(size: int, rng: Random) -> Array:
    x = np.full(size, rng.choice([0, 0.02]), float)
    x[rng.choice(size, 3, replace=False)] = rng.uniform(0.5, 1, 3)
    return x


def _edges(size: int, rng: Random) -> Any:
    return rng.random(6)[np.searchsorted(np.sort(rng.integers(0, size, 5)), np.arange(size))]


def clean_scan(rng: Random) -> Case:
    size, x = _image(rng)
    A = stored_scan(size, np.linspace(0, np.pi, int(size * rng.choice([0.5, 1, 1.5])), endpoint=False))
    return _white(A, x, _level(rng), rng)


def small_square(rng: Random, is_exact: bool) -> Case:
    t = (np.arange(size := rng.choice([16, 24, 32, 48, 64, 100])) + 0.5) / size
    kernel = [KERNELS["second derivative"], KERNELS["first derivative"], HELD_OUT_KERNELS["Abel"]][rng.integers(3)]
    x = [np.exp(t), np.sin(np.pi * t), np.exp(-(((t - 0.4) / 0.15) ** 2)), _edges(size, rng)][rng.integers(4)]
    return _white(kernel(t[:, None], t), x, 0 if is_exact else _level(rng), rng)


def counts(rng: Random, is_weighted: bool) -> Case:
    size = int(rng.choice([100, 200, 400]))
    A = ndimage.gaussian_filter1d(np.eye(size), rng.choice([1, 2, 5]))
    x = ndimage.gaussian_filter1d(_peaks(size, rng), rng.choice([0.1, 3, 8]))
    x *= 10.0 ** rng.integers(1, 6) / (A @ x).max()
    y = rng.poisson(A @ x).astype(float)
    return Case(A, x, y, options={"noise_std": np.sqrt(np.maximum(y, 1))} if is_weighted else {})


FAMILIES: dict[str, Callable[[Random], Case]] = {
    "gap: polynomial": polynomial,
    "gap: columns in other units": other_units,
    "gap: units over decades": spread_units,
    "gap: background": background,
    "gap: masks of ones": masks,
    "exact: square": exact_square,
    "exact: few non-zeros": few_non_zeros,
    "noise: autoregressive": _coloured(lambda e, rng: signal.lfilter([1], [1, -rng.choice([0.5, 0.8, 0.95])], e)),
    "noise: moving average": _coloured(lambda e, rng: ndimage.uniform_filter1d(e, rng.integers(2, 8))),
    "noise: interpolated": _coloured(_interpolated),
    "outliers: spikes": spikes,
    "outliers: dead detectors": dead_detectors,
    "stated: too little noise": understated,
    "stated: model off": model_off,
    "total variation: Gaussian blur": _flat_pieces(_gaussian_filter),
    "total variation: denoising": _flat_pieces(lambda eye, rng: eye),
}
HELD_OUT: dict[str, Callable[[Random], Case]] = {
    "gap: uncentred regression": uncentred,
    "gap: offset column": offset_column,
    "exact: banded": exact_sparse,
    "noise: Gaussian filter": _coloured(_gaussian_filter, True),
    "noise: pink": _coloured(_pink, True),
    "outliers: a run of dropouts": dropouts,
    "stated: too little, or model off": lambda rng: (understated if rng.random() < 0.5 else model_off)(rng, True),
    "total variation: box blur": _flat_pieces(lambda eye, rng: ndimage.uniform_filter1d(eye, rng.integers(2, 6))),
}
# These leave the data little to tell noise from signal by.
AMBIGUOUS: dict[str, Callable[[Random], Case]] = {
    "small and square: exact": lambda rng: small_square(rng, True),
    "small and square: noisy": lambda rng: small_square(rng, False),
    "counts": lambda rng: counts(rng, False),
    "counts, with their noise": lambda rng: counts(rng, True),
}
# Nothing is wrong with these, so they deserve neither a caution nor an outlier.
TIDY: dict[str, Callable[[Random], Case]] = {
    "tidy: integral equations": lambda rng: _white(*_integral(rng, rng.random() < 0.5), _level(rng), rng),
    "tidy: sharp peaks": _blurred(_peaks),
    "tidy: edges": _blurred(_edges),
    "tidy: regression": lambda rng: _white(*_regression(rng), _level(rng), rng),
    "tidy: scans": clean_scan,
}


def cases(name: str, count: int, seed: int = 0) -> Iterator[tuple[Case, Any]]:
    """Each case, and its A as the solver gets it. The three formats take turns, and so does the constraint."""
    make = {**FAMILIES, **HELD_OUT, **AMBIGUOUS, **TIDY}[name]
    for index in range(count):
        case = make(np.random.default_rng([zlib.crc32(name.encode()), seed, index]))
        if index % 2 and "regularizer" not in case.options:
            case = replace(case, options={**case.options, "regularizer": sbhm.NonNegative()})
        sparse = scipy.sparse.csr_matrix(case.A)
        yield case, (sparse.toarray(), sparse, aslinearoperator(case.A))[index % 3]
