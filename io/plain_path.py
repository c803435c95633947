"""pyogrio takes a path for an address: it drops whatever comes before a '!', and may cut it at a ';'."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STEM = "layer"


@contextmanager
def plain_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """Yield a path that pyogrio takes literally: `path` itself, or else a copy of it and its side files."""
    path = path.absolute()
    if "!" not in str(path) and ";" not in path.name:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="polesight-") as scratch:
        for file in path.parent.iterdir():
            if file.stem == path.stem and file.is_file():
                shutil.copyfile(file, Path(scratch, _STEM + file.suffix))
        yield Path(scratch, _STEM + path.suffix)
        for file in Path(scratch).iterdir() if writing else ():
            shutil.copyfile(file, path.with_suffix(file.suffix))
