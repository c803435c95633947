"""Service in the models where a site reaches so far, and perhaps only what it sees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...graphs.access import access_graph
from ...graphs.heights import Antennas
from ...graphs.settings import SightSettings
from ...plan import Plan
from ...study import Study
from ..viewshed.looking import sight_in_words
from .answer import Address, Servers, answer


class Service(NamedTuple):
    """What the sites of a role offer within a radius. `name` is blank if they offer only this."""

    role: str
    radius_m: float
    name: str = ""


def servers_in_range(
    study: Study,
    address: Address,
    plan: Plan | None,
    services: Sequence[Service],
    sight: SightSettings,
    needs_sight: bool,
    through_trees: bool = False,
) -> Servers:
    """By the access graph that plans use. Sight is reported even where they do not ask for it."""
    roles = tuple(dict.fromkeys(one.role for one in services if study.has(one.role)))
    alone = study.with_layer("demand", study.frame(shapely.points([address.xy]), id=[address.name]))
    able, reasons, sights, lengths, notes = [], [], [], [], ["Capacity and backhaul are not counted."]
    for role in roles:
        offered = [one for one in services if one.role == role]
        reach_m, metres = max(one.radius_m for one in offered), np.hypot(*(study.xy(role) - address.xy).T)
        graph = access_graph(alone, (role,), reach_m, sight, needs_sight, through_trees=through_trees)
        seen = sight_in_words(Antennas(study, (role,), sight), address.xy, through_trees)
        able.append(np.isin(np.arange(len(metres)), graph.pairs.second))
        for serves, length_m, words in zip(able[-1], metres, seen, strict=True):
            if serves:
                names = " and ".join(one.name for one in offered if one.name and length_m <= one.radius_m)
                reasons.append(f"In reach of {names}" if names else "In reach")
            else:
                reasons.append(f"Beyond its reach of {reach_m:,g} m" if length_m > reach_m else words)
        sights.append(seen)
        lengths.append(metres)
        notes += graph.notes if needs_sight else ["Sight is not asked for, as access_sight is off."]
    columns = {"can_serve": np.concatenate(able), "reason": np.array(reasons, object)}
    return answer(
        study, address, roles, plan, np.concatenate(lengths), notes, **columns, sight=np.concatenate(sights)
    )
