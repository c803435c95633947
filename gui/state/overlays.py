"""What questions about coverage draw on the map, and the sectors of the candidate sites."""

from typing import NamedTuple

import pandas as pd
import shapely

from ...engine.columns import PlanLayer
from ...engine.errors import InputError
from ...engine.radio.sectors import read_sectors
from ...engine.study import Study
from ...engine.style import GREEN, GREY, PINK, VERMILION, LayerStyle, Symbol

VIEWSHED = LayerStyle(
    "viewshed",
    "Viewshed",
    {
        "hidden": Symbol("Hidden from the site", "#20242C", "area", 0, opacity=0.3),
        "unknown": Symbol("Not known", PINK, "area", 0, opacity=0.25),
        "seen": Symbol("In sight of the site", "#00C26E", "area", 0, opacity=0.5),
    },
    by="state",
)
VIEWPOINT = LayerStyle("viewpoint", "Viewpoint", {"": Symbol("Viewpoint", VERMILION, "star", 14)})
SERVERS = LayerStyle(
    "servers",
    "Sites for the address",
    {
        "False": Symbol("Cannot serve it", GREY, "dash", 0.8),
        "True": Symbol("Can serve it", GREEN, "line", 1.6),
    },
    by="can_serve",
)
ADDRESS = LayerStyle("address", "Address", {"": Symbol("The address", VERMILION, "star", 14)})
SECTORS = LayerStyle("sectors", "Sectors", {"": Symbol("Candidate's sector", "#7B6FD0", "area", 0.5)})


class Overlay(NamedTuple):
    style: LayerStyle
    table: pd.DataFrame
    declared: PlanLayer


def marker(style: LayerStyle, xy: tuple[float, float]) -> Overlay:
    return Overlay(style, pd.DataFrame({"geometry": [shapely.Point(xy)]}), PlanLayer(style.layer, "a place"))


def sector_wedges(study: Study) -> pd.DataFrame:
    """Those of the sites that exist. If they cannot be used, a run says why, and they are only listed."""
    listed = study.layers.get("sectors", pd.DataFrame({"site_id": []}))
    study = study.with_layer("sectors", listed[listed["site_id"].isin(study.ids("poles"))])
    try:
        sectors = read_sectors(study)
    except InputError:
        return listed
    return sectors.wedges() if sectors else listed
