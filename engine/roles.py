"""The roles that a layer can play in a study, their traits, and the columns that each may carry."""

from dataclasses import replace

from .equipment_roles import EQUIPMENT, SECTOR_COLUMNS
from .role_types import InputColumn as InputColumn
from .role_types import Role as Role
from .role_types import Shape as Shape
from .role_types import Trait

STATUSES = ("candidate", "required", "existing", "forbidden")


_ID = InputColumn("id", "Id", "Your own name for the feature; row numbers when absent")
_HEIGHT = InputColumn("height_m", "Height", "Height above the ground", "number", "m", usual=True)
_ALTITUDE = InputColumn(
    "antenna_altitude_m",
    "Antenna altitude",
    "Above the terrain's datum, used where there is no height",
    "number",
    "m",
    signed=True,
)
_LEASED = InputColumn(
    "leased", "Leased", "Whether traffic that ends here is charged per Mbps", "flag", usual=True
)
_CAPACITY = InputColumn(
    "capacity_mbps", "Capacity", "The most traffic that may end here", "number", "Mbps", usual=True
)
_WEIGHT = InputColumn("weight", "Weight", "How much the point counts; 1 when absent", "number", amount=True)
_POPULATION = InputColumn("population", "Population", "Residents", "number", amount=True)
_SITE: tuple[Trait, ...] = ("site", "inside", "editable")
_SERVED: tuple[Trait, ...] = ("served", "inside", "editable")
_PLACES: tuple[Shape, ...] = ("point", "polygon")


def _raster(name: str, title: str, help: str, *aliases: str) -> Role:
    return Role(name, title, help, ("raster",), (), ("bulky",), aliases)


_SITES = (
    Role(
        "poles",
        "Poles",
        "Candidate sites: street lights, utility poles, rooftops",
        ("point",),
        (
            _ID,
            _HEIGHT,
            InputColumn(
                "status", "Status", "candidate, required, existing or forbidden", "status", usual=True
            ),
            InputColumn(
                "cost", "Cost", "One-off price of opening the site", "number", usual=True, priced=True
            ),
            InputColumn("budget_w", "Power budget", "Transmit power to share among its users", "number", "W"),
            *(replace(column, kind="text") for column in SECTOR_COLUMNS),  # A cell may list several sectors.
            _ALTITUDE,
        ),
        _SITE,
        aliases=("sites",),
    ),
    Role(
        "faps",
        "Fibre points",
        "Where the network can join existing fibre: street cabinets, exchanges, data centres",
        ("point",),
        (_ID, _LEASED, _CAPACITY),
        _SITE,
        aliases=("vrads",),
        also_called="VRADs",
    ),
    Role(
        "macros",
        "Macrocells",
        "Existing mobile masts, which serve users and take wireless links",
        ("point",),
        (_ID, _LEASED, _HEIGHT, _CAPACITY, _ALTITUDE),
        (*_SITE, "distant"),
    ),
)
SITE_ROLES = tuple(role.name for role in _SITES)
MAST_ROLES = tuple(role.name for role in _SITES if _HEIGHT in role.columns)

_ROLES = (
    *_SITES,
    Role(
        "demand",
        "Demand",
        "Blocks, addresses or users to serve",
        _PLACES,
        (
            _ID,
            InputColumn("demand_mbps", "Demand", "Traffic offered", "number", "Mbps", amount=True),
            _POPULATION,
            InputColumn(
                "homes", "Homes", "Homes or households, for the cost per home", "number", amount=True
            ),
            _WEIGHT,
        ),
        _SERVED,
    ),
    Role(
        "testpoints",
        "Testpoints",
        "Places where signal quality counts",
        _PLACES,
        (_ID, _WEIGHT),
        (*_SERVED, "distant"),
    ),
    Role(
        "population",
        "Population",
        "Weights generated testpoints",
        _PLACES,
        (_ID, _POPULATION),
        ("inside", "distant"),
    ),
    Role(
        "streets",
        "Streets",
        "Street centre lines",
        ("line",),
        (
            _ID,
            InputColumn(
                "cost_per_m",
                "Trench price",
                "The price of trench in this street, by its length",
                "number",
                "per m",
                priced=True,
                usual=True,
            ),
            InputColumn(
                "bridge", "Bridge", "Anything but blank or no: it joins other streets only at its ends"
            ),
            InputColumn("tunnel", "Tunnel", "Likewise"),
        ),
        ("surroundings",),
    ),
    Role(
        "ducts",
        "Ducts",
        "Existing ducts along streets, which fibre may use",
        ("line",),
        (_ID,),
        ("surroundings",),
    ),
    Role(
        "buildings",
        "Buildings",
        "Building footprints",
        ("polygon",),
        (_ID, _HEIGHT, InputColumn("levels", "Levels", "Storeys, used where there is no height", "number")),
        ("surroundings", "editable"),
    ),
    Role(
        "buildings_extent",
        "Buildings extent",
        "The area in which the buildings layer is complete",
        ("polygon",),
        (_ID,),
        ("zone",),
        aliases=("buildings-extent",),
    ),
    Role(
        "trees",
        "Trees",
        "A tree register, rows of trees, woods, or a raster of canopy heights",
        ("point", "line", "polygon"),
        (_ID, _HEIGHT, InputColumn("crown_m", "Crown", "The crown's diameter", "number", "m", usual=True)),
        ("surroundings", "editable"),
    ),
    _raster("terrain", "Terrain", "A ground or surface elevation raster, or lidar"),
    _raster("surface", "Surface", "Elevations with roofs and trees: a raster, or lidar", "lidar"),
    _raster("building_heights", "Building heights", "A raster of roofs above the ground", "building-heights"),
    _raster("tree_heights", "Tree heights", "A raster of the canopy above the ground", "tree-heights"),
    Role(
        "boundary",
        "Boundary",
        "The study is clipped to these areas",
        ("polygon",),
        (_ID,),
        ("zone", "editable"),
    ),
    Role(
        "exclusions",
        "Exclusion areas",
        "No new site is built inside these areas",
        ("polygon",),
        (_ID,),
        ("zone", "editable", "distant"),
    ),
    Role(
        "links",
        "Surveyed links",
        "Pairs of sites known to see each other",
        ("table", "line"),
        (
            InputColumn("from_id", "From", "Id of one end", required=True, ids_of=SITE_ROLES),
            InputColumn("to_id", "To", "Id of the other end", required=True, ids_of=SITE_ROLES),
        ),
    ),
    *EQUIPMENT,
    Role(
        "matrix",
        "Loss or power matrix",
        "One row per site and point; a missing pair is out of reach",
        ("table",),
        (
            InputColumn("site_id", "Site", "Id of the site", required=True, ids_of=("poles",)),
            InputColumn(
                "point_id",
                "Point",
                "Id of the user or testpoint",
                required=True,
                ids_of=("demand", "testpoints"),
            ),
            InputColumn("loss_db", "Loss", "Path loss", "number", "dB"),
            InputColumn(
                "power_w", "Power", "Transmit power that the user needs from the site", "number", "W"
            ),
        ),
        ("bulky",),
    ),
)

ROLES = {role.name: role for role in _ROLES}
RASTERS = tuple(role.name for role in _ROLES if role.shapes == ("raster",))
HEIGHT_RASTERS = {"buildings": "building_heights", "trees": "tree_heights"}  # What a raster given as one is.
PEOPLE_PER_HOME = 2.3  # Assumed where a layer gives only one of population and homes.
ROOFS = ("buildings", "building_heights", "surface")  # The layers that show buildings.
FOLIAGE = ("trees", "tree_heights")
OBSTACLES = (*ROOFS, *FOLIAGE, "terrain")  # What a path can be tested against.


def roles_with(*traits: Trait) -> tuple[str, ...]:
    """The roles that have any of these traits."""
    return tuple(name for name, role in ROLES.items() if not {*traits}.isdisjoint(role.traits))


def references() -> list[tuple[str, InputColumn]]:
    """Each role's columns that hold the ids of other roles."""
    return [(name, column) for name, role in ROLES.items() for column in role.columns if column.ids_of]
