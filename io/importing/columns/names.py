"""The names under which people keep each column, and the units that a name can carry."""

import re
from functools import cache
from typing import NamedTuple

from ....engine.roles import ROLES, roles_with
from ..common.source import LENGTHS
from ..common.spelling import squash, vocabulary, words
from .axes import DOUBTFUL, axis_of

NAMED_IN_PLANS = roles_with("site", "served")
UNIT_WORDS = {
    "m": "m metre metres meter meters mtr metros metri",
    "ft": "ft feet foot ftus usft",
    "cm": "cm",
    "mm": "mm",
    "in": "in inch inches",
    "Mbps": "mbps mbits mbit mbs",
    "kbps": "kbps kbits kbit kbs",
    "Gbps": "gbps gbits gbit gbs",
    "bps": "bps bits",
    "W": "w watt watts",
    "mW": "mw",
    "kW": "kw",
}
_LENGTH, _RATE, _POWER = ("m", "ft", "cm", "mm", "in"), ("Mbps", "kbps", "Gbps", "bps"), ("W", "mW", "kW")
_UNITS = dict.fromkeys(LENGTHS, _LENGTH) | {"demand_mbps": _RATE, "budget_w": _POWER, "power_w": _POWER}
_BYTES = re.compile(r"(?<![A-Za-z])([kKMG])(?:B(?:/[sS]|ps)|(?i:bytes?[/_ ]?(?:per.|p)?s))")
_ENDINGS = {
    "loss_db": "db",
    "gain_dbi": "dbi",
    **dict.fromkeys(("azimuth_deg", "downtilt_deg", "beam_deg", "vertical_beam_deg"), "deg degrees"),
    "cost": "usd eur gbp",
}
# Best first. Case, spaces and punctuation are ignored. Any other column goes by its own name.
_SYNONYMS = {
    "height_m": "height poleheight antennaheight mountheight mountingheight mastheight towerheight "
    "buildingheight bldgheight structureheight heightagl heightaboveground agl hgt ht poleht polehgt bldght "
    "bldghgt measuredheight roofheight heightroof hohe hoehe hauteur altura altezza hoogte",
    "antenna_altitude_m": "antennaaltitude antennaamsl antennaasl antennaheightamsl antennaheightasl rcamsl",
    "crown_m": "crown crowndiameter diametercrown crowndiam crownwidth crownspread canopydiameter "
    "canopywidth canopyspread spread kronendurchmesser kronedurch kroondiameter "
    "diametrecouronne diametrocopa",
    "levels": "levels buildinglevels storeys stories floors numfloors numstories numstoreys numberoffloors "
    "numberofstoreys floorcount nfloors geschosse etages",
    "status": "status sitestatus polestatus",
    "cost": "cost sitecost polecost price capex",
    "budget_w": "budget powerbudget",
    "leased": "leased isleased lease",
    "demand_mbps": "demand traffic trafficdemand bandwidth throughput",
    "population": "population pop residents inhabitants people persons totalpopulation totalpop totpop "
    "poptotal poplab einwohner einwohnerzahl ewz habitants habitantes poblacion pobtot "
    "populacao popolazione inwoners aantalinwoners befolkning ludnosc popestimate "
    "poblaciontotal populationtotale usualresidents allusualresidents 人口 население",
    "homes": "homes households dwellings housingunits dwellingunits residentialunits totalhouseholds "
    "hu100 housing10 housing20 haushalte wohnungen logements menages viviendas hogares woningen",
    "weight": "weight",
    "azimuth_deg": "azimuth antennaazimuth sectorazimuth azimut az",
    "downtilt_deg": "downtilt tilt totaltilt antennatilt mechanicaltilt mechanicaldowntilt mechtilt mtilt",
    "beam_deg": "beam beamwidth horizontalbeamwidth hbeamwidth hbw hpbw",
    "vertical_beam_deg": "verticalbeam verticalbeamwidth vbeamwidth vbw",
    "gain_dbi": "gain antennagain",
    "pattern": "pattern patternfile antennapattern antennafile",
    "polarisation": "polarisation polarization pol",
    "from_id": "fromid from fromsite frompole txsite tx source sourceid sitea aend site1 polea ida start a",
    "to_id": "toid to tosite topole rxsite rx target targetid siteb bend zend site2 poleb idb end b",
    "site_id": "siteid site poleid pole sitename tx cell cellid",
    "point_id": "pointid point userid user testpointid testpoint demandid rx",
    "loss_db": "loss pathloss attenuation",
    "power_w": "power requiredpower txpower",
    "wkt": "wkt geometry geom thegeom wktgeom geomwkt wktgeometry shape location coordinates latlon latlong "
    "latlng geopoint position",
}
_KNOWN = {*_SYNONYMS, *(name for role in ROLES.values() for name in role.by_name)} - {"id"}
_NOUNS = {
    "poles": "pole site light lamp streetlight asset structure facility",
    "faps": "fap vrad cabinet site asset facility",
    "macros": "macro macrocell cell site tower mast",
    "demand": "demand block user address point customer location",
    "testpoints": "testpoint point",
    "population": "block",
    "buildings": "building bldg",
    "trees": "tree",
}
LOOSE = 100  # The rank of a heading that only contains a known word.

_HEIGHT_WORD = re.compile(
    r".*(height|hoogte|hoe?he|hojd|høyde|højde|korkeus)|hgt|ht|agl|hauteur|altura|altezza|wysokosc|vyska|высота"
    rf"|(antenna|ant|pole|mast|tower|column|bldg|struct|mount)(ht|hgt)|.*({squash('높이')}|高度|高さ)"
)
_RADIATION_CENTRE = re.compile(r"^(ant(enna)?)?(rad(iation)?(cent(er|re)|ctr)|cent(er|re)line|acl|rcagl)")
_WHOLE = vocabulary("pole column mast tower antenna ant building bldg structure overall total mounting")
# The height of a part, of something else, or a remark about a height.
_NOT_A_HEIGHT = re.compile(
    r"^(base|terrain|min|minimum|source|src|units?|uom|text|bracket|arm|outreach|foundation|footing|plinth|eaves?"
    r"|door|sign|floor|storey|ceiling|tree|canopy|clutter|haat|average|accuracy|acc|error|rms|sigma|std|var"
    r"|variance|confidence|precision|method|date|class|code|type|flag|id|limit|diff|offset|instrument|rod|ground)$"
    r"|^(trauf|gelande|gelaende|boden|maaiveld|goot|fundament|ausleger|sockel|max(?=height))"
)
_ABOVE_GROUND = re.compile(r"agl|(above|over|from)(the)?(ground|grade)|u(e)?bergrund")
_ELEVATION = re.compile(r"(?<!l)elev|^alt(itude)?(m|ft)?$|altitud|a?msl|asl(m|ft)?$|sealevel|^z$|^heightabo$")
_DATUM_WORD = re.compile(
    r"ellips.*|ell|ortho.*|geoid.*|sea|datum|abs|absolute?|navd|ngvd|egm|wgs|aod|odn|ahd|nap|ngf|taw|dhhn|nhn|nn"
    r"|hae|gps|gnss|snm|msnm|mer|mar|meer.*|.*(gelande|gelaende|maaiveld|normal)ho.*|海拔.*|標高|.*高程"
)
_CENSUS_TOTALS = ("p0010001", "p001001", "p1001n", "b01003001e", "b01003e001", "b01003e1")


class Match(NamedTuple):
    """A lower `rank` is a likelier name. `unit` is the one that the name states."""

    rank: int
    unit: str | None = None


def is_elevation(name: str) -> bool:
    key = squash(name)
    if _ABOVE_GROUND.search(key):
        return False
    said = words(name)
    measured = any(_HEIGHT_WORD.fullmatch(word) or word in ("h", "z") for word in said)
    named = any(word.startswith("elev") for word in said) or _ELEVATION.search(key)
    return bool(named or (measured and any(map(_DATUM_WORD.fullmatch, said))))


def match(column: str, name: str) -> Match | None:
    """How well a file's column `name` suits one of ours."""
    key, spellings = squash(name), _spellings(column)
    if column == "height_m" and (is_elevation(name) or name.lower().startswith("roof:")):
        return None
    if key in spellings:
        return Match(-1, spellings[key].unit) if key == squash(column) else spellings[key]
    if len(name) == 10 and len(key) >= 7:  # A shapefile cuts names to ten letters.
        cut = [found for spelling, found in spellings.items() if spelling.startswith(key)]
        if cut:
            return Match(
                min(f.rank for f in cut) + 50, cut[0].unit if len({f.unit for f in cut}) == 1 else None
            )
    said = words(name)
    if column == "height_m":
        return _loose_height(name, key, said)
    if column == "demand_mbps" and {*said} & {"demand", "traffic"} and _unit_in(column, name):
        return Match(LOOSE, _unit_in(column, name))
    if column == "population":
        counted = "".join(word for word in said if word not in ("est", "estimate", "census", "count", "ce"))
        if key in _CENSUS_TOTALS or (counted in spellings and (year_in(name) or not re.search(r"\d", name))):
            return Match(LOOSE)
    return None


def is_tree_height(name: str) -> bool:
    """In other layers, such a heading is that of something else."""
    return bool(
        re.fullmatch(r"(tree|canopy|veg(etation)?)(height|hgt|ht)(in)?(m|ft|feet|met(er|re)s)?", squash(name))
    )


def _loose_height(name: str, key: str, said: list[str]) -> Match | None:
    above_ground = bool(_ABOVE_GROUND.search(key))
    if not (above_ground or _RADIATION_CENTRE.match(key) or any(map(_HEIGHT_WORD.fullmatch, said))):
        return None
    if any(_NOT_A_HEIGHT.match(word) for word in said if not (above_ground and word == "ground")):
        return None
    return Match(LOOSE + (not above_ground) + (not {*said} & {*_WHOLE}), _unit_in("height_m", name))


def year_in(name: str) -> int | None:
    """The year of a heading such as POP2020 or TOTPOP20. POP65 and POP_0_14 are ages."""
    numbers = re.findall(r"\d+", name)
    if len(numbers) != 1:
        return None
    if numbers[0] == "100":  # The US census's count of everyone.
        return 2000
    if len(numbers[0]) == 4:
        return int(numbers[0]) if numbers[0][:2] in ("19", "20") else None
    short = int(numbers[0]) if len(numbers[0]) == 2 else 50
    return 2000 + short if short <= 40 else 1900 + short if short in (70, 80, 90) or short > 90 else None


def stated_unit(column: str, name: str) -> str | None:
    """The unit in the name of any column that the user picks, such as `TOP_FT`."""
    if column == "demand_mbps" and (rate := _BYTES.search(name)):
        return f"{rate[1].upper().replace('K', 'k')}Byte/s"
    found = match(column, name)
    return found.unit if found and found.unit else _unit_in(column, name)


def unit_called(column: str, word: str) -> str | None:
    return next((u for u in _UNITS.get(column, ()) if squash(word) in UNIT_WORDS[u].split()), None)


def _unit_in(column: str, name: str) -> str | None:
    """The last word that is a unit. 'in' is one only at the end."""
    if column == "demand_mbps" and _BYTES.search(name):
        return stated_unit(column, name)
    name = name.replace("(')", "(ft)")
    parts = [squash(part) for part in re.split(r"[\s_(\[,]+|(?<=[a-z])(?=[A-Z][a-z])", name) if squash(part)]
    said = [*parts[-1:], *(part for part in parts[-2:0:-1] if part != "in")]
    return next((unit for word in said if (unit := unit_called(column, word))), None)


def id_names(role: str) -> list[str]:
    """Squashed names that may hold ids, best first."""
    nouns = _NOUNS.get(role, "").split()
    own = [noun + ending for ending in ("id", "no", "number", "num", "ref", "code") for noun in nouns]
    general = ["identifier", "uid", "geoid", "ref", "name", *(noun + "name" for noun in nouns), "featureid"]
    return ["id", *own, *nouns[:1], *general] if role in NAMED_IN_PLANS else ["id", *own]


def is_known(name: str) -> bool:
    """Whether a cell reads as the heading of a column that some role uses."""
    if not 0 < len(name) < 60:
        return False
    axis = axis_of(name) if len(name.split()) <= 4 else None
    if axis and (axis.rank < DOUBTFUL or (len(name) > 3 and not axis.rest)):
        return True
    return squash(name) in ("id", "name") or any(match(column, name) for column in _KNOWN)


@cache
def _spellings(column: str) -> dict[str, Match]:
    found: dict[str, Match] = {}
    units = [(word, unit) for unit in _UNITS.get(column, ()) for word in UNIT_WORDS[unit].split()]
    for rank, name in enumerate(_SYNONYMS.get(column, squash(column)).split()):
        found.setdefault(name, Match(2 * rank + 1))
        for ending in _ENDINGS.get(column, "").split():
            found.setdefault(name + ending, Match(2 * rank + 1))
        for word, unit in units:
            found.setdefault(name + word, Match(2 * rank, unit))
            found.setdefault(f"{name}in{word}", Match(2 * rank, unit))
    if column == "demand_mbps":
        found |= {word: Match(40, unit) for word, unit in units if word.endswith("bps")}
    return found
