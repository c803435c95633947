"""A plan part of the way through its build order. Any layer with a `phase` column is built in phases."""

from dataclasses import replace

import pandas as pd

from .columns import PHASE, PHASES, SITE_ID, SITE_ROLE, SITES
from .models import find_model
from .plan import Plan


def phases_of(plan: Plan | None) -> pd.DataFrame:
    """One row for each phase."""
    return plan.layers[PHASES.name] if plan and PHASES.name in plan.layers else pd.DataFrame()


def at_phase(plan: Plan, step: int) -> Plan:
    """The plan with only what is built by the end of that row of its phases, and what that covers."""
    last = phases_of(plan)[PHASE.name].iloc[step]
    built = {name: layer[layer[PHASE.name] <= last].reset_index(drop=True) for name, layer in _phased(plan)}
    layers = {**plan.layers, **built}
    later = set(plan.layers[SITES.name]["id"]) - set(layers[SITES.name]["id"])
    for name, layer in layers.items():
        if SITE_ID.name in layer and SITE_ROLE.name in layer:
            unbuilt = layer[SITE_ID.name].isin(later) & (layer[SITE_ROLE.name] == "poles")
            layers[name] = layer[~unbuilt].reset_index(drop=True)
    if "served_mbps" in layers.get("demand", ()):
        layers["demand"] = _served_by(layers["demand"], layers["service"])
    return replace(plan, layers=layers)


def _served_by(demand: pd.DataFrame, service: pd.DataFrame) -> pd.DataFrame:
    """With only that traffic, and without what was said of the finished plan."""
    served = demand["id"].map(service.groupby("demand_id")["mbps"].sum()).astype(float).fillna(0.0)
    share = (served / demand["demand_mbps"]).clip(upper=1).round(6)
    kept = demand.drop(columns=["cause", "reason", "availability"], errors="ignore")
    return kept.assign(served_mbps=served, served_share=share)


def with_scored_layers(stage: Plan, scored: Plan) -> Plan:
    """A stage with the layers from scoring it on its own, in which each feature keeps its phase.

    Goals for the whole plan do not bind an early phase, so the rules that the score breaks are left out.
    """
    layers = {**stage.layers, **scored.layers, PHASES.name: phases_of(stage)}
    for name, layer in _phased(stage):
        key = list(find_model(stage.model).layer(name).key)
        phases = layer[[*key, PHASE.name]].drop_duplicates(key)
        layers[name] = layers[name].drop(columns=PHASE.name, errors="ignore").merge(phases, "left", key)
    return replace(stage, layers=layers)


def _phased(plan: Plan) -> list[tuple[str, pd.DataFrame]]:
    return [item for item in plan.layers.items() if PHASE.name in item[1] and item[0] != PHASES.name]
