import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SCAN_LENGTHS = ("--source", 60, "--detector", 40, "--pixel", 0.5, "--step", -3)


def run(*command, cwd=None, timeout=600, **environment):
    """The output of a command that must succeed. A variable set to None is removed."""
    variables = {name: str(value) for name, value in {**os.environ, **environment}.items() if value is not None}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=variables, timeout=timeout, capture_output=True, text=True)
    assert done.returncode == 0, f"{command} exited with {done.returncode}:\n{done.stdout[-4000:]}{done.stderr[-4000:]}"
    return done.stdout


def run_python(code, *flags, **environment):
    return run(sys.executable, *flags, "-c", textwrap.dedent(code), timeout=120, **environment)


def write_scan(folder, name="scan_50kV_{}.tif"):
    """A scanner's 16-bit images of spheres that take 0.1 a millimetre, with the axis at column 17.4."""
    from PIL import Image
    from scan_problems import Cone, random_spheres, turn

    y = 0.03 * Cone(32, -turn(40), 200, (24, 32), (12, 17.4)).project(random_spheres(10))
    folder.mkdir()
    for view, counts in enumerate(np.random.default_rng(0).poisson(40_000 * np.exp(-y))):
        Image.fromarray(counts.astype(np.uint16)).save(folder / name.format(3 * view))


def distance(x, reference):
    return np.linalg.norm(x - reference) / (np.linalg.norm(reference) or 1)


def random_system(p=37, m=23, seed=0, density=1.0, noise=0.05):
    """Sizes that are no multiple of a vector, and an x that is positive."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((p, m)) * (rng.random((p, m)) < density)
    return A, A @ rng.random(m) + noise * rng.standard_normal(p)
