"""pyogrio takes a path for an address: it drops whatever comes before a '!', for one."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MISREAD = re.compile(r"[!?#;\udc80-\udcff]")
_STEM = "layer"


@contextmanager
def plain_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """Yield a path that pyogrio takes literally: `path` itself, or else a copy of it and its side files."""
    path = path.absolute()
    if not _MISREAD.search(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="polesight-") as scratch:
        copy = Path(scratch, _STEM + path.suffix.lower())
        if path.is_dir():
            shutil.copytree(path, copy)
        for file in path.parent.iterdir():
            if file.stem.lower() == path.stem.lower() and file.is_file():
                shutil.copyfile(file, copy.with_suffix(file.suffix.lower()))
        yield copy
        for file in Path(scratch).iterdir() if writing else ():
            shutil.copyfile(file, path if file == copy else path.with_suffix(file.suffix))
