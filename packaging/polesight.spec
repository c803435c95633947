"""PyInstaller's recipe for a folder bundle. Build it with: python packaging/launch.py bundle"""

import shutil
import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

sys.path.insert(0, "packaging")
import bundle_notices
import bundle_size

ROOT = Path.cwd()
INSTALLED = ROOT / "build" / "installed"
PACKAGE = INSTALLED / "polesight"
BUNDLE = ROOT / "dist" / "polesight"
ICON = ROOT / "build" / "polesight.png"

# Their compiled modules import others, and read data files, where PyInstaller cannot see it.
OPAQUE = ("pyogrio", "rasterio", "highspy", "google.protobuf")

reader = QImageReader(str(PACKAGE / "resources" / "icons" / "polesight.svg"))
reader.setScaledSize(QSize(256, 256))
if not reader.read().save(str(ICON)):
    raise SystemExit(f"Could not draw the icon: {reader.errorString()}")

# Models, writers and dialogs are imported by name, so every module is listed.
modules = [
    ".".join(path.relative_to(INSTALLED).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
]
modules += [f"matplotlib.backends.backend_{name}" for name in ("agg", "pdf", "svg")]
data = [(str(PACKAGE / name), f"polesight/{name}") for name in ("resources", "docs")]
data += [(str(path), path.name) for path in INSTALLED.glob("polesight-*.dist-info")]
for name in OPAQUE:
    modules += collect_submodules(name, lambda module: ".tests" not in module and ".rio" not in module)
    data += collect_data_files(name, excludes=["tests", "**/*.pyx", "**/*.pxd", "**/*.pxi"])

analysis = Analysis(
    [str(ROOT / "packaging" / "bundle_main.py")],
    pathex=[str(INSTALLED)],
    binaries=collect_dynamic_libs("ortools") if sys.platform != "linux" else [],
    datas=data,
    hiddenimports=modules,
    excludes=bundle_size.UNUSED_MODULES,
)
binaries, data = bundle_size.needed(analysis.binaries, analysis.datas)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="polesight",
    icon=str(ICON) if sys.platform != "linux" else None,
    hide_console="hide-early" if sys.platform == "win32" else None,
)
COLLECT(program, binaries, data, name="polesight")

bundle_size.shrink(BUNDLE / "_internal")
bundle_notices.write(BUNDLE / "licences", [*analysis.pure, *binaries, *data])
shutil.copy(ICON, BUNDLE)
if sys.platform == "linux":
    shutil.copy(ROOT / "packaging" / "polesight.desktop", BUNDLE)
