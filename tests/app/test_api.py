import re
from pathlib import Path

import pytest

import polesight
from tests.support import make_study

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text("utf-8")


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL), {}
    for example in examples:
        exec(example, names)
    assert len(examples) == 7 and names["plan"].objective > 0


@pytest.mark.parametrize("name", polesight.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(polesight, name).__doc__ and f"`{name}" in PAGE


def test_mistakes_are_named():
    with pytest.raises(polesight.PolesightError, match="Did you mean 'poles'"):
        polesight.load_study(pole="poles.shp")
    with pytest.raises(polesight.PolesightError, match="as 'start'"):
        polesight.solve("backhaul", make_study(poles=[(0, 0)]), lock=["P0"])
    assert not hasattr(polesight, "absent")
