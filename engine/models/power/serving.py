"""Which sites could cover one address: each at its highest power, with the plan's other sites on."""

import numpy as np

from ...plan import Plan
from ...radio.losses import predictor_for
from ...radio.serving.answer import Address, Servers, answer
from ...radio.serving.by_signal import by_formula, by_matrix
from ...study import Study
from .problem import gain_over_noise
from .settings import PowerSettings


def servers(study: Study, settings: PowerSettings, address: Address, plan: Plan | None) -> Servers:
    predictor, goal, ids = predictor_for(study, settings.radio), settings.goal, study.ids("poles")
    role = "testpoints" if study.has("testpoints") else "demand"
    heard = by_formula(predictor, address) if predictor else by_matrix(study, address, role, "loss_db")
    most_w, loss_db = max(settings.levels.power_levels_w), heard.columns["loss_db"]
    signal_dbm = 10 * np.log10(1000 * most_w) - loss_db
    spare_db = signal_dbm - goal.noise_dbm - goal.sinr_db
    reason, columns = heard.too_weak(-spare_db), {"signal_dbm": signal_dbm}
    notes = [f"Each site is tried at {most_w:g} W, and needs an SINR of {goal.sinr_db:g} dB."]
    if plan and len(sites := plan.layers["sites"]):
        planned_w = sites.set_index("id")["power_w"].reindex(ids).fillna(0).to_numpy()
        received = gain_over_noise(loss_db.copy(), goal.noise_dbm) * planned_w
        loudest, second = np.argsort(-np.append(received, 0), kind="stable")[:2]
        others = received.sum() - received
        others[loudest] = np.delete(received, loudest).sum()
        heard_over_noise, spare_db = spare_db >= 0, spare_db - 10 * np.log10(1 + others)
        columns["sinr_db"] = spare_db + goal.sinr_db
        for site in np.flatnonzero(heard_over_noise & (spare_db < 0)):
            worst = ids[second if site == loudest else loudest]
            reason[site] = f"{-spare_db[site]:,.1f} dB short: {worst} interferes most"
        if received[loudest] > 0:
            sinr_db = 10 * np.log10(received[loudest] / (1 + others[loudest]))
            state = "covered" if sinr_db >= goal.sinr_db else "not covered"
            notes.insert(0, f"As planned it is {state}: it hears {ids[loudest]} best, at {sinr_db:.1f} dB.")
    able = spare_db >= 0
    reason[able] = [f"{spare:,.1f} dB to spare" for spare in spare_db[able]]
    columns |= {"can_serve": able, "reason": reason, **heard.columns}
    return answer(study, address, ("poles",), plan, -spare_db, notes + heard.notes, **columns)
