"""polesight models and polesight settings, both made from the models' own declarations."""

import json
import textwrap
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Annotated

import typer

from ..engine.errors import InputError
from ..engine.generating import MAKERS, Maker
from ..engine.models import MODELS, find_model
from ..engine.models.contract import Model
from ..engine.settings import Setting, describe
from ..io.presets import PRESET_MODEL, PRESETS, find_preset
from .options import AsJson, option
from .terminal import print_json

_REFERENCE = """# Settings

<!-- Generated: polesight settings --markdown > docs/settings.md -->

Change a setting in the window's form, with `--set NAME=VALUE`, in a `--settings` TOML file, or in the
`settings` of `polesight.solve`. `polesight settings MODEL --toml` prints a file to start from.
"""
_COLUMNS = """# Plan layers and columns

<!-- Generated: polesight models --columns > docs/columns.md -->

Files and scripts use a column's name; the window, the report and KML balloons show its label.
[Exports](exports.md#layers) also carry your own columns.
"""
_Listed = dict[tuple[str, str], set[str]]  # The rows of the tables so far, by model and section.


def models(
    as_json: AsJson = False,
    columns: Annotated[bool, option("--columns", "", "Print the manual's page of plan columns.")] = False,
) -> None:
    """List the models: what each is for, the layers it needs and its methods."""
    if columns:
        listed: _Listed = {}
        pages = (line for one in MODELS.values() for line in _layers(one, listed))
        return print("\n".join([_COLUMNS, *pages]).strip())
    if as_json:
        shown = ("title", "purpose", "objective", "needs", "uses", "methods")
        return print_json({name: {key: getattr(one, key) for key in shown} for name, one in MODELS.items()})
    for model in MODELS.values():
        print(f"{model.name}: {model.title}\n{_wrapped(model.purpose, '  ')}")
        print("  Needs    " + ", ".join(" or ".join(f"--{role}" for role in need) for need in model.needs))
        print(_wrapped(", ".join(f"--{role}" for role in model.uses), "  Can use  "))
        width = max(map(len, model.methods))
        for number, (method, purpose) in enumerate(model.methods.items()):
            print(_wrapped(purpose, f"  {'' if number else 'Methods':<9}{method:<{width}}  "))
        print()


def settings(
    name: Annotated[
        str | None, typer.Argument(metavar="MODEL", help="Or a layer to generate. All models if left out.")
    ] = None,
    toml: Annotated[bool, option("--toml", "", "Print a file for --settings, with the defaults.")] = False,
    markdown: Annotated[bool, option("--markdown", "", "Print the manual's reference page.")] = False,
) -> None:
    """List the settings, with their defaults, units and ranges."""
    if name in MAKERS and not (toml or markdown):
        return print("\n".join(_plain(MAKERS[name])).strip())
    chosen = [find_model(name)] if name else list(MODELS.values())
    lines = partial(_markdown, listed={}) if markdown else _toml if toml else _plain
    print("\n".join([_REFERENCE] * markdown + [line for model in chosen for line in lines(model)]).strip())


def presets(
    name: Annotated[str | None, typer.Argument(metavar="PRESET", help="Print this one's settings.")] = None,
    radios: Annotated[bool, option("--radios", "", "Print its catalogue instead, as CSV.")] = False,
) -> None:
    """List the presets, or print one's settings or radios as a file to edit.

    For example: `polesight presets street-60ghz --radios > radios.csv`
    """
    if name is None and not radios:
        for one in map(find_preset, PRESETS):
            print(_wrapped(f"{one.title}. {one.purpose}", f"{one.name:<15}"))
    elif not radios:
        values = find_preset(name or "").settings
        print(
            f"[{PRESET_MODEL}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items()), sep="\n"
        )
    elif name and (text := find_preset(name).catalogue_csv):
        print(text, end="")
    else:
        raise InputError(f"Name a preset that has a catalogue: {', '.join(PRESETS[1:])}.")


def _wrapped(text: str, first: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
    )


def _groups(model: Model | Maker) -> Iterator[tuple[str, Iterator[Setting]]]:
    return groupby(describe(model.settings).values(), key=lambda one: one.group)


def _plain(model: Model | Maker) -> Iterator[str]:
    for group, members in _groups(model):
        yield f"{model.name}: {group}"
        for one in members:
            unit = f" ({one.unit})" if one.unit else ""
            yield _wrapped(
                f"{one.help}{unit}: {one.allowed}.", f"  {f'{one.name}={one.text(one.default)}':<32} "
            )
        yield ""


def _toml(model: Model) -> Iterator[str]:
    yield f"[{model.name}]\n"
    for one in describe(model.settings).values():
        yield f"# {one.help}{f' ({one.unit})' if one.unit else ''}: {one.allowed}."
        yield f"{one.name} = {json.dumps('none' if one.default is None else one.plain(one.default))}\n"


def _markdown(model: Model, listed: _Listed) -> Iterator[str]:
    yield f"## `{model.name}`: {model.title}\n\n{model.purpose}\n"
    yield "| `--method` | What it is |\n|---|---|"
    yield from (f"| `{method}` | {purpose} |" for method, purpose in model.methods.items())
    yield f"\nWith no limit given, a search takes at most {model.default_seconds:g} s.\n"
    for group, members in _groups(model):
        yield f"### {group}\n"
        rows = {
            one.name: f"| `{one.name}` | {one.text(one.default)} | {one.unit} | {one.help} | {one.allowed} |"
            for one in members
        }
        yield from _table("Name | Default | Unit | Meaning | Values", rows, (model.name, group), listed)


def _layers(model: Model, listed: _Listed) -> Iterator[str]:
    yield f"## `{model.name}`: {model.title}\n"
    for layer in model.layers:
        yield f"### `{layer.name}`\n\nA row is {layer.row}.\n"
        rows = {one.name: f"| `{one.name}` | {one.title} | {one.help} |" for one in layer.columns}
        yield from _table("Name | Label | Meaning", rows, (model.name, f"`{layer.name}`"), listed)


def _table(headings: str, rows: dict[str, str], place: tuple[str, str], listed: _Listed) -> Iterator[str]:
    """If an earlier table has most of the rows, they are only named."""
    own = set(rows.values())
    model, section = max(listed, key=lambda other: len(listed[other] & own), default=place)
    same = [name for name, row in rows.items() if row in listed.get((model, section), ())]
    listed[place] = own
    if len(same) > len(rows) / 2:
        yield f"As in {section} of `{model}`: {', '.join(f'`{name}`' for name in same)}.\n"
        rows = {name: row for name, row in rows.items() if name not in same}
    if rows:
        yield from (f"| {headings} |", "|---" * (headings.count("|") + 1) + "|", *rows.values(), "")
