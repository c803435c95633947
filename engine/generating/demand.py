"""Demand:  subscribers = (homes + businesses) x take_up,  demand_mbps = subscribers x mbps_per_subscriber."""

import geopandas as gpd

from ..errors import counted
from ..study import Study
from .marks import generated, mark
from .premises import FLAT, find_premises
from .settings import DemandSettings


def make(study: Study, settings: DemandSettings) -> tuple[gpd.GeoDataFrame, list[str]]:
    found = find_premises(study, settings.basis, settings.occupancy, settings.heights)
    subscribers = (found.homes + found.businesses) * settings.take_up
    way = f"{found.way}, {settings.take_up * 100:g}% take-up at {settings.mbps_per_subscriber:g} Mbps"
    columns = {"demand_mbps": subscribers * settings.mbps_per_subscriber, "weight": subscribers}
    if found.way != FLAT:
        columns["population"] = found.residents
    layer = found.places.assign(**columns, homes=found.homes, businesses=found.businesses, **mark(way))
    summary = (
        f"{counted(len(layer), 'place')} with {found.homes.sum():,.0f} homes and "
        f"{found.businesses.sum():,.0f} businesses: {subscribers.sum():,.0f} subscribers and "
        f"{layer['demand_mbps'].sum():,.0f} Mbps ({way})."
    )
    given = study.numbers("demand", "demand_mbps", 0.0)[~generated(study, "demand")].sum()
    replaced = [f"It replaces the {given:,.0f} Mbps of the {study.label('demand')}."] * bool(given)
    first = ["id", *columns]
    return layer[[*first, *layer.columns.difference(first, sort=False)]], [summary, *found.notes, *replaced]
