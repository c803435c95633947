"""Polesight: plan wireless networks from GIS layers.

`load_study` reads the layers, `generate` makes missing ones, `solve` plans, `score` checks a given plan and
`export_plan` writes one. Names load on first use, so that importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import check_link, find_servers, load_study, score, solve, viewshed
    from .engine.errors import PolesightError
    from .engine.generating import generate
    from .engine.plan import Design, Plan
    from .engine.radio.link_check.answer import LinkCheck
    from .engine.radio.serving.answer import Servers
    from .engine.radio.viewshed.answer import Viewshed
    from .engine.study import Study
    from .io.exporting import export_plan, export_plans, read_design, read_plan
    from .io.importing import Source

__all__ = [
    "Design",
    "LinkCheck",
    "Plan",
    "PolesightError",
    "Servers",
    "Source",
    "Study",
    "Viewshed",
    "check_link",
    "export_plan",
    "export_plans",
    "find_servers",
    "generate",
    "load_study",
    "read_design",
    "read_plan",
    "score",
    "solve",
    "viewshed",
]

_HOMES = {
    "api": ("check_link", "find_servers", "load_study", "score", "solve", "viewshed"),
    "engine.errors": ("PolesightError",),
    "engine.generating": ("generate",),
    "engine.plan": ("Design", "Plan"),
    "engine.radio.link_check.answer": ("LinkCheck",),
    "engine.radio.serving.answer": ("Servers",),
    "engine.radio.viewshed.answer": ("Viewshed",),
    "engine.study": ("Study",),
    "io.exporting": ("export_plan", "export_plans", "read_design", "read_plan"),
    "io.importing": ("Source",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
