"""Service in the models where path loss decides."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Floats
from ...errors import InputError
from ...study import Study
from ..losses import Predictor, source_notes
from ..matrix import read_matrix
from ..viewshed.looking import sight_in_words
from .answer import Address

_NOTABLE_DB = 3  # A smaller part of the loss is not given as a cause.


@dataclass(frozen=True, eq=False)
class Heard:
    """Each pole's path to one address. `columns` are those of `SERVERS`, and `causes` end a sentence."""

    columns: dict[str, Array]
    causes: list[str]
    notes: list[str]

    def too_weak(self, short_db: Floats) -> Array:
        """For each pole, the reason to give if its signal falls so far short."""
        reasons = [
            f"{short:,.1f} dB too weak{cause}" if np.isfinite(short) else "No signal can come from it"
            for short, cause in zip(short_db, self.causes, strict=True)
        ]
        return np.array(reasons, object)


def by_matrix(study: Study, address: Address, role: str, column: str) -> Heard:
    if address.role != role:
        raise InputError(
            f"The matrix knows only the features of the {study.label(role)}. Choose one of those, or set "
            "loss_model to a formula."
        )
    values = read_matrix(study, role, column)[:, study.ids(role) == address.name][:, 0]
    return Heard({column: values}, [""] * len(values), [f"The matrix gives {column}."])


def by_formula(predictor: Predictor, address: Address) -> Heard:
    """With the very losses that plans use."""
    sites, xy = np.arange(len(predictor.sites.ids)), np.array([address.xy])
    loss_db, caveats = predictor.predict(sites, xy)
    batches = list(predictor.terms(sites, xy))

    def term(name: str) -> Floats:
        return np.concatenate([np.broadcast_to(getattr(t, name), t.formula_db.shape)[:, 0] for t in batches])

    columns = {"loss_db": loss_db[:, 0], "sight": sight_in_words(predictor.sites, address.xy)}
    costs = {"the air takes {} dB": term("gas_db")}
    if predictor.tests_sight:
        in_sight = [
            t.formula_db - predictor.formula.loss_db(t.paths._replace(clear=np.array(True))) for t in batches
        ]
        costs["being out of sight costs {} dB"] = np.concatenate(in_sight)[:, 0]
    if predictor.diffracts:
        columns["diffraction_db"] = costs["the terrain takes {} dB"] = term("diffraction_db")
    if term("foliage_db").any():
        columns["foliage_db"] = costs["trees take {} dB"] = term("foliage_db")
    if sectors := predictor.sectors:
        columns["antenna_dbi"], peak_dbi = term("antenna_db"), np.full(len(sites), -np.inf)
        np.maximum.at(peak_dbi, sectors.site, sectors.table["gain_dbi"].to_numpy())
        costs["its antenna is {} dB off its peak"] = peak_dbi - columns["antenna_dbi"]
    causes = []
    for site in sites:
        worst = sorted(
            ((db[site], words) for words, db in costs.items() if db[site] >= _NOTABLE_DB), reverse=True
        )
        causes.append(
            ": " + (", and ".join(words.format(f"{db:.0f}") for db, words in worst[:2]) or "too far away")
        )
    return Heard(columns, causes, [*source_notes(predictor), *caveats])
