import numpy as np
import pandas as pd
import pytest

import polesight
from polesight.engine.errors import InputError
from polesight.engine.radio.patterns import read_patterns
from polesight.engine.radio.sectors import read_sectors
from polesight.io.importing import inspect_file
from polesight.io.project import Project, read_project, write_project
from tests.support import SHARED, needs_shared

ANGLES = np.arange(-180, 180)
# A synthetic panel that is stronger to the right than to the left, and is tilted 6 degrees down.
ACROSS = np.minimum(12 * (ANGLES / np.where(ANGLES > 0, 90, 60)) ** 2, 25)
UPWARD = np.minimum(12 * ((ANGLES + 6) / 12) ** 2, 20)
POLES = "id,lat,lon,height\nA,42.37,-71.1,30\nB,42.371,-71.1,30\n"


def planet(gain="15 dBd", sign=1):
    def cut(angles, losses):
        return [
            f"{angle}\t{sign * loss:.2f}" for angle, loss in sorted(zip(angles % 360, losses, strict=True))
        ]

    head = ["NAME panel", "FREQUENCY 1800", f"GAIN {gain}", "HORIZONTAL 360"]
    return "\n".join([*head, *cut(ANGLES, ACROSS), "VERTICAL 360", *cut(-ANGLES, UPWARD)])


def nsma(units="DBD/DBR", level=lambda loss: -loss):
    lines = [f"GUNITS:,{units}", "MDGAIN:,15", "PATFRE:,1800"]
    for cut, polar, losses in (("AZ", "V/H", 0 * ACROSS), ("AZ", "V/V", ACROSS), ("EL", "V/V", UPWARD)):
        lines += [f"PATCUT:,{cut}", f"POLARI:,{polar}", "NUPOIN:,360", "FSTLST:,-180,179"]
        lines += [f"{angle},{level(loss):.6f}," for angle, loss in zip(ANGLES, losses, strict=True)]
    return "\r\n".join([*lines, "ENDFIL:,EOF"])


def radio_mobile():
    lines = np.arange(360)
    return "\n".join(f"{-loss:.2f}" for loss in (*ACROSS[(lines + 180) % 360], *UPWARD[(270 - lines) % 360]))


def pattern_in(path):
    found = inspect_file(path)
    assert (found.problem, found.role) == (None, "patterns")
    return read_patterns(found.layer.frame, "")[path.name], found


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("sector.msi", planet(), "utf-8"),
        ("a.txt", planet("17.15 dBi").replace(".", ","), "utf-16"),
        ("a.pln", planet("15", sign=-1), "utf-8-sig"),
        ("a.adf", nsma(), "cp1252"),
        ("a.adf", nsma("DBD/LIN", lambda loss: 10 ** (-loss / 20)), "utf-8"),
        ("a.adf", nsma(level=lambda loss: 17 - loss), "utf-8"),
        ("a.ant", radio_mobile(), "utf-8"),
    ],
    ids=range(7),
)
def test_every_format_gives_the_same_antenna(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    pattern, _ = pattern_in(tmp_path / name)
    losses = pattern.loss_db(np.array([0, 45, -30, 0, 0, 180]), np.array([-6, -6, -6, 0, -12, 40]))
    assert losses == pytest.approx([0, 3, 3, 3, 3, 25], abs=0.01)
    assert pattern.gain_dbi == pytest.approx(np.nan if name == "a.ant" else 17.15, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.msi", planet()[:-400], "vertical cut, so it was cut short"),
        ("a.msi", planet().partition("VERTICAL")[0], "no vertical cut"),
        ("a.msi", planet().replace("\n7\t", "\n7\t?", 1), "in line 12"),
        ("a.adf", nsma().replace("V/V", "V/H"), "no horizontal cut"),
        ("a.ant", radio_mobile()[:-700], "a Radio Mobile pattern has 720"),
        ("a.ant", "<project>\n</project>", "is not a Planet, NSMA or Radio Mobile"),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    assert message in inspect_file(tmp_path / name).problem


@needs_shared
@pytest.mark.parametrize(
    ("name", "dbi", "peak", "tilt", "behind_db"),
    [
        ("amphenol-851.pln", 15.75, 0, -4, 33.2),
        ("huawei-1845.msi", 19.1, 32, -5, 37.2),
        ("radio-innovation-763.msi", 18.5, 0, -1, 23.4),
        ("terragraph-60ghz.txt", 20, 0, 0, 46),
        ("generic.ant", np.nan, 0, 0, 28),
    ],
)
def test_makers_files(name, dbi, peak, tilt, behind_db):
    pattern, _ = pattern_in(SHARED / "data/validation/antennas" / name)
    assert pattern.gain_dbi == pytest.approx(dbi, nan_ok=True)
    assert pattern.loss_db(np.array([peak, 180]), np.array(tilt)) == pytest.approx([0, behind_db], abs=0.3)


@needs_shared
def test_an_omni_whose_cut_counts_from_the_zenith_agrees_with_its_converted_copy():
    (one, found), (other, _) = (
        pattern_in(SHARED / f"data/validation/antennas/tongyu-791.{ending}") for ending in ("msi", "adf")
    )
    assert "zenith" in found.warnings[0] and one.gain_dbi == other.gain_dbi == 10
    assert one.vertical(ANGLES) == pytest.approx(other.vertical(ANGLES + 1), abs=0.011)
    assert list(one.loss_db(np.array(300), np.array([0, 90]))) == pytest.approx([0, 30], abs=0.02)


def test_a_table_brings_its_patterns_and_the_project_and_plan_keep_them(tmp_path):
    (folder := tmp_path / "in/antennas").mkdir(parents=True)
    (folder / "Panel.msi").write_text(planet())
    (tmp_path / "in/poles.csv").write_text(POLES)
    table = "Site;Azimuth (deg);Tilt;Pattern\nA;0;2,5;panel\nA;120;;D:\\mine\\panel.MSI\nB;;;\n"
    (tmp_path / "in/sectors.csv").write_text(table)
    study = polesight.load_study(tmp_path / "in")
    (folder / "Panel.msi").unlink()
    plan = polesight.solve("power", study, {"grid_m": 30, "coverage": 0.5}, method="mip")
    write_project(Project.of(study), tmp_path / "p.gpkg")
    polesight.export_plan(plan, tmp_path / "plan.gpkg", study=study)
    for kept in (read_project(tmp_path / "p.gpkg").study, polesight.load_study(tmp_path / "plan.gpkg")):
        sectors = read_sectors(kept).table
        assert list(sectors["gain_dbi"]) == [17.15, 17.15, 0] and list(sectors["downtilt_deg"]) == [2.5, 0, 0]
        again = polesight.score("power", kept, plan, plan.settings)
        assert list(again.layers["testpoints"]["sinr_db"]) == pytest.approx(
            plan.layers["testpoints"]["sinr_db"]
        )
        assert again.inputs == plan.inputs
    assert not polesight.read_plan(tmp_path / "plan.gpkg").doubt


def test_patterns_may_be_given_apart_or_named_by_a_frame_but_a_table_stays_in_its_folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "a.msi").write_text(planet())
    (tmp_path / "b.ant").write_text(radio_mobile())
    poles = tmp_path / "in/poles.csv"
    poles.write_text("id,lat,lon,azimuth,pattern\nA,42.37,-71.1,0 180,../a.msi;b.ant\nB,42.371,-71.1,,\n")
    with pytest.raises(InputError, match=r"lacks: \.\./a\.msi, b\.ant"):
        read_sectors(polesight.load_study(poles=poles))
    study = polesight.load_study(poles=poles, patterns=[tmp_path / "a.msi", tmp_path / "b.ant"])
    assert list(read_sectors(study).table["pattern"]) == ["a.msi", "b.ant"]
    frame = pd.DataFrame({"site_id": ["A"], "azimuth_deg": [-10], "pattern": [str(tmp_path / "a.msi")]})
    assert list(read_sectors(polesight.load_study(poles=poles, sectors=frame)).table["gain_dbi"]) == [17.15]
