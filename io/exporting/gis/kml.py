"""KML and KMZ: a styled folder for each layer. A KMZ carries its own icons and signal maps.

A wireless link runs between its antennas, and their sites stand on masts. Heights are from the viewer's own
ground, which may differ by metres from the study's terrain.

Google Earth reads a balloon as HTML, so each shows only `description`, in which users' text is escaped.
"""

import html
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image, ImageDraw

from ....engine.columns import AIM, WIRELESS
from ....engine.study import WGS84
from ....engine.style import LayerStyle, Symbol
from ... import symbols
from ...atomic import replacing
from ...columns import attributes
from ...stored.plan_tables import plane_of
from ...text import printable, rows, shown
from ..deliverable import Deliverable
from ..facts import key_figures
from ..masts import mast_heights

_ICON_PX = 64
_MOST_LABELS = 80
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"


def write(job: Deliverable, path: Path) -> list[Path]:
    with replacing(path) as temporary:
        temporary.write_text(_Document(job, packed=False).text(), encoding="utf-8")
    return [path]


def write_zipped(job: Deliverable, path: Path) -> list[Path]:
    document = _Document(job, packed=True)
    with replacing(path) as temporary, ZipFile(temporary, "w", ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", document.text())
        for name, image in document.images.items():
            buffer = io.BytesIO()
            image.save(buffer, "PNG")
            archive.writestr(name, buffer.getvalue())
    return [path]


class _Document:
    """Gathers the styles and images that the placemarks turn out to need."""

    def __init__(self, job: Deliverable, packed: bool) -> None:
        self.job, self.packed = job, packed
        self.images: dict[str, Image.Image] = {}
        self._styles: dict[str, str] = {}
        self._masts = mast_heights(job)

    def text(self) -> str:
        job = self.job
        folders = [self._folder(job.style(name), job.projected(layer)) for name, layer in job.layers.items()]
        overlays = [self._overlay(name) for name in job.rasters if self.packed]
        about = [("Result", job.verdict.sentence), *(("Caveat", text) for text in job.verdict.remarks)]
        about += [*key_figures(job.plan), *(("Data", c) for c in job.credits)]
        return "\n".join(
            [
                '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
                f"<name>{_escaped(job.title)}</name><open>1</open><Snippet/>{_description(about)}",
                *(f'<Style id="{name}">{body}</Style>' for body, name in self._styles.items()),
                *folders,
                *overlays,
                "</Document></kml>\n",
            ]
        )

    def _visibility(self, style: LayerStyle) -> str:
        return f"<visibility>{int(style.visible or self.job.chosen is not None)}</visibility>"

    def _folder(self, style: LayerStyle, layer: gpd.GeoDataFrame) -> str:
        columns, visibility, marks = attributes(layer), self._visibility(style), []
        declared = self.job.model.layer(style.layer)
        known = {name: self.job.column(style.layer, name) for name in columns}
        shapes = shapely.orient_polygons(layer.geometry.to_numpy())
        for row, shape, (label, look) in zip(rows(layer), shapes, self._looks(style, layer), strict=True):
            values = {
                name: value for name, value in zip(columns, row, strict=True) if value not in (None, "")
            }
            name = (
                " to ".join(str(values[key]) for key in declared.key if key in values and key.endswith("id"))
                or label
            )
            facts = [(known[key].title, shown(value, known[key])) for key, value in values.items()]
            data = "".join(_datum(key, value) for key, value in values.items())
            drawn = self._aloft(style.layer, values, shape) or _geometry(shape)
            marks.append(
                f"<Placemark><name>{_escaped(name)}</name>{visibility}<Snippet/>"
                f"{_description([(label, ''), *facts])}<styleUrl>#{look}</styleUrl>"
                f"<ExtendedData>{data}</ExtendedData>{drawn}</Placemark>"
            )
        head = f'<Folder id="{style.layer}"><name>{_escaped(style.title)}</name>{visibility}'
        return "\n".join([head, *marks, "</Folder>"])

    def _aloft(self, layer: str, values: Mapping[str, Any], shape: shapely.Geometry | None) -> str:
        """A wireless link, site or radio at its height, if that is known."""
        if shape is None:
            return ""
        if AIM[0].name in values and values.get("kind", WIRELESS) == WIRELESS and "to_id" in values:
            sites = [("poles", values["from_id"]), (values.get("to_role", "poles"), values["to_id"])]
        elif layer == "radios":
            sites = [(values.get("site_role"), values.get("site_id"))]
        elif layer in ("sites", "roots"):
            sites = [(values.get("role") if layer == "roots" else "poles", values.get("id"))]
        else:
            return ""
        xy, heights, mode = shapely.get_coordinates(shape), [*map(self._masts.get, sites)], "relativeToGround"
        if None in heights and {"terrain", "surface"} & {*self.job.plan.inputs} and len(sites) == 2:
            heights, mode = [values.get("from_height_m"), values.get("to_height_m")], "absolute"
        if None in heights or len(xy) != len(sites):
            return ""
        corners = " ".join(f"{x:.8f},{y:.8f},{z:.2f}" for (x, y), z in zip(xy, heights, strict=True))
        body = f"<altitudeMode>{mode}</altitudeMode><coordinates>{corners}</coordinates>"
        return (
            f"<LineString>{body}</LineString>"
            if len(xy) == 2
            else f"<Point><extrude>1</extrude>{body}</Point>"
        )

    def _looks(self, style: LayerStyle, layer: gpd.GeoDataFrame) -> list[tuple[str, str]]:
        """Each feature's symbol label and style id."""
        looks, kinds = [("", "")] * len(layer), symbols.families(layer)
        labelled = style.layer == "sites" and len(layer) <= _MOST_LABELS
        for group in symbols.classes(style, layer):
            for row in np.flatnonzero(group.rows):
                body = self._style(group.symbol, kinds[row], labelled) + _BALLOON
                looks[row] = group.symbol.label, self._styles.setdefault(body, f"style{len(self._styles)}")
        return looks

    def _style(self, symbol: Symbol, family: str, labelled: bool) -> str:
        bgr = bytes(symbols.rgb(symbol.colour)[::-1]).hex()
        if family == "line":
            return f"<LineStyle><color>ff{bgr}</color><width>{2 * symbol.size:.1f}</width></LineStyle>"
        if family == "polygon":
            opacity, edge = symbols.polygon_look(symbol)
            return (
                f"<LineStyle><color>ff{bgr}</color><width>{max(1, 2 * edge):.1f}</width></LineStyle>"
                f"<PolyStyle><color>{round(opacity * 255):02x}{bgr}</color></PolyStyle>"
            )
        icon, name = "", f"icons/{symbol.mark}.png"
        if self.packed:
            icon = f"<Icon><href>{name}</href></Icon>"
            if name not in self.images:
                self.images[name] = _icon(symbol)
        return (
            f"<IconStyle><color>ff{bgr}</color><scale>{symbol.size / 11:.2f}</scale>{icon}</IconStyle>"
            f"<LabelStyle><scale>{0.7 if labelled else 0}</scale></LabelStyle>"
        )

    def _overlay(self, name: str) -> str:
        from .geotiff import resampled

        style, plane, file = self.job.style(name), plane_of(self.job.plan), f"maps/{name}.png"
        assert plane is not None
        values, grid = resampled(self.job.plan.rasters[name], plane, WGS84)
        self.images[file] = Image.fromarray(symbols.raster_image(style, values))
        south, east = grid.f + grid.e * values.shape[0], grid.c + grid.a * values.shape[1]
        return (
            f"<GroundOverlay><name>{_escaped(style.title)}</name>{self._visibility(style)}"
            f"<Icon><href>{file}</href></Icon><LatLonBox><north>{grid.f}</north><south>{south}</south>"
            f"<east>{east}</east><west>{grid.c}</west></LatLonBox></GroundOverlay>"
        )


def _icon(symbol: Symbol) -> Image.Image:
    """White, for the style's colour to tint."""
    size = 4 * _ICON_PX
    image = Image.new("RGBA", (size, size), (0, 0, 0, 0))
    corners = [(size * (0.5 + 0.8 * x), size * (0.5 - 0.8 * y)) for x, y in symbols.outline(symbol.mark)]
    ImageDraw.Draw(image).polygon(corners, fill="white", outline="#303030", width=size // 20)
    return image.resize((_ICON_PX, _ICON_PX), Image.Resampling.LANCZOS)


def _escaped(value: object) -> str:
    return html.escape(printable(value)).replace("\r", "&#13;")


def _datum(name: str, value: object) -> str:
    value = int(value) if isinstance(value, bool) else value
    return f'<Data name="{_escaped(name)}"><value>{_escaped(value)}</value></Data>'


def _description(pairs: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th align=left>{_escaped(key)}</th><td>{_escaped(v)}</td></tr>" for key, v in pairs)
    # Escaping has removed any ']]>'. In a balloon, '$[name]' would be replaced by the raw name.
    return f"<description><![CDATA[<table>{cells.replace('$', '&#36;')}</table>]]></description>"


def _geometry(shape: shapely.Geometry | None) -> str:
    if shape is None or shape.is_empty:
        return ""
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type == "LineString":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    rings = [("outerBoundaryIs", shape.exterior), *(("innerBoundaryIs", ring) for ring in shape.interiors)]
    inside = "".join(f"<{tag}><LinearRing>{_coordinates(ring)}</LinearRing></{tag}>" for tag, ring in rings)
    return f"<Polygon>{inside}</Polygon>"


def _coordinates(shape: shapely.Geometry) -> str:
    pairs = " ".join(f"{x:.8f},{y:.8f}" for x, y in shapely.get_coordinates(shape))
    return f"<coordinates>{pairs}</coordinates>"
