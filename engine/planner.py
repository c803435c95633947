"""Runs any model on a study: build the problem once, then solve it or score designs, always verified."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import geopandas as gpd
import pandas as pd

from . import settings as declared
from .changes import with_changes
from .compiled import available_cores, is_compiling, on_first_compile
from .currency import in_currency
from .errors import Caveat, InputError, SettingError, VerificationError, examples, suggest
from .gap import OPTIMALITY_TOLERANCE, relative_gap
from .generating import MAKERS
from .generating.marks import generated_caveats
from .generating.stand_ins import stand_in_caveats
from .models import find_model
from .models.contract import Model, Presentation
from .models.revising import revise
from .plan import LOCKS_NOTE, Design, Milestone, Plan
from .progress import COMPILING, Listener, Progress, Tracker
from .roles import ROLES
from .search.background import run_method
from .search.run import REPAIR_SECONDS, Outcome, Run
from .search.stop import Stop
from .stamps import digest, input_stamps
from .study import Study


@dataclass(frozen=True)
class RunOptions:
    """With neither a time limit nor an iteration budget, the model's default time limit applies.

    To `repair` is to mend the start locally, with few changes and by default in REPAIR_SECONDS.
    """

    method: str = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 1
    threads: int | None = None
    repair: bool = False

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise SettingError(f"The time limit cannot be {self.time_limit:g}. Give seconds above 0.")
        for name, least in (("iterations", 1), ("threads", 1), ("seed", 0)):
            value = getattr(self, name)
            if value is not None and value < least:
                raise SettingError(f"The {name} option cannot be {value}. Give at least {least}.")

    def seconds(self, model: Model) -> float | None:
        """The time limit that applies."""
        default = REPAIR_SECONDS if self.repair else model.default_seconds
        return self.time_limit or (None if self.iterations else default)


class Planner:
    """One model, study and set of settings. Making it builds the graphs; keep it to reuse them."""

    def __init__(
        self,
        model: str,
        study: Study,
        settings: Mapping[str, object] | None = None,
        progress: Listener | None = None,
    ) -> None:
        self.model, self.study = find_model(model), study
        self.settings: Any = declared.build(self.model.settings, settings or {})
        if missing := self.model.missing([role for role in ROLES if study.has(role)]):
            wanted = "; ".join(" or ".join(need) for need in missing)
            lacking = {role for need in missing for role in need}
            names = [
                one.name for one in MAKERS.values() if one.role in lacking and one.possible(study.layers)
            ]
            offer = f" 'polesight generate' can make these from your layers: {', '.join(names)}." * bool(
                names
            )
            raise InputError(f"The {model} model needs more layers. Add: {wanted}.{offer}")
        if progress:
            progress(Progress("Building graphs"))
        self._solver = self.model.solver()
        with _announcing_compilation(progress):
            self.problem = self._solver.build(study, self.settings)

    def solve(
        self,
        options: RunOptions | None = None,
        *,
        start: Design | None = None,
        progress: Listener | None = None,
        previews: bool = False,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Plan:
        """Search, from `start` if given. Cancelling returns the best plan so far.

        The bound that `start` came with is kept if it is tighter, and was proven for this very problem.
        A repair, and a search from `start` with a change_cost, add the layer `changes`.
        """
        options = options or RunOptions()
        method, change_cost = (
            self._method(options.method),
            declared.flatten(self.settings).get("change_cost", 0),
        )
        if revising := options.repair or bool(start and change_cost):
            _check_revision(options, start)
            if self._solver.choices:
                method = partial(revise, self._solver, self.model.maximise, change_cost)
        options = replace(options, time_limit=options.seconds(self.model))
        with _announcing_compilation(progress):
            stop = Stop(options.time_limit or math.inf, options.iterations, cancelled)
            problem, warm = self._starting_point(start)
            known = self._known_bound(start)

            def preview(solution: object) -> Plan | None:
                plan = self._plan(problem, solution, options.method, detailed=False)
                return None if plan.violations else plan

            def tell(news: Progress) -> None:
                if progress:
                    progress(replace(news, stage=COMPILING) if is_compiling() else news)

            with Tracker(self.model.maximise, stop.elapsed, tell, preview if previews else None) as track:
                if known is not None:
                    track.bounded(known)
                threads = options.threads or available_cores()
                run = Run(
                    stop, options.seed, threads, warm, track.found, track.bounded, track.say, options.repair
                )
                outcome = run_method(partial(method, problem), run)
                seconds = stop.elapsed()
            plan = self._conclude(problem, outcome, options.method)
            if revising and plan.objective is not None:
                plan = with_changes(self._plan(self.problem, warm, "given", False), plan, self.study)
        if known is not None:
            plan = self._with_known_bound(plan, known)
        locked = start.locked if start else frozenset()
        if plan.bound is not None:
            plan = replace(plan, proof_key=self._proof_key(plan.design(locked), plan.bound))
            plan = replace(plan, notes=(*plan.notes, LOCKS_NOTE)) if locked else plan
        plan = replace(plan, notes=(*plan.notes, *(start.caveats if start else ())))
        history = (*track.history, Milestone(seconds, plan.objective, plan.bound))
        asked = {name: value for name, value in asdict(options).items() if name != "repair" or value}
        return replace(plan, run=asked, solve_seconds=seconds, history=history)

    def score(self, design: Design, *, detailed: bool = True) -> Plan:
        """Complete and score a given design, listing the rules that it breaks."""
        plan = self._plan(self.problem, self._solver.adopt(self.problem, design), "given", detailed)
        return _with_notes(plan, map(Caveat, design.caveats))

    def with_proof(self, scored: Plan, design: Design) -> Plan:
        """The design's scored plan with the bound that it came with, if that was proven for this problem."""
        if (known := self._known_bound(design)) is None or scored.violations or design.locked:
            return scored
        plan = self._with_known_bound(scored, known)
        return (
            plan
            if plan.bound is None
            else replace(plan, proof_key=self._proof_key(plan.design(), plan.bound))
        )

    def candidate_links(self) -> gpd.GeoDataFrame | None:
        """The links that could be built, or None for a model without links."""
        return self._solver.candidate_links(self.problem) if self._solver.candidate_links else None

    def fail(self, design: Design, kind: str, name: str) -> Presentation:
        """What the failure of a link (named by its `from_id`), trench, pole or root does to the traffic."""
        if self._solver.fail is None:
            raise InputError(
                f"The {self.model.name} model has no traffic to reroute, so it shows no failures."
            )
        return self._solver.fail(self.problem, design, kind, name)

    def _method(self, name: str) -> Callable[[Any, Run[Any]], Outcome[Any]]:
        if name not in self._solver.methods:
            hint = suggest(name, self._solver.methods)
            raise SettingError(f"The {self.model.name} model has no method '{name}'. {hint}")
        return self._solver.methods[name]

    def _starting_point(self, start: Design | None) -> tuple[Any, Any]:
        if start is None:
            return self.problem, None
        warm, ids = self._solver.adopt(self.problem, start), self.study.ids("poles")
        if unknown := start.locked.difference(ids):
            raise InputError(f"Cannot lock {examples(sorted(unknown))}: the poles layer has no such id.")
        if not start.locked:
            return self.problem, warm
        return self._solver.lock(self.problem, warm, pd.Index(ids).isin(start.locked)), warm

    @cached_property
    def _inputs(self) -> dict[str, str]:
        return input_stamps(self.study, self.model.roles)

    @cached_property
    def _input_caveats(self) -> list[str]:
        study, roles = self.study, self.model.roles
        return [
            *map(Caveat, study.warnings),
            *stand_in_caveats(study, roles),
            *generated_caveats(study, roles),
        ]

    def _proof_key(self, design: Design, bound: float) -> str:
        """Covers the decisions, as locks hold poles to them, and the version, as the rules may change."""
        editable = [one.column for one in self.model.editable]
        sites = design.sites.filter(["id", *editable]).astype(object).replace({True: 1, False: 0})
        links = design.links.filter(["from_id", "to_id", "to_role", "kind"])
        decisions = [sorted(table.astype(str).to_numpy().tolist()) for table in (sites, links)]
        idle = {
            name: one.plain(one.default)
            for name, one in declared.describe(self.model.settings).items()
            if one.only_reported
        }
        problem = [
            version("polesight"),
            self.model.name,
            self._inputs,
            declared.flatten(self.settings) | idle,
        ]
        return digest([problem, sorted(design.locked), decisions, bound])

    def _known_bound(self, start: Design | None) -> float | None:
        if start and start.proof and start.proof.key == self._proof_key(start, start.proof.bound):
            return start.proof.bound
        return None

    def _with_known_bound(self, plan: Plan, known: float) -> Plan:
        sign = 1 if self.model.maximise else -1
        if plan.objective is None or (plan.bound is not None and sign * plan.bound <= sign * known):
            return plan
        return self._with_bound(plan, known) or plan

    def _with_bound(self, plan: Plan, bound: float) -> Plan | None:
        """None if the bound cuts off the plan."""
        objective = plan.objective or 0.0
        if abs(bound - objective) < 1e-9 or (relative_gap(objective, bound) or 0) <= OPTIMALITY_TOLERANCE:
            return replace(
                plan, bound=(max if self.model.maximise else min)(bound, objective), status="optimal"
            )
        return None if (bound < objective) == self.model.maximise else replace(plan, bound=bound)

    def _blank(self, method: str) -> Plan:
        plan = Plan(self.model.name, method, "unknown", credits=self.study.credits, inputs=self._inputs)
        plan = replace(plan, settings=declared.flatten(self.settings))
        return _with_notes(plan, self._input_caveats)

    def _plan(self, problem: object, solution: object, method: str, detailed: bool) -> Plan:
        checked = self._solver.evaluate(problem, solution)
        shown = self._solver.present(problem, solution, detailed)
        plan = replace(
            self._blank(method),
            status="infeasible" if checked.violations else "feasible",
            objective=float(checked.objective),
            violations=checked.violations,
            layers=shown.layers,
            rasters=shown.rasters,
            figures=shown.figures,
            costs=shown.costs,
        )
        if currency := plan.settings.get(declared.CURRENCY):
            plan = in_currency(plan, currency)
        return _with_notes(plan, shown.notes)

    def _conclude(self, problem: object, outcome: Outcome[Any], method: str) -> Plan:
        if outcome.solution is None:
            nearest = outcome.closest
            plan = self._blank(method) if nearest is None else self._plan(problem, nearest, method, True)
            status: Any = "infeasible" if outcome.infeasible else "unknown"
            return _with_notes(replace(plan, status=status, objective=None), outcome.notes)
        plan = self._plan(problem, outcome.solution, method, detailed=True)
        if plan.violations:
            broken = examples((violation.message for violation in plan.violations), 3)
            raise VerificationError(f"The {method} method returned a plan that breaks a rule: {broken}")
        plan = _with_notes(plan, outcome.notes)
        if outcome.bound is None or not math.isfinite(outcome.bound):
            return plan
        if bounded := self._with_bound(plan, float(outcome.bound)):
            return bounded
        raise VerificationError(f"The {method} method's bound {outcome.bound} cuts off its own plan.")


def _check_revision(options: RunOptions, start: Design | None) -> None:
    if start is None:
        raise InputError("A repair mends an earlier plan. Give that plan as the start.")
    if options.method != "auto":
        task, remedy = ("repair a plan", "") if options.repair else ("count change_cost", ", or set it to 0")
        raise SettingError(f"The {options.method} method cannot {task}. Use the auto method{remedy}.")


def _with_notes(plan: Plan, notes: Iterable[str]) -> Plan:
    """These go before the plan's own."""
    given = tuple(notes)
    caveats = [str(note) for note in given if isinstance(note, Caveat)]
    return replace(plan, notes=(*map(str, given), *plan.notes), caveats=(*caveats, *plan.caveats))


def _announcing_compilation(progress: Listener | None) -> AbstractContextManager[None]:
    return on_first_compile(lambda: progress(Progress(COMPILING)) if progress else None)
