import numpy as np
import pytest
from support import distance

from sbhm import problems

S = (np.arange(400) + 0.5) / 400
GAP = abs(12 * S - 6)
CLOSED_FORMS = {
    "deriv2": (S**3 - S) / 6,
    "foxgood": ((1 + S**2) ** 1.5 - S**3) / 3,
    "baart": 2 * np.sinh(S * np.pi / 2) / (S * np.pi / 2),
    "phillips": (6 - GAP) * (1 + np.cos(np.pi * GAP / 3) / 2) + 9 / (2 * np.pi) * np.sin(np.pi * GAP / 3),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_data_match_their_integrals(name):
    assert distance(getattr(problems, name)(400, 300).y, CLOSED_FORMS[name]) < 1e-4


def test_the_kernels_take_their_known_values():
    assert problems.shaw(3).A[1, 1] == pytest.approx(4 * np.pi / 3)
    assert np.diag(problems.gravity(10).A) == pytest.approx(16 / 10)
    first, second = problems.example_1(), problems.example_2()
    assert first.A[500].sum() == pytest.approx(6)
    assert second.quadrature @ second.x == pytest.approx(1)
    assert ((second.A / second.quadrature) ** 2).sum(axis=0).max() == pytest.approx(1603, abs=1)


def test_the_phantom_has_a_bright_skull_and_every_view_sees_its_mass():
    problem = problems.ct(64, 10)
    assert problem.x.reshape(64, 64)[[0, 3, 32], 32].tolist() == [0, 1, 0.2]
    assert problem.y.reshape(10, 64).sum(axis=1) == pytest.approx(problem.x.sum(), rel=0.02)


def test_noise_has_the_stated_size():
    problem = problems.shaw(4000, 10)
    (normal, std), (uniform, bound) = problem.noisy(0.03), problem.noisy_uniform(0.03)
    assert distance(normal, problem.y) == pytest.approx(0.03, rel=0.05)
    assert np.std(normal - problem.y) == pytest.approx(std, rel=0.05)
    assert 0.99 * bound < abs(uniform - problem.y).max() <= bound


@pytest.mark.parametrize("rule", ["trapezoid", "midpoint"])
def test_a_kernel_of_ones_own_is_integrated(rule):
    A, weights, nodes = problems.discretize(lambda s, t: s * t, [1, 2], (0, 3), 500, rule)
    assert A @ nodes == pytest.approx([9, 18], rel=1e-5)
    assert weights.sum() == pytest.approx(3)
