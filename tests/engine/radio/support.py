"""Studies whose losses or powers come from a matrix."""

import numpy as np
import pandas as pd

from tests.support import make_study


def matrix_study(values, column="loss_db", role="testpoints", poles=None, points=None):
    """`values` is sites by points, infinite for a missing pair. By default they stand 100 m apart."""
    values = np.asarray(values, float)
    sites, count = values.shape
    study = make_study(
        poles={"at": [(100 * row, 0) for row in range(sites)], **(poles or {})},
        **{role: {"at": [(100 * row, 50) for row in range(count)], **(points or {})}},
    )
    site, point = np.nonzero(np.isfinite(values))
    table = {
        "site_id": study.ids("poles")[site],
        "point_id": study.ids(role)[point],
        column: values[site, point],
    }
    return study.with_layer("matrix", pd.DataFrame(table))


def random_statuses(rng, count):
    return rng.choice(["candidate", "required", "existing", "forbidden"], count, p=[0.76, 0.07, 0.07, 0.1])
