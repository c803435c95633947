"""polesight link"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ..engine.errors import InputError
from ..engine.models import find_model
from ..engine.quantities import scaled, split_unit
from ..engine.units import METRES, Units
from ..io.presets import PRESET_MODEL
from .options import AsJson, LayerOptions, PresetOption, SettingOptions, option
from .results import Lengths
from .terminal import NO_PLAN, note, print_json

if TYPE_CHECKING:
    from ..engine.radio.link_check.answer import LinkCheck

_PLACE = "A pole's or macrocell's id, or LATITUDE,LONGITUDE."


@dataclass(frozen=True)
class LinkOptions:
    first: Annotated[str, option("--from", "PLACE", _PLACE, "Link")]
    second: Annotated[str, option("--to", "PLACE", "The other end.", "Link")]
    from_height: Annotated[
        str | None,
        option("--from-height", "M", "Above the ground, as 12 or 40ft; the site's own by default.", "Link"),
    ] = None
    to_height: Annotated[str | None, option("--to-height", "M", "Likewise.", "Link")] = None
    from_radio: Annotated[
        str | None, option("--from-radio", "ID", "Of the catalogue; the plan's, or else the fastest.", "Link")
    ] = None
    to_radio: Annotated[str | None, option("--to-radio", "ID", "Likewise.", "Link")] = None
    ghz: Annotated[float | None, option("--ghz", "GHZ", "The channel; likewise.", "Link")] = None


def link(
    layers: LayerOptions,
    asked: LinkOptions,
    preset: PresetOption,
    settings: SettingOptions,
    as_json: AsJson = False,
    units: Lengths = None,
) -> None:
    """Say whether a link would work: its path, its budget and its rates. The exit status is 1 if it fails.

    For example: `polesight link my-layers --preset street-60ghz --from P12 --to 52.72,-0.09 --to-height 12`
    """
    model = find_model(PRESET_MODEL)
    changed = settings.values(model.settings, model.name)
    shown = Units.named(units)
    heights_m = _metres("--from-height", asked.from_height), _metres("--to-height", asked.to_height)
    from ..api import check_link
    from ..engine.study import Study, local_plane
    from ..inputs import Inputs

    inputs = layers.load(model) if layers.project or layers.files else Inputs(Study(local_plane(0, 0), {}))
    inputs = preset.applied(model, inputs, "radios" in layers.files, changed)
    check = check_link(
        inputs.study,
        asked.first,
        asked.second,
        inputs.settings,
        heights_m=heights_m,
        radios=(asked.from_radio, asked.to_radio),
        ghz=asked.ghz,
        plan=inputs.plan,
    )
    note(
        *map(shown.prose, check.notes),
        *["For a link budget, add --preset or --radios."] * (check.budget is None),
    )
    print_json(check.summary()) if as_json else print("\n".join(_lines(check, shown)), flush=True)
    if check.verdict == "fails":
        raise typer.Exit(NO_PLAN)


def _metres(flag: str, typed: str | None) -> float | None:
    if typed is None:
        return None
    number, factor = split_unit(typed, METRES)
    try:
        return scaled(float(number), factor)
    except ValueError:
        raise InputError(f"{flag} cannot be '{typed}'. Give metres, as 12, or feet, as 40ft.") from None


def _lines(check: "LinkCheck", units: Units) -> Iterator[str]:
    from ..engine.graphs.path_profile.wording import advice

    yield f"{check.headline}.\n{advice(check.profile, units)}"
    if budget := check.budget:
        one, other = (end.id for end in check.profile.ends)
        yield budget.equipment
        yield from _table([("Budget", f"To {other}", f"To {one}"), *(line.texts for line in budget.lines)])
        yield from _table([("Rate", "Fade margin (dB)", "Available"), *(rate.texts for rate in budget.rates)])
        yield f"\n{budget.interference}"


def _table(rows: Sequence[tuple[str, str, str]]) -> Iterator[str]:
    left, middle, right = (max(map(len, cells)) for cells in zip(*rows, strict=True))
    yield ""
    yield from (f"  {name:<{left}}  {one:>{middle}}  {other:>{right}}" for name, one, other in rows)
