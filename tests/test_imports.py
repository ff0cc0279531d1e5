"""Imports point one way, and only the layers meant to do so talk to the user or the machine."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ALLOWED = {
    "shared_algorithms": {"forewarn_core"},
    "cython_ext": {"forewarn_core", "forewarn_kernels"},
    "device": {"forewarn_core", "forewarn_device"},
    "host": {"forewarn_core", "forewarn_kernels", "forewarn"},
}
HOST = ROOT / "host" / "forewarn"
# Each part of the host may import only the parts before it.
LAYERS = ["recordings", "board", "monitor", "scoring", "training", "evaluation", "research", "cli"]


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(path):
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(folder, *modules):
    return {
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*.py")
        if any(f"{name}.".startswith(f"{module}.") for name in imports(path) for module in modules)
    }


@pytest.mark.parametrize("root", ALLOWED)
def test_each_source_root_imports_only_what_it_may(root):
    forbidden = set().union(*ALLOWED.values(), {"tests", "hardware"}) - ALLOWED[root]
    assert any((ROOT / root).rglob("*.py"))
    assert importers(ROOT / root, *forbidden) == set()


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_part_of_the_host_imports_a_later_one(layer):
    later = [f"forewarn.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]]
    assert importers(HOST / layer, *later) == set()


@pytest.mark.parametrize("module", ["errors", "events", "files", "parameters", "wording"])
def test_the_shared_modules_import_no_part_of_the_host(module):
    assert f"{module}.py" not in importers(HOST, *(f"forewarn.{name}" for name in LAYERS))


def test_only_the_cli_prints_or_parses_arguments():
    talkers = importers(HOST, "typer", "click", "argparse", "rich") | {
        path.relative_to(HOST).as_posix()
        for path in HOST.rglob("*.py")
        if any(isinstance(node, ast.Name) and node.id == "print" for node in nodes(path))
    }
    assert {name.split("/")[0] for name in talkers} == {"cli"}


def test_only_drivers_touch_the_machine():
    touching = importers(ROOT / "device", "machine", "rp2")
    assert {Path(name).parts[1] for name in touching} == {"pico", "ads1299.py"}
    assert importers(ROOT / "shared_algorithms", "machine", "rp2") == set()


def test_the_core_has_no_floats():
    for path in (ROOT / "shared_algorithms").rglob("*.py"):
        for node in nodes(path):
            assert not isinstance(node, ast.Div), path
            assert not isinstance(getattr(node, "value", None), float), path


def test_help_loads_no_heavy_library():
    probe = "import sys, forewarn.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout
    assert "forewarn.cli" in loaded.split()
    assert not {"numpy", "scipy", "matplotlib", "dask", "sklearn"} & set(loaded.split())
