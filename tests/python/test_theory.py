"""The paper's bounds, over seeded ensembles."""

import numpy as np
import pytest

import sbhm

P, MU0, RUNS = 60, 0.6, 200


@pytest.fixture(scope="module")
def source():
    """An x = A*λ, which meets the source condition, with c0 and M0 of the paper for a start at zero."""
    A, _, t = sbhm.problems.discretize(lambda s, t: np.exp(-30 * abs(s - t)), np.linspace(0, 1, P), (0, 1), 45)
    A /= np.linalg.norm(A, 2)
    multipliers = np.random.default_rng(0).standard_normal(P)
    x, eta, c0 = A.T @ multipliers, MU0 / (A * A).sum(axis=1), 1 - MU0
    return A, x, eta, c0, x @ x + c0 * np.sum(multipliers**2 / eta)


def noise_of_norm(delta):
    noise = np.random.default_rng(1).standard_normal(P)
    return delta * noise / np.linalg.norm(noise)


@pytest.mark.parametrize("steps", [10, 300, 10_000])
def test_noise_moves_the_iterate_no_more_than_the_stability_bound(source, steps):
    A, x, eta, c0, _ = source
    both = np.column_stack([A @ x, A @ x + noise_of_norm(0.1)])

    gaps = [np.diff(sbhm.solve(A, both, step=eta, stop=sbhm.Steps(steps), seed=seed).x) for seed in range(RUNS)]

    bound = eta.max() * steps * 0.1**2 / (c0 * P)
    assert 1e-4 * bound < np.sum(np.square(gaps)) / RUNS <= bound


@pytest.mark.parametrize("delta", [0, 0.01, 0.3])
def test_the_error_stays_within_its_bound_under_the_source_condition(source, delta):
    A, x, eta, c0, m0 = source
    steps = np.array([1, 10, 100, 1000, 10_000, 50_000])

    history = sbhm.ensemble(
        A, A @ x + noise_of_norm(delta), RUNS, step=eta, stop=sbhm.Steps(steps[-1]), history=steps, truth=x
    ).history

    bound = 2 * P * m0 / (c0 * (steps + 1)) + 2 * eta.max() * steps * delta**2 / (c0 * P)
    assert (history.squared_error * (x @ x) <= bound).all()


def test_the_a_priori_rule_gives_a_squared_error_of_order_delta(source):
    A, x, eta, _, _ = source
    deltas, errors = np.array([1e-1, 1e-2, 1e-3, 1e-4]), []
    for delta in deltas:
        y = A @ x + noise_of_norm(delta)
        runs = sbhm.ensemble(A, y, 50, step=eta, stop=sbhm.APriori(0.2), noise_norm=delta)
        errors.append(np.sum((runs.mean - x) ** 2 + runs.spread**2))

    assert np.polyfit(np.log(deltas), np.log(errors), 1)[0] > 0.9
    assert sbhm.solve(A, y, step=eta, stop=sbhm.APriori(0.2), noise_norm=1e-2).steps + 1 == 0.2 * P / 1e-2
