"""Traces one link and works out its budget, with the same code that plans use."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ...arrays import Bools, Floats
from ...errors import InputError, suggest
from ...graphs.foliage import BLOCKING_GHZ
from ...graphs.path_profile.trace import foliage_on_path, path_profile
from ...graphs.settings import ClearLinkSettings, SightSettings
from ...settings import build, describe, group
from ...study import Study
from ..atmosphere import LONGEST_KM, MULTIPATH_M
from ..budget import SAME_BAND, Budgets
from ..catalogue import Catalogue, read_catalogue
from ..link_settings import ASSUMED_RAIN_MM_H, RadioSettings
from .answer import BudgetLine, LinkBudget, LinkCheck, Rate
from .question import LinkEnd, PlannedLink

Ends = tuple[LinkEnd, LinkEnd]

_HIGHEST_M = 10_000


@dataclass(frozen=True)
class LinkSettings(ClearLinkSettings):
    radios: RadioSettings = group(RadioSettings, "Radios")


def check_link(
    study: Study,
    ends: Ends,
    values: Mapping[str, object],
    ghz: float | None = None,
    planned: PlannedLink | None = None,
) -> LinkCheck:
    """`values` are a model's settings. Radios and a channel that are not named are those `planned`, or else
    the fastest, and of those the cheapest.
    """
    settings = build(LinkSettings, {n: value for n, value in values.items() if n in describe(LinkSettings)})
    study = with_ends(study, ends)
    first, second = (study.xy(end.role)[study.ids(end.role) == end.id][0] for end in ends)
    metres, budget, sight = float(np.hypot(*(first - second))), None, settings.sight
    sites = (ends[0].role, ends[0].id), (ends[1].role, ends[1].id)
    if study.has("radios"):
        catalogue = read_catalogue(study.layers["radios"], study.label("radios"))
        path = metres, foliage_on_path(study, *sites, sight)
        budget = _budget(catalogue, settings.radios, path, [end.radio for end in ends], ghz, planned)
        sight = _for_channel(sight, budget.ghz)
    elif ghz is not None or any(end.radio for end in ends):
        raise InputError(
            "A radio or channel needs a radio catalogue, and there is none. Add one, or a preset."
        )
    as_in_plans = sight is settings.sight and not any(end.xy for end in ends)
    profile = path_profile(study, *sites, sight, as_in_plans)
    notes = [*profile.notes, *(_budget_notes(settings.radios, metres) if budget else ())]
    if budget and profile.verdict == "blocked":
        notes.insert(0, "The budget and rates are for a clear path, which this is not.")
    if budget and metres > settings.link_radius_m and not any(end.xy for end in ends):
        notes.append(f"Plans leave it out, as link_radius_m is {settings.link_radius_m:g} m.")
    return LinkCheck(profile, budget, tuple(notes))


def with_ends(study: Study, ends: Iterable[LinkEnd]) -> Study:
    """Positions become poles, and the ends take the heights that are given."""
    for end in ends:
        layer = study.layers.get(end.role)
        if end.xy:
            added = study.frame(shapely.points([end.xy]), id=[end.id])
            layer = added if layer is None else pd.concat([layer[layer["id"] != end.id], added])
            study = study.with_layer(end.role, layer)
        if not (own := study.ids(end.role) == end.id).any():
            raise InputError(
                f"There is no '{end.id}' among the {end.role}. Check the id, and that it is in the boundary."
            )
        if end.height_m is not None:
            if not 0 <= end.height_m <= _HIGHEST_M:
                raise InputError(
                    f"A height cannot be {end.height_m:g}. Give metres from 0 to {_HIGHEST_M:,}."
                )
            heights = np.where(own, end.height_m, study.numbers(end.role, "height_m"))
            study = study.with_layer(end.role, study.layers[end.role].assign(height_m=heights))
    return study


def _for_channel(sight: SightSettings, ghz: float) -> SightSettings:
    like_in_trees = (ghz > BLOCKING_GHZ) == (sight.clearance.link_ghz > BLOCKING_GHZ)
    if like_in_trees and SAME_BAND <= ghz / sight.clearance.link_ghz <= 1 / SAME_BAND:
        return sight
    return replace(sight, clearance=replace(sight.clearance, link_ghz=ghz))


def _matching(catalogue: Catalogue, radios: list[str | None], ghz: float | None) -> Bools:
    """Of the catalogue's pairs."""
    *kinds, channel = catalogue.pairs
    found = np.full(len(channel), True) if ghz is None else channel == catalogue.channel_of(np.array([ghz]))
    for kind, name in zip(kinds, radios, strict=True):
        found &= name is None or catalogue.ids[kind] == name
    return found


def _refusal(catalogue: Catalogue, radios: list[str | None], ghz: float | None) -> InputError:
    for name in radios:
        if name is not None and name not in catalogue.ids:
            return InputError(f"The catalogue has no radio '{name}'. {suggest(name, catalogue.ids)}")
    if not (possible := _matching(catalogue, radios, None)).any():
        return InputError(
            f"{radios[0]} and {radios[1]} cannot link: they need one family and a shared channel."
        )
    listed = ", ".join(f"{one:g}" for one in catalogue.channels_ghz[np.unique(catalogue.pairs[2][possible])])
    return InputError(f"These radios have no channel at {ghz:g} GHz. Choose from: {listed}.")


def _budget(
    catalogue: Catalogue,
    settings: RadioSettings,
    path: tuple[float, float],
    radios: list[str | None],
    ghz: float | None,
    planned: PlannedLink | None,
) -> LinkBudget:
    """`path` is the link's length, and how much of that is in trees."""
    (metres, foliage_m), allowed = path, _matching(catalogue, radios, ghz)
    if not allowed.any():
        raise _refusal(catalogue, radios, ghz)
    if planned and (kept := allowed & _matching(catalogue, list(planned.radios), planned.ghz)).any():
        allowed, over_noise = kept, 10 ** (np.array(planned.interference_db) / 10) - 1
    else:
        planned, over_noise = None, np.zeros(2)
    kinds = np.column_stack(catalogue.pairs[:2])[allowed]
    channels = catalogue.channels_ghz[catalogue.pairs[2][allowed]]
    every = Budgets(catalogue, settings, kinds, channels, np.full(len(kinds), metres), over_noise, foliage_m)
    if not (channels <= BLOCKING_GHZ).any():  # Trees block them all, and the budget is for a clear path.
        every = replace(every, foliage_m=0.0)
    price = np.where(every.capacity_mbps > 0, catalogue.cost[kinds].sum(axis=1), 0)
    best = np.lexsort((-every.spare_db().min(axis=1), price, -every.capacity_mbps))[:1]
    link = replace(every, kinds=kinds[best], ghz=channels[best], metres=every.metres[best])
    one, other = catalogue.ids[link.kinds[0]]
    return LinkBudget(
        radios=(one, other),
        ghz=float(link.ghz[0]),
        capacity_mbps=float(link.capacity_mbps[0]),
        availability=settings.availability,
        lines=tuple(_lines(link)),
        rates=tuple(_rates(link)),
        interferer=planned.interferer if planned else None,
    )


def _lines(link: Budgets) -> Iterator[BudgetLine]:
    def line(
        name: str, label: str, by_receiver: Floats | float, unit: str = "dB", total: bool = False
    ) -> BudgetLine:
        back, forward = np.broadcast_to(by_receiver, (1, 2))[0].tolist()
        return BudgetLine(name, label, forward + 0.0, back + 0.0, unit, total)

    catalogue, senders, mbps = link.catalogue, link.kinds[:, ::-1], link.capacity_mbps[0]
    yield line("power_dbm", "Power", catalogue.tx_dbm[senders], "dBm")
    yield line("sender_gain_dbi", "Sender's gain", catalogue.gain_dbi[senders], "dBi")
    yield line("free_space_db", "Free space", -link.free_space_db)
    yield line("gas_db", "Gas", -link.gas_db)
    if link.foliage_db.any():
        yield line("foliage_db", "Trees", -link.foliage_db)
    yield line("receiver_gain_dbi", "Receiver's gain", catalogue.gain_dbi[link.kinds], "dBi")
    yield line("dry_dbm", "Level, dry", link.dry_dbm, "dBm", total=True)
    yield line("link_margin_db", "Link margin", -link.settings.link_margin_db)
    yield line("rain_db", "Rain", -link.rain_db)
    yield line("interference_db", "Interference", -link.interference_db)
    yield line("level_dbm", "Design level", link.level_dbm, "dBm", total=True)
    rate = f"{mbps:,g} Mbps" if mbps else "Slowest rate"
    yield line("needed_dbm", f"{rate} needs", link.level_dbm - link.spare_db(), "dBm")
    yield line("spare_db", "Spare", link.spare_db())


def _rates(link: Budgets) -> Iterator[Rate]:
    """Those of either radio that both can reach, fastest first."""
    modes = link.catalogue.mode_mbps[link.kinds[0]]
    for mbps in np.unique(modes[(modes > 0) & (modes <= modes.max(axis=1).min())])[::-1, None]:
        yield Rate(float(mbps[0]), float(link.fade_margin_db(mbps)[0]), float(link.availability(mbps)[0]))


def _budget_notes(settings: RadioSettings, metres: float) -> Iterator[str]:
    if settings.rain_mm_h is None:
        yield f"Rain of {ASSUMED_RAIN_MM_H:g} mm/h is assumed. Set rain_mm_h for this place."
    else:
        yield f"The rain rate is {settings.rain_mm_h:g} mm/h."
    if metres > MULTIPATH_M:
        yield f"Multipath fading is not counted, and can matter beyond {MULTIPATH_M // 1000} km."
    if metres > 1000 * LONGEST_KM:
        yield f"The rain formula holds only to {LONGEST_KM:g} km."
