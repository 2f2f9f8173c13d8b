import gc
import os
import signal
import threading
import time
from pathlib import Path

import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster

import sbhm
import sbhm.dask

PROBLEM = sbhm.problems.deriv2(120, 70)
Y = np.column_stack([PROBLEM.noisy(0.01, seed)[0] for seed in range(100)])


@pytest.fixture
def client():
    """On ports that the system picks, since another cluster may hold Dask's own."""
    addresses = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster, Client(cluster) as connected:
        yield connected


class Traced:
    """A matrix that notes each process that unpickles it."""

    def __init__(self, matrix, log):
        self.matrix, self.log = matrix, log

    def __array__(self, *_):
        return self.matrix

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.log, "a") as file:
            print(os.getpid(), file=file)


def test_the_result_equals_the_local_one_and_the_matrix_goes_to_each_worker_once(client, tmp_path, capsys):
    options = {"noise_std": np.linspace(1, 2, 100) * PROBLEM.noisy(0.01)[1], "x0": np.zeros(70), "history": [3, 9]}
    local = sbhm.solve(PROBLEM.A, Y, **options)

    spread = sbhm.dask.solve(
        Traced(PROBLEM.A, tmp_path / "log"), dask.array.from_array(Y, (50, 5)), progress=True, **options
    )

    assert np.array_equal(spread.x, local.x) and np.array_equal(spread.stop_reason, local.stop_reason)
    assert np.array_equal(spread.history.column, local.history.column)
    arrivals = Path(tmp_path / "log").read_text().split()
    assert arrivals and all(arrivals.count(str(pid)) <= 1 for pid in client.run(os.getpid).values())
    assert "100/100" in capsys.readouterr().err
    with pytest.raises(ValueError, match="y: has 119 entries"):
        sbhm.dask.solve(PROBLEM.A, dask.array.from_array(Y[1:]))


@pytest.mark.parametrize("has_prior", [False, True])
def test_a_volume_in_slabs_is_lazy_and_has_no_seams(client, has_prior):
    A = sbhm.ParallelBeam(40, np.arange(30) * np.pi / 30, slices=48)
    volume = np.linspace(0.6, 1, 48)[:, None, None] * sbhm.problems.shepp_logan(40)
    stack = (A @ volume + 0.2 * np.random.default_rng(0).standard_normal(A.y_shape)).astype(np.float32)
    stack[7, 3, 20] += 50
    options = {"regularizer": sbhm.TotalVariation(A.x_shape, lower=0, upper=np.full((40, 40), 2))} if has_prior else {}
    lazy = sbhm.dask.solve(A, dask.array.from_array(stack, (-1, 12, -1)), **options)
    assert lazy.chunks[0] == (12,) * 4 and not any(client.who_has())
    answers = lazy.compute(), sbhm.solve(A, stack, **options).x
    slabs, whole = (np.linalg.norm(x - volume, axis=(1, 2)) for x in answers)
    assert (slabs < 1.3 * whole).all() and np.ptp(slabs / whole) < 0.2
    again = sbhm.dask.solve(A, dask.array.from_array(stack, (10, 12, -1)), progress=True, **options).compute()
    jumps = np.linalg.norm(np.diff(again, axis=0), axis=(1, 2))
    assert jumps[11::12].max() < 1.1 * np.delete(jumps, np.s_[11::12]).max()


def test_a_persisted_y_outlives_its_owner(client):
    A = sbhm.ParallelBeam(16, np.arange(20) * np.pi / 20, slices=8)
    y = client.persist(dask.array.from_array(A @ np.ones(A.x_shape), (-1, 4, -1)) + 0)
    lazy = 2 * sbhm.dask.solve(A, y, stop=sbhm.Epochs(20))
    del y
    gc.collect()
    time.sleep(0.5)
    assert client.compute(lazy).result(timeout=60).mean() == pytest.approx(2, rel=0.02)


def test_columns_take_shaped_options_and_a_single_sinogram_is_one(client):
    scan = sbhm.problems.ct(16, 12)
    y = np.stack([scan.noisy(0.02, seed)[0].reshape(12, 16) for seed in range(11)], axis=-1)
    options = {"mask": np.arange(16) != 3, "noise_std": np.full((12, 16), 0.05), "x0": np.zeros((16, 16, 11))}
    for data, given in (y, options), (y.reshape(-1, 11), options), (y[..., 0], {**options, "x0": np.zeros((16, 16))}):
        planned = {**given, "stop": sbhm.Epochs(3)}
        spread = sbhm.dask.solve(scan.A, dask.array.from_array(data, 5), **planned)
        assert np.array_equal(spread.x, sbhm.solve(scan.A, data, **planned).x)


def test_a_worker_may_be_killed_mid_run(client):
    options = {"step": sbhm.RowStep(0.5), "stop": sbhm.Steps(2_000_000), "regularizer": sbhm.NonNegative()}
    pids, killed = client.run(os.getpid), []

    def kill_a_busy_worker():
        while not killed:
            time.sleep(0.02)
            held, busy = client.who_has(), client.processing()
            for worker, keys in busy.items():
                if any("solve_chunk" in key for key in keys) and any("solve_chunk" in key for key in held if held[key]):
                    os.kill(pids[worker], signal.SIGKILL)
                    killed.append(worker)
                    break

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    spread = sbhm.dask.solve(PROBLEM.A, dask.array.from_array(Y, (-1, 8)), client=client, **options)

    assert killed and np.array_equal(spread.x, sbhm.solve(PROBLEM.A, Y, **options).x)
