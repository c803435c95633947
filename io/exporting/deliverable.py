"""What every writer is given: a plan with its study, and the user's choices."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ...engine.columns import AIM, Column
from ...engine.errors import InputError
from ...engine.models import find_model
from ...engine.models.contract import Model
from ...engine.plan import CostItem, Plan
from ...engine.roles import ROLES
from ...engine.settings import S, build, describe
from ...engine.study import WGS84, Raster, Study
from ...engine.style import LayerStyle
from ...engine.units import METRES, METRIC, Units
from ...engine.verdict import Verdict, verdict
from ..stored.origin import Origin
from .enrich import enriched_layers
from .facts import headline_figures

_HEIGHT = ROLES["poles"].by_name["height_m"]  # Sites have it from their input layer.


@dataclass(frozen=True, eq=False)
class Deliverable:
    """`chosen` names the layers and rasters to write or draw; None leaves it to the format.

    The figures, costs and notes of `plan` are in the `units` already. Its layers are always in metres.
    """

    plan: Plan
    study: Study | None
    origin: Origin
    given_crs: CRS | None = None
    given_title: str | None = None
    chosen: Sequence[str] | None = None
    paper: str = "A3"
    scale: int | None = None
    colour_by: str = ""
    units: Units = METRIC

    @property
    def model(self) -> Model:
        return find_model(self.plan.model)

    @property
    def verdict(self) -> Verdict:
        return verdict(self.plan)

    @property
    def crs(self) -> CRS:
        return self.given_crs or WGS84

    @property
    def credits(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.plan.credits, *(self.study.credits if self.study else ()))))

    @property
    def title(self) -> str:
        return self.given_title or self.model.title

    @cached_property
    def all_layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The plan's layers in its plane, with the user's own columns and each antenna's aim."""
        return enriched_layers(self.plan, self.study)

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The chosen layers, `sites` first."""
        names = sorted(self.all_layers, key=lambda name: name != "sites")
        return {name: self.all_layers[name] for name in names if self.wants(name)}

    @property
    def rasters(self) -> dict[str, Raster]:
        return {name: raster for name, raster in self.plan.rasters.items() if self.wants(name)}

    @property
    def totals(self) -> dict[str, pd.DataFrame]:
        """The figures and the cost items as tables."""
        costs = pd.DataFrame(self.plan.costs, columns=[item.name for item in fields(CostItem)])
        return {"figures": pd.DataFrame(headline_figures(self.plan)), "costs": costs}

    def settings(self, group: type[S]) -> S:
        """One group of the settings that the plan was made with."""
        return build(
            group, {name: value for name, value in self.plan.settings.items() if name in describe(group)}
        )

    def column(self, layer: str, name: str) -> Column:
        """A column of `all_layers` as it is read: the plan's, one of an input's role, or the user's own."""
        declared = self.model.layer(layer)
        if name in declared.by_name and (name in self.plan.layers[layer] or declared.by_name[name] in AIM):
            return self.units.column(declared.by_name[name])
        if name == _HEIGHT.name and self.units.lengths != METRES:
            return self.units.column(_HEIGHT)
        return Column.undeclared(name)

    def wants(self, name: str) -> bool:
        return self.chosen is None or name in self.chosen

    def style(self, name: str) -> LayerStyle:
        return self.model.style(name)

    def projected(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """A layer in the target CRS."""
        moved = layer.to_crs(self.crs)
        if np.isinf(moved.geometry.bounds.to_numpy()).any():
            raise InputError(f"The plan lies outside what '{self.crs.name}' can map. Choose another CRS.")
        return moved
