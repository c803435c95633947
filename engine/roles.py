"""The roles that a layer can play in a study, their traits, and the columns that each may carry."""

from dataclasses import dataclass, replace
from typing import Literal

from .columns import Column

Shape = Literal["point", "line", "polygon", "table", "raster"]
Trait = Literal[
    "site",  # A node of the network, which can be placed on the map.
    "served",  # What a plan serves. The plan has a layer of the same name.
    "inside",  # Only what lies inside the boundary is kept.
    "surroundings",  # The backdrop of a map, which is kept wherever a link could pass it.
    "zone",  # An area that limits the plan, and lies over other features.
    "editable",  # Features can be changed and deleted by hand.
    "distant",  # May rightly lie far from the other layers.
    "bulky",  # Too large to be copied into a plan file.
]

STATUSES = ("candidate", "required", "existing", "forbidden")


@dataclass(frozen=True)
class InputColumn(Column):
    """A column that the engine reads. In a study, a number is a float that is NaN where not given.

    A number is at least 0 unless it is `signed`. An `amount` is shared among the parts of a split feature.
    A `usual` column is offered for editing even where the layer lacks it. `ids_of` are the roles it names.
    """

    required: bool = False
    signed: bool = False
    amount: bool = False
    usual: bool = False
    ids_of: tuple[str, ...] = ()


@dataclass(frozen=True)
class Role:
    name: str
    title: str
    help: str
    shapes: tuple[Shape, ...]
    columns: tuple[InputColumn, ...] = ()
    traits: tuple[Trait, ...] = ()
    aliases: tuple[str, ...] = ()
    also_called: str = ""

    @property
    def full_title(self) -> str:
        """With the trade's own term, as in 'Fibre points (VRADs)'."""
        return f"{self.title} ({self.also_called})" if self.also_called else self.title

    @property
    def noun(self) -> str:
        """What one feature is called."""
        return self.title.removesuffix("s")

    @property
    def by_name(self) -> dict[str, InputColumn]:
        return {column.name: column for column in self.columns}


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
_SECTOR = (
    InputColumn(
        "azimuth_deg", "Azimuth", "The antenna's axis, clockwise from true north", "number", "°", signed=True
    ),
    InputColumn(
        "downtilt_deg", "Downtilt", "Below the horizon; negative for upward", "number", "°", signed=True
    ),
    InputColumn("beam_deg", "Beam", "The horizontal 3 dB width; a pattern has its own", "number", "°"),
    InputColumn("vertical_beam_deg", "Vertical beam", "The vertical 3 dB width, likewise", "number", "°"),
    InputColumn("gain_dbi", "Gain", "At the peak; the pattern's when absent", "number", "dBi", signed=True),
    InputColumn("pattern", "Pattern", "The name of a maker's pattern file"),
)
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
            *(replace(column, kind="text") for column in _SECTOR),  # A cell may list several sectors.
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
    Role(
        "radios",
        "Radio catalogue",
        "One row for each kind of radio that backhaul links may use",
        ("table",),
        (
            replace(_ID, help="The radio's name"),
            InputColumn("family", "Family", "Radios of one family can link; the id when absent"),
            InputColumn(
                "channels_ghz",
                "Channels",
                "Centre frequencies, such as 58.32 60.48",
                unit="GHz",
                required=True,
            ),
            InputColumn("tx_dbm", "Power", "Into the antenna", "number", "dBm", required=True, signed=True),
            InputColumn(
                "gain_dbi", "Gain", "The antenna's peak", "number", "dBi", required=True, signed=True
            ),
            InputColumn(
                "noise_dbm", "Noise", "The receiver's noise", "number", "dBm", required=True, signed=True
            ),
            InputColumn("beam_deg", "Beam", "The beam's 3 dB width", "number", "°", required=True),
            InputColumn(
                "sector_deg", "Sector", "The arc in which the beam can steer; 0 when absent", "number", "°"
            ),
            InputColumn("max_links", "Most links", "The most links on one radio; 1 when absent", "number"),
            InputColumn(
                "modes",
                "Modes",
                "Pairs of the least level and the rate, such as -50:1800 -62:740",
                unit="dBm:Mbps",
                required=True,
            ),
            InputColumn("cost", "Cost", "The price of one radio", "number", required=True, priced=True),
            InputColumn(
                "annual_cost", "Upkeep", "Licence and upkeep of one radio, each year", "number", priced=True
            ),
            InputColumn("part_number", "Part number", "For the bill of materials"),
            InputColumn(
                "polarisation", "Polarisation", "vertical (when absent), horizontal, slant, circular or dual"
            ),
        ),
    ),
    Role(
        "sectors",
        "Sectors",
        "One row for each directional antenna of a site",
        ("table",),
        (
            InputColumn("site_id", "Site", "Id of the site", required=True, ids_of=("poles",)),
            replace(_SECTOR[0], required=True),
            *_SECTOR[1:],
        ),
    ),
    Role(
        "patterns",
        "Antenna patterns",
        "Makers' pattern files, which sectors name: Planet, NSMA or Radio Mobile",
        ("table",),
        (
            replace(_ID, help="The file's name"),
            InputColumn("gain_dbi", "Gain", "At the peak", "number", "dBi", signed=True),
            InputColumn("frequency_mhz", "Frequency", "At which it was measured", "number", "MHz"),
            InputColumn(
                "front_to_back_db", "Front to back", "The most that it takes from a signal", "number", "dB"
            ),
            InputColumn(
                "horizontal_db",
                "Horizontal cut",
                "Pairs of a clockwise angle and the dB below the peak",
                required=True,
            ),
            InputColumn("vertical_db", "Vertical cut", "Likewise, with angles upward", required=True),
        ),
    ),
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
ROOFS = ("buildings", "building_heights", "surface")  # The layers that show buildings.
FOLIAGE = ("trees", "tree_heights")
OBSTACLES = (*ROOFS, *FOLIAGE, "terrain")  # What a path can be tested against.


def roles_with(*traits: Trait) -> tuple[str, ...]:
    """The roles that have any of these traits."""
    return tuple(name for name, role in ROLES.items() if not {*traits}.isdisjoint(role.traits))


def references() -> list[tuple[str, InputColumn]]:
    """Each role's columns that hold the ids of other roles."""
    return [(name, column) for name, role in ROLES.items() for column in role.columns if column.ids_of]
