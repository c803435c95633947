"""The formats that a plan can be exported to, and the one way in to all of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...engine.currency import in_currency
from ...engine.errors import InputError, suggest
from ...engine.models import find_model
from ...engine.plan import Plan
from ...engine.settings import CURRENCY
from ...engine.study import WGS84, Study
from ...engine.units import METRES, Units
from ..atomic import check_writable
from ..presets import as_planned
from ..stored.consistency import checked_against
from ..stored.kinds import spare_project
from ..stored.origin import Origin
from .deliverable import Deliverable

PAPERS = {  # Long and short side in millimetres.
    "A4": (297.0, 210.0),
    "A3": (420.0, 297.0),
    "A2": (594.0, 420.0),
    "A1": (841.0, 594.0),
    "Letter": (279.4, 215.9),
    "Tabloid": (431.8, 279.4),
}
ATLAS, CREW = ".atlas.pdf", ".crew.pdf"


@dataclass(frozen=True)
class Format:
    """`writer` is 'module:function' in this package, loaded on use because some are slow to import.

    `paper` is the size unless another is chosen.
    """

    suffix: str
    title: str
    writer: str
    takes_crs: bool = False
    takes_paper: bool = False
    needs_rasters: bool = False
    paper: str = "A3"

    def suits(self, plan: Plan) -> bool:
        return bool(plan.rasters) or not self.needs_rasters

    @property
    def takes_units(self) -> bool:
        """Whether it is for people to read. Data for a GIS is always in metres."""
        return not self.writer.startswith("gis.") or self.writer.startswith("gis.kml")

    def options_among(self, options: dict[str, Any]) -> dict[str, Any]:
        """Those keywords of `export_plan` that it takes."""
        idle = {"crs": not self.takes_crs, "scale": self.suffix != ATLAS}
        return {name: value for name, value in options.items() if not idle.get(name)}


FORMATS = (
    Format(".gpkg", "GeoPackage, styled for QGIS", "gis.geopackage:write", takes_crs=True),
    Format(".zip", "Shapefiles, zipped", "gis.shapefiles:write_zipped", takes_crs=True),
    Format(".shp", "Shapefiles", "gis.shapefiles:write", takes_crs=True),
    Format(".geojson", "GeoJSON", "gis.geojson:write"),
    Format(".kmz", "KMZ for Google Earth", "gis.kml:write_zipped"),
    Format(".kml", "KML", "gis.kml:write"),
    Format(".csv", "CSV tables", "gis.delimited:write", takes_crs=True),
    Format(".tif", "GeoTIFF signal maps", "gis.geotiff:write", takes_crs=True, needs_rasters=True),
    Format(".pdf", "Map as PDF", "maps.sheets:write_map", takes_paper=True),
    Format(".png", "Map as PNG", "maps.sheets:write_map", takes_paper=True),
    Format(".svg", "Map as SVG", "maps.sheets:write_map", takes_paper=True),
    Format(ATLAS, "Atlas of map sheets as PDF", "maps.atlas:write", takes_paper=True),
    Format(CREW, "Crew sheets for each site and link", "crew.pages:write", takes_paper=True, paper="A4"),
    Format(".xlsx", "Excel bill of materials and schedules", "documents.workbook:write", takes_crs=True),
    Format(".html", "HTML report", "documents.report:write"),
)
HANDOVER = (".gpkg", ".kmz", ".pdf", ATLAS, CREW, ".xlsx", ".html")  # What a client and a crew are given.
_SPELLINGS = {".json": ".geojson", ".tiff": ".tif", ".htm": ".html"}


def export_plan(
    plan: Plan,
    path: str | Path,
    *,
    study: Study | None = None,
    crs: object = None,
    title: str | None = None,
    layers: Sequence[str] | None = None,
    paper: str | None = None,
    atlas: bool = False,
    scale: int | None = None,
    origin: Origin | None = None,
    colour_by: str | None = None,
    units: str | None = None,
    currency: str | None = None,
) -> list[Path]:
    """Write a plan, whole or not at all, in the format that the extension names. Returns the files written.

    `study` gives maps their backdrop and layers the user's own columns. `crs` is WGS 84 unless given.
    `layers` picks those to write or draw. `atlas` makes a PDF an atlas, with sheets at 1:`scale` if given.
    `origin` lets the report say how to repeat the run. With a study that it was not made for, the plan is
    written as out of date. `colour_by` colours links by rate, margin or channel, or sites and blocks
    by availability. With `units` 'ft', what people read has lengths in feet. `currency` replaces the label
    on the plan's money, and converts nothing.
    """
    path = Path(path)
    form = check_export(path, crs=crs, atlas=atlas)
    _check_choices(plan, form, layers, scale)
    plan = plan if currency is None else in_currency(plan, currency)
    shown = Units.named(units, plan.settings.get(CURRENCY, ""))
    shown = shown if form.takes_units else replace(shown, lengths=METRES)
    study = as_planned(study, plan) if study else None
    plan = checked_against(plan, study) if study else plan
    paper, colouring = _paper(paper or form.paper), _colouring(plan, colour_by)
    job = Deliverable(
        shown.plan(plan),
        study,
        origin or Origin(),
        _crs(crs),
        title,
        layers or None,
        paper,
        scale,
        colouring,
        shown,
    )
    module, _, function = form.writer.partition(":")
    write: Callable[[Deliverable, Path], list[Path]] = getattr(
        import_module(f".{module}", __package__), function
    )
    return write(job, path)


def export_plans(plan: Plan, paths: Iterable[str | Path], **options: Any) -> list[Path]:
    """Write several files. Each gets those keywords of `export_plan` that its format takes.

    A wrong name or choice is refused before any file is written.
    """
    return [
        written
        for path, own in shared_out(plan, paths, options)
        for written in export_plan(plan, path, **own)
    ]


def shared_out(
    plan: Plan, paths: Iterable[str | Path], options: dict[str, Any]
) -> list[tuple[Path, dict[str, Any]]]:
    """Each file with its own options, checked. An option that no file takes is an error."""
    files = list(dict.fromkeys(map(Path, paths)))
    pdfs = [path for path in files if path.suffix.lower() == ".pdf"] or files
    atlases = {path: bool(options.get("atlas")) and path in pdfs for path in files}
    forms = {path: find_format(path, atlas) for path, atlas in atlases.items()}
    taken = {name for form in forms.values() for name in form.options_among(options)}
    untaken = {name: value for name, value in options.items() if name not in taken}
    shares: list[tuple[Path, dict[str, Any]]] = [
        (path, forms[path].options_among(options) | untaken | {"atlas": atlases[path]}) for path in files
    ]
    for path, own in shares:
        check_export(path, crs=own.get("crs"), atlas=own["atlas"])
        _check_choices(plan, forms[path], own.get("layers"), own.get("scale"))
    return shares


def with_ending(name: str | Path, suffix: str) -> Path:
    """The name with this format's ending, in place of any other format's."""
    text, endings = str(name), sorted((one.suffix for one in FORMATS), key=len, reverse=True)
    typed = next((ending for ending in endings if text.lower().endswith(ending)), "")
    return Path(text[: len(text) - len(typed)] + suffix)


def check_export(path: str | Path, *, crs: object = None, atlas: bool = False) -> Format:
    """The format of `path`, or an error now, before a long run, if it could not be written."""
    form = find_format(path, atlas)
    if not (_crs(crs) or WGS84).equals(WGS84, ignore_axis_order=True) and not form.takes_crs:
        able = ", ".join(other.suffix for other in FORMATS if other.takes_crs)
        raise InputError(
            f"A {form.suffix} file has no choice of CRS. Leave the CRS out, or write one of {able}."
        )
    check_writable(path)
    spare_project(Path(path))
    return form


def find_format(path: str | Path, atlas: bool = False) -> Format:
    path = Path(path)
    suffix = _SPELLINGS.get(path.suffix.lower(), path.suffix.lower())
    if atlas and suffix != ".pdf":
        raise InputError(f"An atlas is a PDF. Name it {path.stem}.pdf instead of {path.name}.")
    if path.name.lower().endswith(CREW):
        suffix = CREW
    elif atlas or path.name.lower().endswith(ATLAS):
        suffix = ATLAS
    known = {form.suffix: form for form in FORMATS}
    if suffix not in known:
        raise InputError(
            f"Cannot tell the format of {path} from its extension. Use one of {', '.join(known)}."
        )
    return known[suffix]


def _check_choices(plan: Plan, form: Format, layers: Sequence[str] | None, scale: int | None) -> None:
    if not plan.layers:
        raise InputError(" ".join(("There is no plan to export.", *plan.notes)))
    names = [*plan.layers, *plan.rasters]
    for name in layers or ():
        if name not in names:
            raise InputError(f"The plan has no layer '{name}'. {suggest(name, names)}")
    if form.needs_rasters and not set(plan.rasters).intersection(layers or names):
        raise InputError(
            f"There is no raster in this {plan.model} plan or among the layers chosen. Try .png."
        )
    if form.takes_crs and not form.needs_rasters and not set(plan.layers).intersection(layers or names):
        raise InputError(f"A {form.suffix} file cannot hold rasters alone. Write a .tif file.")
    if scale is not None and (scale < 100 or form.suffix != ATLAS):
        raise InputError(f"Cannot use the scale 1:{scale}. A scale is for an atlas, and is at least 100.")


def _crs(given: object) -> CRS | None:
    if given is None or given == "":
        return None
    try:
        crs = CRS.from_user_input(given)
    except CRSError:
        raise InputError(f"The CRS '{given}' is not known. Give a code such as EPSG:2249.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"'{crs.name}' is not a map CRS. Give a geographic or projected one.")
    return crs.to_2d()


def _colouring(plan: Plan, name: str | None) -> str:
    able = [
        one.name
        for style in find_model(plan.model).styles[::-1]
        for one in style.colourings
        if one.column.name in plan.layers.get(style.layer, ())
    ]
    if name and name not in able:
        remedy = suggest(name, dict.fromkeys(able)) if able else "This plan has no other colouring."
        if name in ("rate", "margin", "channel"):
            remedy = "That needs a plan with a radio catalogue."
        raise InputError(f"The plan cannot be coloured by '{name}'. {remedy}")
    return name or ""


def _paper(given: str) -> str:
    if given.capitalize() not in PAPERS:
        raise InputError(f"There is no paper size '{given}'. Choose from: {', '.join(PAPERS)}.")
    return given.capitalize()
