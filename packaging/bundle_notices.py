"""Gather the licence notices of all that the bundle holds."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

OWN = Path(__file__).with_name("licences")  # For what the wheels hold without a notice.
_NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
_CODE = (".py", ".pyc", ".pyi", ".so", ".pyd")


def write(folder: Path, entries: Iterable[tuple[str, str | None, str]]) -> None:
    """`entries` are PyInstaller's, whose second part is the file that it collected."""
    sources = {Path(source).resolve() for _, source, kind in entries if source and kind != "SYMLINK"}
    shutil.copytree(OWN, folder)
    rows = [_copy(folder, "Python", sys.version.split()[0], "PSF-2.0", _python_notices())]
    for package in sorted(distributions(), key=lambda one: one.name.lower()):
        files = {Path(str(file.locate())).resolve(): file for file in package.files or ()}
        if package.name != "polesight" and not sources.isdisjoint(files):
            notices = [
                path
                for path, file in files.items()
                if _NOTICE.search(file.name if path in sources else str(file))
                and (path in sources or file.parts[0].endswith(".dist-info") or len(file.parts) == 2)
                and path.suffix not in _CODE
            ]
            rows.append(_copy(folder, package.name, package.version, _licence(package), notices))
            sources -= files.keys()
    rows += _system_libraries(folder, sorted(path for path in sources if _is_system_library(path)))
    with (folder / "README.md").open("a", encoding="utf-8") as index:
        index.writelines(f"| {' | '.join(row)} |\n" for row in rows)


def _copy(folder: Path, name: str, version: str, licence: str, notices: list[Path]) -> tuple[str, ...]:
    for notice in notices:
        (folder / name).mkdir(exist_ok=True)
        copy = folder / name / notice.name
        shutil.copyfile(
            notice, copy.with_name(f"{notice.parent.name}-{notice.name}") if copy.exists() else copy
        )
    return name, version, licence, f"`{name}/`" if notices else "It came with none"


def _licence(package: Distribution) -> str:
    """Its short name. The old field `License` may hold the whole text."""
    facts = package.metadata
    classes = [
        one.rpartition(" :: ")[2] for one in facts.get_all("Classifier", []) if one.startswith("License")
    ]
    stated = facts.get("License-Expression") or facts.get("License") or ""
    return stated if stated and "\n" not in stated else ", ".join(classes) or "See its notice"


def _python_notices() -> list[Path]:
    homes = (sysconfig.get_path("stdlib"), sys.base_prefix)
    return [path for home in homes if (path := Path(home, "LICENSE.txt")).is_file()][:1]


def _is_system_library(path: Path) -> bool:
    return path.name.startswith("lib") and ".so." in path.name and not path.name.startswith("libpython")


def _system_libraries(folder: Path, libraries: list[Path]) -> Iterator[tuple[str, ...]]:
    """Those of the Linux that builds the bundle. Debian and Ubuntu say where their notices are."""
    packages = {_debian_package(library) or library.name for library in libraries}
    for name in sorted(packages):
        notice = Path("/usr/share/doc", name, "copyright")
        version = _dpkg("--show", "--showformat=${Version}", name)
        yield _copy(folder, name, version, "See its notice", [notice] if notice.is_file() else [])
    if (common := Path("/usr/share/common-licenses")).is_dir():  # Which those notices refer to.
        shutil.copytree(common, folder / common.name)


def _debian_package(library: Path) -> str:
    return _dpkg("--search", f"*/{library.parent.name}/{library.name}").partition(":")[0]


def _dpkg(*arguments: str) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True, check=False).stdout
