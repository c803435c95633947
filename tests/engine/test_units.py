"""Feet and metres, and the label on money."""

import pytest

from polesight.engine.columns import LENGTH, money
from polesight.engine.errors import InputError, SettingError
from polesight.engine.models import MODELS
from polesight.engine.plan import CostItem, Figure
from polesight.engine.settings import describe
from polesight.engine.units import METRIC, Units
from polesight.io.charts import round_below
from polesight.io.text import labelled

FEET = Units("ft", "USD")
SETTINGS = describe(MODELS["backhaul"].settings)


@pytest.mark.parametrize(
    ("name", "typed", "stored"),
    [
        ("link_radius_m", "1000 ft", 304.8),
        ("link_radius_m", "1000'", 304.8),
        ("link_radius_m", "0.5 Miles", 804.672),
        ("link_radius_m", "1.2km", 1200),
        ("link_radius_m", "1e3", 1000),
        ("fibre_cost_per_m", "30.48/ft", 100),
        ("fibre_cost_per_m", "5000 per km", 5),
        ("fibre_cuts_per_km_year", "1.609344 per mile", 1),
    ],
)
def test_a_length_is_typed_in_any_unit(name, typed, stored):
    assert SETTINGS[name].parse(typed) == stored


@pytest.mark.parametrize(
    ("name", "typed"),
    [("link_radius_m", "3 yards"), ("link_radius_m", "3/ft"), ("fibre_cost_per_m", "3 ft"), ("budget", "2m")],
)
def test_a_unit_that_does_not_suit_the_setting_is_refused(name, typed):
    with pytest.raises(SettingError, match=name):
        SETTINGS[name].parse(typed)


def test_lengths_are_read_in_the_units_chosen():
    assert (METRIC.distance(999), METRIC.distance(1500)) == ("999.0 m", "1.50 km")
    assert (FEET.distance(1524), FEET.distance(3218.688)) == ("5,000.0 ft", "2.00 mi")
    assert labelled(30.48, FEET.column(LENGTH)) == "Length 100.0 ft"
    assert FEET.figure(Figure("trench_m", "Trench", 304.8, "m")).text == "1,000 ft"
    item = FEET.cost(CostItem("backbone", "Backbone", 1.609344, "km", 7))
    assert (item.quantity, item.unit, item.total) == (pytest.approx(1), "mi", 7)
    bars = [FEET.scale_bar(metres, round_below) for metres in (100, 1500, 3300)]
    assert bars == [(200, "ft"), (2000, "ft"), (2, "mi")]
    assert Units.named("Feet") == Units("ft") and Units.named(None) == METRIC
    with pytest.raises(InputError, match="m or ft"):
        Units.named("yards")


def test_what_is_typed_in_feet_is_shown_as_it_was_typed():
    for unit in ("m", "km", "m²", "per m", "per km a year"):
        for typed in (0, 0.25, 21.336, 1000, 123_456):
            assert FEET.shown(FEET.stored(typed, unit), unit) == typed
    assert (FEET.shown(400, "m"), FEET.shown(8, "m"), FEET.shown(100, "per m")) == (1312.3, 26.25, 30.48)
    assert FEET.setting(SETTINGS["link_radius_m"]).title == "Wireless range (ft)"
    assert (FEET.unit("m²"), FEET.shown(50, "m²"), FEET.unit("mm/h")) == ("ft²", 538.2, "mm/h")
    assert FEET.setting(SETTINGS["max_hops"]) is SETTINGS["max_hops"]


def test_a_sentence_gains_feet_and_loses_nothing():
    text = "LTE is within 1,000 m of 'gate 3 m', and 10 to 20 m high. P-5 m2, 4 Mbps, 3 mm/h, 60 km."
    said = FEET.prose(text)
    assert said == (
        "LTE is within 1,000 m (3,281 ft) of 'gate 3 m (9.84 ft)', and 10 to 20 m (32.8 to 65.6 ft) high. "
        "P-5 m2, 4 Mbps, 3 mm/h, 60 km (37.3 mi)."
    )
    assert FEET.prose(said) == said and METRIC.prose(text) == text


def test_a_currency_labels_money_and_its_sign_goes_first():
    cost = money("cost", "Cost", "")
    assert (FEET.column(cost).title, METRIC.column(cost).title) == ("Cost (USD)", "Cost")
    assert [Units("m", one).money(-1200) for one in ("", "EUR", "£", "R$")] == [
        "-1,200",
        "-1,200 EUR",
        "-£1,200",
        "-R$1,200",
    ]
    assert Units("ft", "m").column(cost).scale == 1
