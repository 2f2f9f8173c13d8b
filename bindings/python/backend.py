"""The build backend. The wheel holds no Python extension, only files that CMake makes, so it installs offline."""

from __future__ import annotations

import base64
import hashlib
import platform
import re
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
VERSION = (ROOT / "VERSION").read_text().strip()


class UnsupportedOperation(Exception):
    """The exception that PEP 517 names for a missing source distribution."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the engine's source lies outside this folder; build a wheel from the repository")


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    binaries = _build_binaries()
    tag = f"py3-none-{_platform_tag(list(binaries.values()))}"
    info = f"sbhm-{VERSION}.dist-info"
    sources = [*sorted((HERE / "sbhm").glob("*.py")), HERE / "sbhm" / "py.typed"]
    files = {f"sbhm/{path.name}": path.read_bytes() for path in sources} | binaries
    files["sbhm/lib/sbhm.h"] = (ROOT / "bindings" / "c" / "include" / "sbhm.h").read_bytes()
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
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
    build = ROOT / "build" / "native"
    subprocess.run(["cmake", "-S", ROOT / "bindings" / "c", "-B", build, "-DCMAKE_BUILD_TYPE=Release"], check=True)
    subprocess.run(["cmake", "--build", build, "--config", "Release", "--parallel", "2"], check=True)
    loader = {"win32": "sbhm.dll", "darwin": "libsbhm.dylib"}.get(sys.platform, "libsbhm.so")
    paths = [build / "lib" / loader, *sorted((build / "lib" / f"sbhm-{VERSION}").iterdir())]
    return {f"sbhm/lib/{path.relative_to(build / 'lib').as_posix()}": path.read_bytes() for path in paths}


def _platform_tag(binaries: list[bytes]) -> str:
    if sys.platform == "darwin":
        return f"macosx_{platform.mac_ver()[0].split('.')[0]}_0_{platform.machine()}"
    glibc_minors = [int(minor) for data in binaries for minor in re.findall(rb"GLIBC_2\.(\d+)", data)]
    if glibc_minors:
        return f"manylinux_2_{max(glibc_minors)}_{platform.machine()}"
    return re.sub(r"[-.]", "_", sysconfig.get_platform())


def _metadata() -> str:
    project = tomllib.loads((HERE / "pyproject.toml").read_text())["project"]
    lines = [
        "Metadata-Version: 2.1",
        f"Name: {project['name']}",
        f"Version: {VERSION}",
        f"Summary: {project['description']}",
        f"License: {project['license']['text']}",
        f"Requires-Python: {project['requires-python']}",
        "Description-Content-Type: text/markdown",
        *(f"Requires-Dist: {need}" for need in project["dependencies"]),
    ]
    for extra, needs in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)]
    return "\n".join(lines) + "\n\n" + (ROOT / "README.md").read_text(encoding="utf-8")


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    print(build_wheel(sys.argv[1]))
