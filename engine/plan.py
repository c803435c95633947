"""A plan: the verified result of a model, as layers and figures."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import geopandas as gpd
import pandas as pd

from .columns import CHANGES
from .errors import examples
from .gap import relative_gap
from .quantities import with_unit
from .study import Raster
from .verdict import verdict

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Doubt = Literal["", "edited", "out_of_date"]

DESIGN_TABLES = ("radios", "trenches", "standby")  # The layers of decisions besides sites and links.
# Stored plans are recognised by this note, so its words must not change.
LOCKS_NOTE = "The bound holds for plans that keep the locked sites."


def design_tables(layers: Collection[str]) -> list[str]:
    """Which of these layers a design keeps with their shapes. Where there are trenches, links have routes."""
    return [name for name in (*DESIGN_TABLES, *["links"] * ("trenches" in layers)) if name in layers]


@dataclass(frozen=True)
class Figure:
    """A key number. `name` is its key in JSON, and a unit of '%' means that `value` is a share of 1."""

    name: str
    label: str
    value: float
    unit: str = ""

    @property
    def text(self) -> str:
        if self.unit == "%":
            return f"{self.value:.1%}"
        size = abs(round(self.value, 6))
        digits = 0 if size % 1 == 0 or size >= 10_000 else 1 if size >= 100 else 2
        return with_unit(f"{self.value:,.{digits}f}", self.unit)


@dataclass(frozen=True)
class CostItem:
    """A line of the bill of materials. The totals of a plan's items add up to its cost."""

    name: str
    label: str
    quantity: float
    unit: str
    total: float


@dataclass(frozen=True)
class Violation:
    """A broken rule, and the poles at which to show it."""

    rule: str
    message: str
    site_ids: tuple[str, ...] = ()

    @staticmethod
    def at_sites(rule: str, text: str, ids: Collection[str]) -> "Violation":
        """`text` is the start of a message, which goes on to name the sites."""
        return Violation(rule, f"{text}: {examples(ids)}.", tuple(ids))


@dataclass(frozen=True)
class Milestone:
    """A point of the convergence chart."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Proof:
    """A bound, and a digest of the problem for which it holds and of the decisions that it came with."""

    bound: float
    key: str


@dataclass(frozen=True, eq=False)
class Design:
    """The decisions of a plan, which a user may edit and have scored or improved.

    `sites` has `id` and the model's editable columns. `links` has `from_id`, `to_id` and perhaps `to_role`
    and `kind`. `locked` names poles that a search must leave as they are here, built or not.
    `proof` is that of the plan that it came from. `caveats` tell of edits to that plan that it leaves out.
    `tables` are its `design_tables`. What they lack is worked out.
    """

    sites: pd.DataFrame
    links: pd.DataFrame
    locked: frozenset[str] = frozenset()
    proof: Proof | None = None
    caveats: tuple[str, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Plan:
    """Layers are in the study's plane. With no feasible plan, `objective` is None and `notes` say why.

    Every model has the layers `sites` and `service`, and `links` if it has links. `to_role` and
    `site_role` hold role names. The layer `demand` or `testpoints` has one row for each of the user's,
    with a `reason` where it is not fully served. Only a scored design can have `violations`.
    `caveats` repeats the notes that weaken the plan. With a `doubt` it is no longer verified, and the first
    note says why. `inputs` has a stamp of each layer that it rests on. `proof_key` is its `Proof`'s key.
    """

    model: str
    method: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    layers: Mapping[str, gpd.GeoDataFrame] = field(default_factory=dict)
    rasters: Mapping[str, Raster] = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    costs: tuple[CostItem, ...] = ()
    violations: tuple[Violation, ...] = ()
    notes: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    run: Mapping[str, Any] = field(default_factory=dict)
    solve_seconds: float = 0.0
    history: tuple[Milestone, ...] = ()
    caveats: tuple[str, ...] = ()
    doubt: Doubt = ""
    inputs: Mapping[str, str] = field(default_factory=dict)
    proof_key: str = ""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def search_options(self) -> dict[str, Any]:
        """The keywords of `RunOptions` for another search like its own. A repair's limits suit no search."""
        return {} if self.run.get("repair") else dict(self.run)

    @property
    def bound_needs_locks(self) -> bool:
        """A search with locks bounds only the plans that keep them."""
        return LOCKS_NOTE in self.notes

    def design(self, locked: frozenset[str] = frozenset()) -> Design:
        """A copy of the decisions, to edit or to start a search from."""

        def table(layer: str, *columns: str) -> pd.DataFrame:
            if layer not in self.layers:
                return pd.DataFrame(columns=list(columns))
            return pd.DataFrame(self.layers[layer].drop(columns="geometry"))

        proof = Proof(self.bound, self.proof_key) if self.bound is not None and self.proof_key else None
        tables = {name: self.layers[name].copy() for name in design_tables(self.layers)}
        return Design(table("sites", "id"), table("links", "from_id", "to_id"), locked, proof, tables=tables)

    def summary(self) -> dict[str, Any]:
        """The result without its layers, but with any change list, as JSON can hold it."""
        known = verdict(self)
        listed = {
            name: layer.drop(columns="geometry").to_dict("records")
            for name, layer in self.layers.items()
            if name == CHANGES.name
        }
        return (
            {figure.name: figure.value for figure in self.figures}
            | listed
            | {
                "model": self.model,
                "method": self.method,
                "status": self.status,
                "verified": known.verified,
                "verdict": known.sentence,
                "caveats": list(self.caveats),
                "objective": self.objective,
                "bound": self.bound,
                "gap": self.gap,
                "solve_seconds": self.solve_seconds,
                "costs": {item.name: item.total for item in self.costs},
                "violations": [violation.message for violation in self.violations],
                "notes": list(self.notes),
            }
        )
