import numpy as np
import pandas as pd
import pytest

from polesight.engine.columns import LENGTH, Column, share
from polesight.engine.errors import InputError
from polesight.engine.units import Units
from polesight.gui.state.filtering import filtered

TABLE = pd.DataFrame(
    {
        "id": ["10", "9", "100"],
        "Street": ["Park and Ride", None, "a=b"],
        "kind": ["wireless", "fibre", "wireless"],
        "length_m": [120.34, 900.0, 1500.0],
        "utilisation": [0.95, np.nan, 0.5],
        "mbps": [5.0, np.nan, 0.5],
        "lte": [True, False, True],
    }
)
DECLARED = {"length_m": LENGTH, "utilisation": share("utilisation", "Utilisation", "")}


def read(text):
    return filtered(TABLE, text, lambda name: DECLARED.get(name) or Column.undeclared(name))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("", [0, 1, 2]),
        ("PARK AND", [0]),
        ("0.5", [2]),
        ("a=b", [2]),
        ("yes", [0, 2]),
        ("mbps > 1", [0]),
        ("mbps<=50%", [2]),
        ("lte = Off", [1]),
        ("utilization > 80%", [0]),
        ("utilisation > 80", [0]),
        ("Utilisation ≥ 0.5", [0, 2]),
        ("utilisation is blank", [1]),
        ("street is not blank", [0, 2]),
        ("kind = wireless and length_m > 500", [2]),
        ("kind == 'wireless' AND Length (m) < 1,000", [0]),
        ("kind = fiber", [1]),
        ("kind = cable or fibre", [1]),
        ("kind <> wire*", [1]),
        ("length > 0.5 km and < 4000 ft", [1]),
        ("length = 120.3", [0]),
        ("kind = fibre or lte = yes and length > 1000", [1, 2]),
        ("(kind = fibre or lte = yes) and length > 1000", [2]),
        ('street = "park and ride"', [0]),
        ("street contains ride", [0]),
        ("id > 9", [0, 2]),
    ],
)
def test_filters(text, rows):
    assert np.flatnonzero(read(text).rows).tolist() == rows


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("lenght > 5", "Did you mean 'length'"),
        ("colour = red", "It has: id, street"),
        ("mbps > much", "is not one"),
        ("length > 80%", "is in m"),
        ("length >", "Give a value"),
        ("> 5", "Begin with a column"),
        ("kind > 5", "holds text"),
        ("lte = perhaps", "yes or no"),
        ("length > 5 and", "is missing"),
        ("street = park and ride", "Put quotes"),
        ("kind = wireless length > 5", "Join two"),
        ("(length > 5", "brackets"),
    ],
)
def test_what_is_not_understood_is_explained(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_a_filter_says_how_it_was_read_and_why_it_found_nothing():
    assert read("utilization > 80 and length < 1km").reading == "Utilisation > 80% and Length < 1,000 m"
    assert "It holds: wireless, fibre" in read("kind = wirless").remark
    assert "No cell holds" in read("length over 200").remark


def test_a_length_is_in_the_unit_that_the_table_shows():
    for text in ("length > 3000", "length > 1 km", "length = 4921.3"):
        rows = filtered(TABLE[["length_m"]], text, lambda _: Units("ft").column(LENGTH)).rows
        assert rows.tolist() == [False, False, True]
