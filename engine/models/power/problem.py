"""Site and power assignment as arrays. A solution is the watts of every site, 0 where it is off.

Give each site s one allowed level, of power P[s], or leave it off, so as to minimise the sum of the costs,
while the covered testpoints weigh at least `target`. In units of the noise, t is covered if for some s

    gain[s, t] P[s] >= threshold (1 + sum over the other sites b of gain[b, t] P[b]).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats, Indices
from ...errors import InputError, examples
from ...plan import Design
from ...radio.losses import Predictor, path_losses, predictor_for
from ...radio.testpoints import Points, grid_points, layer_points
from ...sites import Sites, candidate_sites
from ...study import Study
from .settings import PowerSettings

OFF = -1
_ROUNDING = 1e-12  # A threshold or a target that is met exactly is met, whatever the order of the sums.


@dataclass(frozen=True, eq=False)
class PowerProblem:
    """`gain[site, point]` is the power received for each watt sent, in units of the noise.

    `cost` and `allowed` have a row for each site and a column for each of the rising levels in `watts`.
    """

    study: Study
    settings: PowerSettings
    sites: Sites
    points: Points
    predictor: Predictor | None
    notes: tuple[str, ...]
    gain: Floats
    watts: Floats
    cost: Floats
    allowed: Bools
    required: Bools

    @property
    def threshold(self) -> float:
        """The least SINR, as a ratio."""
        return float(10 ** (self.settings.goal.sinr_db / 10) * (1 - _ROUNDING))

    @property
    def target(self) -> float:
        """The least weight to cover."""
        return float(self.settings.goal.coverage * self.points.weight.sum() * (1 - _ROUNDING))

    @property
    def least_levels(self) -> Indices:
        """The levels of the plan that holds only what is required."""
        return np.where(self.required, self.allowed.argmax(axis=1), OFF).astype(np.int32)

    @property
    def most_watts(self) -> Floats:
        return np.asarray((self.allowed * self.watts).max(axis=1))

    def within_reach(self) -> Bools:
        """The testpoints that some site could serve if no other were on."""
        reached = np.zeros(len(self.points), np.bool_)
        for gain, watts in zip(self.gain, self.most_watts, strict=True):
            reached |= gain * watts >= self.threshold
        return reached

    def watts_of(self, levels: Indices) -> Floats:
        return np.where(levels == OFF, 0.0, self.watts[levels])

    def levels_of(self, watts: Floats) -> Indices:
        """The nearest levels that respect every site's status and lock."""
        nearest = np.where(self.allowed, np.abs(watts[:, None] - self.watts), np.inf).argmin(axis=1)
        on = ((watts > 0) | self.required) & self.allowed.any(axis=1)
        return np.where(on, nearest, OFF).astype(np.int32)

    def cost_of(self, levels: Indices) -> float:
        on = np.flatnonzero(levels != OFF)
        return float(self.cost[on, levels[on]].sum())


def build(study: Study, settings: PowerSettings) -> PowerProblem:
    sites, predictor = candidate_sites(study, default_price=0.0), predictor_for(study, settings.radio)
    if (wrong := ~(np.isfinite(sites.price) & (sites.price >= 0))).any():
        raise InputError(
            f"In the {study.label('poles')}, {examples(sites.ids[wrong])} must have a cost of at least 0."
        )
    points = _testpoints(study, settings, predictor)
    loss_db, notes = path_losses(study, predictor, points)
    levels = zip(settings.levels.power_levels_w, settings.levels.level_costs, strict=True)
    watts, costs = np.array(sorted(levels), dtype=np.float64).T.copy()
    return PowerProblem(
        study=study,
        settings=settings,
        sites=sites,
        points=points,
        predictor=predictor,
        notes=points.notes + notes,
        gain=gain_over_noise(loss_db, settings.goal.noise_dbm),
        watts=watts,
        cost=sites.price[:, None] + costs,
        allowed=np.repeat(~sites.forbidden[:, None], len(watts), axis=1),
        required=sites.required,
    )


def gain_over_noise(loss_db: Floats, noise_dbm: float) -> Floats:
    """Converts in place, as the array may be most of the memory in use."""
    loss_db += noise_dbm - 30
    loss_db *= -np.log(10) / 10
    return np.exp(loss_db, out=loss_db)


def _testpoints(study: Study, settings: PowerSettings, predictor: Predictor | None) -> Points:
    if study.has("testpoints"):
        return layer_points(study, "testpoints")
    if predictor:
        return grid_points(study, settings.goal.grid_m)
    if not study.has("demand"):
        raise InputError("The matrix names points, but there is no testpoints layer to place them. Add one.")
    return layer_points(study, "demand")


def adopt(problem: PowerProblem, design: Design) -> Floats:
    """A site with no power given gets the lowest level."""
    watts = np.zeros(len(problem.sites))
    column = design.sites.get("power_w", pd.Series(np.nan, design.sites.index)).replace("", np.nan)
    given = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (wrong := column.notna().to_numpy() & ~(np.isfinite(given) & (given >= 0))).any():
        names = examples(design.sites["id"][wrong])
        raise InputError(
            f"In the plan, power_w is not a number of watts for {names}. Give one of the levels."
        )
    watts[problem.sites.rows_of(design.sites["id"])] = np.where(np.isnan(given), problem.watts[0], given)
    return watts


def lock(problem: PowerProblem, watts: Floats, mask: Bools) -> PowerProblem:
    levels = problem.levels_of(watts)
    held = levels[:, None] == np.arange(len(problem.watts))
    return replace(
        problem,
        allowed=np.where(mask[:, None], held, problem.allowed),
        required=problem.required | (mask & (levels != OFF)),
    )
