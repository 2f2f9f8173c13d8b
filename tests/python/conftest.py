import ctypes
import os
import platform
import signal
from pathlib import Path

import hypothesis
import pytest
from support import ROOT, run

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
hypothesis.settings.load_profile("seeded")

# glibc then overwrites what is freed, so that a later use of it shows.
if platform.libc_ver()[0] == "glibc":
    ctypes.CDLL(None).mallopt(-6, 0x55)

# A shell starts a background job with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SBHM_DATA", ROOT / "data"))
    if not folder.is_dir():
        pytest.skip("no measured data; set SBHM_DATA to a folder laid out as in docs/accuracy.md")
    return folder.resolve()


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """The C library, installed and then moved. It is not built again, since another process may be testing it."""
    folder = tmp_path_factory.mktemp("install")
    run("make", "-C", ROOT, "--assume-old=library", "install", f"PREFIX={folder / 'first'}")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def compile_c(prefix, tmp_path_factory):
    flags = run("pkg-config", "--cflags", "--libs", "sbhm", PKG_CONFIG_PATH=prefix / "lib" / "pkgconfig").split()

    def build(source, *extra, link=True):
        program = tmp_path_factory.mktemp("program") / source.stem
        compiler = ("g++", "-std=c++17") if source.suffix == ".cpp" else ("gcc", "-std=c11")
        libraries = [*flags, f"-Wl,-rpath,{prefix / 'lib'}"] if link else [flags[0], "-ldl"]
        warnings = ("-Wall", "-Wextra", "-Wpedantic", "-Werror")
        run(*compiler, *warnings, "-O2", "-g", *extra, source, *libraries, "-lm", "-pthread", "-o", program)
        return program

    return build
