"""The build backend. The wheel holds no Python extension, only files that CMake makes, so it installs offline."""

from __future__ import annotations

import ast
import base64
import hashlib
import io
import os
import re
import shlex
import shutil
import struct
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
BUILD = ROOT / "build" / "native"
VERSION = (ROOT / "VERSION").read_text().strip()


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """All that builds the library. The engine's source lies above this folder, so the project file moves to the top."""
    paths = [
        ROOT / name for name in ("LICENSE", "CITATION.cff", "README.md", "VERSION", "global.json", ".editorconfig")
    ]
    paths += [path for pattern in ("*.props", "src/**/*", "bindings/**/*", "docs/**/*") for path in ROOT.glob(pattern)]
    names = (path.relative_to(ROOT) for path in sorted(paths) if path.is_file())
    sources = (name for name in names if not {"lib", "__pycache__"} & set(name.parts))
    files = {name.as_posix(): (ROOT / name).read_bytes() for name in sources}
    files["pyproject.toml"] = (HERE / "pyproject.toml").read_bytes().replace(b'["."]', b'["bindings/python"]')
    files["PKG-INFO"] = _metadata().encode()
    sdist = Path(sdist_directory) / f"sbhm-{VERSION}.tar.gz"
    sdist.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(sdist, "w:gz") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(f"sbhm-{VERSION}/{name}")
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return sdist.name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    binaries = _build_binaries()
    sources = [*sorted((HERE / "sbhm").glob("*.py")), HERE / "sbhm" / "py.typed"]
    files = {f"sbhm/{path.name}": path.read_bytes() for path in sources} | binaries
    files["sbhm/lib/sbhm.h"] = (BUILD / "lib" / "sbhm.h").read_bytes()
    return _write_wheel(wheel_directory, files, binaries)


def build_editable(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """The package is used where it lies, with the library as it is built."""
    binaries = _build_binaries()
    _link_or_copy(BUILD / "lib", HERE / "sbhm" / "lib")
    return _write_wheel(wheel_directory, {"sbhm.pth": f"{HERE}\n".encode()}, binaries)


def _link_or_copy(source: Path, link: Path) -> None:
    """Windows lets few users make a link."""
    if link.resolve() == source.resolve():
        return
    if link.is_symlink():
        link.unlink()
    shutil.rmtree(link, ignore_errors=True)
    try:
        link.symlink_to(source, target_is_directory=True)
    except OSError:
        shutil.copytree(source, link)


def _write_wheel(wheel_directory: str, files: dict[str, bytes], binaries: dict[str, bytes]) -> str:
    tag, info = f"py3-none-{_platform_tag(list(binaries.values()))}", f"sbhm-{VERSION}.dist-info"
    for path in (ROOT / "LICENSE", *sorted((BUILD / "notices").iterdir())):
        files[f"{info}/licenses/{path.name}"] = path.read_bytes()
    files[f"{info}/METADATA"] = _metadata().encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: sbhm\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    wheel = Path(wheel_directory) / f"sbhm-{VERSION}-{tag}.whl"
    wheel.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name in binaries else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel.name


def _build_binaries() -> dict[str, bytes]:
    settings = ["-DCMAKE_BUILD_TYPE=Release", *_words(os.environ.get("CMAKE_ARGS", ""), os.name == "nt")]
    subprocess.run(["cmake", "-S", ROOT / "bindings" / "c", "-B", BUILD, *settings], check=True)
    subprocess.run(["cmake", "--build", BUILD, "--config", "Release", "--parallel", "2"], check=True)
    loader = {"win32": "sbhm.dll", "darwin": "libsbhm.dylib"}.get(sys.platform, "libsbhm.so")
    paths = [BUILD / "lib" / loader, *sorted((BUILD / "lib" / f"sbhm-{VERSION}").iterdir())]
    return {f"sbhm/lib/{path.relative_to(BUILD / 'lib').as_posix()}": path.read_bytes() for path in paths}


def _words(line: str, is_windows: bool) -> list[str]:
    """On Windows a backslash is part of a path."""
    return shlex.split(line.replace("\\", "\\\\").replace("'", "\\'") if is_windows else line)


def _platform_tag(binaries: list[bytes]) -> str:
    """That of the files themselves, which may have been built for another CPU."""
    first = binaries[0]
    if first.startswith(b"MZ"):
        header = struct.unpack_from("<I", first, 60)[0]
        return {0x8664: "win_amd64", 0xAA64: "win_arm64"}[struct.unpack_from("<H", first, header + 4)[0]]
    if not first.startswith(b"\x7fELF"):
        return f"macosx_{max(map(_oldest_macos, binaries))}_0_" + {7: "x86_64", 12: "arm64"}[first[4]]
    machine = {62: "x86_64", 183: "aarch64"}[first[18]]
    glibc_minors = [int(minor) for data in binaries for minor in re.findall(rb"GLIBC_2\.(\d+)", data)]
    return f"manylinux_2_{max(glibc_minors)}_{machine}" if glibc_minors else f"linux_{machine}"


def _oldest_macos(binary: bytes) -> int:
    """The major version that a Mach-O file's LC_BUILD_VERSION asks for."""
    place = 32
    for _ in range(struct.unpack_from("<I", binary, 16)[0]):
        command, size = struct.unpack_from("<II", binary, place)
        if command == 0x32:
            return int(struct.unpack_from("<I", binary, place + 12)[0]) >> 16
        place += size
    return 11


def _table(name: str) -> dict[str, Any]:
    """Python 3.10 cannot read TOML, so the project file keeps to values that are also Python's, one to a line."""
    body = (HERE / "pyproject.toml").read_text().partition(f"[{name}]\n")[2].partition("\n[")[0]
    return {key: ast.literal_eval(value) for key, value in re.findall(r"^([\w-]+) = (.*)$", body, re.M)}


def _metadata() -> str:
    project = _table("project")
    lines = [
        "Metadata-Version: 2.4",
        f"Name: {project['name']}",
        f"Version: {VERSION}",
        f"Summary: {project['description']}",
        f"License-Expression: {project['license']}",
        "License-File: LICENSE",
        f"Requires-Python: {project['requires-python']}",
        "Description-Content-Type: text/markdown",
        *(f"Requires-Dist: {need}" for need in project["dependencies"]),
    ]
    for extra, needs in _table("project.optional-dependencies").items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)]
    return "\n".join(lines) + "\n\n" + (ROOT / "README.md").read_text(encoding="utf-8")


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    print(build_wheel(sys.argv[1]), build_sdist(sys.argv[1]))
