"""Files in, a study out: the one path that the window, the command line and Python share."""

from .common.crs import Box
from .common.log import RowIssue
from .common.remedies import OFFER, Remedy, remedies, remedy_in
from .common.source import POSITION_COLUMNS, UNITS, Source
from .discovery import find_sources, list_sources
from .formats import EXTENSIONS, is_read_by_area, role_of_kind
from .inspection import Inspection, inspect_file
from .layer import Layer
from .reading import read_layer
from .study.assembly import add_layer, load_study
from .study.clipping import clip_to_boundary
from .study.overlap import study_area

FILE_PATTERNS = tuple(f"*{ending}" for ending in EXTENSIONS)

__all__ = [
    "FILE_PATTERNS",
    "OFFER",
    "POSITION_COLUMNS",
    "UNITS",
    "Box",
    "Inspection",
    "Layer",
    "Remedy",
    "RowIssue",
    "Source",
    "add_layer",
    "clip_to_boundary",
    "find_sources",
    "inspect_file",
    "is_read_by_area",
    "list_sources",
    "load_study",
    "read_layer",
    "remedies",
    "remedy_in",
    "role_of_kind",
    "study_area",
]
