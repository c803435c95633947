"""The path that traffic takes from a block, user or pole to the core."""

from dataclasses import dataclass

import shapely

from ...engine.plan import Plan
from .selection import Feature


@dataclass(frozen=True)
class Route:
    """`stops` run from the serving site to the root. `carried` is the first leg, as in '12 Mbps wifi'."""

    stops: tuple[Feature, ...]
    lines: tuple[shapely.Geometry, ...]
    carried: str = ""


def routes(plan: Plan, feature: Feature) -> list[Route]:
    """One route for each site that serves a block; a built pole's own route; otherwise none."""
    if feature.role == "poles":
        route = _onward(plan, feature)
        return [route] if route.lines else []
    service = plan.layers.get("service")
    if service is None or feature.role not in ("demand", "testpoints") or feature.role not in plan.layers:
        return []
    found = []
    for row in service[service["demand_id"] == feature.id].to_dict("records"):
        onward = _onward(plan, Feature(row.get("site_role", "poles"), row["site_id"]))
        carried = [f"{row['mbps']:,.3g} Mbps" if "mbps" in row else "", row.get("via", "")]
        found.append(Route(onward.stops, (row["geometry"], *onward.lines), " ".join(filter(None, carried))))
    return found


def _onward(plan: Plan, site: Feature) -> Route:
    stops, lines = [site], []
    links = plan.layers.get("links")
    while links is not None and stops[-1].role == "poles":
        leaving = links[links["from_id"] == stops[-1].id]
        if leaving.empty:
            break
        link = leaving.iloc[0]
        lines.append(link["geometry"])
        stops.append(Feature(link.get("to_role", "poles"), link["to_id"]))
        if stops[-1] in stops[:-1]:  # A hand-edited plan may hold a loop.
            break
    return Route(tuple(stops), tuple(lines))
