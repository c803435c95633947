import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from geopandas.testing import assert_geodataframe_equal

from polesight.engine.workers import transport
from polesight.engine.workers.transport import Packer, unpack

ROWS = 25_001


def test_a_large_table_arrives_whole_and_lets_others_work_meanwhile(monkeypatch):
    numbers, pauses = np.arange(ROWS), []
    table = gpd.GeoDataFrame(
        {
            "id": [f"é{number}" for number in numbers],
            "mixed": pd.Series([None, 1.5, "text", True, 2] * 5000 + [None], dtype=object),
            "other": pd.Series(numbers.astype(str), dtype=object),
        },
        geometry=np.where(numbers % 7, shapely.points(numbers, -numbers), None),
        crs=32631,
    ).copy()
    monkeypatch.setattr(transport, "BETWEEN_BATCHES", [lambda: pauses.append(1)])
    assert_geodataframe_equal(unpack(Packer().pack(table)), table)
    assert len(pauses) > 2 * ROWS // 1000


def test_an_array_of_objects_keeps_its_order_and_shape():
    cells = np.arange(2 * ROWS).astype(str).astype(object).reshape(ROWS, 2).T
    assert np.array_equal(unpack(Packer().pack(cells)), cells)
