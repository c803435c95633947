"""What a map shows: the plan's visible layers over a backdrop of the study's."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
from pyproj import CRS

from ....engine.roles import roles_with
from ....engine.study import Raster
from ....engine.style import BROKEN, INPUT_STYLES, LayerStyle, Symbol
from ...stored.plan_tables import plane_of
from ...symbols import recoloured
from ..deliverable import Deliverable
from .view import Bounds

_BACKDROP = (*roles_with("surroundings", "zone"), "poles")


@dataclass(frozen=True, eq=False)
class Shown:
    style: LayerStyle
    layer: gpd.GeoDataFrame
    backdrop: bool = False


@dataclass(frozen=True, eq=False)
class Scene:
    """`layers` run from bottom to top, and `named` are those whose ids label the map."""

    plane: CRS
    layers: tuple[Shown, ...]
    raster: tuple[LayerStyle, Raster] | None
    named: tuple[gpd.GeoDataFrame, ...]

    @property
    def planned(self) -> list[gpd.GeoDataFrame]:
        return [one.layer for one in self.layers if not one.backdrop]

    @property
    def works(self) -> list[gpd.GeoDataFrame]:
        """What is planned, less the demand round a network of links, which can reach far beyond it."""
        planned = {one.style.layer: one.layer for one in self.layers if not one.backdrop}
        return [layer for name, layer in planned.items() if name != "demand" or "links" not in planned]

    @property
    def bounds(self) -> Bounds:
        boxes = [layer.total_bounds for layer in self.planned]
        if self.raster:
            boxes.append(self.raster[1].bounds)
        boxes = boxes or [one.layer.total_bounds for one in self.layers] or [np.zeros(4)]
        (west, south, _, _), (_, _, east, north) = np.nanmin(boxes, axis=0), np.nanmax(boxes, axis=0)
        return west, south, east, north


def scene_of(job: Deliverable) -> Scene:
    """A map has room for one raster: the topmost of those chosen, or of those that the model shows.

    Unbuilt poles would speckle it, so they are then left out.
    """
    plan, plane = job.plan, plane_of(job.plan)
    assert plane is not None
    names = dict.fromkeys([*(style.layer for style in job.model.styles), *plan.layers, *plan.rasters])
    chosen = job.chosen or [name for name in names if job.style(name).shows(len(plan.layers.get(name, ())))]
    styles = [job.style(name) for name in names if name in chosen]
    drawn = [(s, plan.layers[s.layer]) for s in styles if len(plan.layers.get(s.layer, ()))]
    planned = [Shown(recoloured(style, layer, job.colour_by), layer) for style, layer in drawn]
    rasters = [(style, plan.rasters[style.layer]) for style in styles if style.layer in plan.rasters]
    named = tuple(
        one.layer for one in planned if one.style.layer == "sites" or {"id", "role"} <= {*one.layer}
    )
    backdrop = [one for one in _backdrop(job) if not (rasters and one.style.layer == "poles")]
    return Scene(plane, (*backdrop, *planned, *_broken(job)), rasters[-1] if rasters else None, named)


def _backdrop(job: Deliverable) -> list[Shown]:
    study, found = job.study, []
    for style in INPUT_STYLES:
        if study and style.layer in _BACKDROP and study.has(style.layer):
            layer = study.layers[style.layer]
            if style.layer == "poles":
                style = replace(
                    style, symbols={key: _in_backdrop(key, one) for key, one in style.symbols.items()}
                )
            found.append(Shown(style, layer, backdrop=True))
    return found


def _in_backdrop(status: str, symbol: Symbol) -> Symbol:
    """Unbuilt poles recede, and a star shows from behind the built site that stands on it."""
    return replace(symbol, size=symbol.size * (1.4 if symbol.mark == "star" else 0.8))


def _broken(job: Deliverable) -> list[Shown]:
    """A rule can be broken at a pole that is not built."""
    sites = job.study.layers["poles"] if job.study and job.study.has("poles") else job.plan.layers["sites"]
    broken = sites[sites["id"].isin([id for one in job.plan.violations for id in one.site_ids])]
    return [Shown(BROKEN, broken)] if len(broken) else []
