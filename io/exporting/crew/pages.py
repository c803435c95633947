"""Crew sheets on paper: tables and the profile on the left, and a plan view over the verdict on the right."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.backends.backend_pdf import PdfPages

from ....engine.errors import InputError
from ....engine.graphs.path_profile.result import PathProfile
from ...atomic import replacing
from ...legend import Key
from ...text import printable
from ..deliverable import Deliverable
from ..maps.features import draw_scene
from ..maps.furniture import SCALE_HEIGHT_MM, draw_border, draw_scale
from ..maps.index import index_pages
from ..maps.labels import draw_labels
from ..maps.page import INK, MUTED, RULE, TONES, Page, drawing
from ..maps.panel import Panel
from ..maps.scene import Scene, scene_of
from ..maps.sheets import DPI
from ..maps.view import Frame, View
from .contents import Contents, Sheet, title_of
from .profile import draw_profile, finding, profile_of
from .tables import Cells, Table

MOST_SHEETS = 3000
_LEFT_SHARE, _MAP_SHARE = 0.56, 0.56  # Of the page's width, and of the height beside the tables.
_TEXT_PT, _HEADING_PT = 10.5, 12.0
_ROW_MM, _GAP_MM, _HEADER_MM, _FOOTER_MM = 6.2, 5.0, 20.0, 9.0
_LEAST_PROFILE_MM, _MOST_PROFILE_MM = 38.0, 85.0
_AIM_M = 36.0  # From a site to the label of a radio, just beyond its wedge.
_AROUND = 0.08  # Of a link's length, left free around it in the plan view.
_HIGHLIGHT = "#FFEE8C"
_MAP_ZOOM = 1.35  # A plan view has few symbols and labels, so they can be larger than on a map.
_CONVENTIONS = (
    "Azimuths are clockwise from true north, not magnetic. Positions are WGS 84. "
    "Cable lengths include no slack."
)


def write(job: Deliverable, path: Path) -> list[Path]:
    contents = Contents(job)
    if not (count := len(contents.subjects)) and not (job.wants("sites") or job.wants("links")):
        raise InputError("Crew sheets are for sites and links. Choose one of those layers, or both.")
    if count > MOST_SHEETS:
        raise InputError(
            f"This plan needs {count:,} crew sheets, and the limit is {MOST_SHEETS:,}. "
            "Choose only the layer sites or links, or write the workbook, which has the same figures."
        )
    built = [one.layer for one in job.model.styles if one.visible and one.layer in job.plan.layers]
    built = [name for name in built if job.model.layer(name).role in (None, "poles")]
    with (
        drawing(),
        replacing(path) as temporary,
        PdfPages(temporary, metadata={"Title": printable(job.title)}) as book,
    ):
        scene = scene_of(replace(job, chosen=built))
        for number, subject in enumerate(contents.subjects, 1):
            for page in _Writer(job, contents.sheet(subject), f"Sheet {number} of {count}").pages(scene):
                book.savefig(page.figure, dpi=DPI)
        entries = [(title_of(subject), str(number)) for number, subject in enumerate(contents.subjects, 1)]
        for page in index_pages(job, "Index of sheets", entries or [("Nothing to build", "")]):
            book.savefig(page.figure, dpi=DPI)
    return [path]


class _Writer:
    """Fills the left of a page from the top down, and goes on to another page when that is full."""

    def __init__(self, job: Deliverable, sheet: Sheet, number: str) -> None:
        self._job, self._sheet, self._number = job, sheet, number
        self._pages: list[Page] = []
        self._turn_page()

    def pages(self, scene: Scene) -> Iterator[Page]:
        self._plan_view(scene)
        for table in self._sheet.tables:
            if table.rows:
                self._table(table)
        if ends := self._sheet.wireless_ends:
            self._profile(profile_of(self._job, ends))
        yield from self._pages

    def _turn_page(self) -> None:
        job, page = self._job, Page(self._job.paper)
        left, right, top, zoom = page.margin, page.width - page.margin, page.height - page.margin, page.zoom
        title, width = self._sheet.title + ", continued" * bool(self._pages), right - left
        page.text(left, top - 4 * zoom, page.shortened(title, 0.78 * width, 20, True), 20, weight="bold")
        page.text(
            left, top - 12 * zoom, page.shortened(job.title, 0.6 * width, _TEXT_PT), _TEXT_PT, color=MUTED
        )
        page.text(right, top - 4 * zoom, self._number, _HEADING_PT, ha="right", weight="bold")
        page.text(
            right, top - 12 * zoom, job.verdict.label, _TEXT_PT, ha="right", color=TONES[job.verdict.tone]
        )
        page.line([left, right], [top - 16 * zoom] * 2)
        credit = "; ".join(job.credits) or "the planner's own layers"
        made = f"Polesight {job.origin.version}, {date.today():%Y-%m-%d}. Data: {credit}"
        for line, text in enumerate((made, _CONVENTIONS)):
            page.text(left, page.margin + 4 * zoom * line, page.shortened(text, width, 8), 8, color=MUTED)
        bottom = page.margin + _FOOTER_MM * zoom
        self._body = Frame(left, bottom, width, top - _HEADER_MM * zoom - bottom)
        self._panel, self._page = Panel(page, self._body._replace(width=_LEFT_SHARE * width)), page
        self._pages.append(page)

    def _has_room(self, height_mm: float) -> bool:
        return self._panel.top - height_mm * self._page.zoom >= self._panel.bottom

    def _heading(self, text: str, below_mm: float) -> None:
        """It stays on one page with what is below it."""
        if not self._has_room(_ROW_MM + below_mm):
            self._turn_page()
        if text:
            self._panel.paragraph(text, _HEADING_PT, bold=True, most=1)

    def _table(self, table: Table) -> None:
        page, room = self._page, self._panel.frame.width
        columns = zip(*table.rows, *[table.head] * bool(table.head), strict=True)
        needs = np.array(
            [max(page.text_width(f"{cell}  ", _TEXT_PT, True) for cell in column) for column in columns]
        )
        # Small print before cut text, which would lose part of an id.
        size = _TEXT_PT * float(np.clip(room / needs.sum(), 0.7, 1))
        widths = _fitted(needs * size / _TEXT_PT, room)
        for number, row in enumerate(table.rows):
            if number == 0 or not self._has_room(_ROW_MM):
                self._heading(table.title, 2 * _ROW_MM)
                if table.head:
                    self._row(table.head, widths, size, range(len(row)), INK)
            self._row(row, widths, size, () if table.head else (1, 3), RULE)
        self._panel.top -= _GAP_MM * page.zoom

    def _row(self, cells: Cells, widths: np.ndarray, size: float, bold: Sequence[int], rule: str) -> None:
        page, panel, height = self._page, self._panel, _ROW_MM * self._page.zoom
        for at, (cell, x) in enumerate(
            zip(cells, panel.frame.left + np.cumsum(widths) - widths, strict=True)
        ):
            text = page.shortened(cell, widths[at] - page.zoom, size, at in bold)
            page.text(
                x,
                panel.top - 0.7 * height,
                text,
                size,
                va="baseline",
                weight="bold" if at in bold else "normal",
            )
        panel.top -= height
        page.line([panel.frame.left, panel.frame.right], [panel.top] * 2, rule)

    def _profile(self, profile: PathProfile | str) -> None:
        if isinstance(profile, str):
            self._heading("", _ROW_MM)
            self._panel.paragraph(profile, _TEXT_PT, colour=TONES["warning"])
            return
        self._heading("Path profile", _LEAST_PROFILE_MM + _ROW_MM)
        panel, (text, colour) = self._panel, finding(profile, self._job.units)
        panel.paragraph(text, _TEXT_PT, colour=colour, most=2)
        height = min(panel.top - panel.bottom, _MOST_PROFILE_MM * self._page.zoom)
        draw_profile(
            self._page,
            panel.frame._replace(bottom=panel.top - height, height=height),
            profile,
            self._job.units,
        )

    def _plan_view(self, scene: Scene) -> None:
        page, body, shape, gap = self._page, self._body, self._sheet.shape, 2.4 * _GAP_MM * self._page.zoom
        left, height = self._panel.frame.right + gap, _MAP_SHARE * body.height
        frame = Frame(left, body.top - height, body.right - left, height)
        view = View.fitting(frame, shape.buffer(max(_AROUND * shape.length, 1)).bounds)
        keys = _draw_map(page, view, _within(scene, view), self._sheet)
        below = Frame(left, body.bottom, 0.55 * frame.width, frame.bottom - 0.7 * gap - body.bottom)
        Panel(page, below).verdict(self._job.verdict, (), size=9.5)
        beside = Panel(
            page, below._replace(left=below.right + gap / 2, width=frame.right - below.right - gap / 2)
        )
        draw_scale(page, view, scene.plane, beside.reserve(SCALE_HEIGHT_MM), self._job.units)
        beside.legend([key for key in keys if key.swatch != "widths"])


def _draw_map(page: Page, view: View, scene: Scene, sheet: Sheet) -> list[Key]:
    """The sheet's subject is highlighted, and its radios are named."""
    draw_border(page, view, scene.plane)
    page = copy(page)
    page.zoom *= _MAP_ZOOM
    xy, below = (
        view.on_page(shapely.get_coordinates(sheet.shape)),
        page.axes(0, 0, page.width, page.height, 0),
    )
    below.set(xlim=(0, page.width), ylim=(0, page.height))
    spot: dict[str, Any] = {"marker": "o", "markersize": 22 * page.zoom} if len(xy) == 1 else {}
    below.plot(*xy.T, color=_HIGHLIGHT, linewidth=12 * page.zoom, solid_capstyle="round", **spot)
    keys = draw_scene(page, view, scene)
    draw_labels(page, view, scene)
    backing = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": INK, "linewidth": 0.4}
    for name, azimuth in sheet.aims:
        angle, reach = np.radians(azimuth), _AIM_M / view.metres_per_mm
        x, y = xy[0] + reach * np.array([np.sin(angle), np.cos(angle)])
        page.text(x, y, name, 7, ha="center", weight="bold", bbox=backing)
    return keys


def _fitted(needs: np.ndarray, room: float) -> np.ndarray:
    """Columns share what is spare, and the widest give up what is lacking."""
    if needs.sum() <= room:
        return np.asarray(needs + (room - needs.sum()) / len(needs))
    caps = np.linspace(room / len(needs), needs.max(), 100)
    return np.asarray(
        np.minimum(needs, caps[np.minimum(needs, caps[:, None]).sum(axis=1) <= room + 1e-9].max())
    )


def _within(scene: Scene, view: View) -> Scene:
    """With only the backdrop that is in view, which is quicker to draw."""
    box = shapely.box(*view.bounds)
    layers = (
        replace(one, layer=one.layer.iloc[one.layer.sindex.query(box)]) if one.backdrop else one
        for one in scene.layers
    )
    return replace(scene, layers=tuple(one for one in layers if len(one.layer)))
