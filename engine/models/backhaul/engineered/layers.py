"""Radios, their link budgets and sectors, and trenches, as map layers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ....arrays import Array, Floats, Ints, row_of_items
from ....errors import Caveat, counted
from ....graphs.foliage import BLOCKING_GHZ
from ....graphs.heights import Antennas
from ....radio.atmosphere import LONGEST_KM, MULTIPATH_M, RADIO_EARTH_RADIUS_M
from ....radio.budget import SAME_BAND
from ....radio.link_settings import ASSUMED_RAIN_MM_H
from ....roles import FOLIAGE
from ....routing.streets import DROP
from ..insight.loads import Loads
from ..interference import NO_RADIO
from ..plant import Plant
from ..problem import SITE_ROLES, Problem

_WEDGE_M, _WEDGE_POINTS, _NARROWEST_DEG = 36.0, 13, 14.0  # Drawn to be seen, and no measure of reach.
_WEDGE_SHARE = 0.1  # Of the median link, where links are long.


def radio_ids(plant: Plant) -> Array:
    """The site's id and a number, such as P17-R2."""
    site = pd.Series(plant.problem.ids[plant.radios.site], dtype=object)
    return np.array(
        [f"{name}-R{count + 1}" for name, count in zip(site, site.groupby(site).cumcount(), strict=True)],
        object,
    )


def _antennas(problem: Problem) -> Antennas:
    return Antennas(problem.study, SITE_ROLES, problem.settings.sight)


def _tilts_deg(plant: Plant) -> Floats:
    """By link and end: the angle up to the other end."""
    links, height = plant.wireless, _antennas(plant.problem).altitude_m
    rise = np.arctan2(height[links.parent] - height[links.child], links.metres)
    bend = links.metres / (2 * RADIO_EARTH_RADIUS_M)
    return np.degrees(np.column_stack([rise - bend, -rise - bend]))


def budget_columns(plant: Plant) -> dict[str, Array]:
    """For the links layer. Levels are those of the worse direction, and a fibre has none."""
    budgets, ids, ends = plant.budgets, np.append(radio_ids(plant), ""), plant.radios.ends
    worse = np.arange(len(ends)), budgets.spare_db().argmin(axis=1)
    loudest = plant.couplings.loudest(plant.radios)
    columns = {
        "from_radio": ids[ends[:, 0]],
        "to_radio": ids[ends[:, 1]],
        "ghz": budgets.ghz,
        "capacity_mbps": budgets.capacity_mbps,
        "level_dbm": budgets.level_dbm[worse],
        "fade_margin_db": budgets.fade_margin_db(),
        "availability": budgets.availability(),
        "from_dry_dbm": budgets.dry_dbm[:, 0],
        "to_dry_dbm": budgets.dry_dbm[:, 1],
        "from_interference_db": budgets.interference_db[:, 0],
        "to_interference_db": budgets.interference_db[:, 1],
        "interferer": np.where(loudest == NO_RADIO, "", ids[loudest]),
        "foliage_db": budgets.foliage_db * (1 if any(map(plant.problem.study.has, FOLIAGE)) else np.nan),
    }
    row = np.where(plant.links.fibre, -1, np.cumsum(~plant.links.fibre) - 1)
    return {
        name: np.append(values, "" if values.dtype == object else np.nan)[row]
        for name, values in columns.items()
    }


def radios_layer(plant: Plant, loads: Loads) -> gpd.GeoDataFrame:
    problem, radios, catalogue = plant.problem, plant.radios, plant.problem.catalogue
    assert catalogue
    xy, links = problem.xy[radios.site], np.bincount(radios.ends.ravel(), minlength=len(radios.site))
    return problem.study.frame(
        shapely.points(xy),
        id=radio_ids(plant),
        site_id=problem.ids[radios.site],
        site_role=problem.roles[radios.site],
        radio=catalogue.ids[radios.kind],
        part_number=catalogue.part_numbers[radios.kind],
        azimuth_deg=(radios.azimuth_deg + problem.study.north_deg(xy)) % 360,
        tilt_deg=np.bincount(radios.ends.ravel(), _tilts_deg(plant).ravel(), len(links)) / links,
        height_m=_antennas(problem).mast_m[radios.site],
        ghz=radios.ghz,
        polarity=radios.polarity,
        links=links,
        airtime=np.minimum(plant.airtime(loads.carried), np.finfo(np.float32).max),
        cost=plant.radio_cost + plant.radio_upkeep,
    )


def sectors_layer(plant: Plant) -> gpd.GeoDataFrame:
    """A wedge for each radio: the arc in which it can point, or its beam."""
    problem, radios, catalogue = plant.problem, plant.radios, plant.problem.catalogue
    assert catalogue
    width_deg = np.maximum(np.maximum(catalogue.sector_deg, catalogue.beam_deg)[radios.kind], _NARROWEST_DEG)
    angle = np.radians(
        radios.azimuth_deg[:, None]
        + np.minimum(width_deg, 359)[:, None] * np.linspace(-0.5, 0.5, _WEDGE_POINTS)
    )
    centre = problem.xy[radios.site, None]
    radius_m = max(_WEDGE_M, _WEDGE_SHARE * np.median(plant.wireless.metres)) if len(centre) else 0.0
    rim = centre + radius_m * np.stack([np.sin(angle), np.cos(angle)], axis=-1)
    return problem.study.frame(
        shapely.polygons(np.concatenate([centre, rim], axis=1)),
        id=radio_ids(plant),
        site_id=problem.ids[radios.site],
        radio=catalogue.ids[radios.kind],
        ghz=radios.ghz,
    )


def trenches_layer(plant: Plant) -> tuple[gpd.GeoDataFrame, Ints]:
    """A row for each part of a stretch that keeps its street and its kind, and the stretch of each row."""
    problem, streets, stretches = plant.problem, plant.problem.streets, plant.stretches
    assert streets
    edge, number = (values[streets.graph.metres[stretches.edge] > 0] for values in stretches[:2])
    traits = np.column_stack([number, streets.street[edge], streets.ducted[edge]])
    alike, first, group = np.unique(traits, return_index=True, return_inverse=True, axis=0)
    order = np.argsort(group.ravel(), kind="stable")
    lines = shapely.linestrings(streets.xy[streets.graph.ends[edge[order]]])
    if len(edge):
        lines = shapely.line_merge(shapely.multilinestrings(lines, indices=group.ravel()[order]))
    lines, row = shapely.get_parts(lines, return_index=True)
    (stretch, street, ducted), metres = alike[row].T, shapely.length(lines)
    layer = problem.study.frame(
        shapely.simplify(lines, 0.0),
        id=np.array([f"T{number + 1}" for number in range(len(lines))], object),
        kind=np.where(ducted, "duct", "trench").astype(object),
        street_id=np.where(street == DROP, "", problem.study.ids("streets")[street]),
        length_m=metres,
        fibres=np.diff(stretches.links.start)[stretch],
        cost=metres * (problem.prices.trench[edge] / streets.graph.metres[edge])[first[row]],
    )
    return layer, stretch


def stretch_phases(plant: Plant, link_phase: Ints) -> Ints:
    links = plant.stretches.links
    return _earliest(row_of_items(links), link_phase[links.item])


def radio_phases(plant: Plant, link_phase: Ints) -> Ints:
    return _earliest(plant.radios.ends.ravel(), np.repeat(link_phase[~plant.links.fibre], 2))


def _earliest(part: Array, phase: Ints) -> Ints:
    """What links share is built with the first of them."""
    return np.asarray(pd.Series(phase).groupby(part).min(), np.int64)


def radio_notes(plant: Plant) -> list[str]:
    """What the link budgets assume or leave out."""
    problem, budgets, notes = plant.problem, plant.budgets, list[str]()
    radios, link_ghz = problem.settings.radios, problem.settings.sight.clearance.link_ghz
    if radios.rain_mm_h is None:
        notes.append(Caveat(f"Rain of {ASSUMED_RAIN_MM_H:g} mm/h is assumed. Set rain_mm_h for this place."))
    if long := int((budgets.metres > MULTIPATH_M).sum()):
        beyond = f" The rain formula holds to {LONGEST_KM:g} km." * bool(
            (budgets.metres > 1000 * LONGEST_KM).any()
        )
        notes.append(Caveat(f"Multipath fading is not counted on {counted(long, 'link')} over 5 km.{beyond}"))
    if problem.sight.rule == "buildings" and (budgets.ghz < SAME_BAND * link_ghz).any():
        lowest = budgets.ghz.min()
        notes.append(
            Caveat(
                f"Clearance is for {link_ghz:g} GHz, but links at {lowest:g} GHz need more. Lower link_ghz."
            )
        )
    if link_ghz > BLOCKING_GHZ and problem.reach.passes_trees.any() and any(map(problem.study.has, FOLIAGE)):
        notes.append(
            f"Trees block every radio at a link_ghz of {link_ghz:g}. Lower it to plan links through them."
        )
    if problem.sight.rule == "links":
        notes.append(Caveat("Interference is counted only between sites of a surveyed link."))
    rain = f"with a rain rate of {radios.rain_rate:g} mm/h"
    return [f"Link rates hold for {radios.availability * 100:g}% of the year, {rain}.", *notes]
