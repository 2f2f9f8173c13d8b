import literal
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from support import distance

import sbhm

LAYOUTS = [
    np.ascontiguousarray,
    np.asfortranarray,
    lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    lambda A: A[::-1].copy()[::-1],
    lambda A: A.astype(A.dtype.newbyteorder(">")),
    scipy.sparse.csr_matrix,
    scipy.sparse.csc_matrix,
    scipy.sparse.coo_matrix,
]
MAPS = [
    (None, None),
    (sbhm.NonNegative(), lambda xi: xi.clip(0)),
    (sbhm.Box(-0.3, 0.2), lambda xi: xi.clip(-0.3, 0.2)),
    (sbhm.ElasticNet(0.1), literal.shrink(0.1)),
]


@st.composite
def systems(draw):
    p, m, k = draw(st.integers(1, 20)), draw(st.integers(1, 70)), draw(st.integers(1, 10))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    A = rng.standard_normal((p, m)) * (rng.random((p, m)) < draw(st.sampled_from([0.1, 0.5, 1])))
    return A, rng.standard_normal((p, k)), rng


# A step on a tiny row can throw the residual far up, which is reported, and leaves x as it is.
@pytest.mark.filterwarnings("ignore:diverged:sbhm.ConvergenceWarning")
@given(
    systems(),
    st.sampled_from(LAYOUTS),
    st.sampled_from(MAPS),
    st.integers(1, 4),
    st.integers(0, 80),
    st.sampled_from(["uniform", "shuffle", "cyclic"]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_any_explicit_run_is_the_literal_recurrence(system, layout, maps, size, steps, sampling, sgd, weighted, skips):
    A, Y, rng = system
    bounds, w = [*range(0, len(A), size), len(A)], rng.uniform(0.5, 2, A.shape[1]) if weighted else 1.0
    norms = literal.squared_norms(A, bounds, w)
    eta = np.divide(0.7, norms, out=np.zeros_like(norms), where=norms > 0)
    path = literal.sample_path(sampling, norms, steps, seed=3)

    result = sbhm.solve(
        layout(A),
        Y,
        method="sgd" if sgd else "heavy_ball",
        regularizer=maps[0],
        blocks=size,
        sampling=sampling,
        quadrature=w if weighted else None,
        step=sbhm.RowStep(0.7),
        stop=sbhm.Steps(steps),
        seed=3,
        skip_tau=1 if skips else None,
        noise_bound=0.5,
    )

    skip = np.full(len(eta), 0.5) if skips else None
    for x, y, reason in zip(result.x.T, Y.T, result.stop_reason):
        assert reason != "diverged" or np.linalg.norm(A @ x - y) > 10 * np.linalg.norm(y)
        assert (
            distance(x, literal.recurrence(A, y, eta, path, bounds=bounds, w=w, mirror=maps[1], skip=skip, sgd=sgd))
            < 1e-9
        )


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
@given(systems(), st.sampled_from(LAYOUTS), st.sampled_from(MAPS), st.sampled_from([None, 0.3]))
def test_automatic_mode_ends_with_a_true_report(system, layout, maps, noise):
    A, Y, _ = system
    result = sbhm.solve(layout(A), Y, regularizer=maps[0], noise_std=noise, max_epochs=300)

    assert not np.isin(result.stop_reason, ["diverged", "paused"]).any()
    assert np.allclose(result.residual_norm, np.linalg.norm(A @ result.x - Y, axis=0), atol=1e-12)
    assert (result.residual_norm <= 1e-9 * np.linalg.norm(Y, axis=0))[result.stop_reason == "tolerance"].all()
