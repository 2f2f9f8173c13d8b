"""Each way to install, tried outside the checkout as a new user would."""

import platform
import re
import shutil
import struct
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock

import backend
import pytest
from support import ROOT, SCAN_LENGTHS, run, write_scan

EXAMPLES = ROOT / "examples"
VERSION = (ROOT / "VERSION").read_text().strip()
TRY_PYTHON = "import sbhm; print(sbhm.__file__, sbhm.solve([[2.0]], [6.0]).x.round(6))"
WITHOUT_EXTRAS = "import sys; sys.modules.update(dict.fromkeys(['scipy', 'matplotlib', 'tqdm', 'dask'])); "


def assert_good_answer(output):
    assert float(re.search(r"relative error (\d\.\d+)", output)[1]) < 0.1


def install_and_try(folder, *source, level=None):
    """With a `level`, only that engine is built, which takes a third of the time. A better CPU must fall back to it."""
    env = {"PYTHONPATH": None, **({"CMAKE_ARGS": f"-DSBHM_LEVELS={level}"} if level else {})}
    run(sys.executable, "-m", "venv", "--system-site-packages", folder / "venv")
    python = folder / "venv" / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-index", *source, cwd=folder, **env)
    found = run(python, "-c", WITHOUT_EXTRAS + TRY_PYTHON, cwd=folder, PATH="", DOTNET_ROOT=None, **env)
    assert found.startswith(str(ROOT if "-e" in source else folder / "venv")) and found.endswith(" [3.]\n")
    shutil.copytree(EXAMPLES / "python", folder / "examples")
    write_scan(folder / "images")
    assert "axis at column 17." in run(python, "examples/ct_cone.py", "images", *SCAN_LENGTHS, cwd=folder, **env)


def test_the_wheel_holds_every_engine_and_needs_neither_dotnet_nor_extras(tmp_path):
    run("make", "-C", ROOT, "wheel")
    wheel = max((ROOT / "dist").glob("*.whl"), key=lambda path: path.stat().st_mtime)
    names = zipfile.ZipFile(wheel).namelist()

    assert re.fullmatch(rf"sbhm-[\d.]+-py3-none-manylinux_2_\d+_{platform.machine()}\.whl", wheel.name)
    assert sum("engine-" in name for name in names) == (3 if platform.machine() == "x86_64" else 1)
    assert "sbhm/py.typed" in names and sum("dist-info/licenses/dotnet-" in name for name in names) == 2
    assert int(re.search(r"manylinux_2_(\d+)", wheel.name)[1]) <= 28
    metadata = zipfile.ZipFile(wheel).read(f"sbhm-{VERSION}.dist-info/METADATA").decode()
    assert metadata.startswith("Metadata-Version: 2.4") and "\nLicense-Expression: MIT\n" in metadata
    install_and_try(tmp_path, wheel)


def test_a_wheels_tag_is_that_of_its_binaries():
    assert backend._platform_tag([b"\x7fELF".ljust(18) + b"\xb7\0 GLIBC_2.17"]) == "manylinux_2_17_aarch64"
    assert backend._platform_tag([b"MZ".ljust(60) + struct.pack("<I4sH", 64, b"PE", 0xAA64)]) == "win_arm64"
    mach_o = struct.pack("<8I4I", 0xFEEDFACF, 0x1000007, 0, 0, 1, 0, 0, 0, 0x32, 16, 1, 13 << 16)
    assert backend._platform_tag([mach_o]) == "macosx_13_0_x86_64"


def test_windows_keeps_its_paths_and_needs_no_link(tmp_path, monkeypatch):
    assert backend._words(r'-DA=C:\tools\x "-DB=C:\Program Files\y"', True) == [
        r"-DA=C:\tools\x",
        r"-DB=C:\Program Files\y",
    ]
    assert backend._words(r"-DA=a\ b", False) == ["-DA=a b"]
    (tmp_path / "built").mkdir()
    monkeypatch.setattr(Path, "symlink_to", Mock(side_effect=OSError))
    for text in "old", "new":
        (tmp_path / "built" / "library").write_text(text)
        backend._link_or_copy(tmp_path / "built", tmp_path / "lib")
        assert (tmp_path / "lib" / "library").read_text() == text


@pytest.mark.parametrize(
    "host, asked, built", [("arm64", "x86_64", "x64"), ("x86_64", "arm64", "arm64"), ("arm64", "", "arm64")]
)
def test_a_mac_builds_for_the_architecture_that_is_asked_for(tmp_path, host, asked, built):
    script = f"include({ROOT}/bindings/c/packaging/target.cmake)\nmessage(STATUS ${{ARCHITECTURE}})"
    (tmp_path / "try.cmake").write_text(script)
    settings = ("-DAPPLE=1", f"-DCMAKE_SYSTEM_PROCESSOR={host}", f"-DCMAKE_OSX_ARCHITECTURES={asked}")
    assert run("cmake", *settings, "-P", tmp_path / "try.cmake").split() == ["--", built]


def test_every_binary_binds_only_to_what_glibc_2_28_has_and_where_it_has_it(prefix):
    binaries = [prefix / "lib" / "libsbhm.so", *prefix.glob("lib/sbhm-*/*")]
    binaries += [*ROOT.glob(f"build/arm64/lib/sbhm-{VERSION}/*")]
    for binary in binaries:
        versions = run("readelf", "-W", "--version-info", binary)
        assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", versions))) <= 28
        assert "File: libdl.so.2" in versions and ("engine" not in binary.name or "File: libpthread.so.0" in versions)
    assert sorted(path.name for path in prefix.glob("share/doc/sbhm/dotnet-*")) == [
        "dotnet-LICENSE.txt",
        "dotnet-THIRD-PARTY-NOTICES.txt",
    ]


def test_an_editable_install_uses_the_checkout(tmp_path):
    install_and_try(tmp_path, "-e", ROOT / "bindings" / "python")


def test_the_source_distribution_builds(tmp_path):
    run(sys.executable, "-c", f"import backend; backend.build_sdist({str(tmp_path)!r})", cwd=ROOT / "bindings/python")
    # uv unpacks it into a cache with such a file, which is no repository.
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / ".git").touch()
    shutil.unpack_archive(*tmp_path.glob("sbhm-*.tar.gz"), tmp_path / "cache")
    install_and_try(tmp_path, tmp_path / "cache" / f"sbhm-{VERSION}", level="baseline")


def test_the_manuals_new_operator_builds_and_solves(tmp_path):
    shutil.unpack_archive(tmp_path / backend.build_sdist(str(tmp_path)), tmp_path)
    source, page = tmp_path / f"sbhm-{VERSION}", (ROOT / "docs" / "extending.md").read_text()
    steps = re.findall(
        r"\*\*`(\S+)`\*\*, (?:a new file|at its end|after the line with `(.*?)`):\n\n```\w+\n(.*?)```", page, re.S
    )
    for name, anchor, code in steps:
        old = (source / name).read_text() if (source / name).exists() else ""
        place = old.index("\n", old.index(anchor)) + 1 if anchor else len(old)
        (source / name).write_text(old[:place] + code + old[place:])
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--target",
        tmp_path / "site",
        source,
        PYTHONPATH=None,
        CMAKE_ARGS="-DSBHM_LEVELS=baseline",
    )
    trial = re.findall(r"```py\n(.*?)```", page, re.S)[-1]
    assert len(steps) == 6 and float(run(sys.executable, "-c", trial, PYTHONPATH=tmp_path / "site")) < 0.1


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_pip_installs_from_git(tmp_path):
    install_and_try(tmp_path, f"git+file://{ROOT}#subdirectory=bindings/python", level="baseline")


def test_the_c_example_builds_with_pkg_config_from_a_moved_tree(compile_c, prefix):
    program = compile_c(EXAMPLES / "c" / "solve.c")
    assert_good_answer(run(program))
    assert "[libsbhm.so.1]" in run("readelf", "-d", program)


def test_the_cpp_example_builds_with_find_package_from_a_moved_tree(prefix, tmp_path):
    shutil.copytree(EXAMPLES / "cpp", tmp_path / "source")
    flags = "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Werror"
    run("cmake", "-S", tmp_path / "source", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", flags)
    run("cmake", "--build", tmp_path)
    assert_good_answer(run(tmp_path / "solve"))


def test_a_fresh_project_runs_the_example_and_the_docs_from_the_nuget_package_also_trimmed_ahead_of_time(tmp_path):
    run("make", "-C", ROOT, "nuget")
    package = ROOT / "dist" / f"Sbhm.{VERSION}.nupkg"
    assert "lib/net10.0/Sbhm.Managed.xml" in zipfile.ZipFile(package).namelist()
    assert "lib/net10.0/Sbhm.Managed.pdb" in zipfile.ZipFile(package.with_suffix(".snupkg")).namelist()

    # A package folder of its own, because the shared one would keep an older build of this version.
    project, caches = tmp_path / "fresh", {"NUGET_PACKAGES": tmp_path / "packages"}
    run("dotnet", "new", "console", "--aot", "--no-restore", "-o", project)
    snippets = re.findall(r"```csharp\n(?:using Sbhm;\n)?(.*?)```", (ROOT / "docs" / "dotnet.md").read_text(), re.S)
    (project / "Program.cs").write_text((EXAMPLES / "dotnet" / "Program.cs").read_text() + "Docs.Run();\n")
    (project / "Docs.cs").write_text(
        "using Sbhm;\nstatic class Docs { public static void Run() {\n" + "".join(snippets) + "} }"
    )
    run("dotnet", "add", "package", "Sbhm", "--version", VERSION, "--no-restore", cwd=project)
    settings = (
        "--disable-build-servers",
        f"-p:RestoreAdditionalProjectSources={package.parent}",
        "-p:TreatWarningsAsErrors=true",
    )

    run("dotnet", "build", *settings, "-o", "jit", cwd=project, **caches)
    run("dotnet", "publish", *settings, "-o", "aot", cwd=project, **caches)

    assert snippets
    assert_good_answer(run("dotnet", project / "jit" / "fresh.dll"))
    assert_good_answer(run(project / "aot" / "fresh"))
