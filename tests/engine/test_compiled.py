"""Each load of the little package below stands for a new process: it shares only the cache's files."""

import errno
import importlib
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import event

from polesight.engine import shipped_kernels
from polesight.engine.compiled import inner_kernel, kernel, on_first_compile
from polesight.engine.file_lock import try_lock

SOURCES = {
    "facts": """
from typing import NamedTuple
import numpy as np
STEP = 1
OFFSET = 0
TABLE = np.array([0, 0])
class Pair(NamedTuple):
    left: int; right: int
class Nest(NamedTuple):
    pair: Pair
""",
    "deep": """
from polesight.engine.compiled import inner_kernel, inline_kernel
from . import facts
from .facts import STEP, TABLE
@inner_kernel
def middle(x):
    return bottom(x)
@inner_kernel
def bottom(x):
    return x + STEP + facts.OFFSET + TABLE[1]
""",
    "top": """
from polesight.engine.compiled import kernel
from . import deep
@kernel
def outer(nest):
    return deep.middle(nest.pair.left)
""",
}


class Package:
    def __init__(self, folder):
        self.folder, self.cache = folder / "first" / "little", folder / "cache"
        self.folder.mkdir(parents=True)
        for name, text in (SOURCES | {"__init__": ""}).items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def run(self):
        """The kernel's answer, and whether it had to be compiled."""
        compiled = []
        sys.path.insert(0, str(self.folder.parent))
        try:
            top, facts = importlib.import_module("little.top"), importlib.import_module("little.facts")
            with on_first_compile(lambda: compiled.append(True)):
                return top.outer(facts.Nest(facts.Pair(left=1, right=10))), bool(compiled)
        finally:
            sys.path.remove(str(self.folder.parent))
            for name in [name for name in sys.modules if name.partition(".")[0] == "little"]:
                del sys.modules[name]


@pytest.fixture
def package(tmp_path, monkeypatch):
    package = Package(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(package.cache))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return package


@pytest.mark.parametrize(
    ("module", "old", "new", "answer"),
    [
        ("deep", "x + STEP", "x - STEP", 0),
        ("deep", "@inner_kernel\ndef bottom", "@inline_kernel\ndef bottom", 2),
        ("facts", "STEP = 1", "STEP = 5", 6),
        ("facts", "OFFSET = 0", "OFFSET = 5", 7),
        ("facts", "[0, 0]", "[0, 7]", 9),
        ("facts", "left: int; right: int", "right: int; left: int", 2),
    ],
)
def test_a_kernel_is_compiled_again_when_anything_that_it_uses_changes(package, module, old, new, answer):
    assert [package.run(), package.run()] == [(2, True), (2, False)]
    package.edit(module, old, new)
    assert package.run() == (answer, True)


def test_comments_and_a_move_compile_nothing(package, tmp_path):
    package.run()
    package.edit("top", "@kernel", "# A remark.\n\n@kernel")
    package.folder = Path(shutil.move(package.folder.parent, tmp_path / "second"), "little")
    assert package.run() == (2, False)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "checksum"])
@pytest.mark.parametrize("damage", [lambda x: x[: len(x) // 2], lambda x: x[:-9] + b"\xff" + x[-8:]])
def test_a_damaged_cache_mends_itself(package, pattern, damage):
    package.run()
    (file,) = package.cache.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [package.run(), package.run()] == [(2, True), (2, False)]


def test_a_damaged_cache_that_cannot_be_cleared_is_not_used(package, monkeypatch):
    package.run()
    next(package.cache.rglob("*.nbc")).write_bytes(b"cut")
    monkeypatch.setattr(shutil, "rmtree", lambda *_, **__: None)
    assert package.run() == (2, True)


def test_a_cache_that_cannot_be_made_is_done_without(package):
    package.cache.write_text("a file, where the folder should be")
    assert package.run() == (2, True)


def test_a_full_disk_costs_only_the_cache(package, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.replace", full)
        assert package.run() == (2, True)
    assert [package.run(), package.run()] == [(2, True), (2, False)]


def test_a_kernel_that_another_process_is_compiling_is_waited_for(package, tmp_path):
    package.run()
    (folder,) = [path for path in package.cache.iterdir() if path.is_dir()]
    folder.rename(tmp_path / "unfinished")
    with folder.with_suffix(".lock").open("ab") as lock, event.install_recorder("numba:compile") as recorder:
        assert try_lock(lock)

        def finish():
            (tmp_path / "unfinished").rename(folder)
            lock.close()

        with on_first_compile(finish):
            assert package.run() == (2, True)
    assert not recorder.buffer


@pytest.fixture
def shipped(package, tmp_path, monkeypatch):
    package.run()
    monkeypatch.setattr(shipped_kernels, "FOLDER", package.cache.rename(tmp_path / "shipped"))
    return shipped_kernels.FOLDER


def test_shipped_kernels_fill_an_empty_cache_unless_they_are_out_of_date(package, shipped):
    assert package.run() == (2, False) and list(package.cache.rglob("*.nbc"))
    package.edit("facts", "STEP = 1", "STEP = 5")
    assert package.run() == (6, True) and len(list(shipped.rglob("*.nbc"))) == 1


def test_shipped_kernels_serve_where_there_can_be_no_cache(package, shipped):
    package.cache.write_text("a file, where the folder should be")
    assert package.run() == (2, False)


def test_a_damaged_shipped_kernel_is_compiled_once(package, shipped):
    next(shipped.rglob("*.nbc")).write_bytes(b"cut")
    assert [package.run(), package.run()] == [(2, True), (2, False)]


@pytest.mark.parametrize(
    ("ships", "machine", "found", "own", "target"),
    [
        (True, "x86_64", ["X86_V3", "X86_V4"], {}, "x86-64-v3"),
        (True, "AMD64", [], {}, None),
        (True, "arm64", [], {}, "generic"),
        (True, "x86_64", ["X86_V3"], {"NUMBA_CPU_NAME": "znver4"}, "znver4"),
        (False, "x86_64", ["X86_V3"], {}, None),
    ],
)
def test_the_shipped_target_is_chosen_only_on_a_processor_that_can_run_it(
    monkeypatch, tmp_path, ships, machine, found, own, target
):
    monkeypatch.setattr(shipped_kernels, "FOLDER", tmp_path if ships else tmp_path / "none")
    monkeypatch.setattr(os, "environ", dict(own))
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr(np, "show_config", lambda mode: {"SIMD Extensions": {"found": found}})
    assert shipped_kernels.choose_target() == (target is not None and not own)
    assert os.environ.get("NUMBA_CPU_NAME") == target


@inner_kernel
def double(x):
    return 2 * x


@kernel
def total(narrow, wide):
    return double(1) + double(x=2) + double(narrow[0]) + double(wide)


def test_constant_and_narrow_arguments_share_one_compilation(package):
    with event.install_recorder("numba:compile") as recorder:
        assert total(np.array([3], np.int32), 4) == 20
    started = [one.data["dispatcher"].py_func.__name__ for _, one in recorder.buffer if one.is_start]
    assert started.count("double") == 1
