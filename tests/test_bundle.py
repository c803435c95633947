"""The parts of the bundle's recipe that need no build. A build tries the whole of it (bundle_trial.py)."""

import ast
import importlib
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy

ROOT = Path(__file__).resolve().parents[1]
OPTIONAL = ("distributed", "pyarrow")  # Their absence gets a message.


@pytest.fixture
def recipe(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "packaging"), *sys.path])
    return lambda name: importlib.import_module(f"bundle_{name}")


def test_no_module_that_the_source_imports_is_left_out(recipe):
    left_out = tuple(f"{name}." for name in recipe("size").UNUSED_MODULES if name not in OPTIONAL)
    imported = set()
    for folder in ("app", "engine", "io", "gui"):
        for file in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                    parent = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    imported |= {f"{parent}{one.name}." for one in node.names}
    assert "scipy.sparse." in imported
    assert not {name for name in imported if name.startswith(left_out)}


def test_notices_are_gathered_for_just_the_packages_that_are_bundled(recipe, tmp_path):
    entries = [(module.__name__, module.__file__, "PYMODULE") for module in (np, scipy)]
    recipe("notices").write(tmp_path / "licences", entries)
    index = (tmp_path / "licences" / "README.md").read_text("utf-8")
    assert f"| numpy | {np.__version__} |" in index and "| pandas |" not in index
    assert "NumPy Developers" in (tmp_path / "licences" / "numpy" / "LICENSE.txt").read_text("utf-8")
    assert {"scipy", "LGPL-3.0.txt"} < {path.name for path in (tmp_path / "licences").iterdir()}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has packed libraries")
def test_a_packed_library_is_unpacked_once_and_again_if_its_owner_has_gone(recipe, tmp_path, monkeypatch):
    zstandard, unpack = pytest.importorskip("zstandard"), recipe("packed").unpack.__wrapped__
    monkeypatch.setattr(os, "environ", {})
    (packed := tmp_path / "libone.so.zst").write_bytes(zstandard.compress(b"code"))
    first, second = Path(unpack(packed)), Path(unpack(packed))
    assert second.read_bytes() == b"code" and second.samefile(first)
    for path in (first, second):
        os.close(int(path.name))
    assert Path(unpack(packed)).read_bytes() == b"code"
