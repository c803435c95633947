import numpy as np
import pytest
import shapely

from polesight.engine.demo import demo_town, synthetic_town
from polesight.engine.models import MODELS


def test_the_seed_decides_the_town():
    one, again, other = (synthetic_town(seed, area_km2=0.2, poles=30) for seed in (1, 1, 2))
    assert all(frame.equals(again.layers[role]) for role, frame in one.layers.items())
    assert not np.allclose(one.xy("poles"), other.xy("poles"))


def test_the_demo_has_what_every_model_needs_and_says_it_is_synthetic():
    town = demo_town()
    assert not any(model.missing(town.layers) for model in MODELS.values())
    assert "Synthetic" in town.credits[0]
    for role, column in (("poles", "budget_w"), ("demand", "demand_mbps"), ("buildings", "height_m")):
        assert (town.numbers(role, column) > 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_it_is_laid_out_as_a_town(seed):
    town = synthetic_town(seed, area_km2=0.5, poles=150)
    streets, buildings = shapely.union_all(town.shapes("streets")), shapely.STRtree(town.shapes("buildings"))
    assert shapely.buffer(streets, 0.1).geom_type == "Polygon"  # One connected network.
    assert shapely.is_valid(town.shapes("buildings")).all()
    assert buildings.query(town.shapes("buildings"), "intersects").shape[1] == town.count("buildings")
    for role in ("poles", "faps", "macros", "testpoints"):
        assert shapely.distance(town.shapes(role), streets).max() < 7
        assert buildings.query(town.shapes(role), "intersects").size == 0


def test_sizes_are_as_asked():
    town = synthetic_town(area_km2=0.5, poles=77, faps=3, macros=0, buildings=200, addresses=450)
    assert [town.count(role) for role in ("poles", "faps", "macros", "buildings", "demand")] == [
        77,
        3,
        0,
        200,
        450,
    ]
