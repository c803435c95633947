"""Site ids, each placed beside its marker where it hides no other marker or label."""

import numpy as np
import shapely
from rtree.index import Index

from .page import Page
from .scene import Scene
from .view import Bounds, View

_SIZE = 6.5
_LONGEST_MM = 36
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))


def draw_labels(page: Page, view: View, scene: Scene, most: float = np.inf) -> int:
    """Label the sites in view, unless there are more than `most`. Returns how many found no room."""
    frame, radius = view.frame, 1.45 * page.zoom
    places = [
        (name, x, y)
        for layer in scene.named
        for name, (x, y) in zip(
            layer["id"], view.on_page(shapely.get_coordinates(layer.centroid)), strict=True
        )
        if frame.left <= x <= frame.right and frame.bottom <= y <= frame.top
    ]
    if len(places) > most:
        return 0
    taken, missed = Index(), 0
    for _, x, y in places:
        taken.insert(0, (x - radius, y - radius, x + radius, y + radius))
    links = _lines_on_page(view, scene)
    for name, x, y in places:
        text = page.shortened(str(name), _LONGEST_MM * page.zoom, _SIZE)
        boxes = _boxes(x, y, page.text_width(text, _SIZE) + 0.4, 1.1 * page.text_height(_SIZE), 1.02 * radius)
        free = [box for box in boxes if not taken.count(box) and _inside(box, view)]
        if not free:
            missed += 1
            continue
        box = min(free, key=lambda box: len(links.query(shapely.box(*box), predicate="intersects")))
        taken.insert(0, box)
        backing = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
        page.text(
            (box[0] + box[2]) / 2,
            (box[1] + box[3]) / 2,
            text,
            _SIZE,
            ha="center",
            va="center_baseline",
            bbox=backing,
        )
    return missed


def _lines_on_page(view: View, scene: Scene) -> shapely.STRtree:
    lines = [one.layer.geometry.to_numpy() for one in scene.layers if one.style.layer == "links"]
    return shapely.STRtree(shapely.transform(lines[0], view.on_page) if lines else [])


def _boxes(x: float, y: float, width: float, height: float, gap: float) -> list[Bounds]:
    """Eight places around a marker, best first."""
    centres = [
        (x + i * (gap + width / 2), y + j * (0.3 * gap if i else gap) + j * height / 2) for i, j in _SIDES
    ]
    return [(cx - width / 2, cy - height / 2, cx + width / 2, cy + height / 2) for cx, cy in centres]


def _inside(box: Bounds, view: View) -> bool:
    frame = view.frame
    return frame.left < box[0] and box[2] < frame.right and frame.bottom < box[1] and box[3] < frame.top
