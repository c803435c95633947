"""A path profile in words: its verdict, and the heights that would clear it."""

import math

from ...columns import WHOLE
from ...errors import counted
from ...units import METRES, METRIC, Units
from .result import PathProfile


def rounded_up(metres: float, units: Units = METRIC) -> float:
    """In metres, rounded up to a tenth of the unit shown, so that a height as shown still clears."""
    return float(units.stored(math.ceil(round(metres * units.scale(METRES) * 10, 6)) / 10, METRES))


def through_trees(profile: PathProfile, units: Units = METRIC) -> str:
    return f"Through {units.length(profile.foliage_m)} of trees, which cost {profile.foliage_db:.1f} dB"


def headline(profile: PathProfile, units: Units = METRIC) -> str:
    if profile.verdict == "unknown":
        return f"Unknown: {profile.missing}"
    if profile.verdict == "clear" and profile.foliage_db:
        return through_trees(profile, units) + f", and {profile.missing}" * bool(profile.missing)
    if profile.verdict == "clear":
        return f"Nothing known is in the way, but {profile.missing}" if profile.missing else "Clear"
    return f"Blocked by {blockers(profile)}"


def blockers(profile: PathProfile) -> str:
    solid = "a roof" if profile.only_roofs else "the surface"
    rasters = [solid] * profile.surface_blocks + ["trees"] * profile.trees_block
    unexplained = profile.blocker is None and not rasters
    ground = rasters + ["the ground"] * (profile.ground_blocks or unexplained)
    others = len({one.id for one in profile.obstacles if one.blocks} - {profile.blocker})
    if profile.blocker is None:
        parts = ground + [counted(others, "building")] * (others > 0)
    else:
        parts = [f"building {profile.blocker}", *[counted(others, "other")] * (others > 0), *ground]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def advice(profile: PathProfile, units: Units = METRIC) -> str:
    one, other = profile.ends
    first, second = (f"{units.shown(end.mast_m, METRES):g} {units.lengths}" for end in profile.ends)
    parts = [
        f"{units.length(profile.length_m, WHOLE)} from {one.id} ({first} high) to {other.id} ({second})."
    ]
    parts += [f"{end.id} is inside a building, below its roof." for end in profile.ends if end.buried]
    if profile.foliage_db and profile.verdict == "blocked":
        parts.append(f"Trees cost it {profile.foliage_db:.1f} dB.")
    ways = [
        f"{end.id} {units.length(rounded_up(end.clearing_mast_m, units))} high"
        for end in profile.ends
        if end.clearing_mast_m
    ]
    if profile.clearing_lift_m is not None:
        ways.append(f"both {units.length(rounded_up(profile.clearing_lift_m, units))} higher")
    if ways:
        outcome = "clear what is known" if profile.missing else "be clear"
        parts.append(f"It would {outcome} with {', or with '.join(ways)}.")
    elif profile.verdict == "blocked":
        parts.append("No mast of a practical height is known to clear it.")
    return " ".join(parts)
