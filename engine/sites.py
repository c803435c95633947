"""What every model must respect about a candidate site: its status, its price and exclusion areas."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from .arrays import Array, Bools, Floats, Ints
from .errors import InputError, examples
from .study import Study


@dataclass(frozen=True, eq=False)
class Sites:
    """The poles layer as arrays. An existing site is also `required`, and its `price` is 0."""

    ids: Array
    xy: Floats
    required: Bools
    existing: Bools
    forbidden: Bools
    price: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def rows_of(self, ids: Iterable[object]) -> Ints:
        """The rows of the sites that a user's plan names."""
        names = pd.Index([str(name) for name in ids], dtype=object)
        rows: Ints = pd.Index(self.ids).get_indexer(names)
        if (rows < 0).any():
            raise InputError(
                f"The plan has sites that are not among the poles: {examples(names[rows < 0])}. "
                "Use the poles layer that it was made from, or remove those sites."
            )
        return rows

    @property
    def status(self) -> Array:
        return np.select(
            [self.existing, self.required, self.forbidden], ["existing", "required", "forbidden"], "candidate"
        )


def candidate_sites(study: Study, default_price: float) -> Sites:
    """Read the poles. An exclusion area forbids the sites in it, except those that already exist."""
    poles, ids, xy = study.layers["poles"], study.ids("poles"), study.xy("poles")
    status = poles["status"].to_numpy(object) if "status" in poles else np.full(len(ids), "candidate")
    existing = status == "existing"
    excluded = np.zeros(len(ids), np.bool_)
    if study.has("exclusions"):
        tree = shapely.STRtree(shapely.points(xy))
        excluded[tree.query(study.shapes("exclusions"), predicate="intersects")[1]] = True
    clash = excluded & (status == "required")
    if clash.any():
        raise InputError(
            f"Required sites lie inside an exclusion area: {examples(ids[clash])}. "
            "Change their status or redraw the area."
        )
    return Sites(
        ids=ids,
        xy=xy,
        required=existing | (status == "required"),
        existing=existing,
        forbidden=(status == "forbidden") | (excluded & ~existing),
        price=np.where(existing, 0.0, study.numbers("poles", "cost", default_price)),
    )
