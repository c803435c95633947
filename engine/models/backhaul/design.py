"""Turn a user's tables of sites and links into a solution, whatever rules they break."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array, Bools, Ints
from ...errors import InputError, examples
from ...flags import as_flag
from ...plan import Design
from .engineered.adopting import adopt_plant
from .network import Network
from .problem import SITE_ROLES, Problem
from .solution import NO_SITE, STANDBY, Layout, Service, Solution
from .traffic import exact_traffic


def adopt(problem: Network, design: Design) -> Solution:
    layout = adopt_layout(problem, design)
    return Solution(layout, exact_traffic(problem, layout) or Service())


def adopt_layout(problem: Network, design: Design) -> Layout:
    """A pole with no `wifi` value gets Wi-Fi, and a link with no `kind` is fibre if it ends at a VRAD."""
    layout, built = Layout.empty(problem.pole_count), problem.poles.rows_of(design.sites["id"])
    layout.built[built] = True
    layout.wifi[built] = _flags(design.sites, "wifi", default=True)
    layout.lte[built] = _flags(design.sites, "lte", default=False)
    links, standby = _ends(problem, design.links), _ends(problem, design.tables.get("standby"))
    child = links["child"]
    if (twice := pd.Index(child).duplicated()).any():
        names = examples(problem.ids[np.unique(child[twice])])
        raise InputError(f"The plan gives more than one uplink to {names}. Keep one for each pole.")
    layout.parent[child] = np.where(layout.built[child], links["parent"], NO_SITE)
    layout.fibre[child] = links["fibre"] & layout.built[child]
    return adopt_plant(problem, design, replace(layout, standby=standby))


def _ends(problem: Problem, links: pd.DataFrame | None) -> Array:
    if links is None or len(links) == 0:
        return np.zeros(0, STANDBY)
    if not {"from_id", "to_id"} <= set(links):
        raise InputError(
            "The plan's standby layer needs the columns from_id and to_id. Add them, or remove it."
        )
    ends, kind = np.zeros(len(links), STANDBY), _words(links, "kind")
    ends["child"], ends["parent"] = problem.poles.rows_of(links["from_id"]), _parents(problem, links)
    if odd := set(kind) - {"", "fibre", "fiber", "wireless"}:
        raise InputError(f"The plan has links of kind {examples(sorted(odd))}. Use fibre or wireless.")
    ends["fibre"] = np.where(kind == "", problem.roles[ends["parent"]] == "faps", kind != "wireless")
    return ends


def _words(table: pd.DataFrame, column: str) -> np.ndarray:
    if column not in table:
        return np.full(len(table), "", dtype=object)
    return np.array(["" if pd.isna(value) else str(value).strip().lower() for value in table[column]], object)


def _flags(table: pd.DataFrame, column: str, default: bool) -> Bools:
    words = _words(table, column)
    return np.where(words == "", default, np.array([bool(as_flag(word)) for word in words], np.bool_))


def _parents(problem: Problem, links: pd.DataFrame) -> Ints:
    """Where `to_role` is blank and layers share an id, fibre tries roots first and wireless poles."""
    number = {key: site for site, key in enumerate(zip(problem.roles, problem.ids, strict=True))}
    parents = []
    for name, role, kind in zip(links["to_id"], _words(links, "to_role"), _words(links, "kind"), strict=True):
        guesses = SITE_ROLES[::-1] if kind.startswith("fib") else SITE_ROLES
        keys = [(guess, str(name)) for guess in (role, *guesses) if (guess, str(name)) in number]
        if not keys:
            raise InputError(
                f"The plan has a link to '{name}', which is not a pole, fibre point or macrocell. Correct it."
            )
        parents.append(number[keys[0]])
    return np.array(parents, dtype=np.int64)
