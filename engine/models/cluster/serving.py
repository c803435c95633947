"""Which sites could attach one more user at an address, within their budgets and clear of the plan's."""

import numpy as np
from scipy.spatial import KDTree

from ...plan import Plan
from ...radio.losses import predictor_for
from ...radio.matrix import has_values
from ...radio.serving.answer import Address, Servers, answer
from ...radio.serving.by_signal import by_formula, by_matrix
from ...study import Study
from .problem import watts_needed
from .settings import ClusterSettings


def servers(study: Study, settings: ClusterSettings, address: Address, plan: Plan | None) -> Servers:
    predictor, cells, ids = predictor_for(study, settings.radio), settings.cells, study.ids("poles")
    column = "power_w" if has_values(study, "power_w") else "loss_db"
    heard = by_formula(predictor, address) if predictor else by_matrix(study, address, "demand", column)
    need_w = heard.columns.get("power_w")
    if need_w is None:
        need_w = watts_needed(heard.columns["loss_db"].copy(), cells.target_dbm)
    budget_w = study.numbers("poles", "budget_w", cells.budget_w)
    able = need_w <= budget_w
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(need_w == 0, 0, need_w / budget_w)
        reason = heard.too_weak(10 * np.log10(share))
    reason[able] = [f"Takes {100 * part:.2g}% of its budget" for part in share[able]]
    reason[~able & (budget_w == 0)] = "Its budget_w is 0"
    if plan and (active := np.isin(ids, plan.layers["sites"]["id"].to_numpy(object))).any():
        room_w = budget_w - plan.layers["sites"].set_index("id")["used_w"].reindex(ids).fillna(0).to_numpy()
        users = plan.layers["demand"]
        own = np.isin(ids, users["site_id"][users["id"] == address.name].to_numpy(object))
        spent = able & (need_w > room_w) & ~(own & (address.role == "demand"))
        reason[spent] = "The plan's other users have spent its budget"
        metres, nearest = KDTree(study.xy("poles")[active]).query(study.xy("poles"))
        crowded = able & ~active & (metres <= cells.conflict_radius_m)
        reason[crowded] = [f"Too close to {name}, which is on" for name in ids[active][nearest[crowded]]]
        able &= ~spent & ~crowded
    columns = {**heard.columns, "power_w": need_w, "can_serve": able, "reason": reason}
    return answer(study, address, ("poles",), plan, share, heard.notes, **columns)
