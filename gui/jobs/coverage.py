"""The jobs that work out a viewshed, and the sites that can serve an address."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd

from ...engine.models.serving import find_servers
from ...engine.plan import Plan
from ...engine.radio.link_check.question import LinkEnd
from ...engine.radio.serving.answer import Address, Servers
from ...engine.radio.viewshed.answer import VIEWSHED, Viewshed
from ...engine.radio.viewshed.looking import sight_values, viewshed
from ...engine.study import WGS84
from ...engine.workers.process import Channel
from ...io.atomic import replacing
from ...io.project import Project
from ...io.stored.tables import write_table


def look(_: Channel, project: Project, site: LinkEnd, values: Mapping[str, object]) -> Viewshed:
    """Under the active scenario's edits and settings, which `values` override."""
    scenario = project.scenario
    return viewshed(project.study_for(scenario), site, {**sight_values(scenario.all_settings()), **values})


def save_viewshed(_: Channel, areas: gpd.GeoDataFrame, path: Path) -> Path:
    with replacing(path) as temporary:
        write_table(temporary, VIEWSHED.name, areas.to_crs(WGS84))
    return path


def serve(_: Channel, project: Project, address: Address, plan: Plan | None) -> Servers:
    scenario = project.scenario
    return find_servers(scenario.model, project.study_for(scenario), scenario.settings, address, plan)
