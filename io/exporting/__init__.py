"""Plans out: GIS layers, printed maps, a workbook and a report, and plan files read back."""

from ..stored.kinds import is_plan_file
from ..stored.origin import Origin, trace_origin
from ..stored.plan_file import PlanFile, read_design, read_plan, read_plan_file
from .formats import FORMATS, PAPERS, Format, check_export, export_plan, export_plans, find_format

__all__ = [
    "FORMATS",
    "PAPERS",
    "Format",
    "Origin",
    "PlanFile",
    "check_export",
    "export_plan",
    "export_plans",
    "find_format",
    "is_plan_file",
    "read_design",
    "read_plan",
    "read_plan_file",
    "trace_origin",
]
