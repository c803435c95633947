"""Channels and polarities for a plant's radios, such that interference costs little traffic."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ....arrays import Array, Floats, Ints, group_rows
from ....radio.atmosphere import gas_db_per_km
from ....radio.budget import Budgets, free_space_db
from ..interference import close_links
from ..links import Links
from ..plant import Plant
from ..solution import Radios
from .colouring import CHANNEL, HEARD, LINK, Colouring, improve

_AUDIBLE = 0.01  # I / N. The search leaves out what is fainter, which is 0.04 dB; the link budgets do not.
_REQUIRED = 1000  # A link that a required pole depends on counts as this many others.


def tuned(plant: Plant, load_mbps: Floats, tries: int, random: Array, *, keep: bool = False) -> Radios:
    """Start from the radios' own channels and polarities, where they have any (NaN and -1 are none).

    `load_mbps` is by link. With `keep`, a given channel changes only near a link that loses traffic.
    """
    problem, links, radios = plant.problem, plant.wireless, plant.radios
    catalogue, (own, other) = problem.catalogue, radios.ends.T
    assert catalogue
    if len(links) == 0:
        return radios
    joined = coo_matrix((np.ones(len(own)), (own, other)), shape=(len(radios.site),) * 2)
    groups, group = connected_components(joined, directed=False)
    top, odd = sides(links)
    tops, tree = np.unique(top[radios.site], return_inverse=True)
    tree, odd, channels = tree + groups, odd[radios.site], len(catalogue.channels_ghz)

    allowed = np.zeros((groups + len(tops), max(channels, 2)), np.bool_)
    allowed[:groups, :channels] = allowed[groups:, :2] = True
    np.logical_and.at(allowed[:, :channels], group, catalogue.tunes[radios.kind])
    value, given = np.full(len(allowed), -1), catalogue.channel_of(radios.ghz)
    usable = (given >= 0) & allowed[group, given]
    value[group[usable]] = given[usable]
    known = radios.polarity >= 0
    votes = np.bincount(tree[known], 2 * (radios.polarity ^ odd)[known] - 1, len(value))
    value[tree[known]] = votes[tree[known]] > 0  # Where trees have been joined, the larger keeps its own.
    free, earlier = np.flatnonzero((value < 0) | (not keep)), value[: len(value) * keep]
    value = np.where(value < 0, allowed.argmax(axis=1), value)

    link, level_dbm = _links(plant, load_mbps, allowed[group[own], :channels])
    link["group"], link["tree"], link["odd"] = group[own], tree[own], odd[own]
    coupled, receiver = plant.couplings, radios.ends.ravel()[plant.couplings.end]
    ratio = 10 ** ((coupled.gain_db - free_space_db(np.ones(1), coupled.km)) / 10)
    lowest_ghz = catalogue.channels_ghz[catalogue.tunes.argmax(axis=1)][radios.kind[receiver]]
    rows = np.flatnonzero(ratio > _AUDIBLE * lowest_ghz**2)
    sender, receiver = coupled.radio[rows], receiver[rows]
    possible = (allowed[group[sender]] & allowed[group[receiver]]).any(axis=1)
    rows = rows[possible & ((tree[sender] != tree[receiver]) | (odd[sender] != odd[receiver]))]
    heard, sender, end = np.zeros(len(rows), HEARD), coupled.radio[rows], coupled.end[rows]
    heard["ratio"], heard["km"] = ratio[rows], coupled.km[rows]
    heard["group"], heard["tree"], heard["odd"] = group[sender], tree[sender], odd[sender]

    one, near = (ends // 2 for ends in close_links(links, radios, problem.settings.radios.link_spacing_deg))
    every, foreign = np.arange(len(link)), heard["tree"] != link["tree"][end // 2]
    cause = (link["group"], link["tree"], heard["group"], heard["tree"][foreign], link["group"][near])
    effect = (every, every, end // 2, end[foreign] // 2, one)
    variable, row = np.divmod(
        np.unique(np.concatenate(cause) * len(link) + np.concatenate(effect)), len(link)
    )
    channel = np.zeros(channels, CHANNEL)
    channel["ghz"], channel["gas_db_km"] = catalogue.channels_ghz, gas_db_per_km(catalogue.channels_ghz)
    plan = Colouring(
        link=link,
        level_dbm=level_dbm,
        heard_start=np.searchsorted(end, np.arange(2 * len(link) + 1)),
        heard=heard,
        too_close=group_rows(one, near, len(link)),
        affected=group_rows(variable, row, len(value)),
        causes=group_rows(row, variable, len(link)),
        allowed=allowed,
        value=value,
        channel=channel,
        mode_dbm=np.ascontiguousarray(catalogue.mode_dbm),
        mode_mbps=np.ascontiguousarray(catalogue.mode_mbps),
    )
    improve(plan, free, earlier, tries, random)
    return replace(radios, ghz=catalogue.channels_ghz[value[group]], polarity=value[tree] ^ odd)


def sides(links: Links) -> tuple[Ints, Ints]:
    """By site: a number for all that these links join it to, and a side, 0 or 1, that differs across each.

    In a graph with two copies of each site, a link joins unlike copies. Round an odd cycle every side is 0.
    """
    sites = links.problem.site_count
    ends = np.append(links.child, links.child + sites), np.append(links.parent + sites, links.parent)
    copies = coo_matrix((np.ones(2 * len(links)), ends), shape=(2 * sites,) * 2)
    first, second = connected_components(copies, directed=False)[1].astype(np.int64).reshape(2, -1)
    return np.minimum(first, second), (first > second).astype(np.int64)


def _links(plant: Plant, load_mbps: Floats, allowed: Array) -> tuple[Array, Floats]:
    """A link's `need` is its best capacity times the airtime that its fuller radio would then use.

    If every link has what it needs, no radio is short of airtime.
    """
    problem, links, ends = plant.problem, plant.wireless, plant.radios.ends
    catalogue, kinds = problem.catalogue, plant.radios.kind[ends]
    assert catalogue
    row, channel = np.nonzero(allowed)
    budgets = Budgets(
        catalogue,
        problem.settings.radios,
        kinds[row],
        catalogue.channels_ghz[channel],
        links.metres[row],
        foliage_m=links.foliage_m[row],
    )
    link, level_dbm = np.zeros(len(links), LINK), np.full((len(links), 2, allowed.shape[1]), -np.inf)
    level_dbm[row, :, channel], link["kind"], link["load"] = budgets.level_dbm, kinds, load_mbps
    best = np.ones(len(links))
    np.maximum.at(best, row, budgets.capacity_mbps)
    airtime = plant.radios.summed(link["load"] / best) / plant.max_airtime
    link["best_mbps"], link["need"] = best, best * np.minimum(airtime[ends].max(axis=1), 1) * (1 - 1e-9)
    vital = np.append(problem.must_build, np.zeros(problem.site_count - problem.pole_count, np.bool_))
    while (vital[links.child] & ~vital[links.parent]).any():
        vital[links.parent[vital[links.child]]] = True
    link["dead_cost"] = (link["load"] + max(link["load"].mean(), 1)) * np.where(
        vital[links.child], _REQUIRED, 1
    )
    return link, level_dbm
