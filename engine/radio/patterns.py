"""How an antenna's gain falls away from its peak: by its beamwidths, or by a maker's two cuts.

Angles are in degrees from the antenna's axis: azimuth clockwise, and elevation upward.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError

USUAL_FRONT_TO_BACK_DB = 30.0
PATTERN_ENDINGS = (".msi", ".pln", ".prn", ".adf", ".ant", ".txt")
_LEAST_FRONT_TO_BACK_DB = 10  # An antenna with less is omnidirectional, and its ratio is no limit to a loss.
_HALF_POWER_DB = 3
_COMPASS = np.arange(0, 360, 0.5)


def beam_loss_db(azimuth: Floats, elevation: Floats, beam_deg: float, vertical_beam_deg: float) -> Floats:
    """ITU-R M.2101: min(30, 12 (azimuth / width)^2 + 12 (elevation / height)^2). A NaN width is left out."""
    loss = np.zeros(np.shape(azimuth))
    if beam_deg < 360:
        loss += 12 * (((azimuth + 180) % 360 - 180) / beam_deg) ** 2
    if vertical_beam_deg < 360:
        loss += 12 * (elevation / vertical_beam_deg) ** 2
    return np.minimum(loss, USUAL_FRONT_TO_BACK_DB)


class Cut(NamedTuple):
    """The dB below the peak, at rising angles from 0 to under 360."""

    angles: Floats
    loss_db: Floats

    @classmethod
    def of(cls, angles: Floats, loss_db: Floats) -> "Cut":
        """From angles in any order and turn, and losses from any level."""
        turned, first = np.unique(np.round(angles, 3) % 360, return_index=True)
        return cls(turned, loss_db[first] - loss_db.min())

    def __call__(self, degrees: Floats | float) -> Floats:
        round_the_clock = np.concatenate([self.angles[-1:] - 360, self.angles, self.angles[:1] + 360])
        losses = np.concatenate([self.loss_db[-1:], self.loss_db, self.loss_db[:1]])
        return np.asarray(np.interp(np.mod(degrees, 360), round_the_clock, losses))

    @property
    def peak_deg(self) -> float:
        """From -180 to 180. Of several peaks, the nearest to the axis."""
        peaks = (self.angles[self.loss_db == 0] + 180) % 360 - 180
        return float(peaks[np.abs(peaks).argmin()])

    @property
    def width_deg(self) -> float:
        """Between the half-power points on either side of the peak."""
        beyond = np.flatnonzero(self(self.peak_deg + _COMPASS) > _HALF_POWER_DB)
        return float(360 - _COMPASS[beyond[-1]] + _COMPASS[beyond[0] - 1]) if len(beyond) else 360.0

    @property
    def text(self) -> str:
        return " ".join(f"{angle:g}:{round(loss, 2):g}" for angle, loss in zip(*self, strict=True))


@dataclass(frozen=True, eq=False)
class Pattern:
    """What the maker does not state is NaN."""

    horizontal: Cut
    vertical: Cut
    gain_dbi: float
    front_to_back_db: float
    mhz: float

    def loss_db(self, azimuth: Floats, elevation: Floats) -> Floats:
        """The sum of the cuts, but no more than the front-to-back ratio."""
        most_db = self.front_to_back_db
        if not most_db >= _LEAST_FRONT_TO_BACK_DB:
            most_db = float(self.horizontal(self.horizontal.peak_deg + 180))
        if most_db < _LEAST_FRONT_TO_BACK_DB:
            most_db = USUAL_FRONT_TO_BACK_DB
        return np.minimum(self.horizontal(azimuth) + self.vertical(elevation), most_db)


def file_name(cell: str) -> str:
    """The last part of a path, as any system writes it."""
    return re.split(r"[/\\]", cell.strip())[-1]


def pattern_id(cell: str, ids: Iterable[str]) -> str | None:
    """The pattern that a cell names: by its file, in any case, and with or without the folder and ending."""
    wanted, known = file_name(cell).casefold(), list(ids)
    exact = [name for name in known if name.casefold() in (wanted, cell.strip().casefold())]
    return next(iter(exact or [name for name in known if name.casefold().rpartition(".")[0] == wanted]), None)


def read_patterns(table: pd.DataFrame, label: str) -> dict[str, Pattern]:
    """The rows of a patterns layer by id."""
    stated = table.reindex(columns=["gain_dbi", "front_to_back_db", "frequency_mhz"]).astype(np.float64)
    return {
        row["id"]: Pattern(_cut(row, "horizontal_db", label), _cut(row, "vertical_db", label), *numbers)
        for row, numbers in zip(table.to_dict("records"), stated.to_numpy().tolist(), strict=True)
    }


def _cut(row: dict[str, str], column: str, label: str) -> Cut:
    try:
        angles, losses = np.array([pair.split(":") for pair in str(row[column]).split()], np.float64).T
        if np.isfinite(angles + losses).all():
            return Cut.of(angles, losses)
    except ValueError:
        pass
    raise InputError(
        f"In the {label}, {column} of '{row['id']}' cannot be read. Give pairs of an angle and the dB below "
        "the peak, such as 0:0 30:3 180:25 330:3, or import the maker's file."
    )
