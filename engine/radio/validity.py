"""Where a formula is used beyond what it was fitted to. It is still computed there, with a caveat."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import Caveat, counted
from .formulas import LEAST_M, LIGHT_M_MHZ, Formula, Paths, free_space

_FAR_FIELD_WAVELENGTHS = 2  # Nearer than this to a small antenna, no formula holds.
_HEIGHT_FACTOR = 2.5  # How far from a formula's one stated height a site may be: poles of 4 to 25 m for UMi.


@dataclass
class RangeCheck:
    """Checks a formula's inputs and results, a batch of paths at a time."""

    formula: Formula
    mhz: float
    mast_m: Floats
    user_m: float
    paths: int = 0
    wrong_length: int = 0
    too_near: int = 0
    below_free_space: int = 0
    most_below_db: float = 0.0

    @property
    def nearest_m(self) -> float:
        return max(LEAST_M, _FAR_FIELD_WAVELENGTHS * LIGHT_M_MHZ / self.mhz)

    def add(self, paths: Paths, loss_db: Floats) -> None:
        below_db = free_space(paths) - loss_db
        self.paths += loss_db.size
        self.wrong_length += _outside(paths.ground_m, self.formula.ground_m)
        self.too_near += int(np.count_nonzero(paths.direct_m <= self.nearest_m))
        self.below_free_space += int(np.count_nonzero(below_db > 0))
        self.most_below_db = max(self.most_below_db, float(below_db.max()))

    def caveats(self) -> list[str]:
        formula, notes = self.formula, []
        if faults := self._faults():
            notes.append(f"is used outside its range: {'; '.join(faults)}")
        if stated_m := formula.stated_site_m:
            band = stated_m / _HEIGHT_FACTOR, stated_m * _HEIGHT_FACTOR
            if count := _outside(self.mast_m, band):
                strays = counted(count, "site is", "sites are")
                notes.append(f"is meant for a height of {stated_m:g} m: {strays} not {_span(band)} m high")
        if self.below_free_space:
            paths = counted(self.below_free_space, "path")
            notes.append(f"gives less loss than free space on {paths}, by up to {self.most_below_db:.3g} dB")
        return [Caveat(f"{formula.title} {note}.") for note in notes]

    def _faults(self) -> list[str]:
        formula, faults, paths = self.formula, [], f"of {self.paths:,} paths are"
        if _outside(self.mhz, formula.mhz):
            faults.append(f"{self.mhz:,g} MHz is not within {_span(formula.mhz)} MHz")
        if _outside(self.user_m, formula.user_height_m):
            faults.append(f"a user height of {self.user_m:g} m is not {_span(formula.user_height_m)} m")
        if count := _outside(self.mast_m, formula.site_height_m):
            heights = _span(formula.site_height_m)
            faults.append(f"{count:,} of the sites are not {heights} m high (poles suit umi)")
        if self.wrong_length:
            faults.append(f"{self.wrong_length:,} {paths} not {_span(formula.ground_m)} m long")
        elif self.too_near:
            faults.append(f"{self.too_near:,} {paths} no longer than {self.nearest_m:.3g} m")
        return faults


def _outside(values: Floats | float, limits: tuple[float, float]) -> int:
    return int(np.count_nonzero((values < limits[0]) | (values > limits[1])))


def _span(limits: tuple[float, float]) -> str:
    return f"{limits[0]:,g} to {limits[1]:,g}"
