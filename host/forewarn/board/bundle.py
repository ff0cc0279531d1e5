"""The files that go on a board: the firmware's sources, compiled for its processor."""

import runpy
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mpy_cross

from forewarn.errors import ForewarnError

PACKAGES = ("forewarn_core", "forewarn_device")
LIBRARY = "/lib"
MAIN = "/main.py"


def firmware_files(architecture: str) -> dict[str, bytes]:
    """The content of each file, by its path on the board."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for package in PACKAGES:
            folder = _folder(package)
            for source in sorted(folder.rglob("*.py")):
                name = package / source.relative_to(folder)
                if "simulated" not in name.parts:
                    path = f"{LIBRARY}/{name.with_suffix('.mpy').as_posix()}"
                    files[path] = _compile(source, name, architecture, Path(scratch, "out.mpy"))
    files[MAIN] = (_folder("forewarn_boot") / "main.py").read_bytes()
    return files


def known_boards() -> dict[str, dict[str, Any]]:
    """The firmware's table of boards, which is plain data."""
    return runpy.run_path(str(_folder("forewarn_device") / "boards.py"))["BOARDS"]


def _folder(package: str) -> Path:
    """Where a package lies. The host carries the firmware, but never imports it."""
    spec = find_spec(package)
    if spec is None or not spec.submodule_search_locations:
        raise ForewarnError(f"this installation lacks {package}; install Forewarn again")
    return Path(next(iter(spec.submodule_search_locations)))


def _compile(source: Path, name: Path, architecture: str, output: Path) -> bytes:
    arguments = [f"-march={architecture}", "-s", name.as_posix(), "-o", str(output), str(source)]
    compiler = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    messages = compiler.communicate()[0].decode(errors="replace").strip()
    if compiler.returncode:
        raise ForewarnError(f"mpy-cross cannot compile {name}: {messages}")
    return output.read_bytes()
