"""Each field's own method, in NumPy and SciPy."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import nnls

from peers import Array


def tikhonov_nnls(A: Array, y: Array) -> Array:
    """Non-negative, with a penalty on the second derivative whose weight generalized cross-validation chooses."""
    bend = np.diff(np.eye(A.shape[1]), 2, axis=0)
    gram, penalty, best = A.T @ A, bend.T @ bend, (np.inf, 0.0)
    for weight in np.linalg.norm(A) ** 2 * np.geomspace(1e-8, 1e2, 31):
        fit = np.linalg.solve(gram + weight * penalty, A.T)
        best = min(best, (np.sum((A @ (fit @ y) - y) ** 2) / (len(y) - np.sum(A * fit.T)) ** 2, weight))
    stacked = np.vstack([A, best[1] ** 0.5 * bend])
    return np.asarray(nnls(stacked, np.r_[y, np.zeros(len(bend))], maxiter=5000)[0])


def compressed_newton(first: Array, second: Array, Y: Array) -> Array:
    """Venkataramanan, Song and Hürlimann's 2-D inversion: Newton's method on the dual of compressed Tikhonov.

    The weight falls by factors of 3 for as long as generalized cross-validation improves.
    """
    (U1, s1, V1), (U2, s2, V2) = (np.linalg.svd(factor, full_matrices=False) for factor in (first, second))
    i, j = np.nonzero(np.outer(s1, s2) > 1e-5 * s1[0] * s2[0])
    K = (s1[i] * s2[j])[:, None] * (V1[i, :, None] * V2[j, None, :]).reshape(len(i), -1)
    data = (U1.T @ Y @ U2)[i, j]
    outside, dual, best = np.sum(Y**2) - data @ data, np.zeros(len(i)), (np.inf, np.zeros(K.shape[1]))
    for weight in (s1[0] * s2[0]) ** 2 / 3.0 ** np.arange(4, 24):

        def cost(c: Array) -> Any:
            return 0.5 * np.sum((c @ K).clip(0) ** 2) + 0.5 * weight * c @ c - c @ data

        for _ in range(50):
            active = K[:, dual @ K > 0]
            curvature = active @ active.T + weight * np.eye(len(i))
            gradient, factor = curvature @ dual - data, cho_factor(curvature)
            if np.linalg.norm(gradient) < 1e-7 * np.linalg.norm(data):
                break
            step, before = cho_solve(factor, gradient), cost(dual)
            dual = next((dual - step / 2**k for k in range(30) if cost(dual - step / 2**k) < before), dual)
        x = (dual @ K).clip(0)
        freedom = len(i) - weight * np.trace(cho_solve(factor, np.eye(len(i))))
        score = (np.sum((K @ x - data) ** 2) + outside) / (Y.size - freedom) ** 2
        if score > best[0]:
            break
        best = (score, x)
    return np.asarray(best[1].reshape(first.shape[1], -1))


def admm_deblur(psf: Array, y: Array, weight: float, steps: int = 100) -> Array:
    """Least ½‖psf ∗ x − y‖² + weight·TV(x) with periodic edges, whose linear step is then one FFT pair."""
    padded = np.zeros(y.shape)
    padded[: psf.shape[0], : psf.shape[1]] = psf
    transfer = fft.rfft2(np.roll(padded, [-(side // 2) for side in psf.shape], (0, 1)))
    down, across = fft.fftfreq(y.shape[0])[:, None], fft.rfftfreq(y.shape[1])
    waves = 4 * np.sin(np.pi * down) ** 2 + 4 * np.sin(np.pi * across) ** 2
    penalty, back = 20 * weight / y.max(), transfer.conj() * fft.rfft2(y)
    split, dual, x = np.zeros((2, *y.shape)), np.zeros((2, *y.shape)), y
    for _ in range(steps):
        pull = sum(np.roll(part, 1, axis) - part for axis, part in enumerate(split - dual))
        x = fft.irfft2((back + penalty * fft.rfft2(pull)) / (abs(transfer) ** 2 + penalty * waves), y.shape)
        moved = np.array([np.roll(x, -1, axis) - x for axis in (0, 1)]) + dual
        split = moved * (1 - weight / penalty / np.maximum(np.hypot(*moved), weight / penalty))
        dual = moved - split
    return x


def read_t1_t2(path: Path) -> tuple[Array, Array, Array]:
    """The two kernels and the data of an inversion-recovery CPMG measurement."""
    pairs = np.loadtxt(path, delimiter=",")
    echoes = pairs[:, ::2] + 1j * pairs[:, 1::2]
    Y = (echoes * np.exp(-1j * np.angle(echoes[-1].sum()))).real
    inversion = 1 - Y[0, :10].sum() / Y[-1, :10].sum()
    recovery = 1 - inversion * np.exp(-np.geomspace(1e-3, 3, 16)[:, None] / np.geomspace(1e-3, 10, 50))
    return recovery, np.exp(-1e-4 * np.arange(1, 1025)[:, None] / np.geomspace(1e-4, 1, 50)), Y
