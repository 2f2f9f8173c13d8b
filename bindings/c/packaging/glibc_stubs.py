"""Writes libraries that have the names and versions of glibc 2.28 and no code, for the linker to bind against.

Later releases keep each old version of a function beside the new one, so the host's own glibc lists them all.
Usage: glibc_stubs.py COMPILER READELF FOLDER
"""

from __future__ import annotations

import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

NEWEST = (2, 28)
# From these releases on, functions moved into libc. On an older system they must be looked for where they were.
MOVES = {(2, 32), (2, 34)}
HOMES = {"libdl.so.2": "dl", "librt.so.1": "_*(aio|lio|mq|shm|timer)_", "libpthread.so.0": "_*(pthread|sem|thrd)_"}
LIBRARIES = ("libc.so.6", "libm.so.6", *HOMES)
SYMBOL = re.compile(r" (I?FUNC|OBJECT) +\w+ +\w+ +(?:\[\w+\] +)?\d+ (\w+)@@?GLIBC_([\d.]+)$", re.M)

Version = tuple[int, ...]


def output(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], text=True).strip()


def old_symbols(compiler: str, readelf: str) -> dict[str, dict[str, tuple[Version, str]]]:
    """For each library, each symbol's newest version that is old enough, and its kind."""
    found: dict[str, dict[str, tuple[Version, str]]] = {library: {} for library in LIBRARIES}
    for library in LIBRARIES:
        versions: dict[str, list[tuple[Version, str]]] = defaultdict(list)
        path = Path(output(compiler, f"-print-file-name={library}"))
        for kind, name, version in SYMBOL.findall(output(readelf, "-W", "--dyn-syms", path) if path.exists() else ""):
            versions[name].append((tuple(map(int, version.split("."))), kind))
        for name, listed in versions.items():
            homes = (home for home, start in HOMES.items() if max(listed)[0] in MOVES and re.match(start, name))
            if old := [each for each in listed if each[0][:2] <= NEWEST]:
                found[next(homes, library)][name] = max(old)
    return found


def write_stub(compiler: str, path: Path, symbols: dict[str, tuple[Version, str]]) -> None:
    by_version: dict[Version, str] = defaultdict(str)
    for name, (version, _) in symbols.items():
        by_version[version] += f"{name}; "
    source, script = path.with_suffix(".c"), path.with_suffix(".map")
    definitions = (
        f"char {name}[8];" if kind == "OBJECT" else f"void {name}(void) {{}}" for name, (_, kind) in symbols.items()
    )
    source.write_text("\n".join(definitions))
    script.write_text("".join(f"GLIBC_{'.'.join(map(str, key))} {{ {names}}};\n" for key, names in by_version.items()))
    flags = ["-shared", "-fPIC", "-nostdlib", "-fno-builtin", "-w"]
    flags += [f"-Wl,-soname,{path.name},--version-script,{script}"]
    output(compiler, *flags, source, "-o", path)


def main(compiler: str, readelf: str, folder: str) -> None:
    stubs = Path(folder)
    if (stubs / "libc.so").exists():
        return
    stubs.mkdir(parents=True, exist_ok=True)
    symbols = old_symbols(compiler, readelf)
    if not symbols["libc.so.6"]:
        return
    for library in LIBRARIES:
        write_stub(compiler, stubs / library, symbols[library])
    for library in LIBRARIES[1:]:
        (stubs / library).with_suffix("").write_text(f'INPUT("{stubs / library}")\n')
    # The real script also names the static part of libc and the dynamic loader.
    script = Path(output(compiler, "-print-file-name=libc.so")).read_text()
    moved = " ".join(f'"{stubs / library}"' for library in HOMES)
    (stubs / "libc.so").write_text(re.sub(r"\S+/libc\.so\.6", f'"{stubs / "libc.so.6"}" AS_NEEDED({moved})', script))


if __name__ == "__main__":
    main(*sys.argv[1:])
