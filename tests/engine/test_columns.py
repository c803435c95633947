"""Each model's plan against its declaration of layers and columns."""

from dataclasses import replace

import pandas as pd
import pytest

from polesight import solve
from polesight.engine.changes import with_changes
from polesight.engine.columns import AIM, SHARE, TENTHS, Column, number
from polesight.engine.demo import synthetic_town
from polesight.engine.flags import FLAG_WORDS
from polesight.engine.models import MODELS
from polesight.engine.settings import Setting
from polesight.engine.study import Study
from polesight.io.text import shown
from tests.support import PLANE, with_radios

SETTINGS = {"backhaul": {"phase_budget": 20_000, "fibre_route": "streets", "max_outage_mbps": 50}}


@pytest.mark.parametrize("name", MODELS)
def test_a_plan_has_just_the_layers_and_columns_that_its_model_declares(name):
    study, model = synthetic_town(1, area_km2=0.15, poles=25, testpoints=40, buildings=10), MODELS[name]
    study = study.with_layer("sectors", pd.DataFrame({"site_id": study.ids("poles"), "azimuth_deg": 90.0}))
    plan = solve(
        name, with_radios(study), settings=SETTINGS.get(name), iterations=1, time_limit=10, threads=1
    )
    plan = with_changes(replace(plan, layers={}), plan, Study(PLANE, {}))
    assert set(plan.layers) == {layer.name for layer in model.layers}
    for declared in model.layers:
        layer = plan.layers[declared.name]
        assert set(layer) - {"geometry"} <= set(declared.by_name), declared.name
        assert not layer.duplicated(list(declared.key)).any()
        for column in set(declared.columns) - set(AIM) - {declared.by_name.get("sight")}:
            assert (layer[column.name].dtype.kind in "biuf") == (column.kind != "text"), column.name
    for style in model.styles:
        used = {style.by, style.width_by and style.width_by.name, style.shade and style.shade.column} - {None}
        assert style.layer in plan.rasters or used <= set(model.layer(style.layer).by_name)


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (1234.56, TENTHS, "1,234.6"),
        (0.004, TENTHS, "0.004"),
        (-1e-12, TENTHS, "0.0"),
        (0.625, SHARE, "62.5%"),
        (float("nan"), SHARE, ""),
    ],
)
def test_a_number_is_shown_in_its_columns_format_but_never_as_nothing(value, form, text):
    assert shown(value, number("n", "N", "", format=form)) == text


def test_settings_take_every_word_for_yes_and_no_and_show_what_tables_show():
    setting, column = Setting(False, ""), Column("f", "F", "", "flag")
    for word, flag in FLAG_WORDS.items():
        assert setting.parse(word.upper()) is flag
        assert setting.text(flag) == shown(int(flag), column) == ("yes" if flag else "no")
