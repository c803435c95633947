"""The cases of the power and cluster benchmarks."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import shapely

from polesight.engine.plan import Plan
from polesight.engine.study import Study, local_plane
from polesight.io.exporting import export_plan
from polesight.io.importing import find_sources, load_study

from .report import RESULTS, SHARED


def paper_case(model: str, sites: int, points: int, seed: int) -> tuple[Path, Study]:
    folder = RESULTS / f"{model}-{sites}-{points}-{seed}"
    if not (folder / "matrix.csv").exists():
        size = (f"--{name}={value}" for name, value in (("sites", sites), ("points", points), ("seed", seed)))
        subprocess.run(
            [sys.executable, SHARED / "tools" / "paper_cases.py", model, folder, *size], check=True
        )
    return folder, load_study(find_sources(folder))


def confirm(plan: Plan, study: Study, folder: Path, settings: dict[str, float]) -> None:
    """Fail unless the independent checker accepts the exported plan and agrees with its objective."""
    path = folder.with_suffix(".gpkg")
    export_plan(plan, path, study=study)
    command = [sys.executable, SHARED / "tools" / "check_plan.py", plan.model, folder, path]
    checked = float(
        subprocess.check_output([*command, *(f"{name}={value}" for name, value in settings.items())])
    )
    if checked != plan.objective:
        raise SystemExit(f"The checker finds {checked}, not {plan.objective}.")


def seconds_to_best(plan: Plan) -> float:
    return min(mark.seconds for mark in plan.history if mark.objective == plan.objective)


def synthetic_region(sites: int, points: int, seed: int) -> Study:
    """Masts of 30 m at the paper case's density, and testpoints weighted towards a dozen towns."""
    rng, blank = np.random.default_rng(seed), Study(local_plane(11.34, 44.49), {})
    side_m = 12_000 * np.sqrt(sites / 135)
    masts, places, towns = (rng.uniform(-side_m / 2, side_m / 2, (count, 2)) for count in (sites, points, 12))
    nearest_m = np.linalg.norm(places[:, None] - towns, axis=2).min(axis=1)
    weight = np.ceil(200 * np.exp(-nearest_m / 2500) * rng.lognormal(0, 0.6, points))
    poles = blank.frame(
        shapely.points(masts), id=[f"S{n}" for n in range(sites)], height_m=np.full(sites, 30.0)
    )
    testpoints = blank.frame(shapely.points(places), id=[f"T{n}" for n in range(points)], weight=weight)
    return Study(blank.plane, {"poles": poles, "testpoints": testpoints})
