"""What is drawn over the map: the boundary's veil, broken rules, locks, the selection and its path."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd
import shapely

from ...engine.plan import Plan
from ...engine.style import BROKEN, LayerStyle
from . import looks
from .layer import MapLayer
from .selection import Selection
from .trace import routes

_VEIL_M = 200_000


def of_boundary(boundary: MapLayer) -> MapLayer:
    """A veil over what will not be planned."""
    if "outside" not in boundary.prepared:
        inside = shapely.union_all(shapely.make_valid(boundary.shapes))
        outside = inside.envelope.buffer(_VEIL_M, join_style="mitre").difference(inside)
        boundary.prepared["outside"] = MapLayer(
            "mark:outside", "mark", looks.OUTSIDE, pd.DataFrame({"geometry": [outside]})
        )
    veil: MapLayer = boundary.prepared["outside"]
    return veil


def of_plan(poles: MapLayer | None, plan: Plan | None, locked: Collection[str]) -> list[MapLayer]:
    if poles is None:
        return []
    broken = {name for violation in (plan.violations if plan else ()) for name in violation.site_ids}
    marked = ((looks.LOCKED, locked), (BROKEN, broken))
    return [_halo(style, poles.shapes[poles.ids.isin(ids)]) for style, ids in marked if ids]


def of_selection(layers: Sequence[MapLayer], plan: Plan | None, selection: Selection) -> list[MapLayer]:
    found = []
    if plan and selection.single:
        lines = [line for route in routes(plan, selection.single) for line in route.lines]
        found += [_halo(looks.ROUTE if "links" in plan.layers else looks.SERVING, lines)] if lines else []
    for role in selection.ids:
        owner = next((layer for layer in layers if role in layer.role_names), None)
        if owner:
            found.append(_halo(looks.SELECTED, owner.shapes[owner.selected(selection)]))
    return found


def of_place(at: tuple[float, float]) -> MapLayer:
    return _halo(looks.PLACE, [shapely.Point(at)])


def _halo(style: LayerStyle, shapes: Iterable[shapely.Geometry]) -> MapLayer:
    table = pd.DataFrame({"geometry": np.fromiter(shapes, object)})
    return MapLayer(f"mark:{style.layer}", "mark", style, table, halo=True)
