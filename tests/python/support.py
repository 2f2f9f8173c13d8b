import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def run(*command, cwd=None, timeout=600, **environment):
    """The output of a command that must succeed. A variable set to None is removed."""
    variables = {name: str(value) for name, value in {**os.environ, **environment}.items() if value is not None}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=variables, timeout=timeout, capture_output=True, text=True)
    assert done.returncode == 0, f"{command} exited with {done.returncode}:\n{done.stdout[-4000:]}{done.stderr[-4000:]}"
    return done.stdout


def run_python(code, *flags, **environment):
    return run(sys.executable, *flags, "-c", textwrap.dedent(code), timeout=120, **environment)


def distance(x, reference):
    return np.linalg.norm(x - reference) / (np.linalg.norm(reference) or 1)


def random_system(p=37, m=23, seed=0, density=1.0, noise=0.05):
    """Sizes that are no multiple of a vector, and an x that is positive."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((p, m)) * (rng.random((p, m)) < density)
    return A, A @ rng.random(m) + noise * rng.standard_normal(p)
