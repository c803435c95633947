"""The loss from every site to every point, and notes on where it came from."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, Bools, Floats, Ints
from ..errors import Caveat, InputError
from ..graphs.foliage import BLOCKING_GHZ, foliage_db
from ..graphs.heights import Antennas, height_notes
from ..graphs.obstacles import ObstacleTest, assumption_notes, gap_notes
from ..graphs.radius import tally_grades
from ..graphs.settings import Clearance, SightSettings
from ..roles import FOLIAGE, ROOFS
from ..study import Study
from .atmosphere import HIGHEST_GHZ, gas_db_per_km
from .diffraction import Relief
from .formulas import FORMULAS, LIGHT_M_MHZ, Formula, Paths, free_space
from .matrix import has_values, read_matrix
from .sector_table import sector_table
from .sectors import Sectors, read_sectors, unaimed_notes
from .settings import RadioSettings
from .testpoints import Points
from .validity import RangeCheck

MAX_PATHS = 150_000_000
OXYGEN_FROM_MHZ = 50_000  # Below the oxygen band, the air takes less than 0.4 dB a kilometre.
_PATHS_AT_ONCE = 200_000
_ROOFTOP_M = 20


class Terms(NamedTuple):
    """What the loss of some sites, by points, is made of. A term that does not apply is 0.

    `sight` has each path's `Sight`, if it was tested. `gap` marks those for which terrain is missing.
    """

    paths: Paths
    sight: Array | None
    gap: Bools
    formula_db: Floats
    gas_db: Floats | float
    diffraction_db: Floats | float
    antenna_db: Floats | float
    margin_db: float
    foliage_db: Floats | float = 0.0

    @property
    def loss_db(self) -> Floats:
        others_db = self.margin_db + self.gas_db + self.diffraction_db + self.foliage_db - self.antenna_db
        return np.maximum(self.formula_db + others_db, 0)


@dataclass(frozen=True, eq=False)
class Predictor:
    """A formula applied to a study's poles."""

    sites: Antennas
    settings: RadioSettings
    formula: Formula
    sectors: Sectors | None = None

    @property
    def mhz(self) -> float:
        return self.settings.frequency_mhz or self.formula.usual_mhz

    @property
    def tests_sight(self) -> bool:
        return (
            self.formula.uses_sight
            and self.settings.paths == "auto"
            and any(map(self.sites.study.has, ROOFS))
        )

    @property
    def diffracts(self) -> bool:
        return self.settings.diffraction and self.relief is not None

    @property
    def gas_db_per_km(self) -> float:
        counted = self.mhz >= OXYGEN_FROM_MHZ and self.formula.mhz[1] >= OXYGEN_FROM_MHZ
        return float(gas_db_per_km(self.mhz / 1000)) if counted else 0.0

    @cached_property
    def relief(self) -> Relief | None:
        terrain = self.sites.study.terrain
        return Relief(terrain) if terrain else None

    def loss_db(self, sites: Ints, xy: Floats) -> Floats:
        """A row for each of the sites and a column for each position, margin and antennas included."""
        return self.predict(sites, xy)[0]

    def predict(self, sites: Ints, xy: Floats) -> tuple[Floats, list[str]]:
        """`loss_db`, and the caveats that these paths call for."""
        loss, first, gaps, tally = np.empty((len(sites), len(xy))), 0, 0, Counter[int]()
        user_m = self.settings.heights.user_height_m
        check = RangeCheck(self.formula, self.mhz, self.sites.mast_m[sites], user_m)
        for terms in self.terms(sites, xy):
            loss[first : first + len(terms.formula_db)] = terms.loss_db
            first, gaps = first + len(terms.formula_db), gaps + int(np.count_nonzero(terms.gap))
            check.add(terms.paths, terms.formula_db)
            if terms.sight is not None:
                tally += tally_grades(terms.sight.ravel())
        caveats = gap_notes(tally, "path", outcome="each is taken as out of sight") + check.caveats()
        unknown = f"Terrain is missing under {gaps:,} of {loss.size:,} paths, so their loss may be greater."
        return loss, caveats + [Caveat(unknown)] * bool(gaps)

    def terms(self, sites: Ints, xy: Floats) -> Iterator[Terms]:
        """For a few of the sites at a time, in their order."""
        user_m, mast_m = self.settings.heights.user_height_m, self.sites.mast_m
        test = ObstacleTest(self.sites, xy) if self.tests_sight else None
        (masts, grounded), (users, on_ground) = self._raised(self.sites.xy, mast_m), self._raised(xy, user_m)
        batch = max(1, _PATHS_AT_ONCE // len(xy))
        for first in range(0, len(sites), batch):
            rows, sight, gap = sites[first : first + batch], None, np.array(False)
            if test:
                sight = test(rows.repeat(len(xy)), np.tile(np.arange(len(xy)), len(rows))).reshape(
                    -1, len(xy)
                )
            clear = np.array(self.settings.paths == "los") if sight is None else sight > 0
            paths = Paths(cdist(self.sites.xy[rows], xy), mast_m[rows, None], user_m, self.mhz, clear)
            gas_db = self.gas_db_per_km and self.gas_db_per_km / 1000 * paths.direct_m
            terms = Terms(
                paths, sight, gap, self.formula.loss_db(paths), gas_db, 0, 0, self.settings.margin_db
            )
            if test and test.scene.covers.trees and not test.scene.trees_block:
                terms = terms._replace(foliage_db=self._foliage_db(test, rows, terms))
            if self.relief and self.diffracts:
                hills_db, gap = self.relief.diffraction_db(masts[rows], users, LIGHT_M_MHZ / self.mhz)
                terms = terms._replace(diffraction_db=hills_db, gap=gap | ~grounded[rows, None] | ~on_ground)
            if self.sectors:
                gains = [self.sectors.gain_db(row, users - masts[row]) for row in rows]
                terms = terms._replace(antenna_db=np.array(gains))
            yield terms

    def _foliage_db(self, test: ObstacleTest, sites: Ints, terms: Terms) -> Floats:
        """Of the paths in sight. Trees leave none worse off than if it were out of sight."""
        (row, point), metres = np.nonzero(terms.paths.clear), np.zeros(terms.formula_db.shape)
        metres[row, point] = test.foliage_m(sites[row], point)
        hidden_db = self.formula.loss_db(terms.paths._replace(clear=np.array(False)))
        return np.clip(hidden_db - terms.formula_db, 0, foliage_db(self.mhz / 1000, metres))

    def _raised(self, xy: Floats, height_m: Floats | float) -> tuple[Floats, Bools]:
        """Each antenna's x, y and altitude, and whether the ground under it is known."""
        ground_m, known = np.zeros(len(xy)), np.ones(len(xy), np.bool_)
        if self.relief and (self.diffracts or self.sectors):
            ground_m, known = self.relief.ground_m(xy)
        return np.column_stack([xy, ground_m + height_m]), known


def predictor_for(study: Study, settings: RadioSettings) -> Predictor | None:
    """None when the user's matrix gives the losses."""
    if settings.loss_model == "matrix" or (settings.loss_model == "auto" and study.has("matrix")):
        if not study.has("matrix"):
            raise InputError(
                "loss_model is 'matrix', but there is no matrix layer. Add one, or pick a formula."
            )
        return None
    bare_line, cover = Clearance(fresnel_clearance=0), settings.buildings_cover
    sight = SightSettings(buildings_cover=cover, clearance=bare_line, heights=settings.heights)
    sites, name = Antennas(study, ("poles",), sight), settings.loss_model
    if name == "auto":
        name = "uma" if np.median(sites.mast_m) >= _ROOFTOP_M else "umi"
    predictor = Predictor(sites, settings, FORMULAS[name], read_sectors(study))
    sight = replace(sight, clearance=replace(bare_line, link_ghz=predictor.mhz / 1000))  # For the trees.
    return replace(predictor, sites=replace(sites, settings=sight))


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
        loss, caveats = predictor.predict(np.arange(study.count("poles")), points.xy)
        return loss, (*source_notes(predictor), *caveats)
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
    notes = [f"The matrix gives {column}{gaps}."]
    if len(sector_table(study)):
        notes.append(Caveat("The sectors are not used: a matrix is taken to include the antennas."))
    return values, tuple(notes)


def source_notes(predictor: Predictor) -> list[str]:
    """What the losses are made of, and what they leave out."""
    study, title, margin_db = predictor.sites.study, predictor.formula.title, predictor.settings.margin_db
    notes = [f"Path loss is {title} at {predictor.mhz:,g} MHz, plus a margin of {margin_db:g} dB."]
    if predictor.gas_db_per_km:
        notes.append(f"Oxygen and water vapour add {predictor.gas_db_per_km:.3g} dB a kilometre.")
        if predictor.mhz > 1000 * HIGHEST_GHZ:
            notes.append(Caveat(f"The air's loss is taken as at {HIGHEST_GHZ:g} GHz, and may be far more."))
    if predictor.diffracts:
        notes.append("Diffraction over the terrain is added, by Bullington's method.")
    elif predictor.settings.diffraction:
        notes.append(Caveat("There is no terrain, so no diffraction is added."))
    elif study.has("terrain"):
        notes.append(Caveat("Hills add no loss. Turn on diffraction to count them."))
    antennas = predictor.sectors.notes(predictor.mhz) if predictor.sectors else []
    return [*notes, *_sight_notes(predictor), *antennas, *unaimed_notes(study)]


def _sight_notes(predictor: Predictor) -> list[str]:
    study, settings, formula, notes = (
        predictor.sites.study,
        predictor.settings,
        predictor.formula,
        list[str](),
    )
    if predictor.tests_sight:
        notes.append("The buildings decide which paths are in line of sight.")
        if any(map(study.has, FOLIAGE)) and predictor.mhz > 1000 * BLOCKING_GHZ:
            notes.append("A path through trees is out of sight.")
        elif any(map(study.has, FOLIAGE)):
            notes.append("Trees add the woodland loss of ITU-R P.833, up to the loss of a path out of sight.")
        return notes + assumption_notes(predictor.sites)
    if formula.uses_sight:
        cause = ", as there are no buildings to test" if settings.paths == "auto" else ""
        state = "in" if settings.paths == "los" else "out of"
        notes.append(Caveat(f"Every path is taken as {state} line of sight{cause}."))
    elif formula.loss_db is free_space and not predictor.diffracts:
        notes.append(Caveat("Free space takes every path to be unobstructed."))
    kinds = {"buildings": ROOFS, "trees": FOLIAGE}
    if unused := [name for name, roles in kinds.items() if any(map(study.has, roles))]:
        notes.append(Caveat(f"Path loss does not look at the {' or the '.join(unused)}."))
    return notes + height_notes(study.without("buildings").without("trees"), ("poles",), settings.heights)
