"""version-1.gpkg was saved in format 1, from synthetic data. It must always open: never write it again."""

import shutil
from pathlib import Path

from polesight.io.project import read_project, write_project


def test_a_version_1_project_opens_and_is_saved_again(tmp_path):
    (folder := tmp_path / "!Projects; old").mkdir()
    first = read_project(shutil.copy(Path(__file__).with_name("version-1.gpkg"), folder))
    write_project(first, folder / "again.gpkg")

    for project in (first, read_project(folder / "again.gpkg")):
        surveyed, moved, backbone = project.scenarios
        assert (surveyed.name, project.scenario, backbone.model, backbone.plan) == (
            "As surveyed",
            moved,
            "tree",
            None,
        )
        assert project.study.ids("poles").tolist() == ["001", "002", "003", "=1+1"]
        assert project.study.layers["poles"]["Owner"][1] == "Privé"
        assert project.study.terrain.values.shape == (4, 12)
        assert project.study.credits == ("Synthetic test data",)
        [source] = project.sources["poles"]
        assert (source.crs, source.columns, source.units) == ("EPSG:2249", {"id": "Lamp"}, {"height_m": "ft"})

        assert (surveyed.plan.objective, surveyed.plan.status) == (12_066, "optimal")
        assert surveyed.plan.layers["links"]["kind"].tolist() == ["fibre", "wireless"]
        assert not project.is_out_of_date(surveyed) and project.is_out_of_date(moved)
        assert (moved.settings["max_hops"], moved.locked) == ("unlimited", {"001"})
        poles = project.study_for(moved).layers["poles"].set_index("id")
        assert poles["status"].to_dict() == {
            "001": "candidate",
            "002": "candidate",
            "003": "forbidden",
            "new-pole-1": "candidate",
        }
