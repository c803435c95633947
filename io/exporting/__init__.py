"""Plans out: GIS layers, printed maps, a workbook and a report, and plan files read back."""

from .formats import FORMATS, PAPERS, Format, check_export, export_plan, find_format
from .origin import Origin, trace_origin
from .planfile import PlanFile, is_plan_file, read_design, read_plan, read_plan_file

__all__ = [
    "FORMATS",
    "PAPERS",
    "Format",
    "Origin",
    "PlanFile",
    "check_export",
    "export_plan",
    "find_format",
    "is_plan_file",
    "read_design",
    "read_plan",
    "read_plan_file",
    "trace_origin",
]
