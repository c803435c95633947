"""Where the homes and businesses are: from floor area, from a population, or one for each feature."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..errors import InputError, counted
from ..graphs.heights import building_heights, height_notes, inside_footprints
from ..graphs.settings import Heights
from ..study import Study
from .marks import generated
from .places import distinct, in_boundary, inner_points
from .settings import Occupancy
from .uses import BUSINESS, HOMES, HOUSE, UNKNOWN, building_uses

BY_FLOOR, BY_PEOPLE, FLAT = "from floor area", "from population", "one premises for each feature"
_BY_OWN_FLOOR = f"{BY_FLOOR} of the imported demand"
_OUTBUILDING_M2 = 30  # A smaller footprint of no known use is a shed or a garage.
_FOOTPRINT_M2 = 1500  # The median building is smaller than this, and the median block larger.
_LEAST_REACH_M = 50  # From a population point to the buildings that it may stand for.


@dataclass(frozen=True, eq=False)
class Premises:
    """`places` has the `id` and `geometry` of each row, and whatever else is worth keeping."""

    places: gpd.GeoDataFrame
    homes: Floats
    businesses: Floats
    residents: Floats
    way: str
    notes: tuple[str, ...] = ()


def find_premises(study: Study, basis: str, occupancy: Occupancy, heights: Heights) -> Premises:
    """Those inside the boundary. A building where nobody lives or works is left out."""
    basis = default_basis(study) if basis == "auto" else basis
    found = {"buildings": _by_floor, "population": _by_people, "flat": _flat}[basis](
        study, occupancy, heights
    )
    used = found.homes + found.businesses + found.residents > 0
    used &= in_boundary(study, inner_points(np.asarray(found.places.geometry.array)))
    if not used.any():
        raise InputError(
            f"No home or business was found ({found.way}){' inside the boundary' * study.has('boundary')}. "
            "Check the layers, or set basis to flat."
        )
    places = found.places[used].reset_index(drop=True)
    return replace(
        found,
        places=places,
        homes=found.homes[used],
        businesses=found.businesses[used],
        residents=found.residents[used],
    )


def default_basis(study: Study) -> str:
    """A population is better evidence than floor area, and the user's own addresses than any building."""
    if _people_role(study):
        return "population"
    if _demand_is_buildings(study):
        return "buildings"
    addresses = study.has("demand") and np.isnan(study.numbers("demand", "demand_mbps")).mean() > 0.5
    if addresses or generated(study, "demand", FLAT).any():
        return "flat"
    return "buildings" if study.has("buildings") or generated(study, "demand", BY_FLOOR).any() else "flat"


def _people_role(study: Study) -> str | None:
    """The layer that counts residents or homes. Those that were themselves estimated are no count."""
    if study.numbers("population", "population", 0.0).any():
        return "population"
    estimated = generated(study, "demand", BY_FLOOR).any() or generated(study, "demand", FLAT).any()
    counts = any(study.numbers("demand", name, 0.0).any() for name in ("population", "homes"))
    return "demand" if counts and not estimated else None


def _counts(study: Study, role: str, people_per_home: float) -> tuple[Floats, Floats]:
    """Homes and residents, each worked out from the other where the layer lacks it."""
    homes, people = study.numbers(role, "homes"), study.numbers(role, "population")
    homes = np.nan_to_num(np.where(np.isnan(homes), people / people_per_home, homes))
    return homes, np.where(np.isnan(people), homes * people_per_home, people)


def _demand_is_buildings(study: Study) -> bool:
    if not study.has("demand") or generated(study, "demand").any():
        return bool(generated(study, "demand", _BY_OWN_FLOOR).any())
    return bool(0 < np.median(shapely.area(study.shapes("demand"))) < _FOOTPRINT_M2)


def _as_buildings(study: Study) -> Study:
    """The demand layer's footprints as the buildings, with the heights of those that they lie in."""
    layer = study.layers["demand"]
    storeys = next((name for name in ("levels", "building:levels") if name in layer), None)
    layer = layer.assign(levels=layer[storeys]) if storeys else layer
    if study.has("buildings") and not {"height_m", "levels"} & {*layer}:
        row, building = inside_footprints(study.shapes("buildings"), study.xy("demand"))
        known = study.layers["buildings"].filter(["height_m", "levels"]).iloc[building].set_axis(row)
        layer = layer.join(known[~known.index.duplicated()])
    return study.with_layer("buildings", layer)


def _by_floor(study: Study, occupancy: Occupancy, heights: Heights) -> Premises:
    """A house is one home. Any other building holds its floor area over that of a home or a business."""
    if own := _demand_is_buildings(study) or (study.has("demand") and not study.has("buildings")):
        study = _as_buildings(study)
    area_m2 = shapely.area(study.shapes("buildings"))
    if not area_m2.any():
        raise InputError(
            "Floor area needs building footprints, and there are none. Add buildings, or set basis to flat."
        )
    layer, height_m = study.layers["buildings"], building_heights(study, heights)
    storeys = np.maximum(np.round(height_m / max(heights.storey_height_m, 1.0)), 1) * (height_m > 0)
    levels = study.numbers("buildings", "levels")
    floor_m2, use = area_m2 * np.where(levels > 0, levels, storeys), building_uses(layer)
    guessed = (use == UNKNOWN) & (area_m2 >= _OUTBUILDING_M2)

    def units(each_m2: float) -> Floats:
        return np.asarray(np.maximum(np.round(floor_m2 / each_m2), 1) * (floor_m2 > 0))

    homes = np.where(use == HOUSE, 1.0, units(occupancy.home_m2) * ((use == HOMES) | guessed))
    notes = [*height_notes(study.without("trees"), (), heights)]
    if guessed.any():
        notes.append(f"{counted(int(guessed.sum()), 'building')} of no known use were taken to hold homes.")
    places = (layer if own else layer.filter(["id", "name", "geometry"])).assign(floor_m2=floor_m2.round())
    businesses = units(occupancy.business_m2) * (use == BUSINESS)
    return Premises(
        places,
        homes,
        businesses,
        homes * occupancy.people_per_home,
        _BY_OWN_FLOOR if own else BY_FLOOR,
        tuple(notes),
    )


def _by_people(study: Study, occupancy: Occupancy, heights: Heights) -> Premises:
    """Each area's residents are shared among its buildings by their homes. An area with none keeps them."""
    if (role := _people_role(study)) is None:
        raise InputError(
            "No layer has a population. Add a population layer or raster, map a column to population, or "
            "set basis to buildings."
        )
    areas, (homes, people) = study.layers[role], _counts(study, role, occupancy.people_per_home)
    if not study.has("buildings") or generated(study, role, BY_PEOPLE).any():
        return Premises(areas, homes, np.zeros(len(homes)), people, BY_PEOPLE)
    built = _by_floor(study.with_layer("demand", None), occupancy, heights)
    lived_in = np.flatnonzero(built.homes > 0)
    building, area = _areas_of(study, role, study.xy("buildings")[lived_in])
    building = lived_in[building]
    room = np.bincount(area, built.homes[building], len(areas))
    left = (room == 0) & (homes + people > 0)

    def shared(counts: Floats) -> Floats:
        parts = counts[area] * built.homes[building] / room[area]
        return np.append(np.bincount(building, parts, len(built.homes)), counts[left])

    places = pd.concat([built.places, areas[left].filter(["id", "geometry"])], ignore_index=True)
    places["id"] = distinct(places["id"].tolist())
    notes = [f"The residents of the {study.label(role)} were shared among the buildings by floor area."]
    if left.any():
        notes.append(
            f"{people[left].sum():,.0f} residents of "
            f"{counted(int(left.sum()), 'place')} with no home in the buildings layer stay where they were."
        )
    return Premises(places, shared(homes), np.zeros(len(places)), shared(people), BY_PEOPLE, tuple(notes))


def _areas_of(study: Study, role: str, xy: Floats) -> tuple[Ints, Ints]:
    """Pairs of a row of `xy` and a feature: each polygon that holds it, and the nearest point.

    A point, such as a raster cell's centre, reaches as far as such points usually are from each other.
    """
    shapes = study.shapes(role)
    polygons, points = (np.flatnonzero((shapely.area(shapes) > 0) == flat) for flat in (True, False))
    row, area = inside_footprints(shapes[polygons], xy)
    if not len(points):
        return row, polygons[area]
    tree = KDTree(study.xy(role)[points])
    reach_m = max(float(np.median(tree.query(tree.data, [2])[0])), _LEAST_REACH_M)
    metres, nearest = tree.query(xy)
    near = np.flatnonzero(metres <= reach_m)
    return np.append(row, near), np.append(polygons[area], points[nearest[near]])


def _flat(study: Study, occupancy: Occupancy, _heights: Heights) -> Premises:
    role = next(filter(study.has, ("demand", "population", "buildings")))
    places = (
        study.layers[role].filter(["id", "name", "geometry"]) if role == "buildings" else study.layers[role]
    )
    homes = np.ones(len(places))
    return Premises(places, homes, 0 * homes, occupancy.people_per_home * homes, FLAT)
