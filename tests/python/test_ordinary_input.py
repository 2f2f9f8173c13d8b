"""What users pass without a second thought."""

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from support import distance

import sbhm


def test_options_may_be_computed_from_a_masked_y():
    y = np.ma.masked_less([4.0, 9, -1, 16, 25], 0)
    given = {"noise_std": 0.01 * np.ma.sqrt(y), "mask": y < 20, "background": 0 * y + 1}
    assert sbhm.solve(np.eye(5), y, **given).x == pytest.approx([3, 8, 0, 15, 0], abs=0.01)
    with pytest.raises(ValueError, match="noise_std: entry 0 is masked"):
        sbhm.solve(np.eye(5), y, noise_std=np.ma.masked_less(y, 5))


def test_numbers_may_be_arrays_of_no_axis():
    def solve(number):
        A = sbhm.ParallelBeam(number(8), [0, 1], center=number(3.5), spacing=number(1.1))
        prior, stop = sbhm.TotalVariation((8, 8), number(0.1)), sbhm.Epochs(number(2))
        options = {"seed": number(3), "blocks": number(4), "max_epochs": number(9), "outliers": number(False)}
        return sbhm.solve(A, np.ones(16), regularizer=prior, stop=stop, **options).x

    assert np.array_equal(solve(np.array), solve(lambda number: number))


@pytest.mark.parametrize(
    "make", [lambda lower: sbhm.TotalVariation([3], lower=lower), lambda lower: sbhm.Box(lower, None)]
)
def test_priors_compare_and_hash_by_their_bounds(make):
    assert make(np.zeros(3)) == make([0, 0, 0]) != make(np.ones(3)) != make(None) != sbhm.NonNegative()
    assert len({make(np.zeros(3)), make(np.zeros(3)), make(np.ones(3)), make(0), make(0.0)}) == 3
    assert isinstance(make(0), sbhm.Regularizer)


@pytest.mark.parametrize("prior", [sbhm.TotalVariation, sbhm.Smooth])
def test_a_prior_of_the_transposed_shape_is_refused(prior):
    with pytest.raises(ValueError, match=r"regularizer: has shape \(6, 4\) but x has \(4, 6\); it is transposed"):
        sbhm.solve(sbhm.Convolution(np.ones((1, 1)), (4, 6)), np.ones((4, 6)), regularizer=prior((6, 4)))


def test_bounds_may_have_the_shape_of_a_grid_of_width_one():
    prior = sbhm.TotalVariation((8, 1), lower=np.full((8, 1), 2))
    assert sbhm.solve(np.eye(8), np.arange(8.0), regularizer=prior, stop=sbhm.Epochs(9)).x.min() == 2


@pytest.mark.parametrize("A", [sbhm.Kronecker(np.tri(4), np.tri(3)), sbhm.Convolution([[0.2, 1, 0.1]], (4, 3))])
def test_a_real_structured_operator_takes_complex_data(A):
    x = np.arange(12.0).reshape(4, 3)
    assert distance(sbhm.solve(A, (A @ x) * (1 + 2j), noise_std=0).x, x * (1 + 2j)) < 1e-8
    assert distance(sbhm.solve(A, (A @ x) + 1j, stop=sbhm.LeastSquares(), real=True).x, x) < 1e-8


@pytest.mark.parametrize(
    "A",
    [
        sbhm.Kronecker(1e-100 * np.eye(2), 1e-100 * np.eye(2)),
        sbhm.Convolution([1e-200], 4),
        aslinearoperator(1e-200 * np.eye(4)),
    ],
)
@pytest.mark.parametrize("prior", [None, sbhm.NonNegative()])
def test_any_operator_of_a_vanishing_norm_is_refused(A, prior):
    with pytest.raises(ValueError, match="A: has a norm .*rescale A"):
        sbhm.solve(A, np.ones(4), regularizer=prior)
