"""What each crew sheet says, as tables of text."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from ....engine.columns import AIM, TENTHS, WHOLE, WIRELESS
from ....engine.errors import examples
from ....engine.radio.link_settings import RadioSettings
from ....engine.shapes import midpoint
from ....engine.study import WGS84
from ...legend import street_names
from ...stored.plan_tables import plane_of
from ...text import rows, shown
from ..deliverable import Deliverable
from ..maps.index import natural_order
from ..masts import Site, assumed_heights, mast_heights
from .tables import Table, amount, azimuth_text, tilt_text, two_abreast, without_blank_columns

Row = dict[str, Any]

_ON_ROUTE_M = 0.05
_NEAR_STREET_M = 50.0
_MOST_OWN_COLUMNS = 6
_TO_FILL_IN = "_" * 14
_SITE_FACTS = (
    "equipment",
    "duty",
    "status",
    "root_id",
    "hops",
    "mbps",
    "users",
    "power_w",
    "availability",
    "build_order",
    "phase",
)
_LINK_FACTS = (
    "length_m",
    "mbps",
    "carried_weight",
    "capacity_mbps",
    "level_dbm",
    "fade_margin_db",
    "availability",
    "interferer",
    "sight",
    "build_order",
    "phase",
)
_SITE_NOUNS = {"poles": "Site", "macros": "Macrocell", "faps": "Fibre point"}
_KIND_NOUNS = {WIRELESS: "Wireless link", "fibre": "Fibre", "cable": "Cable"}


class End(NamedTuple):
    """A link as seen from one of its sites. Azimuth is from true north."""

    site: Site
    radio: Row
    azimuth_deg: float | None
    tilt_deg: float | None
    dry_dbm: float | None
    interference_db: float | None


@dataclass(frozen=True, eq=False)
class Link:
    layer: str
    row: Row
    ends: tuple[End, End]

    @property
    def wireless(self) -> bool:
        return bool(self.row.get("kind", WIRELESS) == WIRELESS)

    @property
    def noun(self) -> str:
        noun = _KIND_NOUNS.get(self.row.get("kind", WIRELESS), "Link")
        return noun if self.layer == "links" else f"{self.layer.capitalize()} {noun.lower()}"


class Sheet(NamedTuple):
    """`shape` is its subject, in the plan's plane. `aims` labels azimuths from a site."""

    title: str
    shape: shapely.Geometry
    tables: list[Table]
    aims: Sequence[tuple[str, float]] = ()
    wireless_ends: tuple[Site, Site] | None = None


def _records(layer: pd.DataFrame | None) -> list[Row]:
    """Without their blanks."""
    if layer is None:
        return []
    names = [name for name in layer if name != "geometry"]
    return [
        {name: value for name, value in zip(names, row, strict=True) if value not in (None, "")}
        | {"geometry": shape}
        for row, shape in zip(rows(layer), layer["geometry"], strict=True)
    ]


class Contents:
    """`subjects` are the sites and then the links that get a sheet, each in the order of their ids."""

    def __init__(self, job: Deliverable) -> None:
        layers, self._job, self._masts = job.all_layers, job, mast_heights(job)
        self._assumed = assumed_heights(job)
        self._radios = {(one["site_role"], one["id"]): one for one in _records(layers.get("radios"))}
        catalogue = job.study.layers["radios"] if job.study and job.study.has("radios") else pd.DataFrame()
        self._kinds = (
            {str(one["id"]).strip(): one for one in catalogue.to_dict("records")}
            if not job.plan.doubt
            else {}
        )
        self._to_degrees = Transformer.from_crs(plane_of(job.plan), WGS84, always_xy=True)
        streets = job.study.layers["streets"] if job.study and job.study.has("streets") else None
        self._streets = shapely.STRtree([] if streets is None else streets.geometry)
        self._street_names = np.array([] if streets is None else street_names(streets), object)
        self._trenches = _records(layers.get("trenches"))
        self._middles = shapely.STRtree([midpoint(one["geometry"]) for one in self._trenches])
        names = [name for name in layers if set(AIM) <= set(job.model.layer(name).columns)]
        links = [self._link(name, row) for name in names for row in _records(layers[name])]
        links.sort(key=lambda link: [natural_order(end.site[1]) for end in link.ends])
        self._links_at: dict[Site, list[tuple[Link, End, End]]] = defaultdict(list)
        for link in links:
            for near, far in (link.ends, link.ends[::-1]):
                self._links_at[near.site].append((link, near, far))
        self._sites: dict[Site, tuple[str, Row]] = {}
        for name in ("sites", "roots"):
            for row in _records(layers.get(name)):
                site = row.get("role", "poles") if name == "roots" else "poles", row["id"]
                if name == "sites" or site in self._links_at:
                    self._sites[site] = name, row
        sites = sorted(self._sites, key=lambda site: (site[0] != "poles", natural_order(site[1])))
        self.subjects: list[Site | Link] = [*sites] if job.wants("sites") else []
        self.subjects += [link for link in links if job.wants(link.layer)]
        self._numbers = {subject: str(number) for number, subject in enumerate(self.subjects, 1)}

    def sheet(self, subject: Site | Link) -> Sheet:
        return self._link_sheet(subject) if isinstance(subject, Link) else self._site_sheet(subject)

    def _link(self, layer: str, row: Row) -> Link:
        sites = ("poles", row["from_id"]), (row.get("to_role", "poles"), row["to_id"])
        one, other = (
            End(
                site,
                self._radios.get((site[0], row.get(f"{end}_radio")), {}),
                row.get(f"{way}azimuth_deg"),
                row.get(f"{way}tilt_deg"),
                row.get(f"{end}_dry_dbm"),
                row.get(f"{end}_interference_db"),
            )
            for site, end, way in zip(sites, ("from", "to"), ("", "back_"), strict=True)
        )
        return Link(layer, row, (one, other))

    def _facts(self, layer: str, row: Row, names: Iterable[str]) -> list[tuple[str, str]]:
        declared = self._job.model.layer(layer).by_name
        columns = [
            self._job.units.column(declared[name]) for name in names if name in declared and name in row
        ]
        return [(one.label, f"{shown(row[one.name], one)} {one.unit}".strip()) for one in columns]

    def _place(self, point: shapely.Point) -> list[tuple[str, str]]:
        longitude, latitude = self._to_degrees.transform(point.x, point.y)
        street = next(iter(self._street_names[self._streets.query_nearest(point, _NEAR_STREET_M)]), "")
        return [("Latitude, longitude", f"{latitude:.6f}, {longitude:.6f}"), ("Nearest street", street)]

    def _length(self, metres: float | None, form: str = TENTHS) -> str:
        return "" if metres is None else self._job.units.length(metres, form)

    def _height(self, site: Site) -> str:
        return self._length(self._masts.get(site)) + ", assumed" * (
            site in self._assumed and site in self._masts
        )

    def _catalogued(self, radio: Row, column: str) -> Any:
        value = self._kinds.get(radio.get("radio", ""), {}).get(column)
        return None if pd.isna(value) else value

    def _polarisation(self, radio: Row) -> str:
        known = radio.get("radio") in self._kinds
        return str(self._catalogued(radio, "polarisation") or "vertical") if known else ""

    def _site_sheet(self, site: Site) -> Sheet:
        layer, row = self._sites[site]
        radios = [one for one in self._radios.values() if (one["site_role"], one["site_id"]) == site]
        own = [name for name in row if name not in self._job.plan.layers[layer] and name != "height_m"]
        facts = [
            *self._place(row["geometry"].centroid),
            ("Antenna above ground", self._height(site)),
            ("Polarity", shown(radios[0]["polarity"]) if radios else ""),
            *self._facts(layer, row, _SITE_FACTS),
            *((name, shown(row[name])) for name in own[:_MOST_OWN_COLUMNS]),
        ]
        tables = [two_abreast("Site", facts), self._radio_table(radios), self._links_table(site)]
        aims = [(one["id"].rpartition("-")[2], one["azimuth_deg"]) for one in radios]
        return Sheet(title_of(site), row["geometry"], tables, aims)

    def _radio_table(self, radios: Sequence[Row]) -> Table:
        head = ("Radio", "Kind", "Part", "Azimuth", "Tilt", "Height", "Channel", "Polarisation", "Links")
        body = [
            (
                *(shown(one.get(name)) for name in ("id", "radio", "part_number")),
                azimuth_text(one.get("azimuth_deg")),
                tilt_text(one.get("tilt_deg")),
                self._length(one.get("height_m")),
                amount(one.get("ghz"), "GHz", "g"),
                self._polarisation(one),
                shown(one.get("links")),
            )
            for one in radios
        ]
        return without_blank_columns("Radios to mount", head, body)

    def _links_table(self, site: Site) -> Table:
        head = ("To", "Link", "Radio", "Length", "Azimuth", "Tilt", "Expected level", "Sheet")
        body = [
            (
                far.site[1],
                link.noun.removesuffix(" link")
                + ", uplink" * (near is link.ends[0] and link.layer == "links"),
                near.radio.get("id", ""),
                self._length(link.row.get("length_m"), WHOLE),
                azimuth_text(near.azimuth_deg),
                tilt_text(near.tilt_deg),
                amount(near.dry_dbm, "dBm"),
                self._numbers.get(link, ""),
            )
            for link, near, far in self._links_at.get(site, ())
        ]
        return without_blank_columns("Links", head, body)

    def _link_sheet(self, link: Link) -> Sheet:
        line, (one, other) = link.row["geometry"], link.ends
        ends = [self._end(link, end, shapely.get_point(line, at)) for end, at in ((one, 0), (other, -1))]
        body = [(label, text, ends[1][label]) for label, text in ends[0].items() if text or ends[1][label]]
        facts = self._facts(link.layer, link.row, _LINK_FACTS)
        if "fade_margin_db" in link.row:
            given = self._job.settings(RadioSettings)
            facts += [
                ("Rain rate", f"{given.rain_rate:g} mm/h" + ", assumed" * (given.rain_mm_h is None)),
                ("Link margin", amount(given.link_margin_db, "dB")),
            ]
        tables = [
            Table("", ("", title_of(one.site), title_of(other.site)), body),
            two_abreast("Link", facts),
        ]
        if link.wireless:
            return Sheet(title_of(link), line, tables, wireless_ends=(one.site, other.site))
        return Sheet(title_of(link), line, [*tables, self._route_table(link)])

    def _end(self, link: Link, end: End, point: shapely.Point) -> Mapping[str, str]:
        radio, found = end.radio, dict(self._place(point)) | {"Site's sheet": self._numbers.get(end.site, "")}
        if not link.wireless:
            return found
        mounted = azimuth_text(radio.get("azimuth_deg"))
        steered = radio.get("links", 1) > 1 or (radio and mounted != azimuth_text(end.azimuth_deg))
        kind = ", ".join(str(radio[name]) for name in ("radio", "part_number") if name in radio)
        return found | {
            "Radio": f"{radio['id']} ({kind})" if radio else "",
            "Height above ground": self._height(end.site),
            "Azimuth to the other end": azimuth_text(end.azimuth_deg),
            "Tilt to the other end": tilt_text(end.tilt_deg) or "not known",
            "Sector, mounted at": f"{mounted}, tilt {tilt_text(radio.get('tilt_deg')) or 'not known'}"
            if steered
            else "",
            "Channel": ", ".join(
                filter(None, (amount(radio.get("ghz"), "GHz", "g"), self._polarisation(radio)))
            ),
            "Polarity": shown(radio.get("polarity")),
            "Power into the antenna": amount(self._catalogued(radio, "tx_dbm"), "dBm"),
            "Expected level, dry": amount(end.dry_dbm, "dBm"),
            "Loss to interference": amount(end.interference_db, "dB"),
            "Measured level": _TO_FILL_IN,
        }

    def _route_table(self, link: Link) -> Table:
        """The trenches in the cable's order, with those of one street and kind in one row."""
        line, body = link.row["geometry"], []
        near = self._middles.query(line, predicate="dwithin", distance=_ON_ROUTE_M)
        near = near[[self._trenches[at]["length_m"] >= _ON_ROUTE_M for at in near]] if len(near) else near
        order = near[np.argsort(shapely.line_locate_point(line, self._middles.geometries[near]))]

        def stretch(trench: Row) -> tuple[str, str]:
            street = trench.get("street") or trench.get("street_id") or "Drop to the site"
            return street, "Existing duct" if trench["kind"] == "duct" else "New trench"

        for where, group in groupby((self._trenches[at] for at in order), stretch):
            some = list(group)
            metres, fibres = sum(one["length_m"] for one in some), max(one["fibres"] for one in some)
            body.append(
                (*where, self._length(metres), shown(fibres), examples((one["id"] for one in some), 4))
            )
        head = ("Along", "Work", "Length", "Most fibres", "In the trench schedule")
        return Table(f"Route from {link.ends[0].site[1]}", head, body)


def title_of(subject: Site | Link) -> str:
    if isinstance(subject, Link):
        return f"{subject.noun} {subject.ends[0].site[1]} to {subject.ends[1].site[1]}"
    return f"{_SITE_NOUNS.get(subject[0], 'Site')} {subject[1]}"
