import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from polesight.engine.errors import InputError
from polesight.engine.study import local_plane
from polesight.gui.state import looks
from polesight.gui.state.finding import find
from polesight.gui.state.layer import MapLayer
from tests.gui.driving import enter, place, said

PLANE = local_plane(-71.1, 42.37)


def layer(role, **columns):
    shapes = [shapely.Point(number, 0) for number in range(len(columns["id"]))]
    table = pd.DataFrame(columns | {"geometry": shapes})
    return MapLayer(f"input:{role}", "input", looks.LOCKED, table, role=role)


LAYERS = [
    layer("poles", id=["791-2", "12", "Elm"], Street_ID=["7", "7", "7"], Pole_Num=[12.0, 2.0, 3.0]),
    layer("faps", id=["f", "g"], ADDRESS=["357 Putnam Ave", None], SITE_NAME=["Bulk", "Ware St CO"]),
    layer("buildings", id=["b", "c"], **{"addr:housenumber": [8.0, 80.0], "addr:street": ["Rue Émile"] * 2}),
    layer(
        "streets",
        id=["s1", "s2", "s3", "s4"],
        Street=["Massachusetts Ave", "Massachusetts Ave", "Elm St", "Elmwood Stables"],
        L_From=[2, 100, 0, None],
        L_To=[98, 198, 0, None],
        R_From=[1, 81, 0, None],
        R_To=[79, 199, 0, None],
    ),
]


def ids(text):
    return [sorted(set().union(*one.selection.ids.values())) for one in find(LAYERS, PLANE, text)]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("791-2", [["791-2"]]),
        ("91-", [["791-2"]]),
        ("elm", [["Elm"], ["s3"], ["s4"]]),
        ("Elm Street", [["s3"]]),
        ("mass avenue", [["s1", "s2"]]),
        ("357 putnam avenue, Cambridge MA", [["f"]]),
        ("35 putnam", []),
        ("ware street", [["g"]]),
        ("rue emile 8", [["b"]]),
        ("90 Massachusetts Ave", [["s1"], ["s1", "s2"]]),
        ("91 Massachusetts Ave", [["s2"], ["s1", "s2"]]),
        ("(*", []),
    ],
)
def test_ids_streets_and_addresses(text, found):
    assert ids(text) == found


def test_a_house_number_that_the_layers_lack_is_said_to_be_missing():
    assert find(LAYERS, PLANE, "12 Elm St")[0].text == "Elm St, but no number 12 in your layers"


@pytest.mark.parametrize(
    "text",
    [
        "42.375, -71.11",
        "-71.11 42.375",
        "42.375000° N, 71.110000° W",
        "42°22'30\"N 71°06'36\"W",
        "42,375; -71,11",
        "{:.2f}, {:.2f} EPSG:2249".format(*Transformer.from_crs(4326, 2249).transform(42.375, -71.11)),
    ],
)
def test_coordinates(text):
    expected = Transformer.from_crs(4326, PLANE, always_xy=True).transform(-71.11, 42.375)
    assert find(LAYERS, PLANE, text)[0].at == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("text", ["42.375, 71.11", "761234 2961234", "1 2 EPSG:1"])
def test_a_position_elsewhere_is_refused(text):
    with pytest.raises(InputError, match=r"nowhere near|no coordinate system"):
        find(LAYERS, PLANE, text)


def test_the_map_goes_to_a_position_and_marks_it(qtbot, town_window, town):
    canvas, at = town_window.workspace.map.canvas, place(town_window, "poles", town.ids("poles")[3])
    longitude, latitude = canvas.plane(*at, inverse=True)
    enter(qtbot, town_window.finder, f"{latitude:.7f}, {longitude:.7f}")
    assert (canvas.view.x, canvas.view.y) == pytest.approx(at, abs=0.1) and "Found" in said(town_window)
    assert town_window.context.display.marks()[-1].shapes[0].coords[0] == pytest.approx(at, abs=0.1)
