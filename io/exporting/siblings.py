"""Names for formats that take one file per layer."""

from collections.abc import Iterable
from pathlib import Path


def sibling_paths(path: Path, names: Iterable[str]) -> dict[str, Path]:
    """The first layer goes in the file that the user named, and the others beside it as STEM_LAYER."""
    return {name: path.with_stem(f"{path.stem}_{name}") if rank else path for rank, name in enumerate(names)}


def final_paths(path: Path, drafts: Iterable[Path]) -> list[Path]:
    return [path.with_name(draft.name) for draft in drafts]
