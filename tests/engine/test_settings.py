import json
import math
from dataclasses import dataclass

import pytest

from polesight.engine.errors import SettingError
from polesight.engine.models import MODELS
from polesight.engine.settings import build, describe, flatten, group, setting


@dataclass(frozen=True)
class Inner:
    hops: float = setting(2, "Hops", low=0, whole=True, unlimited=True)
    levels_w: tuple = setting((20, 40), "Levels", unit="W", low=0)


@dataclass(frozen=True)
class Outer:
    k: int | None = setting(None, "Sites", low=1, whole=True)
    on: bool = setting(True, "A flag")
    rule: str = setting("a", "A choice", choices=("a", "b"))
    inner: Inner = group(Inner, "Inner")


def test_text_is_read_into_each_kind():
    given = {"hops": "Unlimited", "levels_w": "5, 7.5", "k": "3", "on": "no", "rule": " B"}
    assert build(Outer, given) == Outer(3, False, "b", Inner(math.inf, (5, 7.5)))
    assert describe(Outer)["levels_w"].label == "Levels"


@pytest.mark.parametrize(
    "name, value, words",
    [
        ("hops", "1.5", "whole number of at least 0, or unlimited"),
        ("hops", "nan", "hops"),
        ("k", "unlimited", "or none"),
        ("levels_w", "5,-1", "separated by commas"),
        ("rule", "c", "one of a, b"),
        ("hop", "1", "Did you mean 'hops'"),
    ],
)
def test_a_bad_value_names_the_setting_and_what_it_takes(name, value, words):
    with pytest.raises(SettingError, match=words):
        build(Outer, {name: value})


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_models_settings_survive_json_and_text(model):
    defaults, declared = model.settings(), describe(model.settings)
    assert build(model.settings, json.loads(json.dumps(flatten(defaults), allow_nan=False))) == defaults
    assert build(model.settings, {name: one.text(one.default) for name, one in declared.items()}) == defaults


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_declared_method_exists(model):
    assert set(model.methods) == set(model.solver().methods) and "auto" in model.methods


def test_a_sum_of_money_may_have_commas_between_its_thousands():
    budget = describe(MODELS["backhaul"].settings)["budget"]
    assert budget.parse("100,000") == 100_000
    with pytest.raises(SettingError):
        budget.parse("100,5")
