"""The role that the name of a file, a folder or a layer tells."""

import re
from collections.abc import Iterable
from itertools import pairwise

from ....engine.errors import InputError, suggest
from ....engine.roles import HEIGHT_RASTERS, RASTERS, ROLES, Shape
from .log import quoted
from .spelling import words

RASTER_ROLES = (*RASTERS, "demand", "population")
LIDAR_ENDINGS = (".las", ".laz")

# In order of precedence: 'street lights' are poles, 'street cabinets' VRADs, and 'macro sites' macrocells.
# Any other role goes by its own name, and comes last.
ROLE_WORDS = {
    "matrix": "matrix pathloss losses",
    "links": "link los sightline",
    "testpoints": "testpoint drivetest",
    "exclusions": "exclusion keepout nogo nobuild",
    "buildings_extent": "buildingsextent buildingextent",
    "faps": "fap vrad cabinet streetcabinet exchange",
    "macros": "macro macrocell mast tower basestation",
    "poles": "pole light streetlight lamp streetlamp lamppost lighting rooftop",
    "demand": "demand block address addresses user customer subscriber premises household",
    "population": "population census",
    "trees": "tree canopy woodland baumkataster baeume arbres arbolado bomen",
    "buildings": "building footprint bldg",
    "streets": "street road centerline centreline highway",
    "boundary": "boundary boundaries aoi studyarea citylimit",
    "tree_heights": "tree canopy chm vegetation",
    "building_heights": "building bldg ndsm ndom",
    "surface": "surface dsm dom mns lidar",
    "terrain": "terrain dem dtm dgm mnt srtm elevation ground",
}
ROLE_WORDS |= {
    name: " ".join((name, *role.aliases)) for name, role in ROLES.items() if name not in ROLE_WORDS
}
_TERRAIN_TILE = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)
_FEATURE_FILE = re.compile(r"\.(shp|gpkg|csv|(geo)?json|km[lz]|xlsx?|fgb|(geo)?parquet|gdb|gml|tab)$", re.I)
_SHAPES_FILE = re.compile(r"\.(shp|geojson|km[lz]|fgb|gml|tab)$", re.I)
_PEOPLE_GRIDS = {"pop", "ppp", "worldpop", "gpw", "hrsl", "landscan"}


def role_called(name: str) -> str:
    """A role from its name or an alias."""
    roles = {alias: role.name for role in ROLES.values() for alias in (role.name, *role.aliases)}
    if name.lower() not in roles:
        raise InputError(f"There is no layer role {quoted(name)}. {suggest(name, roles)}")
    return roles[name.lower()]


def stem(name: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{1,7})+$", "", name.rpartition("/")[2])


def exact_role(name: str) -> str | None:
    role = next((r.name for r in ROLES.values() if stem(name).lower() in (r.name, *r.aliases)), None)
    if role in HEIGHT_RASTERS and name.lower().endswith((".tif", ".tiff", ".asc", ".img", *LIDAR_ENDINGS)):
        return HEIGHT_RASTERS[role]
    if role in ("sectors", "patterns") and _SHAPES_FILE.search(name):  # Such as census sectors.
        return None
    return None if role in RASTERS and role != "terrain" and _FEATURE_FILE.search(name) else role


def role_by_name(name: str, kinds: Iterable[Shape] | None = None) -> str | None:
    """`kinds` are the shapes in the layer, if they are known."""
    said = _said(name)
    roles = [
        role
        for role, known in ROLE_WORDS.items()
        if said & {word.removesuffix("s") for word in known.split()}
    ]
    if said & {"site", "candidate"}:
        roles = [*(role for role in roles if role != "trees"), "poles"]  # Those of the model called tree.
    if name.lower().endswith(LIDAR_ENDINGS):
        roles = ["terrain" if roles == ["terrain"] else "surface"]
    present = None if kinds is None else {*kinds}
    roles += ["demand"] * bool(present == {"raster"} and said & _PEOPLE_GRIDS)
    return next((role for role in roles if present is None or present & shapes_for(role)), None)


def shapes_for(role: str) -> set[Shape]:
    return {*ROLES[role].shapes, "raster"} if role in RASTER_ROLES else {*ROLES[role].shapes}


def role_words(name: str) -> set[str]:
    """The words of a name that tell a role."""
    return _said(name) & {word.removesuffix("s") for known in ROLE_WORDS.values() for word in known.split()}


def _said(name: str) -> set[str]:
    parts = words(stem(name))
    said = {word.removesuffix("s") for word in (*parts, *map("".join, pairwise(parts)))}
    return said | ({"srtm"} if _TERRAIN_TILE.match(stem(name)) else set())
