import pytest

from polesight.io.importing import find_sources
from polesight.io.importing.common.role_names import exact_role


def test_sectors_with_shapes_are_not_taken_for_antennas():
    assert exact_role("sectors.csv") == "sectors"
    assert exact_role("sectors.shp") is None


@pytest.mark.parametrize(
    "name, other, real",
    [
        ("sectors", "sector,residents\nNorth,120\n", "site_id,azimuth_deg\nA,90\n"),
        ("trees", "species,count\noak,3\n", "lat,lon\n52.2,0.12\n"),
        ("radios", "owner,phone\nDepot,555\n", "id,tx_dbm\nhub,twelve\n"),
    ],
)
def test_a_table_that_only_has_a_roles_name_is_passed_over_with_a_note(tmp_path, name, other, real):
    notes = []
    (tmp_path / f"{name}.csv").write_text(other)
    assert not find_sources(tmp_path, notes.append) and f"--{name}" in notes[0]
    (tmp_path / f"{name}.csv").write_text(real)
    assert list(find_sources(tmp_path)) == [name]
