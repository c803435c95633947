"""The solver process's jobs. It keeps the last planner, so that scoring an edit needs no new graphs."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.columns import LENGTH
from ...engine.models.contract import Presentation
from ...engine.plan import Design, Plan
from ...engine.planner import Planner, RunOptions
from ...engine.workers.process import Channel
from ...io.project import Project

MOST_LINKS_DRAWN = 300_000


@dataclass
class _Prepared:
    key: tuple[str, str]
    planner: Planner

    @cached_property
    def links(self) -> gpd.GeoDataFrame | None:
        return self.planner.candidate_links()


_kept: list[_Prepared] = []


def warm_up(_: Channel) -> None:
    """Importing this module is the work."""


def solve(
    channel: Channel,
    project: Project,
    start: Design | None,
    only: Collection[str] | None,
    repair: bool = False,
) -> Plan:
    """Search the active scenario. With `only`, every other pole stays as it is in `start`.

    A repair has its own method and time limit.
    """
    planner = _prepared(channel, project).planner
    if start is not None:
        poles = frozenset(planner.study.ids("poles"))
        held = start.locked if only is None else start.locked | poles.difference(only)
        start = _within_study(planner, start, held & poles)
    options = RunOptions(**project.scenario.run)
    if repair:
        options = RunOptions(seed=options.seed, threads=options.threads, repair=True)
    return planner.solve(
        options, start=start, progress=channel.report, previews=True, cancelled=channel.cancelled
    )


def score(channel: Channel, project: Project, design: Design, detailed: bool) -> Plan:
    planner = _prepared(channel, project).planner
    design = _within_study(planner, design, frozenset())
    return planner.with_proof(planner.score(design, detailed=detailed), design)


def fail(channel: Channel, project: Project, design: Design, kind: str, name: str) -> Presentation:
    return _prepared(channel, project).planner.fail(design, kind, name)


def sight_graph(channel: Channel, project: Project) -> tuple[gpd.GeoDataFrame | None, int]:
    """The links that could be built (the shortest, if they are too many to draw), and their full number."""
    links = _prepared(channel, project).links
    if links is None:
        return None, 0
    drawn = links.nsmallest(MOST_LINKS_DRAWN, LENGTH.name) if len(links) > MOST_LINKS_DRAWN else links
    return drawn.reset_index(drop=True), len(links)


def uplinks(channel: Channel, project: Project, pole: str) -> pd.DataFrame | None:
    """The links that a pole could take, shortest first, each with the pole as `from_id`."""
    links = _prepared(channel, project).links
    if links is None:
        return None
    inward = links[(links["to_id"] == pole) & (links["to_role"] == "poles")]
    turned = inward.assign(to_id=inward["from_id"], from_id=pole)
    found = pd.concat([links[links["from_id"] == pole], turned]).drop(columns="geometry")
    return pd.DataFrame(found).sort_values(LENGTH.name, kind="stable").reset_index(drop=True)


def _prepared(channel: Channel, project: Project) -> _Prepared:
    scenario = project.scenario
    key = project.fingerprint(scenario), project.study.plane.srs
    if not _kept or _kept[0].key != key:
        _kept.clear()
        planner = Planner(scenario.model, project.study_for(scenario), scenario.settings, channel.report)
        _kept.append(_Prepared(key, planner))
    return _kept[0]


def _within_study(planner: Planner, design: Design, locked: frozenset[str]) -> Design:
    """The design without the sites that have since been deleted or clipped away, nor their links."""
    study, links = planner.study, design.links
    sites = design.sites[design.sites["id"].isin(study.ids("poles"))]
    roles = links["to_role"] if "to_role" in links else pd.Series("poles", links.index)
    lands = np.zeros(len(links), np.bool_)
    for role in roles.unique():
        lands |= (roles == role) & links["to_id"].isin(study.ids(role))
    return replace(
        design, sites=sites, links=links[lands & links["from_id"].isin(sites["id"])], locked=locked
    )
