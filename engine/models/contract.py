"""What a model provides: a light `Model` that describes it, and a `Solver` that is loaded to run it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..columns import PlanLayer
from ..settings import build, describe
from ..style import LayerStyle, plain_style

if TYPE_CHECKING:
    import geopandas as gpd

    from ..arrays import Bools
    from ..plan import CostItem, Design, Figure, Plan, Violation
    from ..radio.serving.answer import Address, Servers
    from ..search.choices import Choices
    from ..search.run import Outcome, Run
    from ..study import Raster, Study

P = TypeVar("P")
S = TypeVar("S")


@dataclass(frozen=True)
class Editable:
    """A column of `sites` that a user may change: a flag, or one of the values of a list setting."""

    column: str
    label: str
    values_from: str | None = None


@dataclass(frozen=True)
class Model:
    """A registry entry. Importing it loads no solver, so that the window and `--help` start quickly.

    Each item of `needs` lists roles of which one must be present. `methods` maps names to a line of help.
    `layers` declares the plan's layers and their columns, and `styles` run from bottom to top.
    `trade_off` names the figures on the axes of a sweep's chart, and `trade_offs` those for a sweep of one
    setting. `idle(settings, roles)` names the settings that have no effect with those layers, each with
    the reason. `explain(values)` says in plain words what the objective adds up, and `main_settings` are
    the few that a form shows first. The window starts with the `practical` settings in place of the paper's.
    """

    name: str
    title: str
    purpose: str
    objective: str
    maximise: bool
    needs: tuple[tuple[str, ...], ...]
    uses: tuple[str, ...]
    settings: type
    methods: Mapping[str, str]
    layers: tuple[PlanLayer, ...]
    styles: tuple[LayerStyle, ...]
    editable: tuple[Editable, ...] = ()
    default_seconds: float = 60.0
    trade_off: tuple[str, str] | None = None
    idle: Callable[[Any, Collection[str]], Mapping[str, str]] | None = None
    trade_offs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    explain: Callable[[Mapping[str, Any]], str] | None = None
    main_settings: tuple[str, ...] = ()
    practical: Mapping[str, object] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        """The input layers that its plans rest on."""
        return {*self.uses, *(role for need in self.needs for role in need), "boundary"}

    def layer(self, name: str) -> PlanLayer:
        """A plan layer's declaration. A stored plan may hold a layer that has none."""
        return next((layer for layer in self.layers if layer.name == name), PlanLayer(name, "a feature"))

    def style(self, name: str) -> LayerStyle:
        return next((style for style in self.styles if style.layer == name), plain_style(name))

    @property
    def colourings(self) -> list[str]:
        """The names of the other ways in which its maps can be coloured."""
        return list(dict.fromkeys(one.name for style in self.styles[::-1] for one in style.colourings))

    def missing(self, roles: Collection[str]) -> list[tuple[str, ...]]:
        return [need for need in self.needs if not any(role in roles for role in need)]

    def idle_settings(self, values: Mapping[str, object], roles: Collection[str]) -> Mapping[str, str]:
        return self.idle(build(self.settings, values), roles) if self.idle else {}

    def meaning(self, values: Mapping[str, object]) -> str:
        """What the objective stands for with these settings."""
        known = describe(self.settings)
        given = {name: one.parse(values.get(name, one.default)) for name, one in known.items()}
        return self.explain(given) if self.explain else ""

    def solver(self) -> Solver[Any, Any]:
        solver: Solver[Any, Any] = import_module(f"{__package__}.{self.name}.solver").SOLVER
        return solver


@dataclass(frozen=True)
class Evaluation:
    objective: float
    violations: tuple[Violation, ...] = ()


@dataclass(frozen=True)
class Presentation:
    """A solution as a planner sees it; see `Plan`."""

    layers: Mapping[str, gpd.GeoDataFrame]
    figures: tuple[Figure, ...]
    costs: tuple[CostItem, ...] = ()
    rasters: Mapping[str, Raster] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Solver(Generic[P, S]):
    """A model's functions over its own problem type `P` and solution type `S`.

    - `build(study, settings)` makes the frozen problem.
    - `evaluate(problem, solution)` scores and verifies from the problem alone, and the planner runs it on
      every answer. It calls no method's code, though a method may call it to check a candidate.
    - `present(problem, solution, detailed)` makes layers. Live previews skip the detail.
    - `adopt(problem, design)` completes a user's decisions, which may break rules, into a solution.
    - `lock(problem, solution, mask)` is the problem with the masked poles held as in the solution.
    - `candidate_links(problem)` lists the links that could be built, as lines with `from_id`, `to_id`,
      `to_role`, `length_m` and perhaps `kind`. A link between two poles is listed once.
    - `fail(problem, design, kind, id)` shows one failure, of a link (by its `from_id`), trench, pole or root.
    - `choices(problem, start)` lets `revising` repair a plan. Without it, `auto` must do so itself.
    - `servers(study, settings, address, plan)` says which sites can serve an address, and why not the others.
    """

    build: Callable[[Study, Any], P]
    methods: Mapping[str, Callable[[P, Run[S]], Outcome[S]]]
    evaluate: Callable[[P, S], Evaluation]
    present: Callable[[P, S, bool], Presentation]
    adopt: Callable[[P, Design], S]
    lock: Callable[[P, S, Bools], P]
    candidate_links: Callable[[P], gpd.GeoDataFrame] | None = None
    fail: Callable[[P, Design, str, str], Presentation] | None = None
    choices: Callable[[P, S], Choices[S]] | None = None
    servers: Callable[[Study, Any, Address, Plan | None], Servers] | None = None
