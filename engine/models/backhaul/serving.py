"""Which poles and macrocells have an address within the reach of their cells."""

from dataclasses import replace

from ...plan import Plan
from ...radio.serving.answer import Address, Servers
from ...radio.serving.by_range import Service, servers_in_range
from ...study import Study
from .settings import BackhaulSettings


def servers(study: Study, settings: BackhaulSettings, address: Address, plan: Plan | None) -> Servers:
    access, sight = settings.access, settings.sight
    services = (
        Service("poles", access.wifi_radius_m, "Wi-Fi"),
        Service("poles", access.lte_radius_m, "LTE"),
        Service("macros", access.macro_radius_m),
    )
    sight = replace(sight, sight="buildings") if study.has("terrain") else sight
    return servers_in_range(study, address, plan, services, sight, access.access_sight, through_trees=True)
