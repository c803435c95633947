"""What shortening the links saves on the large case, at equal profit. Argument: iterations (10)."""

import sys
import time

import shapely

from polesight.engine.models.backhaul.anneal.cooling import ForestSearch
from polesight.engine.models.backhaul.evaluator import evaluate
from polesight.engine.models.backhaul.incumbent import BestPlan
from polesight.engine.models.backhaul.network import Network
from polesight.engine.models.backhaul.plant import plant_of
from polesight.engine.models.backhaul.tidy import tidy
from polesight.engine.models.backhaul.traffic import polish
from polesight.engine.search.run import Run
from polesight.engine.search.stop import Stop

from .backhaul_cases import engineered, load_case, planner_for
from .report import report


def measure(name: str, network: Network, iterations: int) -> None:
    best = BestPlan(network, Run())
    search = ForestSearch(best)
    search.begin(Stop(), map)
    search.improve(Stop(iterations=iterations), map)
    before = polish(network, best.solution)
    began = time.process_time()
    after = tidy(network, before, Stop())
    report(f"{name}: time", time.process_time() - began, "s")
    for when, solution in (("before", before), ("after", after)):
        links = plant_of(network, solution.layout).wireless
        report(f"{name}, {when}: length", links.metres.sum() / 1000, "km")
        report(
            f"{name}, {when}: crossings",
            shapely.STRtree(links.shapes).query(links.shapes, "crosses").shape[1] // 2,
        )
        report(f"{name}, {when}: profit", evaluate(network, solution).objective)


def main(iterations: str = "10") -> None:
    study = load_case("large")
    for sight in ("streets", "corridor", "open"):
        measure(sight, planner_for(study, sight=sight).problem, int(iterations))
    study, settings = engineered(study)
    measure("engineered", planner_for(study, **settings).problem, int(iterations))


if __name__ == "__main__":
    main(*sys.argv[1:])
