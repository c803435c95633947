from polesight.io.importing.common.role_names import exact_role


def test_sectors_with_shapes_are_not_taken_for_antennas():
    assert exact_role("sectors.csv") == "sectors"
    assert exact_role("sectors.shp") is None
