"""Files in, a study out: the one path that the window, the command line and Python share."""

from .draft import (
    FILE_PATTERNS,
    Inspection,
    Layer,
    RowIssue,
    add_layer,
    clip_to_boundary,
    find_sources,
    inspect_file,
    load_study,
    read_layer,
)
from .source import POSITION_COLUMNS, UNITS, Source

__all__ = [
    "FILE_PATTERNS",
    "POSITION_COLUMNS",
    "UNITS",
    "Inspection",
    "Layer",
    "RowIssue",
    "Source",
    "add_layer",
    "clip_to_boundary",
    "find_sources",
    "inspect_file",
    "load_study",
    "read_layer",
]
