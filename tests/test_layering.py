"""Who may import whom, as docs/architecture.md sets it out."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

from polesight.engine.models import MODELS

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "resources": set(),
    "engine": set(),
    "io": {"engine", "resources"},
    "gui": {"engine", "io", "resources"},
    "app": {"engine", "io", "gui", "resources"},
}
# Each sub-package may import only those before it.
ORDER = {
    "engine": "search graphs radio mip routing generating demo models workers sweep",
    "io": "importing stored project exporting sweeping",
    "io.importing": "common columns formats geometry positions study",
    "io.exporting": "gis maps crew documents",
    "gui": "jobs state flows map panels dialogs",
}
QT = {"PySide6", "shiboken6"}
FILE_LIBRARIES = {"pyogrio", "rasterio", "openpyxl", "sqlite3", "zipfile", "csv", "matplotlib"}
FORBIDDEN = {"resources": QT | FILE_LIBRARIES, "engine": QT | FILE_LIBRARIES, "io": QT}


def statements(node, types):
    if types or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from statements(child, types)


def imported(source, package, types=True):
    """The full name of everything that the source imports, at any depth, and perhaps only for its types."""
    for node in statements(ast.parse(source), types):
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


def modules(part):
    """The name, package and source of each."""
    for path in (ROOT / part).rglob("*.py"):
        folders = path.relative_to(ROOT).parent.parts
        package = ".".join(["polesight", *folders[part == "app" :]])
        yield f"{package}.{path.stem}".removesuffix(".__init__"), package, path.read_text("utf-8")


@pytest.fixture(scope="module")
def imports():
    """A graph of which module imports which when it runs."""
    found, graph = [module for part in MAY_IMPORT for module in modules(part)], nx.DiGraph()
    graph.add_nodes_from(name for name, _, _ in found)
    for name, package, source in found:
        for target in imported(source, package, types=False):
            if (home := target if target in graph else target.rpartition(".")[0]) in graph:
                graph.add_edge(name, home)
    return graph


def crossings(imports, parent):
    """The pairs of a package's children of which the first imports the second."""
    prefix = f"polesight.{parent}."
    inside = (edge for edge in imports.edges if all(name.startswith(prefix) for name in edge))
    pairs = {tuple(name.removeprefix(prefix).split(".")[0] for name in edge) for edge in inside}
    assert pairs
    return {(one, other) for one, other in pairs if one != other}


@pytest.mark.parametrize("parent", ORDER)
def test_sub_packages_import_only_those_before_them(imports, parent):
    order = ORDER[parent].split()
    assert not crossings(imports, parent) & set(combinations(order, 2))


def test_no_model_imports_another(imports):
    assert not [pair for pair in crossings(imports, "engine.models") if pair[1] in MODELS]


def test_no_modules_import_each_other_in_a_circle(imports):
    assert not [group for group in nx.strongly_connected_components(imports) if len(group) > 1]


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_each_part_imports_only_what_it_may(part):
    assert not [
        (name, breach)
        for name, package, source in modules(part)
        for breach in breaches(part, source, package)
    ]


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


def test_the_window_starts_without_the_slowest_libraries():
    loaded = loaded_by("import polesight.gui.application")
    assert "polesight.gui.window" in loaded and not loaded & {"numba", "scipy", "matplotlib", "rasterio"}
