"""The frozen problem of either mmWave model, and a solution to it."""

import math
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...arrays import Array, Bools, Floats, Indices, Ints, Rows
from ...errors import Caveat
from ...graphs.access import access_graph
from ...graphs.heights import antenna_heights
from ...graphs.radius import Pairs
from ...graphs.settings import SightSettings
from ...graphs.sight import SightGraph, sight_graph
from ...routing.settings import RouteSettings
from ...sites import Sites, candidate_sites
from ...study import Study
from .cables import Cables, street_cables
from .settings import Access, Prices


class Settings(Protocol):
    @property
    def goal(self) -> RouteSettings: ...
    @property
    def access(self) -> Access: ...
    @property
    def sight(self) -> SightSettings: ...
    @property
    def prices(self) -> Prices: ...


S = TypeVar("S", bound=Settings)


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

    `sight` holds the pairs that wireless links may join, and `cables` those that cable along streets may.
    With neither, straight cable joins any two. `unmapped` marks the users beyond the buildings layer.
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
    sight: SightGraph | None
    cables: Cables | None
    unmapped: Bools
    required: Bools
    forbidden: Bools
    notes: tuple[str, ...]
    kept_links: Ints = field(default_factory=_no_links)
    kept_root: int = -1

    def metres(self, one: Array | int, other: Array | int) -> Floats:
        if self.cables:
            return np.asarray(self.cables.metres[one, other])
        x, y = self.sites.xy.T
        return np.asarray(np.hypot(x[one] - x[other], y[one] - y[other]))

    @property
    def wireless(self) -> Pairs | None:
        return self.sight.clear if self.sight else None

    @property
    def listed(self) -> Pairs | None:
        """The pairs that may be linked, or None if that is any two."""
        return self.cables.pairs if self.cables else self.wireless

    def linkable(self, one: Array | int, other: Array | int) -> Bools:
        one, other = np.asarray(one), np.asarray(other)
        if self.cables:
            return np.asarray(self.cables.allowed[one, other])
        return self.sight.sees(one, other) if self.sight else np.asarray(one != other)

    def sight_basis(self, links: Ints) -> Array:
        """What each link's sight rests on. Cable needs none."""
        return self.sight.basis(*links.T) if self.sight else np.full(len(links), "", object)

    def notes_on(self, links: Ints) -> tuple[str, ...]:
        if self.cables:
            routed = (
                "The backbone is cable along the streets. Each cable pays for its whole route, shared or not."
            )
            return (routed, *self.cables.streets.notes(self.sites.ids, links.ravel()), *self.notes)
        cable = "The backbone is cable: any two sites may be linked, in a straight line."
        backbone = self.sight.notes_on(*links.T) if self.sight else (cable,)
        return tuple(dict.fromkeys(backbone + self.notes))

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
    by_street = settings.goal.follows_streets(study.has("streets"))
    cables = street_cables(study, sites.xy, link_radius_m) if by_street else None
    wireless = math.isfinite(link_radius_m) and not cables
    sight = sight_graph(study, ("poles",), link_radius_m, settings.sight) if wireless else None
    radius_m, needs_sight = settings.access.access_radius_m, settings.access.access_sight
    access = access_graph(study, ("poles",), radius_m, settings.sight, needs_sight)
    pairs, notes = access.pairs, (*access.notes, *settings.goal.caveats(study.has("streets")))
    if study.has("streets") and not (wireless or cables):
        notes += (Caveat("Cables run straight, across buildings and water. Set fibre_route to streets."),)
    if "weight" not in study.layers["demand"] and "population" in study.layers["demand"]:
        notes += (
            Caveat("Each demand feature counts as one user. To count people, map population to weight."),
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
        sight=sight,
        cables=cables,
        unmapped=access.beyond,
        required=sites.required,
        forbidden=sites.forbidden,
        notes=notes,
    )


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
