"""polesight generate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..engine.errors import InputError, counted
from ..engine.generating import MAKERS, find_maker
from .options import AsJson, LayerOptions, SettingOptions, option
from .results import announce, check_outputs, spare_inputs
from .terminal import note, print_json, say

if TYPE_CHECKING:
    from ..engine.study import Study


def generate(
    kind: Annotated[str, typer.Argument(metavar="LAYER", help=f"One of: {', '.join(MAKERS)}.")],
    layers: LayerOptions,
    settings: SettingOptions,
    out: Annotated[Path | None, option("--out -o", "LAYER.gpkg", "Where to write the layer.")] = None,
    out_crs: Annotated[
        str | None, option("--out-crs", "CRS", "The CRS to write in; WGS 84 by default.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make poles, roof sites, demand or testpoints from streets, buildings or population.

    `polesight settings LAYER` lists the settings, such as `spacing_m`, `mast_m` and `take_up`.

    For example: `polesight generate street-poles town.osm.pbf --set spacing_m=30 --out poles.gpkg`
    """
    maker = find_maker(kind)
    changed = settings.values(maker.settings)
    if out and out.suffix.lower() != ".gpkg":
        raise InputError(
            f"The layer is written as a GeoPackage. Name it {out.stem}.gpkg instead of {out.name}."
        )
    check_outputs([out] if out else [], out_crs)
    from ..engine import generating
    from ..engine.compiled import on_first_compile
    from ..engine.generating.marks import generated
    from ..engine.progress import COMPILING

    inputs = layers.load()
    again = generated(inputs.study, maker.role).any() and maker.role in inputs.sources
    own = inputs.sources[maker.role].paths if again else ()  # What it wrote before may be written anew.
    spare_inputs([out] if out else [], [inputs.project, *(file for file in inputs.files if file not in own)])
    with on_first_compile(lambda: say(COMPILING)):
        study = generating.generate(maker.name, inputs.study, maker.shared(inputs.settings) | changed)
    notes = [text for text in study.notes if text not in inputs.study.notes]
    note(*notes)
    if out:
        _write(study, maker.role, out, out_crs)
    elif not as_json:
        note("Only a summary will be printed. Add --out LAYER.gpkg to keep the layer.")
    count = study.count(maker.role)
    if as_json:
        print_json({"features": count, "role": maker.role, "notes": notes})
    else:
        use = f" Plan with them by --{maker.role} {out}" if out else ""
        print(f"{maker.title}: {counted(count, 'feature')}.{use}", flush=True)
    announce([out] if out else [])


def _write(study: "Study", role: str, path: Path, crs: str | None) -> None:
    from ..io.atomic import replacing
    from ..io.stored.tables import write_table

    with replacing(path) as temporary:
        write_table(temporary, role, study.layers[role].to_crs(crs or "EPSG:4326"), "; ".join(study.credits))
