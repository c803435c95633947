"""What each building is used for, from the words that OpenStreetMap, Overture and cadastres give it."""

import re

import numpy as np
import pandas as pd

from ..arrays import Array

HOUSE, HOMES, BUSINESS, EMPTY, UNKNOWN = "house", "homes", "business", "unoccupied", "unknown"

_COLUMNS = "building use usage buildinguse currentuse buildingtype bldgtype class subtype type landuse"
_WORDS = {
    HOUSE: "house detached semidetachedhouse semidetached bungalow villa farm cabin staticcaravan houseboat "
    "singlefamily singlefamilyresidential",
    HOMES: "apartments apartment residential terrace dormitory flats multifamily condominium dwelling mixed "
    "mixeduse",
    BUSINESS: "commercial office offices retail supermarket shop kiosk industrial industry warehouse factory "
    "hotel hospital medical school education kindergarten college university public publicservices civic "
    "government firestation trainstation transportation museum sportscentre sportshall entertainment",
    EMPTY: "garage garages carport parking shed hut roof canopy greenhouse barn stable cowshed sty silo "
    "farmauxiliary agricultural agriculture outbuilding hangar service storagetank watertower toilets "
    "transformertower bunker bridge ruins ruin construction church chapel cathedral mosque temple synagogue "
    "shrine religious stadium grandstand deck",
}
_USE_OF = {word: use for use, words in _WORDS.items() for word in words.split()}


def _letters(text: object) -> str:
    return re.sub(r"[^a-z]", "", str(text).lower())


def building_uses(buildings: pd.DataFrame) -> Array:
    """The first column that has a known word for a building decides."""
    uses, names = np.full(len(buildings), UNKNOWN, object), {_letters(name): name for name in buildings}
    for name in (names[key] for key in _COLUMNS.split() if key in names):
        code, cells = pd.factorize(buildings[name].astype(str))
        said = np.array([*(_USE_OF.get(_letters(cell), UNKNOWN) for cell in cells), UNKNOWN], object)[code]
        uses = np.where(uses == UNKNOWN, said, uses)
    return uses
