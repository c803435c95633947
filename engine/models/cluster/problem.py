"""Cell selection as arrays: who needs how much power from where, and which sites exclude each other.

With y[s] = 1 if site s is active and x[u, s] = 1 if user u is attached to it, the problem is the paper's P1:

    (1)  maximise sum of weight[u] x[u, s]
    (2)  x[u, s] <= y[s]                        (3)  sum over s of x[u, s] <= 1
    (4)  sum over u of need_w[s, u] x[u, s] <= budget_w[s]
    (5)  y[s] + y[t] <= 1 for each pair in conflict

and y is 1 at required sites and 0 at forbidden ones. A load is a need as a share of the site's budget.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Indices
from ...errors import Caveat, InputError, examples
from ...graphs.radius import Pairs, neighbours_within
from ...radio.losses import Predictor, from_matrix, path_losses, predictor_for
from ...radio.matrix import has_values
from ...radio.testpoints import Points, layer_points
from ...sites import Sites, candidate_sites
from ...study import Study
from .settings import ClusterSettings

NOBODY = -1


@dataclass(frozen=True, eq=False)
class ClusterProblem:
    """`need_w[site, user]` is infinite where the user is out of reach."""

    study: Study
    settings: ClusterSettings
    sites: Sites
    users: Points
    notes: tuple[str, ...]
    need_w: Floats
    budget_w: Floats
    conflicts: Pairs
    required: Bools
    forbidden: Bools
    predictor: Predictor | None = None

    def beside(self, active: Bools) -> Bools:
        """The sites that conflict with an active one."""
        first, second, _ = self.conflicts
        found = np.zeros(len(active), np.bool_)
        found[first[active[second]]] = found[second[active[first]]] = True
        return found


@dataclass(frozen=True, eq=False)
class Cluster:
    """The active sites, and each user's site or NOBODY."""

    active: Bools
    server: Indices


def build(study: Study, settings: ClusterSettings) -> ClusterProblem:
    sites, users = candidate_sites(study, settings.cells.site_cost), layer_points(study, "demand")
    budget_w = study.numbers("poles", "budget_w", settings.cells.budget_w)
    if (wrong := ~np.isfinite(budget_w) | (budget_w < 0)).any():
        raise InputError(
            f"In the {study.label('poles')}, {examples(sites.ids[wrong])} must have a budget_w of at least 0."
        )
    predictor = predictor_for(study, settings.radio)
    need_w, notes = _needs(study, settings, predictor, users)
    if assumed := int(np.isnan(study.numbers("poles", "budget_w")).sum()):
        notes += (
            Caveat(f"A budget of {settings.cells.budget_w:g} W was assumed for {assumed:,} of the sites."),
        )
    conflicts = neighbours_within(sites.xy, settings.cells.conflict_radius_m)
    return ClusterProblem(
        study,
        settings,
        sites,
        users,
        notes,
        need_w,
        budget_w,
        conflicts,
        sites.required,
        sites.forbidden,
        predictor,
    )


def _needs(
    study: Study, settings: ClusterSettings, predictor: Predictor | None, users: Points
) -> tuple[Floats, tuple[str, ...]]:
    if predictor is None and has_values(study, "power_w"):
        return from_matrix(study, users, "power_w")
    if predictor is None and not has_values(study, "loss_db"):
        raise InputError("The matrix has neither a power_w nor a loss_db column. Add one of them.")
    loss_db, notes = path_losses(study, predictor, users)
    return watts_needed(loss_db, settings.cells.target_dbm), notes


def watts_needed(loss_db: Floats, target_dbm: float) -> Floats:
    """Converts in place, as the array may be most of the memory in use."""
    loss_db += target_dbm - 30
    loss_db *= np.log(10) / 10
    with np.errstate(over="ignore"):
        return np.exp(loss_db, out=loss_db)


def lock(problem: ClusterProblem, cluster: Cluster, mask: Bools) -> ClusterProblem:
    """A site's status outranks its lock."""
    return replace(
        problem,
        required=problem.required | (mask & cluster.active & ~problem.forbidden),
        forbidden=problem.forbidden | (mask & ~cluster.active & ~problem.required),
    )
