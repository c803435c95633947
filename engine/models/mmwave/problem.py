"""The frozen problem of either mmWave model, and a solution to it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...arrays import Array, Bools, Floats, Indices, Ints, Rows
from ...graphs.access import access_notes, access_test
from ...graphs.heights import antenna_heights, mast_heights
from ...graphs.radius import Pairs, collect_pairs, pair_batches
from ...graphs.reuse import Recent, digest
from ...graphs.scene import scene_of
from ...graphs.settings import SightSettings
from ...graphs.sight import sight_graph, sight_rule
from ...sites import Sites, candidate_sites
from ...study import Study
from .settings import Access, Prices


class Settings(Protocol):
    @property
    def access(self) -> Access: ...
    @property
    def sight(self) -> SightSettings: ...
    @property
    def prices(self) -> Prices: ...


S = TypeVar("S", bound=Settings)

_ACCESS: Recent[Pairs] = Recent(1)


def _no_links() -> Ints:
    return np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class Backbone:
    """A solution: the active sites, and links as rows of (site, its uplink).

    Each user attaches to the nearest active site in reach, which is always best, so that is no decision.
    """

    active: Bools
    links: Ints = field(default_factory=_no_links)

    @property
    def root(self) -> int:
        """The first active site without an uplink, or -1."""
        roots = np.setdiff1d(np.flatnonzero(self.active), self.links[:, 0])
        return int(roots[0]) if len(roots) else -1


@dataclass(frozen=True, eq=False)
class Problem(Generic[S]):
    """`reach` lists the sites that can serve each user, and `reach_m` their distances.

    `wireless` holds the pairs that may be linked, or is None for cable, which may join any two.
    `required` and `forbidden` are the sites' own, and those locked. Locks also hold `kept_links`, and the
    root if that is `kept_root`.
    """

    study: Study
    settings: S
    sites: Sites
    antenna_m: Floats
    user_xy: Floats
    weight: Floats
    reach: Rows
    reach_m: Floats
    link_radius_m: float
    wireless: Pairs | None
    required: Bools
    forbidden: Bools
    notes: tuple[str, ...]
    kept_links: Ints = field(default_factory=_no_links)
    kept_root: int = -1

    def metres(self, one: Array | int, other: Array | int) -> Floats:
        x, y = self.sites.xy.T
        return np.asarray(np.hypot(x[one] - x[other], y[one] - y[other]))

    def linkable(self, one: Array | int, other: Array | int) -> Bools:
        if self.wireless is None:
            return np.asarray(np.not_equal(one, other))
        codes = np.minimum(one, other).astype(np.int64) * len(self.sites) + np.maximum(one, other)
        return np.asarray(self._link_codes[np.searchsorted(self._link_codes, codes)] == codes)

    @cached_property
    def _link_codes(self) -> Ints:
        assert self.wireless is not None
        codes = self.wireless.first.astype(np.int64) * len(self.sites) + self.wireless.second
        return np.append(codes, len(self.sites) ** 2)

    def reaching(self, chosen: Bools) -> tuple[Indices, Indices, Floats]:
        """The (user, site, metres) in reach for the chosen sites, in order of users."""
        entry = np.flatnonzero(chosen[self.reach.item])
        counts = np.diff(np.searchsorted(entry, self.reach.start))
        user = np.repeat(np.arange(len(self.weight), dtype=np.int32), counts)
        return user, self.reach.item[entry], self.reach_m[entry]

    def reached_by(self, chosen: Bools) -> Bools:
        """The users whom one of the chosen sites can serve."""
        hits = np.append(chosen[self.reach.item], False)
        return np.asarray(
            np.logical_or.reduceat(hits, self.reach.start[:-1]) & (np.diff(self.reach.start) > 0)
        )


def build_problem(study: Study, settings: S, link_radius_m: float) -> Problem[S]:
    sites, user_xy = candidate_sites(study, settings.prices.site_cost), study.xy("demand")
    wireless, notes = None, ["The backbone is cable: any two sites may be linked, in a straight line."]
    if math.isfinite(link_radius_m):
        graph = sight_graph(study, ("poles",), link_radius_m, settings.sight)
        wireless, notes = graph.clear, list(graph.notes)
    pairs, more_notes = _access_pairs(study, settings, sites.xy, user_xy)
    if "weight" not in study.layers["demand"] and "population" in study.layers["demand"]:
        more_notes.append(
            "Each demand feature counts as one user. To count people, map population to weight."
        )
    return Problem(
        study=study,
        settings=settings,
        sites=sites,
        antenna_m=antenna_heights(study, "poles", settings.sight),
        user_xy=user_xy,
        weight=study.numbers("demand", "weight", 1.0),
        reach=Rows(np.searchsorted(pairs.first, np.arange(len(user_xy) + 1, dtype=np.int32)), pairs.second),
        reach_m=pairs.metres,
        link_radius_m=link_radius_m,
        wireless=wireless,
        required=sites.required,
        forbidden=sites.forbidden,
        notes=tuple(dict.fromkeys(notes + more_notes)),
    )


def _access_needs_sight(study: Study, settings: Settings) -> bool:
    by_terrain = study.has("terrain") and sight_rule(study, settings.sight) == "buildings"
    return settings.access.access_sight and (study.has("buildings") or by_terrain)


def _access_pairs(
    study: Study, settings: Settings, site_xy: Floats, user_xy: Floats
) -> tuple[Pairs, list[str]]:
    """(user, site) pairs in range and, where that applies, in sight. They are reused until inputs change."""
    radius_m, sight = float(settings.access.access_radius_m), settings.sight
    batches = pair_batches(user_xy, site_xy, radius_m)
    if not _access_needs_sight(study, settings):
        return _ACCESS.get(digest(user_xy, site_xy, radius_m), lambda: collect_pairs(batches, radius_m)), []
    masts = mast_heights(study, "poles", sight)

    def in_sight() -> Pairs:
        test = access_test(study, sight, site_xy, masts, user_xy)
        return collect_pairs((batch.where(test(batch.second, batch.first)) for batch in batches), radius_m)

    user_m = sight.heights.user_height_m
    key = digest(user_xy, site_xy, radius_m, masts, user_m, scene_of(study, sight).key)
    return _ACCESS.get(key, in_sight), access_notes(study, sight, user_xy)


def lock_sites(problem: Problem[S], backbone: Backbone, locked: Bools) -> Problem[S]:
    """Hold the locked sites on or off, and the links between them. A site's own status comes first."""
    held = locked & backbone.active & ~problem.forbidden
    links, root = backbone.links, backbone.root
    return replace(
        problem,
        required=problem.required | held,
        forbidden=problem.forbidden | (locked & ~backbone.active & ~problem.required),
        kept_links=links[held[links].all(axis=1) & problem.linkable(*links.T)],
        kept_root=root if root >= 0 and held[root] else -1,
    )
