"""The antennas of sites that have sectors: their gain towards any point, and how they are drawn.

A site is one cell. Each sector sends at the site's power, and a point hears the strongest of them.
"""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays import Bools, Floats, Ints, Rows, group_rows
from ..errors import Caveat, InputError, counted, examples
from ..study import Study
from .budget import SAME_BAND
from .patterns import Pattern, beam_loss_db, pattern_id, read_patterns
from .sector_table import COLUMNS, aimed_only, sector_table

ASSUMED_BEAM_DEG, ASSUMED_VERTICAL_BEAM_DEG = 65.0, 10.0
_WEDGE_POINTS, _NARROWEST_DEG = 25, 14.0
_LEAST_WEDGE_M, _WEDGE_SHARE = 25.0, 0.035  # Of the study's width: to be seen, and no measure of reach.


@dataclass(frozen=True, eq=False)
class Sectors:
    """`table` has the values in force, and each sector's `id`. `site` is its row among the poles.

    `bearing_deg` is its azimuth in the study's plane. `patterns` are those that the table names.
    """

    study: Study
    table: pd.DataFrame
    records: list[dict[str, Any]]
    site: Ints
    of_site: Rows
    bearing_deg: Floats
    patterns: dict[str, Pattern]
    assumptions: tuple[str, ...]

    def gain_db(self, site: int, offsets: Floats) -> Floats:
        """The strongest sector's, towards points that lie so far east, north and up. With no sector, 0."""
        own = self.of_site.item[self.of_site.start[site] : self.of_site.start[site + 1]]
        if len(own) == 0:
            return np.zeros(len(offsets))
        east, north, up = offsets.T
        bearing, elevation = np.arctan2(east, north), np.arctan2(up, np.sqrt(east**2 + north**2))
        return np.asarray(np.max([self._gain_db(row, bearing, elevation) for row in own], axis=0))

    def _gain_db(self, row: int, bearing: Floats, elevation: Floats) -> Floats:
        """A pattern holds its electrical tilt, so its downtilt is mechanical. A beam's is electrical."""
        sector, aside = self.records[row], bearing - np.radians(self.bearing_deg[row])
        tilt = np.radians(sector["downtilt_deg"])
        if not sector["pattern"]:
            widths = sector["beam_deg"], sector["vertical_beam_deg"]
            loss_db = beam_loss_db(np.degrees(aside), np.degrees(elevation + tilt), *widths)
            return np.asarray(sector["gain_dbi"] - loss_db)
        if tilt:
            level, up = np.cos(elevation), np.sin(elevation)
            ahead, right = level * np.cos(aside), level * np.sin(aside)
            aside = np.arctan2(right, ahead * np.cos(tilt) - up * np.sin(tilt))
            elevation = np.arcsin(np.clip(ahead * np.sin(tilt) + up * np.cos(tilt), -1, 1))
        loss_db = self.patterns[sector["pattern"]].loss_db(np.degrees(aside), np.degrees(elevation))
        return np.asarray(sector["gain_dbi"] - loss_db)

    def notes(self, mhz: float) -> list[str]:
        sites, others = len(set(self.site)), self.study.count("poles") - len(set(self.site))
        notes = [
            f"{counted(sites, 'site has', 'sites have')} {counted(len(self.site), 'sector')}"
            + f", and {counted(others, 'is', 'are')} omnidirectional at 0 dBi" * bool(others)
            + ". Each sector sends at its site's power, and those of one site do not disturb each other.",
            *self.assumptions,
        ]
        for name, pattern in self.patterns.items():
            if pattern.mhz / mhz < SAME_BAND or mhz / pattern.mhz < SAME_BAND:
                notes.append(Caveat(f"The pattern {name} is for {pattern.mhz:,g} MHz, not {mhz:,g} MHz."))
        return notes

    def wedges(self, of_sites: Bools | None = None) -> gpd.GeoDataFrame:
        """Each sector's half-power beam, about the direction of its peak."""
        rows = np.arange(len(self.site)) if of_sites is None else np.flatnonzero(of_sites[self.site])
        table, xy = self.table.iloc[rows], self.study.xy("poles")
        peaks = {name: pattern.horizontal.peak_deg for name, pattern in self.patterns.items()}
        middle = self.bearing_deg[rows] + np.array([peaks.get(name, 0.0) for name in table["pattern"]])
        width = np.maximum(table["beam_deg"].to_numpy(), _NARROWEST_DEG)
        angle = np.radians(middle[:, None] + width[:, None] * np.linspace(-0.5, 0.5, _WEDGE_POINTS))
        centre = xy[self.site[rows], None]
        span = np.ptp(np.concatenate([xy, self.study.xy("demand"), self.study.xy("testpoints")]), axis=0)
        radius_m = max(
            _LEAST_WEDGE_M, _WEDGE_SHARE * span.max() / max(1, np.sqrt(len(set(self.site[rows])) / 50))
        )
        rim = centre + radius_m * np.stack([np.sin(angle), np.cos(angle)], axis=-1)
        shapes = shapely.polygons(np.concatenate([centre, rim], axis=1))
        shapes[width >= 360] = shapely.buffer(shapely.points(centre[width >= 360, 0]), radius_m / 2)
        return self.study.frame(shapes, **{name: table[name].to_numpy() for name in ("id", *COLUMNS)})


def read_sectors(study: Study) -> Sectors | None:
    """None if every antenna is omnidirectional."""
    table = sector_table(study)[list(COLUMNS)]
    if table.empty:
        return None
    site = pd.Index(study.ids("poles")).get_indexer(table["site_id"])
    if (site < 0).any():
        raise InputError(
            f"The {study.label('sectors')} names sites that are not in the {study.label('poles')}: "
            f"{examples(table['site_id'][site < 0].unique())}. Correct or delete those rows."
        )
    named, patterns = _patterns_named(study, table)
    table, assumptions = _completed(table.assign(pattern=named), patterns)
    table["id"] = table["site_id"] + "/" + (table.groupby("site_id").cumcount() + 1).astype(str)
    bearing_deg = table["azimuth_deg"].fillna(0).to_numpy() - study.north_deg(study.xy("poles")[site])
    of_site = group_rows(site, np.arange(len(site)), study.count("poles"))
    return Sectors(study, table, table.to_dict("records"), site, of_site, bearing_deg, patterns, assumptions)


def unaimed_notes(study: Study) -> list[str]:
    ids = aimed_only(study)
    note = (
        f"{counted(len(ids), 'site has', 'sites have')} an azimuth_deg but neither a beam_deg nor a pattern, "
        f"and so no sector: {examples(ids, 3)}."
    )
    return [Caveat(note)] if ids else []


def _patterns_named(study: Study, table: pd.DataFrame) -> tuple[pd.Series, dict[str, Pattern]]:
    ids = {cell: pattern_id(cell, study.ids("patterns")) for cell in table["pattern"].unique() if cell}
    if absent := [cell for cell, name in ids.items() if name is None]:
        raise InputError(
            f"Sectors name antenna patterns that the study lacks: {examples(absent)}. Put each file beside "
            "the table that names it and read that again, or add the files as the patterns layer."
        )
    patterns = read_patterns(study.layers["patterns"], study.label("patterns")) if ids else {}
    used = {name: pattern for name, pattern in patterns.items() if name in ids.values()}
    return table["pattern"].map({"": "", **ids}), used


def _completed(table: pd.DataFrame, patterns: dict[str, Pattern]) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """With what the patterns give and what is assumed, and a caveat that lists the latter."""

    def by_pattern(values: dict[str, float], otherwise: pd.Series | float = np.nan) -> pd.Series:
        return table["pattern"].map(values).astype(np.float64).fillna(otherwise)

    table = table.assign(
        beam_deg=by_pattern({n: p.horizontal.width_deg for n, p in patterns.items()}, table["beam_deg"]),
        vertical_beam_deg=by_pattern(
            {n: p.vertical.width_deg for n, p in patterns.items()}, table["vertical_beam_deg"]
        ),
        gain_dbi=table["gain_dbi"].fillna(by_pattern({n: p.gain_dbi for n, p in patterns.items()})),
    )
    assumed = []
    for column, needed, value, words in (
        ("azimuth_deg", table["beam_deg"] < 360, 0.0, "an azimuth of 0°"),
        ("beam_deg", table["azimuth_deg"].notna(), ASSUMED_BEAM_DEG, f"a beam of {ASSUMED_BEAM_DEG:g}°"),
        (
            "vertical_beam_deg",
            table["downtilt_deg"].notna(),
            ASSUMED_VERTICAL_BEAM_DEG,
            f"a vertical beam of {ASSUMED_VERTICAL_BEAM_DEG:g}°",
        ),
        ("gain_dbi", True, 0.0, "a peak gain of 0 dBi"),
    ):
        if (absent := table[column].isna() & needed).any():
            table.loc[absent, column] = value
            assumed.append(f"{words} for {counted(int(absent.sum()), 'sector')}")
    caveats = (Caveat(f"Antennas assumed: {'; '.join(assumed)}."),) if assumed else ()
    return table.fillna({"beam_deg": 360.0, "downtilt_deg": 0.0}), caveats
