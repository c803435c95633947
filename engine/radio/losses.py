"""The loss from every site to every point, and notes on where it came from."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..graphs.access import access_test
from ..graphs.heights import height_notes, mast_heights
from ..graphs.settings import Clearance, SightSettings
from ..study import Study
from .formulas import FORMULAS, Formula, Paths
from .matrix import has_values, read_matrix
from .settings import RadioSettings
from .testpoints import Points

MAX_PATHS = 150_000_000
_PATHS_AT_ONCE = 200_000
_ROOFTOP_M = 20


@dataclass(frozen=True, eq=False)
class Predictor:
    """A formula applied to a study's poles."""

    study: Study
    settings: RadioSettings
    formula: Formula
    site_xy: Floats
    mast_m: Floats

    @property
    def mhz(self) -> float:
        return self.settings.frequency_mhz or self.formula.usual_mhz

    @property
    def tests_sight(self) -> bool:
        return self.formula.uses_sight and self.settings.paths == "auto" and self.study.has("buildings")

    def loss_db(self, sites: Ints, xy: Floats) -> Floats:
        """A row for each of the sites and a column for each position, margin included."""
        loss = np.empty((len(sites), len(xy)))
        heights, batch = self.settings.heights, max(1, _PATHS_AT_ONCE // len(xy))
        sight = SightSettings(clearance=Clearance(fresnel_clearance=0), heights=heights)
        if self.tests_sight:
            sees = access_test(self.study, sight, self.site_xy, self.mast_m, xy)
        for first in range(0, len(sites), batch):
            rows = sites[first : first + batch]
            clear: Bools = np.array(self.settings.paths == "los")
            if self.tests_sight:
                clear = sees(rows.repeat(len(xy)), np.tile(np.arange(len(xy)), len(rows))).reshape(
                    -1, len(xy)
                )
            ground_m = cdist(self.site_xy[rows], xy)
            paths = Paths(ground_m, self.mast_m[rows, None], heights.user_height_m, self.mhz, clear)
            loss[first : first + batch] = np.maximum(self.formula.loss_db(paths) + self.settings.margin_db, 0)
        return loss


def predictor_for(study: Study, settings: RadioSettings) -> Predictor | None:
    """None when the user's matrix gives the losses."""
    if settings.loss_model == "matrix" or (settings.loss_model == "auto" and study.has("matrix")):
        if not study.has("matrix"):
            raise InputError(
                "loss_model is 'matrix', but there is no matrix layer. Add one, or pick a formula."
            )
        return None
    mast_m, name = mast_heights(study, "poles", SightSettings(heights=settings.heights)), settings.loss_model
    if name == "auto":
        name = "uma" if np.median(mast_m) >= _ROOFTOP_M else "umi"
    return Predictor(study, settings, FORMULAS[name], study.xy("poles"), mast_m)


def check_size(study: Study, points: Points) -> None:
    if (sites := study.count("poles")) * len(points) > MAX_PATHS:
        raise InputError(
            f"{sites:,} sites and {len(points):,} points make more than {MAX_PATHS:,} radio paths. "
            "Draw a smaller boundary, or use fewer sites or points."
        )


def path_losses(study: Study, predictor: Predictor | None, points: Points) -> tuple[Floats, tuple[str, ...]]:
    """Sites by points in dB, infinite where out of reach, and the notes."""
    check_size(study, points)
    if predictor:
        loss = predictor.loss_db(np.arange(study.count("poles")), points.xy)
        return loss, (*_source_notes(predictor), *_range_notes(predictor, points.xy))
    if not has_values(study, "loss_db"):
        raise InputError(
            "The matrix has no loss_db column. Add one, or set loss_model to a formula such as umi."
        )
    return from_matrix(study, points, "loss_db")


def from_matrix(study: Study, points: Points, column: str) -> tuple[Floats, tuple[str, ...]]:
    check_size(study, points)
    values = read_matrix(study, points.role or "testpoints", column)
    missing = values.size - study.count("matrix")
    gaps = f"; {missing:,} of {values.size:,} pairs are not listed, and are out of reach" if missing else ""
    return values, (f"The matrix gives {column}{gaps}.",)


def _source_notes(predictor: Predictor) -> list[str]:
    settings, sight = predictor.settings, ""
    if predictor.tests_sight:
        sight = " The buildings decide which paths are in line of sight."
    elif predictor.formula.uses_sight:
        sight = f" Every path is taken as {'in' if settings.paths == 'los' else 'out of'} line of sight"
        sight += ", as there are no buildings to test." if settings.paths == "auto" else "."
    study = predictor.study if predictor.tests_sight else predictor.study.with_layer("buildings", None)
    return [
        f"Path loss is {predictor.formula.title} at {predictor.mhz:,g} MHz, plus a margin of "
        f"{settings.margin_db:g} dB.{sight}",
        *height_notes(study, ("poles",), settings.heights),
    ]


def _range_notes(predictor: Predictor, xy: Floats) -> list[str]:
    formula, outside = predictor.formula, []
    if _outside(np.array([predictor.mhz]), formula.mhz):
        outside.append(f"{predictor.mhz:,g} MHz is not within {_span(formula.mhz)} MHz")
    if count := _outside(predictor.mast_m, formula.site_height_m):
        outside.append(
            f"{count:,} of the sites are not {_span(formula.site_height_m)} m high (poles suit umi)"
        )
    if count := sum(_outside(cdist(site[None], xy), formula.ground_m) for site in predictor.site_xy):
        paths = len(xy) * len(predictor.site_xy)
        outside.append(f"{count:,} of {paths:,} paths are not {_span(formula.ground_m)} m long")
    return [f"{formula.title} is used outside its range: {'; '.join(outside)}."] if outside else []


def _outside(values: Floats, limits: tuple[float, float]) -> int:
    return int(np.count_nonzero((values < limits[0]) | (values > limits[1])))


def _span(limits: tuple[float, float]) -> str:
    return f"{limits[0]:,g} to {limits[1]:,g}"
