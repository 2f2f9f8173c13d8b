"""Every variant against the literal recurrence. test_instruction_sets.py repeats this file on each engine."""

import literal
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator
from support import distance, random_system

import sbhm

P, M, STEPS = 37, 23, 600
RNG = np.random.default_rng(1)
W, LOWER = RNG.uniform(0.5, 2, M), RNG.uniform(-0.2, 0.4, M)
BOUNDS = [0, 1, 4, 12, 13, 30, P]


def with_wide_indices(A):
    matrix = scipy.sparse.csr_matrix(A)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


FORMATS = {
    "dense": lambda A: A,
    "float32": lambda A: A.astype(np.float32),
    "csr": scipy.sparse.csr_matrix,
    "csr float32": lambda A: scipy.sparse.csr_matrix(A.astype(np.float32)),
    "csr int64": with_wide_indices,
}
REGULARIZERS = {
    "none": (None, lambda w: None),
    "non-negative": (sbhm.NonNegative(), lambda w: lambda xi: xi.clip(0)),
    "box": (sbhm.Box(0.1, 0.7), lambda w: lambda xi: xi.clip(0.1, 0.7)),
    "box per entry": (sbhm.Box(LOWER, 0.8), lambda w: lambda xi: xi.clip(LOWER, 0.8)),
    "elastic net": (sbhm.ElasticNet(0.3), lambda w: literal.shrink(0.3)),
    "entropy": (sbhm.Entropy(), literal.density),
    "custom": (np.tanh, lambda w: np.tanh),
}


@pytest.mark.parametrize("columns", [1, 3, 11])
@pytest.mark.parametrize("bounds", [None, BOUNDS], ids=["rows", "blocks"])
@pytest.mark.parametrize("name", REGULARIZERS)
@pytest.mark.parametrize("stored", FORMATS)
def test_formats_regularizers_blocks_and_lanes(stored, name, bounds, columns):
    A, y = random_system(density=0.6)
    A = A.astype(np.float32).astype(float)
    Y = y[:, None] * np.linspace(1, 0.2, columns)
    regularizer, mirror = REGULARIZERS[name]
    eta = 0.6 / literal.squared_norms(A, bounds, W, l1=name == "entropy")
    path = literal.sample_path("uniform", eta, 200)

    result = sbhm.solve(
        FORMATS[stored](A),
        Y,
        regularizer=regularizer,
        blocks=bounds,
        quadrature=W,
        step=sbhm.RowStep(0.6),
        stop=sbhm.Steps(200),
    )

    for column in {0, columns - 1}:
        expected = literal.recurrence(A, Y[:, column], eta, path, bounds=bounds, w=W, mirror=mirror(W))
        assert distance(result.x[:, column], expected) < 1e-9
    assert np.allclose(result.residual_norm, np.linalg.norm(A @ result.x - Y, axis=0), rtol=1e-9)


@pytest.mark.parametrize("method", ["heavy_ball", "sgd"])
@pytest.mark.parametrize("sampling", ["uniform", "shuffle", "cyclic", "norm"])
@pytest.mark.parametrize("rule", [sbhm.RowStep, sbhm.UniformStep, sbhm.OperatorStep])
@pytest.mark.parametrize("l1", [False, True], ids=["L2", "entropy"])
def test_methods_samplings_and_step_rules(method, sampling, rule, l1):
    A, y = random_system()
    norms = literal.squared_norms(A, l1=l1)
    sizes = {
        sbhm.RowStep: norms,
        sbhm.UniformStep: norms.max(),
        sbhm.OperatorStep: literal.squared_norms(A, [0, P], l1=l1),
    }
    eta = np.full(P, 0.5) / sizes[rule]
    path = literal.sample_path(sampling, norms, STEPS, seed=7)

    result = sbhm.solve(
        A,
        y,
        method=method,
        sampling=sampling,
        step=rule(0.5),
        stop=sbhm.Steps(STEPS),
        seed=7,
        regularizer=sbhm.Entropy() if l1 else None,
    )

    expected = literal.recurrence(A, y, eta, path, sgd=method == "sgd", mirror=literal.density(1.0) if l1 else None)
    assert distance(result.x, expected) < 1e-9


@pytest.mark.parametrize("m", [1, 7, 8, 33, 191, 200, 259])
@pytest.mark.parametrize("stored", ["dense", "csr"])
def test_explicit_steps_path_and_start_at_any_length(m, stored):
    A, y = random_system(19, m)
    eta, path, x0 = RNG.uniform(0.1, 0.9, 19) / literal.squared_norms(A), RNG.integers(0, 19, STEPS), RNG.random(m)

    result = sbhm.solve(FORMATS[stored](A), y, step=eta, sampling=path, x0=x0)

    assert (result.steps, result.stop_reason) == (STEPS, "steps")
    assert distance(result.x, literal.recurrence(A, y, eta, path, start=x0)) < 1e-9


@pytest.mark.parametrize("bounds", [None, BOUNDS], ids=["rows", "blocks"])
@pytest.mark.parametrize("name", ["none", "non-negative", "custom"])
@pytest.mark.parametrize("stored, columns", [("dense", 1), ("csr", 1), ("dense", 5), ("csr", 5)])
def test_skipping_with_a_bound_per_block_and_column(stored, columns, name, bounds):
    A, y = random_system()
    regularizer, mirror = REGULARIZERS[name]
    eta = 0.6 / literal.squared_norms(A, bounds)
    deltas, path = RNG.uniform(0.2, 0.6, (len(eta), columns)), RNG.integers(0, len(eta), STEPS)
    for levels in (deltas, np.broadcast_to(deltas[:1], (1, columns))):
        result = sbhm.solve(
            FORMATS[stored](A),
            np.tile(y, (columns, 1)).T,
            regularizer=regularizer,
            blocks=bounds,
            step=eta,
            sampling=path,
            skip_tau=1.4,
            noise_bound=levels,
        )

        skip = 1.4 * np.broadcast_to(levels[:, -1], len(eta))
        expected = literal.recurrence(A, y, eta, path, bounds=bounds, mirror=mirror(1.0), skip=skip)
        assert 0 < result.skipped_steps[-1] < STEPS
        assert distance(result.x[:, -1], expected) < 1e-9


@pytest.mark.parametrize("tau", [None, 1.4])
def test_banded_rows_and_the_gram_form_on_example_1(tau):
    problem = sbhm.problems.example_1(61, 203)
    y, bound = problem.noisy_uniform(0.02)
    eta = 0.6 / literal.squared_norms(problem.A, w=problem.quadrature)
    path, skip = RNG.integers(0, 61, 20_000), tau and np.full(61, tau * bound)

    result = sbhm.solve(
        problem.A,
        y,
        quadrature=problem.quadrature,
        step=sbhm.RowStep(0.6),
        sampling=path,
        skip_tau=tau,
        noise_bound=bound,
    )

    assert result.skipped_steps > 0.85 * len(path) or tau is None
    assert distance(result.x, literal.recurrence(problem.A, y, eta, path, w=problem.quadrature, skip=skip)) < 1e-9
    assert result.residual_norm == pytest.approx(np.linalg.norm(problem.A @ result.x - y), rel=1e-9)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("bounds", [None, BOUNDS], ids=["rows", "blocks"])
@pytest.mark.parametrize("stored", ["dense", "complex64", "csr", "real matrix", "matrix-free"])
def test_complex_data(stored, bounds, real):
    (A, y), (B, z) = random_system(density=0.7), random_system(seed=1, density=0.7)
    A, y = (A if stored == "real matrix" else (A + 1j * B).astype(np.complex64).astype(complex)), y + 1j * z
    edges = range(P + 1) if bounds is None else bounds
    stacked = np.stack([A.real, A.imag], axis=1).reshape(2 * P, M)
    eta = 0.6 / (
        literal.squared_norms(stacked, [2 * edge for edge in edges], W) if real else literal.squared_norms(A, edges, W)
    )
    path = RNG.integers(0, len(eta), STEPS)
    given = {
        "complex64": A.astype(np.complex64),
        "csr": scipy.sparse.csr_matrix(A),
        "matrix-free": [aslinearoperator(A[first:end]) for first, end in zip(edges, edges[1:])],
    }.get(stored, A)

    result = sbhm.solve(
        given,
        y,
        real=real,
        quadrature=W,
        step=sbhm.RowStep(0.6),
        sampling=path,
        blocks=None if stored == "matrix-free" else bounds,
    )

    assert result.x.dtype == (float if real else complex)
    assert distance(result.x, literal.recurrence(A, y, eta, path, bounds=bounds, w=W, real=real)) < 1e-9


@pytest.mark.parametrize("name", REGULARIZERS)
def test_matrix_free_blocks(name):
    A, y = random_system()
    regularizer, mirror = REGULARIZERS[name]
    blocks = np.split(A, BOUNDS[1:-1])
    operator = sbhm.MatrixFree(lambda i, x: blocks[i] @ x, lambda i, r: blocks[i].T @ r, np.diff(BOUNDS), M)
    eta, path = 0.6 / literal.squared_norms(A, BOUNDS, W, l1=name == "entropy"), RNG.integers(0, len(blocks), 200)

    result = sbhm.solve(operator, y, regularizer=regularizer, quadrature=W, step=sbhm.RowStep(0.6), sampling=path)

    assert distance(result.x, literal.recurrence(A, y, eta, path, bounds=BOUNDS, w=W, mirror=mirror(W))) < 1e-9


@pytest.mark.parametrize("columns", [1, 6])
@pytest.mark.parametrize("blocks", [1, 7])
@pytest.mark.parametrize(
    "scan", [sbhm.ParallelBeam(19, [0, 0.4, 2], 21, 9.3), sbhm.FanBeam(19, [0, 0.4, 2], 40, 9, 21)]
)
def test_projectors(scan, blocks, columns):
    A, Y, bounds = scan @ np.eye(19 * 19), RNG.random((63, columns)), range(0, 64, blocks)
    eta, path = np.full(len(bounds) - 1, 0.005), RNG.integers(0, len(bounds) - 1, 300)

    result = sbhm.solve(scan, Y, blocks=blocks, step=0.005, sampling=path)

    assert distance(result.x[:, -1], literal.recurrence(A, Y[:, -1], eta, path, bounds=bounds)) < 1e-9


@pytest.mark.parametrize("non_negative", [False, True])
@pytest.mark.parametrize("shape, tolerance", [((1, 15), 1e-9), ((5, 3), 1e-5)], ids=["signal", "image"])
def test_total_variation(shape, tolerance, non_negative):
    A, y = random_system(12, 15)
    eta, path = 0.6 / literal.squared_norms(A, [0, 5, 12]), [0, 1, 1, 0, 1, 0]
    mirror = literal.denoise(shape, 0.03, 0 if non_negative else -np.inf)

    result = sbhm.solve(
        A, y, regularizer=sbhm.TotalVariation(shape, 0.03, non_negative), blocks=[0, 5, 12], step=eta, sampling=path
    )

    assert distance(result.x, literal.recurrence(A, y, eta, path, bounds=[0, 5, 12], mirror=mirror)) < tolerance


@pytest.mark.parametrize("length", [2, 5, 3000])
@pytest.mark.parametrize("beta", [1e-3, 0.5, 100])
def test_a_denoised_signal_meets_its_optimality_conditions(length, beta):
    xi = RNG.standard_normal(length).round(1)
    prior = sbhm.TotalVariation(length, beta)
    x = sbhm.solve(np.ones((1, length)), [1], x0=xi, regularizer=prior, step=0, stop=sbhm.Steps(0)).x
    dual, jumps = np.cumsum(x - xi), np.append(np.diff(x), 0)
    assert abs(dual[-1]) < 1e-9 and abs(dual).max() < beta + 1e-9
    assert np.allclose(dual[jumps != 0], beta * np.sign(jumps[jumps != 0]), rtol=0, atol=1e-9)


def test_the_address_of_the_rows_does_not_change_a_bit():
    A, y = random_system(9, 272)
    answers = set()
    for shift in range(8):
        moved = np.empty(A.size + 8)[shift : shift + A.size].reshape(A.shape)
        moved[:] = A
        answers.add(sbhm.solve(moved, y, step=sbhm.RowStep(0.6), stop=sbhm.Steps(100)).x.tobytes())
    assert len(answers) == 1
