import pytest

from polesight.engine.models import MODELS
from polesight.engine.settings import describe
from polesight.gui.wording import plain_number
from tests.gui.driving import enter, settle, words


def listed(form):
    return {name for name, field in form.fields.items() if field.isVisibleTo(form)}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_model_names_its_main_settings_and_explains_its_objective(model):
    assert 3 <= len(model.main_settings) <= 6 and {*model.main_settings} <= describe(model.settings).keys()
    assert model.meaning({}).endswith(".")


def test_a_score_is_explained_with_its_own_weights():
    assert "0.8 for each user covered, less 0.2 for each km" in MODELS["tree"].meaning({"alpha": 0.8})
    assert "cost of the sites" in MODELS["star"].meaning({})
    assert "cost of the sites" not in MODELS["star"].meaning({"k": 3})


def test_setup_lists_the_main_settings_and_finds_the_rest(qtbot, town_window):
    form, context = town_window.workspace.setup.form, town_window.context
    first = {*context.document.model.main_settings, "time_limit", "iterations", "threads"}
    assert listed(form) == first
    form.search.setText("laying FIBER")
    assert listed(form) == {"fibre_cost_per_m"} and "Laying fibre" in words(form)
    enter(qtbot, form.fields["fibre_cost_per_m"].editor, "30")
    settle(qtbot, town_window)
    form.search.setText("rain rate")
    assert not listed(form) and "Rain rate has no effect here" in words(form)
    form.search.setText("zebra")
    assert "No setting matches" in words(form)
    form.search.clear()
    assert listed(form) == first | {"fibre_cost_per_m"}


def test_a_budget_is_typed_with_its_thousands_grouped(qtbot, town_window):
    field = town_window.workspace.setup.form.fields["budget"]
    enter(qtbot, field.editor, "100,000")
    assert town_window.context.document.scenario.settings["budget"] == 100_000
    enter(qtbot, field.editor, field.editor.text())
    assert field.editor.text() == "100,000" and not field.complaint.text()


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("$1,250,000.50", "1250000.5"),
        ("1 000 000", "1000000"),
        ("1.000.000", "1000000"),
        ("2,5", "2.5"),
        ("0,125", "0.125"),
        ("1.125", "1.125"),
        ("300 m", "300"),
        ("300 ft", "300 ft"),
        ("95%", "95%"),
        ("1,2,3", "1,2,3"),
        ("unlimited", "unlimited"),
    ],
)
def test_numbers_as_people_type_them(typed, read):
    assert plain_number(typed, "m") == read


def test_a_share_takes_a_percentage():
    assert plain_number("99.99 %", share=True) == "0.9999"
