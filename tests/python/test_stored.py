"""What a release pickled opens whole, and works."""

import dataclasses
import pickle

import numpy as np
import pytest
import stored
from matplotlib.figure import Figure
from support import ROOT

import sbhm


class Unpickler(pickle.Unpickler):
    """SciPy 1.18 cannot open the LinearOperators that older SciPys pickled, so the one inside is made anew."""

    def find_class(self, module, name):
        found = super().find_class(module, name)
        if module.startswith("scipy.") and name == "MatrixLinearOperator":
            return type(name, (found,), {"__setstate__": lambda self, state: found.__init__(self, state["A"])})
        return found


@pytest.fixture(params=sorted((ROOT / "tests/pins/pickles").glob("*.pickle")), ids=lambda path: path.stem)
def released(request):
    try:
        return pickle.loads(request.param.read_bytes())
    except KeyError as missing:
        assert missing.args == ("_xp",)
        with request.param.open("rb") as file:
            return Unpickler(file).load()


def test_a_released_result_prints_and_plots(released):
    results = [result for result in released["results"].values() if isinstance(result, sbhm.Result)]
    assert len(results) >= 2
    for result in results:
        assert len(repr(result).splitlines()) <= 12
        assert np.ravel(result.stop_reason)[0] in result.summary()
        assert result.plot(Figure().add_subplot()) is not None


def assert_alike(old, new):
    assert type(old) is type(new)
    if dataclasses.is_dataclass(new):
        for field in dataclasses.fields(new):
            if field.name == "summary":  # It names the version, the engine and the time.
                assert old.summary.startswith("Sbhm ") and "Method" in old.summary
                continue
            # A field that a later release added has its default.
            expected = getattr(new, field.name) if field.name in vars(old) else field.default
            assert_alike(getattr(old, field.name), expected)
    elif isinstance(new, tuple) and any(isinstance(item, str) for item in new):
        assert old == new and all(caution.text for caution in old)
    elif np.asarray(new).dtype.kind in "fc":
        np.testing.assert_allclose(old, new, rtol=1e-9)
    else:
        np.testing.assert_equal(old, new)


def test_operators_apply_and_solve(released):
    for name, old in released["operators"].items():
        new = stored.operators()[name]
        x, y = np.arange(new.shape[1]), np.arange(new.shape[0])
        assert (type(old), old.shape, old.dtype) == (type(new), new.shape, new.dtype)
        assert np.array_equal(old @ x, new @ x) and np.array_equal(old.T @ y, new.T @ y)
        assert np.array_equal(*(sbhm.solve(A, y, step=sbhm.RowStep(0.5), stop=sbhm.Steps(9)).x for A in (old, new)))


@pytest.mark.filterwarnings("ignore::sbhm.ConvergenceWarning")
def test_options_choose_what_they_did(released):
    def solve(choice):
        return sbhm.solve(stored.MATRIX, [1, 5, 12, 24], **{**stored.PAPER, "noise_std": 0.5, **choice}).x

    assert len(released["options"]) >= 14
    for old, new in zip(released["options"], stored.options()):
        assert_alike(*old.values(), *new.values())
        assert np.array_equal(solve(old), solve(new))


def test_results_have_every_field_and_plot(released):
    for name, old in released["results"].items():
        assert_alike(old, stored.results()[name])
        if hasattr(old, "plot"):
            assert old.plot(Figure().add_subplot()).lines
