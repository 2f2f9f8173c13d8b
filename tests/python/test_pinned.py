"""What has been released stays. These lists may only grow."""

import ctypes
import dataclasses
import inspect
import re
from pathlib import Path

import literal
import numpy as np
import pytest
from support import ROOT, run

import sbhm
import sbhm.dask
from sbhm import _abi

PINS = ROOT / "tests" / "pins"
HEADERS = [ROOT / "bindings/c/include/sbhm.h", *sorted((ROOT / "tests/c/frozen").glob("*/sbhm.h"))]
ENUMS = {
    "ERROR_": _abi.ERRORS,
    "": {**_abi.TYPES, **_abi.enum("(?=U?INT)")},
    "METHOD_": _abi.METHODS,
    "REGULARIZER_": _abi.REGULARIZERS,
    "NOISE_": _abi.NOISES,
    "STEP_": _abi.STEPS,
    "SAMPLING_": _abi.SAMPLINGS,
    "STOP_": _abi.STOPS,
    "OUTLIERS_": _abi.OUTLIERS,
    "CAUTION_": _abi.CAUTIONS,
    "BOUNDARY_": _abi.BOUNDARIES,
    "PHASE_": _abi.PHASES,
}


def pinned(name):
    return (PINS / name).read_text().splitlines()


def code_of(header):
    return " ".join(re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.S).split())


def prototypes(header):
    return {
        name: parameters.split(",") for name, parameters in re.findall(r"\bsbhm_(\w+)\(([^()]*)\);", code_of(header))
    }


def constants(header):
    return {name: int(value) for name, value in re.findall(r"SBHM_(\w+) = (\d+)", code_of(header))}


def c_layout(compile_c, folder):
    lines = []
    for struct, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code_of(HEADERS[0])):
        lines += [
            f'printf("{struct} {field} %zu\\n", offsetof({struct}, {field}));' for field in re.findall(r"(\w+);", body)
        ]
        lines += [f'printf("{struct} sizeof %zu\\n", sizeof({struct}));']
    includes = "".join(f"#include <{name}.h>\n" for name in ("sbhm", "stddef", "stdio"))
    (folder / "layout.c").write_text(includes + "int main(void) {" + "\n".join(lines) + "}\n")
    return run(compile_c(folder / "layout.c")).splitlines()


def ctypes_layout():
    for struct in _abi.Sized.__subclasses__():
        name = f"sbhm_{struct.__name__}"
        yield from (f"{name} {field} {getattr(struct, field).offset}" for field, _ in struct._fields_)
        yield f"{name} sizeof {ctypes.sizeof(struct)}"


def python_api():
    def signature(function):
        parameters = inspect.signature(function).parameters.values()
        return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))

    for module in (sbhm, sbhm.problems, sbhm.dask):
        for name in module.__all__:
            item, title = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(item) or (inspect.isclass(item) and issubclass(item, Warning)):
                yield title
                continue
            yield title + signature(item)
            for member, value in inspect.getmembers(item) if inspect.isclass(item) else ():
                if not member.startswith("_") and not (
                    dataclasses.is_dataclass(item) and member in item.__dataclass_fields__
                ):
                    yield f"{title}.{member}" + (signature(value) if inspect.isfunction(value) else "")


def test_struct_layouts_agree_with_the_pin_which_the_dotnet_tests_also_read(compile_c, tmp_path):
    assert c_layout(compile_c, tmp_path) == list(ctypes_layout()) == pinned("layout.txt")


def test_the_exports_are_the_pinned_functions_of_the_header_and_no_others(prefix):
    def exported(library):
        symbols = (line.split() for line in run("nm", "-D", "--defined-only", library).splitlines())
        return sorted(name.split("@")[0] for _, kind, name in symbols if kind != "A")

    assert (
        exported(prefix / "lib" / "libsbhm.so")
        == pinned("exports.txt")
        == sorted(f"sbhm_{name}" for name in prototypes(HEADERS[0]))
    )
    engines = list((prefix / "lib").glob("sbhm-*/engine-*"))
    assert engines and all(name.startswith("sbhm_") for engine in engines for name in exported(engine))


def test_ctypes_agrees_with_the_header():
    declared = prototypes(HEADERS[0])
    assert set(declared) == set(_abi.FUNCTIONS)
    for name, (_, argtypes) in _abi.FUNCTIONS.items():
        is_integer = [bool(re.fullmatch(r" ?int64_t \w+", each)) for each in declared[name] if each != "void"]
        assert [argtype is ctypes.c_int64 for argtype in argtypes] == is_integer
    named = {prefix + name.upper(): value for prefix, values in ENUMS.items() for name, value in values.items()}
    assert {"OK": 0, **named} == constants(HEADERS[0])


@pytest.mark.parametrize("released", HEADERS[1:], ids=lambda path: path.parent.name)
def test_the_header_keeps_every_released_constant_function_and_field(released):
    assert constants(released).items() <= constants(HEADERS[0]).items()
    assert prototypes(released).items() <= prototypes(HEADERS[0]).items()
    assert all(start in code_of(HEADERS[0]) for start in re.findall(r"typedef struct \w+ \{[^}]*", code_of(released)))


def test_the_python_signatures():
    assert list(python_api()) == pinned("python.txt")


def test_the_versions_agree():
    assert sbhm.__version__ == (ROOT / "VERSION").read_text().strip()
    assert (Path(sbhm.__file__).parent / "py.typed").exists()


@pytest.mark.parametrize("line", pinned("paths.txt"))
def test_the_sample_path_of_a_seed(line):
    sampling, seed, *expected = line.split()
    scales, iterates = np.arange(1.0, 8), []
    sbhm.solve(
        np.diag(scales),
        scales,
        method="sgd",
        step=sbhm.RowStep(0.5),
        sampling=sampling,
        seed=int(seed),
        stop=sbhm.Steps(len(expected)),
        history=range(len(expected) + 1),
        callback=lambda now: iterates.append(now.x),
    )
    visited = np.diff(iterates, axis=0).argmax(axis=1).tolist()
    assert visited == [*map(int, expected)] == literal.sample_path(sampling, scales**2, len(expected), int(seed))
