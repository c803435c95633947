"""Both radio models from files to files, judged by the independent checker."""

import subprocess
import sys

import pytest
import rasterio

from polesight.__main__ import main
from tests.support import SHARED, checked_objective, needs_shared

pytestmark = needs_shared


def write_case(model, folder):
    size = ["--sites", "25", "--points", "300", "--seed", "4"]
    subprocess.run([sys.executable, SHARED / "tools" / "paper_cases.py", model, folder, *size], check=True)
    return str(folder)


def test_a_power_plan_passes_the_checker_and_has_its_geotiffs(tmp_path):
    case, plan = write_case("power", tmp_path / "case"), tmp_path / "plan.gpkg"
    outs = ["--out", str(plan), "--out", str(tmp_path / "map.tif")]
    assert main(["solve", "power", case, "--set", "coverage=0.8", "--iterations", "5", *outs]) == 0
    assert checked_objective("power", case, plan, "coverage=0.8") > 1
    highest = []
    for path in tmp_path.glob("map*.tif"):
        with rasterio.open(path) as raster:
            highest.append(raster.read(1, masked=True).max())
    assert len(highest) == 2
    assert min(highest) >= 1


def test_a_cluster_plan_passes_the_checker_and_a_repeated_row_is_named(tmp_path, capsys):
    case, plan = write_case("cluster", tmp_path / "case"), tmp_path / "plan.gpkg"
    command = ["solve", "cluster", case, "--set", "conflict_radius_m=20", "--iterations", "3"]
    assert main([*command, "--out", str(plan)]) == 0
    assert checked_objective("cluster", case, plan, "conflict_radius_m=20") == pytest.approx(250, abs=50)
    with (tmp_path / "case" / "matrix.csv").open("a") as table:
        table.write("S0,U1,0.5\n")
    assert main(command) == 2
    assert "Row 7502 of the matrix layer (matrix.csv) repeats the pair of row 3" in " ".join(
        capsys.readouterr().err.split()
    )
