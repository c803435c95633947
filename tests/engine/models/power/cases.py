"""Small random cases, and their optimum by trying every power vector."""

from itertools import product

import numpy as np

from tests.engine.radio.support import matrix_study, random_statuses

KINDS = ("town", "wide", "one site", "priced", "gappy")


def random_case(kind, seed, sites=6, points=14):
    """A study, its settings, and the least cost (infinite if there is no plan)."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    km = np.hypot(*(rng.random((2, sites, 1)) - rng.random((2, 1, points)))) * 8 + 0.05
    loss = 128 + 35 * np.log10(km) + rng.normal(0, 4, km.shape)
    settings = {"sinr_db": rng.choice([-7, -3, 0, 4]), "coverage": rng.choice([0.5, 0.7, 0.85, 1])}
    poles, weight, costs = {}, rng.integers(0, 9, points) + np.eye(points)[0], (1, 2, 4)
    if kind == "wide":
        loss = rng.uniform(40, 160, km.shape)
        settings["sinr_db"] = rng.choice([0, 10, 25, 40])
        loss[rng.random(km.shape) < 0.4] = 160
    elif kind == "one site":
        loss[rng.integers(sites)] = rng.uniform(
            120, 139 - settings["sinr_db"] + rng.choice([0, 4, 7]), points
        )
    elif kind == "priced":
        poles = {
            "status": random_statuses(rng, sites),
            "cost": rng.random(sites).round(rng.choice([1, 12])) * 3,
        }
        weight, costs = rng.lognormal(0, 2, points), [(0, 0, 1), (1, 1.1, 1.2), (1, 2, 4)][seed % 3]
    elif kind == "gappy":
        loss[rng.random(km.shape) < 0.3] = np.inf
        poles = {"status": random_statuses(rng, sites)}
    study = matrix_study(loss, poles=poles, points={"weight": weight})
    return study, {**settings, "level_costs": costs}, _least_cost(loss, weight, poles, costs, **settings)


def _least_cost(loss, weight, poles, costs, sinr_db, coverage):
    sites = len(loss)
    status = np.array(poles.get("status", ["candidate"] * sites))
    choices = {"candidate": range(4), "forbidden": [0], "required": range(1, 4), "existing": range(1, 4)}
    levels = np.array(list(product(*(choices[name] for name in status))))
    received = np.sort(np.array([0, 20, 40, 80])[levels][:, :, None] * 10 ** (-loss / 10), axis=1)
    covered = received[:, -1] >= 10 ** (sinr_db / 10) * (received[:, :-1].sum(axis=1) + 10**-12.7)
    price = np.where(status == "existing", 0, poles.get("cost", 0))
    total = (np.array([0.0, *costs])[levels] + price * (levels > 0)).sum(axis=1)
    return total[covered @ weight >= coverage * weight.sum() * (1 - 1e-12)].min(initial=np.inf)
