"""Seeded properties: what is saved in any ordinary way comes back, and damage never escapes as a crash."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import shapely

from polesight.engine.demo import synthetic_town
from polesight.io.importing import find_sources, inspect_file, load_study, read_layer
from polesight.io.study_files import write_layers

from .samples import frame_of, poles, saved, zipped

NAMES = ["007", "=1+1", "<b>", "a,b;c", 'the "old" one', "Église", "NA", "1e5", "12.50", "two\nlines"]


def random_demand(rng):
    count, centre = int(rng.integers(3, 30)), rng.uniform((-180, -70), (180, 70))
    lonlat = np.round(centre + rng.uniform(-0.02, 0.02, (count, 2)), 7)
    ids = [*rng.permutation(NAMES), *(f"{row:04}" for row in range(count))][:count]
    return ids, lonlat, np.round(10 ** rng.uniform(-1, 5, count), 2)


def as_angle(degrees, sides):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 5), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.5f}\"{sides[int(degrees < 0)]}"


@pytest.mark.parametrize("seed", range(30))
def test_any_dialect_of_table_gives_the_same_demand(tmp_path, seed):
    rng = np.random.default_rng(seed)
    ids, lonlat, mbps = random_demand(rng)
    marks = str.maketrans(",.", rng.choice([",.", ".,", " ,", "'."]))
    unit, scale = [("Mbps", 1), ("kbps", 1000)][rng.integers(2)]
    columns = {rng.choice(["id", "ID", "Block ID"]): ids}
    columns[f"Demand ({unit})"] = [f"{value * scale:,.2f}".translate(marks) for value in mbps]
    angles = rng.random() < 0.4
    for name, values, sides in zip(("Longitude", "LAT"), lonlat.T, ("EW", "NS"), strict=True):
        columns[name] = [as_angle(v, sides) if angles else f"{v:.7f}".translate(marks) for v in values]
    order = rng.permutation(list(columns))
    rows = [order, *zip(*(columns[name] for name in order), strict=True)]
    rows.insert(int(rng.integers(1, len(rows))), [])
    text = io.StringIO()
    style = {"delimiter": rng.choice([*",;\t|"]), "lineterminator": rng.choice(["\n", "\r\n"])}
    csv.writer(text, **style).writerows([["Survey, final"], []][: rng.integers(3)] + rows)
    path = saved(tmp_path / "a.csv", text.getvalue(), rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    frame = read_layer("demand", path).frame
    assert frame["id"].tolist() == ids and frame["demand_mbps"].tolist() == pytest.approx(mbps)
    assert shapely.get_coordinates(frame.geometry) == pytest.approx(lonlat, abs=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_polygons_with_holes_survive_any_format_and_crs(tmp_path, seed):
    rng = np.random.default_rng(seed)
    ids, lonlat, mbps = random_demand(rng)
    rings = [shapely.buffer(shapely.points(lonlat), size, quad_segs=2) for size in (4e-4, 2e-4, 1e-4)]
    shapes = shapely.union(
        shapely.difference(rings[0], rings[1]), np.where(rng.random(len(ids)) < 0.5, rings[2], rings[0])
    )
    given, ending = frame_of(shapes, id=ids, demand=mbps), ["shp", "gpkg", "geojson", "kml", "xlsx"][seed % 5]
    if ending == "xlsx":
        given.to_wkt(rounding_precision=12).replace("=1+1", "x").to_excel(tmp_path / "a.xlsx", index=False)
    else:
        crs = given.estimate_utm_crs() if seed % 2 else 3857
        given.to_crs(crs).to_file(tmp_path / f"a.{ending}", driver="KML" if ending == "kml" else None)
    frame = read_layer("demand", tmp_path / f"a.{ending}").frame
    assert frame["id"].tolist() == [name.replace("=1+1", "x") if ending == "xlsx" else name for name in ids]
    assert frame["demand_mbps"].tolist() == pytest.approx(mbps)
    assert (shapely.area(shapely.symmetric_difference(frame.geometry.array, shapes)) < 1e-11).all()


def test_a_town_written_as_files_comes_back(tmp_path):
    town = synthetic_town(3, area_km2=0.15, poles=40, testpoints=20)
    write_layers(town, tmp_path / "!town")
    again = load_study(find_sources(tmp_path / "!town"))
    assert again.credits == town.credits and again.layers.keys() == town.layers.keys()
    for role, frame in town.layers.items():
        back = again.layers[role].to_crs(town.plane)
        pd.testing.assert_frame_equal(*(f.drop(columns="geometry") for f in (back, frame)), check_dtype=False)
        assert shapely.equals_exact(back.geometry.array, frame.geometry.array, 0.001).all()


@pytest.mark.parametrize("ending", ["shp", "dbf", "gpkg", "geojson", "kml", "mif", "csv", "xlsx", "zip"])
def test_a_damaged_file_loads_or_is_refused_by_name(tmp_path, ending):
    path, flat = tmp_path / f"a.{ending}", poles().to_wkt()
    if ending in ("csv", "xlsx", "zip"):
        {"csv": flat.to_csv, "xlsx": flat.to_excel, "zip": lambda to: zipped(to, {"a.csv": flat.to_csv()})}[
            ending
        ](path)
    else:
        poles().to_file(
            path, driver={"mif": "MapInfo File", "dbf": "ESRI Shapefile", "kml": "KML"}.get(ending)
        )
    sound, rng = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(1)
    assert inspect_file(path, "poles").features == 3
    for trial in range(12):
        damaged = sound[: rng.integers(len(sound)) + 1 if trial % 3 == 0 else None].copy()
        damaged[rng.integers(len(damaged), size=3)] = rng.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        found = inspect_file(path, "poles")
        assert found.problem.startswith("a.") if found.problem else 0 < found.features <= 4
