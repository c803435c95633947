"""How high a plan's antennas stand above the ground. Its links give heights above the terrain's datum."""

from ...engine.graphs.heights import Antennas, has_no_height
from ...engine.graphs.settings import SightSettings
from ...engine.roles import MAST_ROLES
from .deliverable import Deliverable

Site = tuple[str, str]  # A role and an id.


def mast_heights(job: Deliverable) -> dict[Site, float]:
    """Of the sites for which it is known: from the study, or else from the plan."""
    plan, study = job.plan, job.study
    if study and plan.doubt != "out_of_date":
        return {
            (role, name): float(metres)
            for role in MAST_ROLES
            for name, metres in zip(
                study.ids(role), Antennas(study, (role,), job.settings(SightSettings)).mast_m, strict=True
            )
        }
    if "radios" in plan.layers:
        return {(one.site_role, one.site_id): one.height_m for one in plan.layers["radios"].itertuples()}
    if (
        not plan.inputs
        or {"terrain", "surface"} & {*plan.inputs}
        or "from_height_m" not in plan.layers.get("links", ())
    ):
        return {}
    links = plan.layers["links"].dropna(subset=["from_height_m", "to_height_m"])
    return {
        site: metres
        for one in links.itertuples()
        for site, metres in (
            (("poles", one.from_id), one.from_height_m),
            ((one.to_role, one.to_id), one.to_height_m),
        )
    }


def assumed_heights(job: Deliverable) -> set[Site]:
    """The sites whose layer gives no height."""
    study = job.study
    return {
        (role, name) for role in MAST_ROLES if study for name in study.ids(role)[has_no_height(study, role)]
    }
