import json
import signal

import pandas as pd
import pytest

from polesight.__main__ import main
from polesight.engine.sweep.job import perform
from polesight.io.project import read_project
from polesight.io.study_files import write_layers
from tests.engine.sweep.test_processes import OBJECTIVES, STUDY


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Runs the command, solving in this process. `sweep.solved` names each run that was really solved."""

    def here(study, trials, _jobs, _cores, cancelled):
        for trial in trials:
            if not cancelled():
                run.solved.append(trial.name)
                yield perform(study, trial, 1)
                if len(run.solved) == run.interrupt_after:
                    signal.raise_signal(signal.SIGINT)

    def run(*arguments, layers="layers"):
        run.solved = []
        status = main(["sweep", "tree", layers, "--method", "flow", *arguments])
        shown = capsys.readouterr()
        return status, json.loads(shown.out) if "--json" in arguments else shown.out, shown.err

    run.interrupt_after = None
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("polesight.io.sweeping.running.run_locally", here)
    monkeypatch.setattr("polesight.io.sweeping.journal.default_folder", lambda: tmp_path / "journal")
    write_layers(STUDY, "layers")
    return run


def test_a_sweep_gives_a_table_a_chart_and_scenarios(sweep, tmp_path):
    axes = ["--x", "backbone_km", "--y", "covered_share"]
    status, shown, _ = sweep("--vary", "alpha=0.1,0.3,0.6,0.9", *axes, "--out", "all")
    assert status == 0 and "Backbone length (km)" in shown and "o 0.1, 0.3" in shown and "o 0.6, 0.9" in shown
    project = read_project("all/sweep.gpkg")
    assert {one.name: one.plan.objective for one in project.scenarios} == pytest.approx(OBJECTIVES, abs=1e-5)
    assert not any(project.is_out_of_date(one) for one in project.scenarios)
    assert pd.read_csv("all/sweep.csv")["backbone_km"].tolist() == pytest.approx([0, 0, 0.5, 0.5], abs=1e-5)
    assert (tmp_path / "all/sweep.png").read_bytes()[1:4] == b"PNG" and not list(tmp_path.glob("journal/*"))


def test_an_interrupted_sweep_resumes_unless_its_inputs_change(sweep):
    arguments, sweep.interrupt_after = ("--vary", "alpha=0.1,0.3,0.6", "--json"), 2
    status, shown, said = sweep(*arguments)
    assert (status, shown["complete"], len(shown["runs"])) == (0, False, 2) and "to resume" in said
    sweep.interrupt_after = None
    assert not any(run["resumed"] for run in sweep(*arguments, "--set", "link_radius_m=100")[1]["runs"])
    _, shown, _ = sweep(*arguments)
    assert sweep.solved == ["alpha=0.6"] and [run["resumed"] for run in shown["runs"]] == [True, True, False]
    assert shown["runs"][0]["settings"] == {"alpha": 0.1} and shown["complete"]


def test_a_project_is_added_to_and_never_solved_twice(sweep):
    sweep("--vary", "alpha=0.1", "--out", "a.gpkg")
    sweep("--vary", "alpha=0.1,0.9", "--out", "a.gpkg")
    assert sweep.solved == ["alpha=0.9"]
    sweep("--vary", "alpha=0.1", "--fresh", "--out", "a.gpkg", layers="a.gpkg")
    assert sweep.solved == ["alpha=0.1"]
    assert [one.name for one in read_project("a.gpkg").scenarios] == ["alpha=0.1", "alpha=0.9"]
    status, _, said = sweep("--vary", "seed=1", "--demand", "layers/poles.geojson", "--out", "a.gpkg")
    assert status == 2 and "other layers" in said and not sweep.solved


def test_one_failed_run_does_not_stop_the_others(sweep):
    status, shown, _ = sweep("--vary", "sight=buildings,open", "--json")
    assert status == 0 and [run["status"] for run in shown["runs"]] == ["failed", "optimal"]
    assert "buildings" in shown["runs"][0]["error"]
    status, _, said = sweep("--vary", "sight=buildings")
    assert status == 2 and "Every run failed" in said


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ([], "--vary NAME=A,B,C"),
        (["--vary", "alpha"], "Write it as"),
        (["--vary", "seed=1", "--out", "a.kmz"], "cannot write a.kmz"),
        (["--vary", "seed=1", "--jobs", "0"], "at least 1"),
    ],
)
def test_bad_usage(sweep, arguments, phrase):
    status, _, said = sweep(*arguments)
    assert status == 2 and phrase in said and not sweep.solved
