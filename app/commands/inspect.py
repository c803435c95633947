"""polesight inspect"""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..engine.errors import InputError, examples
from ..engine.roles import ROLES
from .options import AsJson, option, pairs
from .terminal import note, print_json

if TYPE_CHECKING:
    from ..io.importing import Inspection

_ROWS_SHOWN = 5


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="A GIS file, table, archive or raster, or a layer's parts."),
    ],
    role: Annotated[
        str | None, option("--role", "ROLE", f"One of: {', '.join(ROLES)}. Else guessed.")
    ] = None,
    crs: Annotated[str | None, option("--crs", "CRS", "The file's CRS, whatever it says itself.")] = None,
    layer: Annotated[
        str | None, option("--layer", "NAME", "A layer, folder or sheet inside the file.")
    ] = None,
    read: Annotated[
        list[str] | None,
        option("--read", "[ROLE.]OPTION=VALUE", "How to read it, as for solve: encoding=cp1252, id=PoleNo."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file would be read: its features, CRS, columns, and all that is guessed or repaired.

    For example: `polesight inspect lights.csv --role poles --read height_m=HT --read height_m.unit=ft`
    """
    from ..io.importing import Source, inspect_file

    source = Source(files[0], layer, crs, more=files[1:])
    prefixes = {"ROLE", *(name for known in ROLES.values() for name in (known.name, *known.aliases))}
    for name, value in pairs(read, "--read", "OPTION=VALUE"):
        prefix, _, rest = name.partition(".")
        source = source.with_option(rest if rest and prefix in prefixes else name, value)
    found = inspect_file(source, role)
    if found.problem:
        note(*found.notes)
        raise InputError(found.problem)
    if as_json:
        print_json(_summary(found))
        return
    for label, text in _lines(found):
        print(f"{label:<12}{''.join(letter if letter.isprintable() else ' ' for letter in text)}")
    sys.stdout.flush()
    note(*found.notes)


def _ranges(found: "Inspection") -> dict[str, dict[str, float]]:
    """Of each number that was read, in Polesight's unit."""
    frame = found.layer.frame if found.layer else None
    names = [
        c.name for c in ROLES[found.role or ""].columns if c.kind == "number" and c.name in found.mapping
    ]
    given = {name: frame[name].dropna() for name in names} if frame is not None else {}
    return {
        name: {"given": len(values), "least": values.min(), "most": values.max(), "total": values.sum()}
        for name, values in given.items()
    }


def _summary(found: "Inspection") -> dict[str, Any]:
    frame = found.layer.frame if found.layer else None
    ours = [c.name for c in ROLES[found.role or ""].columns if frame is not None and c.name in frame]
    return {
        "role": found.role,
        "features": found.features,
        "crs": found.crs,
        "bounds": found.bounds,
        "columns": list(dict.fromkeys((*found.columns, *ours))),
        "mapping": found.mapping,
        "units": found.units,
        "ranges": _ranges(found),
        "sample": [] if frame is None else frame[ours].head(_ROWS_SHOWN).to_dict("records"),
        "layers": found.layers,
        "encoding": found.encoding,
        "notes": found.notes,
        "warnings": found.warnings,
    }


def _lines(found: "Inspection") -> list[tuple[str, str]]:
    lines = [
        ("Role", found.role or ""),
        ("Layers", examples(found.layers, 20) if len(found.layers) > 1 else ""),
        (f"{found.counts}s".capitalize(), f"{found.features:,}"),
        ("CRS", found.crs or ""),
        (
            "Bounds",
            "west {:.5f}, south {:.5f}, east {:.5f}, north {:.5f}".format(*found.bounds)
            if found.bounds
            else "",
        ),
        ("Encoding", found.encoding or ""),
        ("Columns", examples(found.columns, 40)),
    ]
    ranges, units = _ranges(found), {c.name: c.unit for c in ROLES[found.role or ""].columns}
    for ours, theirs in found.mapping.items():
        text = f"from '{theirs}'"
        if (seen := ranges.get(ours)) and seen["given"]:
            text += f": {seen['given']:,} given, {seen['least']:,.6g} to {seen['most']:,.6g} {units[ours]}"
        lines.append((ours, text.rstrip()))
    return [(label, text) for label, text in lines if text]
