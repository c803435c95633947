"""A plan as a builder reads it: the bill of materials, and a table of each layer's features."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd
import shapely

from ....engine.arrays import Floats
from ....engine.columns import DEGREES, GRID, LENGTH, Column
from ....engine.units import METRES, Units
from ... import symbols
from ...columns import distinct_names, with_position
from ..deliverable import Deliverable

_SENTENCES = ("reason", "before", "after")  # The columns of a plan whose words may hold a length.


class Material(NamedTuple):
    label: str
    quantity: float
    unit: str
    unit_price: float | None = None
    total: float | None = None


class Schedule(NamedTuple):
    """`cost` is the sum of the model's own `cost` column, if it has one."""

    layer: str
    title: str
    table: pd.DataFrame
    columns: list[Column]
    cost: float | None


def materials(job: Deliverable) -> list[Material]:
    """The plan's cost items; or for a model without prices, how many there are of each site and link."""
    if job.plan.costs:
        return [
            Material(
                one.label,
                one.quantity,
                one.unit,
                one.total / one.quantity if one.quantity else None,
                one.total,
            )
            for one in job.plan.costs
        ]
    counted = []
    for name in (one.name for one in job.model.layers if one.for_crew and one.name in job.plan.layers):
        layer = job.plan.layers[name]
        for group in symbols.groups(job.style(name), layer):
            if count := int(group.rows.sum()):
                counted.append(Material(group.symbol.label, count, name))
                if LENGTH.name in layer:
                    metres = float(layer[LENGTH.name][group.rows].sum())
                    counted.append(
                        Material(
                            f"{group.symbol.label}, length",
                            metres * job.units.scale(METRES),
                            job.units.lengths,
                        )
                    )
    return counted


def total_cost(job: Deliverable) -> float | None:
    return sum(item.total for item in job.plan.costs) if job.plan.costs else None


def schedules(job: Deliverable) -> list[Schedule]:
    """Each layer that the model gives a schedule or that the user chose, the crew's first."""
    found, position = [], {one.name: one for one in (DEGREES if job.crs.is_geographic else GRID)}
    for declared in sorted(map(job.model.layer, job.layers), key=lambda one: not one.for_crew):
        name, own = declared.name, job.plan.layers[declared.name]
        if declared.schedule or job.chosen:
            layer = job.projected(job.layers[name])
            table, ends = with_position(layer, job.crs.is_geographic, wkt=False), {}
            if (
                declared.key == ("id",) and LENGTH.name in declared.by_name
            ):  # No site marks these lines' ends.
                ends = _ends(layer, list(position.values()))
                table = table.assign(**{column.name: values for column, values in ends.items()})
            known = position | {one.name: one for one in ends}
            columns = [known.get(heading) or job.column(name, heading) for heading in table]
            table, columns = _as_read(table, columns, job.units)
            cost = float(own["cost"].sum()) if "cost" in own and job.plan.costs else None
            found.append(Schedule(name, declared.schedule or job.style(name).title, table, columns, cost))
    return found


def _as_read(table: pd.DataFrame, columns: list[Column], units: Units) -> tuple[pd.DataFrame, list[Column]]:
    """A length in feet is renamed, so that whatever is called `_m` holds metres."""
    table, read = table.copy(), []
    for column in columns:
        name = column.name
        if column.scale != 1:
            table[name] = pd.to_numeric(table[name], errors="coerce") * column.scale
            name = distinct_names([f"{name.removesuffix('_m')}_{column.unit}"], taken=table)[0]
        elif name in _SENTENCES and column.help:
            table[name] = table[name].map(units.prose, na_action="ignore")
        read.append(replace(column, name=name, scale=1.0))
    return table.set_axis([column.name for column in read], axis="columns"), read


def _ends(lines: pd.DataFrame, axes: list[Column]) -> dict[Column, Floats]:
    found = {}
    for end, at in (("start", 0), ("end", -1)):
        points = shapely.get_point(lines["geometry"].to_numpy(), at)
        for axis, read in zip(axes, (shapely.get_x, shapely.get_y), strict=True):
            found[replace(axis, name=f"{end}_{axis.name}", label=f"{axis.label} of the {end}")] = read(points)
    return found


def cost_by_schedule(job: Deliverable, tables: list[Schedule]) -> list[tuple[str, float]]:
    """The plan's cost again, split by where it is listed."""
    once = [one for one in tables if not job.model.layer(one.layer).repeats_cost]
    parts = [(one.title, one.cost) for one in once if one.cost is not None]
    rest = (total_cost(job) or 0.0) - sum(cost for _, cost in parts)
    return parts + [("Not tied to one site or link", rest)] * (bool(parts) and abs(rest) >= 0.005)
