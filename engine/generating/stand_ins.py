"""What an OpenStreetMap extract offers that would pass for a planner's own layer, and is not one."""

from collections.abc import Collection

import numpy as np
import shapely

from ..arrays import Bools
from ..errors import Caveat, counted
from ..study import Study

_FEWEST_PER_KM = 5  # A lit street has 20 to 40 lamps in a kilometre.
_TELECOM_USES = ("telecom", "cable_tv", "television")


def _mapped(study: Study, role: str) -> Bools:
    """The features that came from OpenStreetMap."""
    return np.array([str(name).startswith("node/") for name in study.ids(role)], np.bool_)


def few_lamps(study: Study) -> str | None:
    """Says so if the poles are the handful that volunteers happen to have mapped."""
    mapped, km = _mapped(study, "poles"), float(shapely.length(study.shapes("streets")).sum()) / 1000
    if 2 * mapped.sum() <= len(mapped) or len(mapped) >= _FEWEST_PER_KM * km:
        return None
    return (
        f"OpenStreetMap has only {counted(int(mapped.sum()), 'lamp or pole', 'lamps and poles')} for "
        f"{km:,.0f} km of street, which is no pole register."
    )


def other_cabinets(study: Study) -> list[str]:
    """The ids of the street cabinets that are tagged as being for power, traffic lights or the like."""
    if not study.has("faps") or "use" not in study.layers["faps"]:
        return []
    use = study.layers["faps"]["use"]
    return list(
        study.ids("faps")[_mapped(study, "faps") & (use.notna() & ~use.isin(_TELECOM_USES)).to_numpy()]
    )


def cabinet_text(count: int) -> str:
    cabinets = counted(count, "street cabinet is", "street cabinets are")
    return f"OpenStreetMap says that {cabinets} not for telecoms."


def stand_in_caveats(study: Study, roles: Collection[str]) -> list[str]:
    notes: list[str] = []
    if text := few_lamps(study):
        notes.append(Caveat(f"{text} Generate street poles or roof sites, or add your own."))
    if "faps" in roles and (cabinets := other_cabinets(study)):
        notes.append(
            Caveat(f"{cabinet_text(len(cabinets))} The plan takes them for fibre points all the same.")
        )
    return notes
