"""Runs the C and C++ programs of tests/c against the installed library."""

import platform

import pytest
from support import ROOT, run

SOURCES = ROOT / "tests" / "c"
SANITIZED = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")


def test_right_and_wrong_use_under_the_sanitizers(compile_c):
    assert run(compile_c(SOURCES / "usage.c", *SANITIZED)) == "done\n"


def test_the_cpp_header_under_the_sanitizers(compile_c):
    assert run(compile_c(SOURCES / "owners.cpp", *SANITIZED)).startswith("y: has 3 entries but needs 2")


def test_the_cpp_header_takes_eigens_types(compile_c):
    assert run(compile_c(SOURCES / "eigen.cpp", "-O0", *SANITIZED, "-isystem/usr/include/eigen3")) == "epochs\n"


def test_each_allocation_may_fail(compile_c):
    assert int(run(compile_c(SOURCES / "allocations.c"))) > 300


def test_valgrind_sees_no_bad_access_in_the_engine(compile_c):
    # The runtime's collector reads stack words that were never written, by design.
    flags = ("--error-exitcode=1", "--undef-value-errors=no")
    assert run("valgrind", *flags, compile_c(SOURCES / "recurrence.c")).strip() in ("avx2", "baseline", "neon")


def test_the_host_is_left_as_it_was(compile_c, prefix):
    assert (
        run(compile_c(SOURCES / "guest.c", "-frounding-math", link=False), prefix / "lib" / "libsbhm.so.1") == "done\n"
    )


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the reference needs extended precision in hardware")
def test_the_lazy_form_keeps_its_accuracy_over_a_hundred_million_steps(compile_c):
    assert float(run(compile_c(SOURCES / "rounding.c"))) < 1e-9


@pytest.mark.parametrize("release", sorted(path.name for path in (SOURCES / "frozen").iterdir()))
def test_programs_built_against_a_released_header_still_work(compile_c, release):
    frozen = SOURCES / "frozen" / release
    assert run(compile_c(frozen / "program.c", f"-I{frozen}")) == "done\n"
