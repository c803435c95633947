"""Small studies built in memory, and the way to the optional reference data."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from polesight.engine.study import Study, local_plane

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is absent")

PLANE = local_plane(-71.1, 42.37)


def make_study(**layers):
    """Each layer is (x, y) rows or geometries, or a dict of those under `at` and further columns.

    Ids default to the role's first letter and the row: P0, P1 for poles, D0 for demand.
    """
    blank, frames = Study(PLANE, {}), {}
    for role, given in layers.items():
        columns = dict(given) if isinstance(given, dict) else {"at": given}
        shapes = [s if isinstance(s, shapely.Geometry) else shapely.Point(s) for s in columns.pop("at")]
        ids = [f"{role[0].upper()}{row}" for row in range(len(shapes))]
        frames[role] = blank.frame(np.array(shapes, dtype=object), **{"id": ids, **columns})
    return Study(PLANE, frames)


def checked_objective(model, case, plan_path, *settings):
    """The objective that the independent checker finds for an exported plan."""
    command = [sys.executable, SHARED / "tools" / "check_plan.py", model, case, plan_path, *settings]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return float(done.stdout)
