"""The deployment map on one sheet."""

import io
from datetime import date
from pathlib import Path

from ...atomic import replacing
from ...legend import Key
from ...text import printable
from .. import facts
from ..deliverable import Deliverable
from .features import draw_scene
from .furniture import SCALE_HEIGHT_MM, draw_border, draw_scale
from .labels import draw_labels
from .page import Page, drawing
from .panel import Panel
from .scene import Scene, scene_of
from .view import View, layout

DPI = 200
_MOST_LABELS = 150


def write_map(job: Deliverable, path: Path) -> list[Path]:
    with replacing(path) as temporary:
        temporary.write_bytes(map_image(job, path.suffix[1:].lower()))
    return [path]


def map_image(job: Deliverable, kind: str) -> bytes:
    """The map as a 'pdf', 'png' or 'svg' file."""
    buffer = io.BytesIO()
    with drawing():
        page, scene = Page(job.paper), scene_of(job)
        view = View.fitting(layout(page)[0], scene.bounds)
        draw_overview(job, page, view, scene)
        draw_labels(page, view, scene, _MOST_LABELS)
        page.figure.savefig(buffer, format=kind, dpi=DPI, metadata={"Title": printable(job.title)})
    return buffer.getvalue()


def draw_overview(job: Deliverable, page: Page, view: View, scene: Scene) -> None:
    panel, keys = draw_sheet(job, page, view, scene)
    if job.given_title:
        panel.paragraph(job.model.title, 10)
    panel.verdict(job.verdict, keys)
    panel.figures(facts.key_figures(job.plan), keys)
    panel.legend(keys)


def draw_sheet(job: Deliverable, page: Page, view: View, scene: Scene) -> tuple[Panel, list[Key]]:
    """What every sheet has: the map, its border, the title, the scale and the credit."""
    keys, panel = draw_scene(page, view, scene), Panel(page, layout(page)[1])
    draw_border(page, view, scene.plane)
    panel.paragraph(job.title, 16, bold=True)
    panel.footnote(f"Polesight {job.origin.version}, {date.today():%Y-%m-%d}. Transverse Mercator, WGS 84.")
    panel.footnote("Data: " + ("; ".join(job.credits) or "the planner's own layers"))
    draw_scale(page, view, scene.plane, panel.reserve(SCALE_HEIGHT_MM), job.units)
    return panel, keys
