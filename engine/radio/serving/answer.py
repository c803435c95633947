"""The address that is asked about, and what each site can do for it."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Array, Floats
from ...columns import LENGTH, SITE_ROLE, TENTHS, WHOLE, Column, PlanLayer, number
from ...errors import InputError, counted
from ...plan import Plan
from ...roles import roles_with
from ...sites import candidate_sites
from ...study import Study
from ..link_check.question import Place, find_end, position_of

SERVERS = PlanLayer(
    "servers",
    "a site, joined to the address",
    (
        Column("site_id", "Site", "The site's id"),
        Column("can_serve", "Can serve", "Whether the model lets it serve the address", "flag"),
        Column("reason", "Why", "What stands in the way, or what it has in hand"),
        Column("built", "In the plan", "Whether the plan builds it, or it is a macrocell", "flag"),
        LENGTH,
        number("azimuth_deg", "Azimuth", "From the address to the site, from true north", "°", WHOLE),
        Column("sight", "Sight", "Whether the address sees the site, and what is in the way"),
        number("signal_dbm", "Signal", "At the site's highest power", "dBm", TENTHS),
        number("sinr_db", "SINR", "Likewise, with the plan's other sites on", "dB", TENTHS),
        number("power_w", "Power needed", "What the address would take of the site's budget", "W", ",.3g"),
        number("loss_db", "Loss", "The whole path loss, with the margin and the antenna", "dB", TENTHS),
        number("diffraction_db", "Terrain", "The part of it that is diffraction", "dB", TENTHS),
        number("foliage_db", "Trees", "The part of it that is foliage", "dB", TENTHS),
        number("antenna_dbi", "Antenna", "The gain of the site's best sector that way", "dBi", TENTHS),
        SITE_ROLE,
    ),
    key=("site_id",),
)


@dataclass(frozen=True)
class Address:
    """A position in the study's plane. If it is a feature, `name` is its id in the layer of that `role`."""

    name: str
    xy: tuple[float, float]
    role: str | None = None


@dataclass(frozen=True, eq=False)
class Servers:
    """`sites` has a line from the address to each site. Those that can serve it come first, best first."""

    address: Address
    sites: gpd.GeoDataFrame
    notes: tuple[str, ...]

    @property
    def ids(self) -> list[str]:
        """Of the sites that can serve it."""
        return list(self.sites["site_id"][self.sites["can_serve"]])

    @property
    def headline(self) -> str:
        able = self.sites[self.sites["can_serve"]]
        if able.empty:
            return "No site can serve it"
        built = int(able["built"].sum()) if "built" in able else None
        planned = "" if built is None else f", and the plan has {built or 'none'} of them"
        return f"{counted(len(able), 'site')} of {len(self.sites):,} can serve it{planned}"


def find_address(study: Study, place: Place) -> Address:
    """The id of a user or testpoint, perhaps as ROLE:ID; or a latitude and longitude."""
    for role in roles_with("served") if isinstance(place, str) else ():
        for name in (str(place), str(place).removeprefix(f"{role}:")):
            if len(row := np.flatnonzero(study.ids(role) == name)):
                x, y = study.xy(role)[row[0]].tolist()
                return Address(name, (x, y), role)
    if not (position := position_of(place)) or not (xy := find_end(study, position, "").xy):
        raise InputError(
            f"There is no user or testpoint '{place}'. Give an id, or a latitude and longitude: 52.72,-0.09."
        )
    return Address("{:.5f},{:.5f}".format(*position), xy)


def answer(
    study: Study,
    address: Address,
    roles: tuple[str, ...],
    plan: Plan | None,
    shortfall: Floats,
    notes: list[str],
    **columns: Array,
) -> Servers:
    """Arrays are by site, through the roles, and sites are listed by rising `shortfall`.

    `columns` has `can_serve` and `reason`, as if no site were forbidden.
    """
    ids, xy = (np.concatenate([read(role) for role in roles]) for read in (study.ids, study.xy))
    role, offsets = np.repeat(roles, [study.count(role) for role in roles]).astype(object), xy - address.xy
    barred = np.zeros(len(ids), np.bool_)
    barred[role == "poles"] = candidate_sites(study, 0.0).forbidden
    barred &= columns["can_serve"]
    columns["reason"] = np.where(barred, "It is forbidden, or in an exclusion area", columns["reason"])
    columns |= {"site_id": ids, "site_role": role, "length_m": np.hypot(*offsets.T)}
    columns["can_serve"] = columns["can_serve"] & ~barred
    north_deg = study.north_deg(np.array([address.xy]))
    columns["azimuth_deg"] = (np.degrees(np.arctan2(*offsets.T)) + north_deg) % 360
    if plan:
        columns["built"] = (role != "poles") | np.isin(ids, plan.layers["sites"]["id"].to_numpy(object))
        notes = ["The plan is not verified for these layers and settings."] * bool(plan.doubt) + notes
    order = np.lexsort((shortfall, ~columns["can_serve"]))
    lines = shapely.linestrings(np.stack([np.broadcast_to(address.xy, xy.shape), xy], axis=1)[order])
    listed = {name: columns[name][order] for name in SERVERS.by_name if name in columns}
    return Servers(address, study.frame(lines, **listed), tuple(dict.fromkeys(map(str, notes))))
