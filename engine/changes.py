"""The change list: what a crew must do to turn one plan into another, and what that costs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from .columns import CHANGES
from .currency import objective_unit
from .errors import counted
from .models import find_model
from .plan import Figure, Plan
from .radio.budget import angle_between
from .shapes import midpoint
from .study import Study

Row = dict[str, Any]

_SAME_AIM_DEG, _SAME_ROUTE_M = 0.5, 0.5
_OTHER_KIND_DEG = 1000.0  # Radios of one kind are paired before any others.


class Change(NamedTuple):
    change: str
    subject: str
    subject_id: str
    before: str
    after: str
    cost_change: float
    place: shapely.Geometry


def with_changes(before: Plan, after: Plan, study: Study) -> Plan:
    """`after` with the layer `changes`, and the figures that sum it up."""
    found = [*_sites(before, after), *_links(before, after, "links", "link")]
    found += [*_links(before, after, "standby", "standby link"), *_radios(before, after)]
    table = pd.DataFrame(found, columns=list(Change._fields))
    layer = study.frame(
        table["place"].to_numpy(object),
        number=np.arange(1, len(found) + 1),
        **{name: table[name].to_numpy(object) for name in Change._fields[:-2]},
        cost_change=table["cost_change"].to_numpy(np.float64),
    )
    model, currency = find_model(after.model), after.settings.get("currency", "")
    cost = sum(item.total for item in after.costs) - sum(item.total for item in before.costs)
    gain_unit = objective_unit(after.model, currency)
    gain = (after.objective or 0.0) - (before.objective or 0.0)
    figures = (
        Figure("change_count", "Changes", len(found)),
        Figure("changed_sites", "of which to sites", sum(one.subject == "site" for one in found)),
        Figure("cost_change", "Change in cost", round(cost, 9) + 0.0, currency),
        *[Figure("objective_change", f"Change in {model.objective.lower()}", round(gain, 9) + 0.0, gain_unit)]
        * model.maximise,
    )
    return replace(after, layers={**after.layers, CHANGES.name: layer}, figures=after.figures + figures)


def change_summary(plan: Plan) -> str:
    """Such as '1 site removed, 2 links re-linked'."""
    layer = plan.layers[CHANGES.name]
    counts = Counter(zip(layer["subject"], layer["change"], strict=True))
    parts = [f"{counted(count, subject)} {change}" for (subject, change), count in counts.items()]
    return ", ".join(parts) or "nothing changed"


def change_lines(plan: Plan, most: int) -> list[str]:
    """The first rows of its change list, as sentences."""
    lines = []
    for one in plan.layers[CHANGES.name].head(most).itertuples():
        detail = " -> ".join(filter(None, (one.before, one.after)))
        cost = f", cost {one.cost_change:+,.2f}" * bool(round(one.cost_change, 2))
        lines.append(
            f"{one.subject.capitalize()} {one.subject_id} {one.change}{f' ({detail})' * bool(detail)}{cost}"
        )
    return lines


def keyed(plan: Plan, layer: str) -> pd.DataFrame:
    """The plan's sites or links, indexed so that the same one has the same key in any plan."""
    if layer not in plan.layers:
        return pd.DataFrame({"geometry": []})
    table = plan.layers[layer]
    keys: list[Any] = table["id"].tolist() if layer == "sites" else _link_keys(table)
    indexed = table.set_axis(pd.Index(keys, dtype=object, tupleize_cols=False))
    return indexed[~indexed.index.duplicated()]


def _link_keys(links: pd.DataFrame) -> list[Any]:
    """A link is the same whichever way it points."""
    rows = links.reindex(columns=["from_id", "to_id", "to_role", "kind"]).astype(object)
    rows = rows.fillna({"to_role": "poles", "kind": ""})
    return [
        (frozenset([("poles", start), (role, end)]), kind)
        for start, end, role, kind in rows.to_numpy().tolist()
    ]


def _rows(plan: Plan, layer: str) -> dict[Any, Row]:
    table = keyed(plan, layer)
    return dict(zip(table.index, table.to_dict("records"), strict=True))


def _change(
    verb: str, subject: str, name: str, old: Row | None, new: Row | None, text: str = "text"
) -> Change:
    """Either row may be absent. `text` names the entry that describes it."""
    old, new = old or {}, new or {}
    place = midpoint((new or old)["geometry"])
    cost = round(new.get("cost", 0.0) - old.get("cost", 0.0), 9) + 0.0
    return Change(verb, subject, name, old.get(text, ""), new.get(text, ""), cost, place)


def _site_rows(plan: Plan) -> dict[str, Row]:
    """Radios have their own rows in the list, so their cost is taken out of their site's."""
    rows = _rows(plan, "sites")
    for row in rows.values():
        row["text"] = f"{row['power_w']:g} W" if "power_w" in row else row.get("equipment", "")
    for (role, name), radios in _radios_by_site(plan).items():
        if role == "poles" and name in rows:
            rows[name]["cost"] -= sum(one["cost"] for one in radios)
    return rows


def _sites(before: Plan, after: Plan) -> Iterator[Change]:
    old, new = _site_rows(before), _site_rows(after)
    yield from (_change("removed", "site", name, row, None) for name, row in old.items() if name not in new)
    yield from (_change("added", "site", name, None, row) for name, row in new.items() if name not in old)
    for name, row in new.items():
        if name in old and old[name]["text"] != row["text"]:
            yield _change("re-tuned" if "power_w" in row else "re-equipped", "site", name, old[name], row)


def _links(before: Plan, after: Plan, layer: str, subject: str) -> Iterator[Change]:
    """A link that leaves the same site as one that has gone takes its place."""
    old, new = _rows(before, layer), _rows(after, layer)
    for row in (*old.values(), *new.values()):
        row["text"] = f"{row['kind']} to {row['to_id']}, {row['length_m']:,.0f} m"
    gone = [row for key, row in old.items() if key not in new]
    for key, row in new.items():
        name = row["from_id"]
        if key in old:
            if abs(old[key]["length_m"] - row["length_m"]) > _SAME_ROUTE_M:
                yield _change("re-routed", subject, name, old[key], row)
            continue
        at = next((at for at, one in enumerate(gone) if one["from_id"] == name), None)
        yield _change(
            "added" if at is None else "re-linked", subject, name, None if at is None else gone.pop(at), row
        )
    yield from (_change("removed", subject, row["from_id"], row, None) for row in gone)


def _radios_by_site(plan: Plan) -> dict[tuple[str, str], list[Row]]:
    found: dict[tuple[str, str], list[Row]] = {}
    for row in plan.layers["radios"].to_dict("records") if "radios" in plan.layers else ():
        row["aim"] = f"{row['azimuth_deg']:.1f}°"
        row["tuning"] = f"{row['ghz']:g} GHz, polarity {row['polarity']:g}"
        row["text"] = f"{row['radio']}, {row['aim']}, {row['ghz']:g} GHz"
        found.setdefault((row["site_role"], row["site_id"]), []).append(row)
    return found


def _radios(before: Plan, after: Plan) -> Iterator[Change]:
    old, new = _radios_by_site(before), _radios_by_site(after)
    for site in old | new:
        yield from _radios_of_site(old.get(site, []), new.get(site, []))


def _radios_of_site(old: Sequence[Row], new: Sequence[Row]) -> Iterator[Change]:
    """Radios are numbered afresh in each plan, so those of one kind are paired by the least turning."""
    from scipy.optimize import linear_sum_assignment  # Loading it at the top would slow the window's start.

    turns = np.array([[_turn_deg(one, other) for other in new] for one in old]).reshape(len(old), len(new))
    pairs = {
        int(a): int(b)
        for a, b in zip(*linear_sum_assignment(turns), strict=True)
        if turns[a, b] < _OTHER_KIND_DEG
    }
    for at, one in enumerate(old):
        if at not in pairs:
            yield _change("removed", "radio", one["id"], one, None)
            continue
        other = new[pairs[at]]
        if turns[at, pairs[at]] > _SAME_AIM_DEG:
            yield _change("re-aimed", "radio", other["id"], one, other, "aim")
        if one["tuning"] != other["tuning"]:
            yield _change("re-tuned", "radio", other["id"], one, other, "tuning")
    yield from (
        _change("added", "radio", one["id"], None, one)
        for at, one in enumerate(new)
        if at not in pairs.values()
    )


def _turn_deg(one: Row, other: Row) -> float:
    if one["radio"] != other["radio"]:
        return _OTHER_KIND_DEG
    return float(np.nan_to_num(angle_between(one["azimuth_deg"], other["azimuth_deg"])))
