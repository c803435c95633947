"""The atlas: an overview, large-scale sheets wherever the plan reaches, and an index of the sites."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patches import Rectangle

from ....engine.units import FEET, METRES
from ...atomic import replacing
from ...text import printable
from ..deliverable import Deliverable
from .features import typical_gap_m
from .index import index_pages, natural_order
from .labels import draw_labels
from .page import INK, MUTED, Page, drawing
from .scene import Scene, scene_of
from .sheet_layout import MOST_SHEETS, Sheet, cut_sheets, too_many
from .sheets import DPI, draw_overview, draw_sheet
from .view import Frame, View, layout

# Those in feet are round to the inch.
_SCALES = {
    METRES: (50_000, 25_000, 20_000, 15_000, 10_000, 7_500, 5_000, 4_000, 3_000, 2_500, 2_000, 1_500, 1_000),
    FEET: (48_000, 24_000, 18_000, 12_000, 9_600, 7_200, 6_000, 4_800, 3_600, 2_400, 1_800, 1_200),
}
_NEIGHBOURS_MM = 15  # Between a typical site and its nearest, so that their ids and the street fit between.
_SITES_PER_SHEET = 130
_USUAL_SHEETS = 80


def write(job: Deliverable, path: Path) -> list[Path]:
    with drawing(), replacing(path) as temporary:
        scene = scene_of(job)
        frame = layout(Page(job.paper))[0]
        sheets = cut_sheets(
            scene, frame, job.scale or _legible_scale(scene, frame, _SCALES[job.units.lengths])
        )
        if len(sheets) > MOST_SHEETS:
            raise too_many(sheets[0].view.scale)
        with PdfPages(temporary, metadata={"Title": printable(job.title)}) as book:
            for page in _pages(job, scene, sheets):
                book.savefig(page.figure, dpi=DPI)
    return [path]


def _legible_scale(scene: Scene, frame: Frame, scales: Sequence[int]) -> float:
    """The largest scale that needs no more sheets than it takes to label the fullest one, and to part
    neighbouring sites.
    """
    overview, chosen, most = View.fitting(frame, scene.bounds).scale, 0.0, _USUAL_SHEETS
    room = _SITES_PER_SHEET * frame.height / 273
    sites = np.concatenate([np.empty(0, object), *(layer.geometry.to_numpy() for layer in scene.named)])
    parting = typical_gap_m(sites) * 1000 / _NEIGHBOURS_MM
    for scale in [scale for scale in scales if scale <= overview / 1.5]:
        sheets = cut_sheets(scene, frame, scale)
        if len(sheets) > most:
            break
        chosen = scale
        if scale <= parting and max(len(_sites_on(scene, sheet)) for sheet in sheets) <= room:
            most = len(sheets)
    return chosen or max(scales[-1], overview / 4)


def _sites_on(scene: Scene, sheet: Sheet) -> list[str]:
    cell = shapely.box(*sheet.cell)
    return [name for layer in scene.named for name in layer["id"].iloc[layer.sindex.query(cell)]]


def _pages(job: Deliverable, scene: Scene, sheets: list[Sheet]) -> Iterator[Page]:
    page = Page(job.paper)
    boxes = shapely.box(*np.array([scene.bounds, *(sheet.cell for sheet in sheets)]).T)
    view = View.fitting(layout(page)[0], tuple(shapely.total_bounds(boxes)))
    draw_overview(job, page, view, scene)
    _draw_grid(page, view, sheets, None)
    yield page
    for number, sheet in enumerate(sheets, 1):
        page = Page(job.paper)
        panel, keys = draw_sheet(job, page, sheet.view, scene)
        panel.paragraph(f"Sheet {sheet.name}", 13, bold=True)
        missed = draw_labels(page, sheet.view, scene)
        about = f"{number} of {len(sheets)}. Sites on this sheet: {len(_sites_on(scene, sheet)):,}."
        panel.paragraph(about, colour=MUTED)
        if missed:
            panel.paragraph(f"Too close to label at this scale: {missed:,}.", colour=MUTED)
        box = panel.reserve(56)
        _draw_grid(
            page,
            View.fitting(box._replace(bottom=box.bottom + 3, height=box.height - 6), view.bounds),
            sheets,
            sheet,
        )
        panel.verdict(job.verdict, keys)
        panel.legend(keys)
        yield page
    entries = [(name, sheet.name) for sheet in sheets for name in _sites_on(scene, sheet)]
    entries.sort(key=lambda entry: natural_order(entry[0]))
    yield from index_pages(job, "Index of sites and their sheets", entries)


def _draw_grid(page: Page, view: View, sheets: list[Sheet], current: Sheet | None) -> None:
    """Every sheet's outline and name: over the overview, or as a locator with the `current` one filled."""
    for sheet in sheets:
        (left, bottom), (right, top) = view.on_page(np.reshape(sheet.cell, (2, 2)))
        fill = INK if sheet is current else "none"
        outline = Rectangle((left, bottom), right - left, top - bottom, facecolor=fill, linewidth=0.6)
        outline.set_edgecolor(MUTED if current else INK)
        page.ink.add_patch(outline)
        size = min(7.5 if current else 12, 0.75 * (right - left) / page.text_width(sheet.name, 1, bold=True))
        if current is None:
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            page.text(left + 1.2, top - 1.2, sheet.name, size, va="top", weight="bold", bbox=backing)
        else:
            colour = "white" if sheet is current else MUTED
            page.text((left + right) / 2, (bottom + top) / 2, sheet.name, size, ha="center", color=colour)
