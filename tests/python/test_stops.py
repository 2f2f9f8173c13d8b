"""Stops that have gone wrong on some kind of problem, and limits that must bind."""

import numpy as np
import pytest
from scipy import linalg, sparse
from support import distance

import sbhm

pytestmark = pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")


def blur(side, width):
    line = np.exp(-np.arange(-6, 7) ** 2 / (2 * width**2))
    return sbhm.Convolution(np.outer(line, line) / line.sum() ** 2, (side, side))


def with_noise(clean, std, seed=0):
    return clean + std * np.random.default_rng(seed).standard_normal(clean.shape)


def test_no_draw_of_the_noise_leads_beyond_a_gap():
    delays = (np.arange(36) + 0.5) / 36
    A = linalg.toeplitz(np.exp(-0.25 / delays) / delays**1.5, np.zeros(36))
    x = np.exp(-((delays - 0.2) ** 2) / 0.004)
    assert max(distance(sbhm.solve(A, with_noise(A @ x, 1e-3, seed)).x, x) for seed in range(100)) < 0.3


def test_a_saturated_star_keeps_its_flux():
    A, x = blur(36, 1.4), np.zeros((36, 36))
    x[[11, 25, 26], [12, 24, 8]] = 1.5e5, 3e4, 3e3
    y = with_noise(A @ x, 4)
    result = sbhm.solve(A, np.minimum(y, 4000), regularizer=sbhm.NonNegative(), mask=y < 4000)
    assert result.x.sum() == pytest.approx(x.sum(), rel=0.03)


def test_the_elastic_net_chooses_its_beta():
    lags, x = np.arange(-40, 41) / 5, np.zeros(200)
    x[[30, 70, 105, 160]] = 2, -1, 1.5, -2.5
    A = sbhm.Convolution((1 - lags**2) * np.exp(-(lags**2) / 2), 200, "zero")
    result = sbhm.solve(A, with_noise(A @ x, 0.03), regularizer=sbhm.ElasticNet())
    assert distance(result.x, x) < 0.3 and "β" in result.summary()


def test_a_wrong_constraint_is_said():
    t = np.linspace(0, 1, 120)
    A, x = np.exp(-((t[:, None] - t) ** 2) / 0.002), np.exp(-((t - 0.3) ** 2) / 0.01)
    dip = 0.03 * np.exp(-((t - 0.8) ** 2) / 0.01)
    wrong, right = (sbhm.solve(A, with_noise(A @ u, 0.002), regularizer=sbhm.NonNegative()) for u in (x - dip, x + dip))
    assert "prior_misfit" in wrong.cautions and not right.cautions


@pytest.mark.parametrize("options", [{"regularizer": sbhm.Smooth()}, {"free": np.arange(200)}], ids=["smooth", "free"])
def test_the_time_limit_binds_the_set_up(options):
    A = blur(256, 2) if "regularizer" in options else sparse.vstack([sparse.identity(32768)] * 2, "csr")
    result = sbhm.solve(A, with_noise(np.ones(65536), 0.1), max_seconds=1e-4, **options)
    assert result.stop_reason == "time_limit" and result.epochs < 5 and np.isfinite(result.x).all()
