"""A wireless link's path profile on paper."""

import numpy as np
from matplotlib.patches import Rectangle

from ....engine.errors import InputError
from ....engine.graphs.path_profile.result import PathProfile
from ....engine.graphs.path_profile.trace import path_profile
from ....engine.graphs.path_profile.wording import blockers, rounded_up, through_trees
from ....engine.graphs.settings import SightSettings
from ....engine.roles import OBSTACLES, RASTERS, ROLES
from ....engine.style import BLUE, GREEN, GREY, VERMILION
from ....engine.units import METRES, METRIC, Units
from ...charts import ticks
from ..deliverable import Deliverable
from ..maps.page import INK, MUTED, RULE, TONES, Page
from ..maps.view import Frame
from ..masts import Site

_GROUND = "#D9CDB4"
_SMALL_PT = 8.5
_HEADROOM = 0.25  # Of the heights that the link and the ground span. Higher roofs are cut off.


def profile_of(job: Deliverable, ends: tuple[Site, Site]) -> PathProfile | str:
    """The profile, or why there is none."""
    study = job.study
    if study is None or job.plan.doubt:
        return (
            "No path profile: it needs the layers that the plan was made for, and a plan that is not edited."
        )
    if lacking := [
        ROLES[role].title.lower() for role in RASTERS if role in job.plan.inputs and not study.has(role)
    ]:
        return (
            f"No path profile: a plan file lacks the {lacking[0]}. Export from the project, or as you solve."
        )
    if not any(map(study.has, OBSTACLES)):
        return "No path profile: the study has no buildings or terrain. Check the line of sight on site."
    try:
        return path_profile(study, *ends, job.settings(SightSettings))
    except InputError as error:
        return f"No path profile: {error}"


def finding(profile: PathProfile, units: Units = METRIC) -> tuple[str, str]:
    """What it shows, and the colour to say that in."""
    if profile.verdict == "blocked":
        lift_m = rounded_up(profile.clearing_lift_m or 0, units)
        lift = f" Both ends must be {units.length(lift_m)} higher." if lift_m else ""
        return f"Blocked by {blockers(profile)}.{lift}", TONES["error"]
    if profile.foliage_db and not profile.missing:
        return f"{through_trees(profile, units)}. Check on site.", TONES["warning"]
    if profile.missing:
        return f"Not known to be clear: {profile.missing}. Check on site.", TONES["warning"]
    if profile.canopy_m is not None or (profile.surface_m is not None and not profile.only_roofs):
        return "Clear of the buildings, trees and ground in the data. Check on site for growth.", INK
    return "Clear of the buildings and ground in the data. Check on site for trees.", INK


def draw_profile(page: Page, box: Frame, profile: PathProfile, units: Units = METRIC) -> None:
    """Distance along the path, and above the terrain's datum. The Fresnel zone's required share is darker."""
    inset, along, line = 11 * page.zoom, profile.along_m, profile.line_m
    plot = Frame(box.left + inset, box.bottom + 0.6 * inset, box.width - inset, box.height - 0.6 * inset)
    heights = np.concatenate([profile.ground_m, line - profile.fresnel_m, line + profile.fresnel_m])
    if not np.isfinite(heights).any():
        return
    span = max(np.nanmax(heights) - np.nanmin(heights), 1.0)
    low, high = np.nanmin(heights) - 0.3 * _HEADROOM * span, np.nanmax(heights) + _HEADROOM * span
    first, last = -0.02 * profile.length_m, 1.02 * profile.length_m
    axes = page.axes(*plot)
    axes.fill_between(
        along, low, high, where=list(profile.unmapped), facecolor="none", edgecolor=RULE, hatch="//", lw=0
    )
    for top, colour, blocks in (
        (profile.canopy_m, GREEN, profile.trees_block),
        (profile.surface_m, GREY, profile.surface_blocks),
    ):
        if top is not None:
            axes.fill_between(along, low, top, facecolor=(colour, 0.45))
            axes.plot(along, np.where(profile.in_the_way(top) & blocks, top, np.nan), color=VERMILION, lw=0.8)
    for one in profile.obstacles:
        look = (VERMILION if one.blocks else GREY, 0.35 if one.beside else 0.8)
        axes.add_patch(
            Rectangle((one.from_m, one.base_m), one.to_m - one.from_m, one.roof_m - one.base_m, fc=look)
        )
    axes.fill_between(along, low, profile.ground_m, facecolor=_GROUND)
    for radius in (profile.fresnel_m, profile.clearance_m):
        axes.fill_between(along, line - radius, line + radius, facecolor=(BLUE, 0.18))
    axes.plot(along[[0, -1]], line[[0, -1]], color=BLUE, linewidth=1)
    for at, end in zip((0, profile.length_m), profile.ends, strict=True):
        axes.plot([at, at], [end.ground_m, end.ground_m + end.mast_m], color=INK, linewidth=1.6)
    axes.set(xlim=(first, last), ylim=(low, high))

    page.ink.add_patch(
        Rectangle(plot[:2], plot.width, plot.height, fill=False, edgecolor=MUTED, linewidth=0.5)
    )
    scale = units.scale(METRES)
    for value in ticks(0, profile.length_m * scale, 5):
        x = plot.left + plot.width * (value / scale - first) / (last - first)
        page.text(
            x, plot.bottom - 0.3 * inset, f"{value:,g} {units.lengths}", _SMALL_PT, ha="center", color=MUTED
        )
    for value in ticks(low * scale, high * scale, 3):
        y = plot.bottom + plot.height * (value / scale - low) / (high - low)
        page.text(
            plot.left - page.zoom, y, f"{value:z,g} {units.lengths}", _SMALL_PT, ha="right", color=MUTED
        )
    for x, side, end in zip((plot.left + 2, plot.right - 2), ("left", "right"), profile.ends, strict=True):
        name = page.shortened(end.id, plot.width / 3, _SMALL_PT, bold=True)
        page.text(x, plot.top - 0.3 * inset, name, _SMALL_PT, ha=side, weight="bold")
