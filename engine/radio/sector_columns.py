"""What the power and cluster models declare about sectors: their plan layer, and its look."""

from ..columns import Column, PlanLayer
from ..roles import ROLES
from ..style import LayerStyle, Symbol

SECTORS = PlanLayer(
    "sectors",
    "a sector of an active site, drawn as its half-power beam",
    (Column("id", "Id", "Its site's id and its number there"), *ROLES["sectors"].columns),
    schedule="Sector schedule",
    for_crew=True,
)
SECTOR_STYLE = LayerStyle(
    "sectors", "Sectors", {"": Symbol("Sector's beam", "#332288", "area", 0.6, opacity=0.4)}
)
