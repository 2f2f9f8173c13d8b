import platform
import sys
from pathlib import Path

import pytest
from support import ROOT, run, run_python

pytestmark = pytest.mark.skipif(
    platform.machine() != "x86_64", reason="these engines and emulators are for an x64 host"
)
RECURRENCE, IMAGES = (ROOT / "tests" / "c" / name for name in ("recurrence.c", "images.c"))


@pytest.mark.parametrize("isa, flag", [("avx512", "avx512vl"), ("avx2", "avx2"), ("baseline", "sse2")])
def test_every_engine_follows_the_literal_recurrence(compile_c, isa, flag):
    if flag not in Path("/proc/cpuinfo").read_text().split():
        pytest.skip(f"this CPU has no {isa}")
    assert run(compile_c(RECURRENCE), SBHM_ISA=isa) == f"{isa}\n"
    run(
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "no:cacheprovider",
        "tests/python/test_recurrence.py",
        cwd=ROOT,
        SBHM_ISA=isa,
    )


@pytest.mark.parametrize(
    "cpu, isa",
    [("Nehalem", "baseline"), ("Haswell", "avx2")]
    + [(f"Haswell,-{flag}", "baseline") for flag in ("xsave", "popcnt", "sse4.2")],
)
def test_the_loader_suits_an_older_cpu(compile_c, cpu, isa):
    assert run("qemu-x86_64", "-cpu", cpu, compile_c(RECURRENCE), SBHM_ISA=None) == f"{isa}\n"


def run_on_arm(source, folder):
    library, program = ROOT / "build" / "arm64" / "lib", folder / source.stem
    flags = ("-O2", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'bindings/c/include'}")
    libraries = (f"-L{library}", f"-Wl,-rpath,{library}", "-lsbhm", "-lm")
    run("aarch64-linux-gnu-gcc", *flags, source, *libraries, "-o", program)
    return run("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", program)


def test_the_neon_engine_follows_the_literal_recurrence(tmp_path):
    assert run_on_arm(RECURRENCE, tmp_path) == "neon\n"


@pytest.mark.parametrize("isa", ["avx2", "baseline", "neon"])
def test_the_engines_agree_on_scans_and_blurs(compile_c, tmp_path, isa):
    program = compile_c(IMAGES)
    digests = run_on_arm(IMAGES, tmp_path) if isa == "neon" else run(program, SBHM_ISA=isa)
    expected = [float(word) for word in run(program).split()]
    assert len(expected) == 4 and [float(word) for word in digests.split()] == pytest.approx(expected, rel=1e-12)


def test_an_unknown_cap_is_an_error():
    script = "import pytest, sbhm; print(pytest.raises(OSError, sbhm.isa).value)"
    assert run_python(script, SBHM_ISA="sse").startswith("SBHM_ISA: must be avx512, avx2 or baseline, not 'sse'")
