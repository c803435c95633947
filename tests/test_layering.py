"""Who may import whom, as docs/architecture.md sets it out."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "resources": set(),
    "engine": set(),
    "io": {"engine", "resources"},
    "gui": {"engine", "io", "resources"},
    "app": {"engine", "io", "gui", "resources"},
}
QT = {"PySide6", "shiboken6"}
FILE_LIBRARIES = {"pyogrio", "rasterio", "openpyxl", "sqlite3", "zipfile", "csv", "matplotlib"}
FORBIDDEN = {"resources": QT | FILE_LIBRARIES, "engine": QT | FILE_LIBRARIES, "io": QT}


def imported(source, package):
    """The full name of everything that the source imports, at any depth."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def breaches(part, source, package):
    for name in imported(source, package):
        top, second, *_ = [*name.split("."), ""]
        target = second if second in MAY_IMPORT else "app"
        if top in FORBIDDEN.get(part, ()) or (top == "polesight" and target not in {part, *MAY_IMPORT[part]}):
            yield name


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_each_part_imports_only_what_it_may(part):
    found = {}
    for path in (ROOT / part).rglob("*.py"):
        package = ".".join(["polesight", *path.relative_to(ROOT).parent.parts]).replace(
            "polesight.app", "polesight"
        )
        if names := list(breaches(part, path.read_text("utf-8"), package)):
            found[str(path)] = names
    assert not found


@pytest.mark.parametrize(
    "line",
    ["from ..io import atomic", "from .. import gui", "import polesight", "def f():\n import PySide6.QtCore"],
)
def test_a_breach_would_be_seen(line):
    assert list(breaches("engine", line, "polesight.engine"))


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_help_loads_no_heavy_library():
    loaded = loaded_by("from polesight.__main__ import main; main(['solve', '--help']); main(['settings'])")
    assert "typer" in loaded
    assert not loaded & {"PySide6", "numpy", "pandas", "numba", "matplotlib"}


def test_the_python_api_loads_no_qt():
    loaded = loaded_by("from polesight import *")
    assert "polesight.api" in loaded
    assert not loaded & {*QT, "polesight.gui", "matplotlib"}
