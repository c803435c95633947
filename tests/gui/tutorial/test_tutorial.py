"""The tutorial's steps and commands, on a synthetic street that lies where its district does."""

import re

import numpy as np
import pytest
import rasterio

from polesight.io.exporting import read_plan

from . import page
from .walk import walk

WEST, SOUTH, STEP = 7.4198, 43.7351, 0.0004  # Degrees. The street starts at the tutorial's first fibre point.
HOUSES = (0, 9)  # Steps along it: too far apart for one cell.


def write_extract(path):
    nodes, ways = [], []

    def node(east, north):
        place = f'lon="{WEST + east * STEP:.7f}" lat="{SOUTH + north * STEP:.7f}"'
        nodes.append(f'<node id="{len(nodes) + 1}" {place}/>')
        return f'<nd ref="{len(nodes)}"/>'

    def way(points, **tags):
        marks = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        ways.append(f'<way id="{len(ways) + 1}">{"".join(points)}{marks}</way>')

    way([node(0, 0), node(10, 0)], highway="residential", name="Synthetic Street")
    for east in HOUSES:
        corners = [node(east + x, y) for x, y in ((0, 0.4), (1, 0.4), (1, 1), (0, 1))]
        way([*corners, corners[0]], building="apartments", height=25)
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>', "utf-8")


@pytest.fixture
def files(tmp_path):
    extract, terrain = tmp_path / "synthetic.osm", tmp_path / page.TERRAIN
    write_extract(extract)
    place = rasterio.Affine(0.001, 0, 7.40, 0, -0.001, 43.75)
    with rasterio.open(terrain, "w", "GTiff", 40, 40, 1, "EPSG:4326", place, "float32") as file:
        file.write(np.full((40, 40), 20, "float32"), 1)
    page.write_files(tmp_path)
    return [extract, terrain]


def count_pages(pdf):
    return len(re.findall(rb"/Type /Page\b", pdf.read_bytes()))


def test_the_steps_in_the_window_lead_to_link_sheets(qtbot, window, files, tmp_path):
    pictures = {name for name, _ in walk(qtbot, window, files, {"iterations": 2, "threads": 1})}
    assert pictures | {"link-sheet"} == set(re.findall(r"images/(\S+)\.png", page.PAGE.read_text("utf-8")))
    assert count_pages(tmp_path / "links.crew.pdf") == len(window.context.document.plan.layers["links"]) + 1


def test_the_commands_lead_to_link_sheets(files, tmp_path):
    def brief(command):
        return re.sub(r"--time-limit \d+", "--iterations 2", command).replace(page.EXTRACT, files[0].name)

    assert "Verified" in page.with_fresh_output(tmp_path, brief)
    links = read_plan(tmp_path / "plan.gpkg").layers["links"]
    assert "wireless" in set(links["kind"]) and count_pages(tmp_path / "plan.crew.pdf") > len(links)
