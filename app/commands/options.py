"""Options that commands share. A parameter typed with one of these groups becomes all of its options."""

import inspect
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..engine.errors import InputError, SettingError, suggest
from ..engine.models import MODELS
from ..engine.models.contract import Model
from ..engine.roles import ROLES, Role
from ..engine.settings import build, describe
from ..io.presets import PRESETS, find_preset, with_preset
from .terminal import note

if TYPE_CHECKING:
    from ..engine.planner import RunOptions
    from ..inputs import Inputs

ModelName = Annotated[str, typer.Argument(metavar="MODEL", help=f"One of: {', '.join(MODELS)}.")]
AsJson = Annotated[bool, typer.Option("--json", metavar="", help="Print the result as one JSON object.")]


def option(flag: str, metavar: str, help: str, panel: str = "Options") -> Any:
    return typer.Option(*flag.split(), metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


def pairs(items: Iterable[str] | None, flag: str, form: str = "NAME=VALUE") -> Iterator[tuple[str, str]]:
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"Cannot read '{flag} {item}'. Write it as {flag} {form}.")
        yield name.strip(), value


@dataclass(frozen=True)
class LayerOptions:
    """The field `files` stands for one flag per role, which is repeated for a layer in several files."""

    project: Annotated[
        Path | None,
        typer.Argument(
            metavar="PROJECT",
            help="A project file, a folder of layers, an OSM extract or an exported plan.",
        ),
    ] = None
    files: Mapping[str, list[str]] = field(default_factory=dict)
    read: Annotated[
        list[str] | None,
        option(
            "--read",
            "ROLE.OPTION=VALUE",
            "How to read a layer. Repeatable: poles.layer=lights, poles.crs=EPSG:2249, "
            "poles.encoding=cp1252, poles.id=PoleNo (any column), poles.height_m.unit=ft, "
            "faps.where.TYPE=Exchange,Hub. Repeat a layer's own flag to join several files.",
            "Layers",
        ),
    ] = None
    crs: Annotated[str | None, option("--crs", "CRS", "The CRS of files that state none.", "Layers")] = None
    scenario: Annotated[
        str | None, option("--scenario", "NAME", "Take this scenario of the project.", "Layers")
    ] = None

    def load(self, model: Model | None = None) -> "Inputs":
        """Read the study, and print its notes. Of a folder, only what `model` uses is read."""
        from ..inputs import gather, roles_read_by

        for role in self.files:
            if model and role not in roles_read_by(model):
                note(f"The {model.name} model does not use the {role} layer.")
        choices = []
        for name, value in pairs(self.read, "--read", "ROLE.OPTION=VALUE"):
            role, dot, choice = name.partition(".")
            if not dot:
                raise InputError(f"'--read {name}={value}' names no layer. Write it as poles.{name}={value}.")
            choices.append((role, choice, value))
        inputs = gather(
            model, self.project, self.files, options=choices, crs=self.crs, scenario=self.scenario
        )
        note(*inputs.study.notes)
        return inputs

    def further_arguments(self) -> list[str]:
        """What a repeat of the run needs besides the files and how each is read."""
        given = {"--crs": self.crs, "--scenario": self.scenario}
        return [word for flag, value in given.items() if value for word in (flag, value)]


@dataclass(frozen=True)
class SettingOptions:
    changes: Annotated[
        list[str] | None,
        option("--set", "NAME=VALUE", "Change a setting. Repeatable. See 'polesight settings'.", "Settings"),
    ] = None
    toml: Annotated[
        Path | None, option("--settings", "FILE.toml", "Read settings from a file; --set wins.", "Settings")
    ] = None

    def values(self, declared: type, model: str | None = None) -> dict[str, object]:
        """The settings given, checked against their class. A TOML file may have a table per model."""
        values = _toml_settings(self.toml, declared, model) if self.toml else {}
        values |= dict(pairs(self.changes, "--set"))
        build(declared, values)
        return values


@dataclass(frozen=True)
class PresetOption:
    preset: Annotated[
        str | None,
        option(
            "--preset",
            "NAME",
            f"Settings and radios for backhaul, which the other flags override: {', '.join(PRESETS)}.",
            "Settings",
        ),
    ] = None

    def load(self, model: Model, layers: LayerOptions, changed: Mapping[str, object]) -> "Inputs":
        if self.preset is not None:
            find_preset(self.preset, model.name)  # A wrong name should not wait for the layers.
        return self.applied(model, layers.load(model), "radios" in layers.files, changed)

    def applied(
        self, model: Model, inputs: "Inputs", radios_named: bool, changed: Mapping[str, object]
    ) -> "Inputs":
        """The inputs with their final settings: the project's, under the preset's, under those `changed`."""
        study, settings = with_preset(self.preset, model.name, inputs.study, changed, inputs.settings)
        if self.preset is not None and "radios" in model.roles and not radios_named:
            if study is inputs.study:
                note(f"The {study.label('radios')} is used in place of the preset's catalogue.")
            kept = {role: source for role, source in inputs.sources.items() if study.has(role)}
            inputs = replace(inputs, study=study, sources=kept)
        idle = model.idle_settings(settings, inputs.study.layers)
        note(*(f"The setting {name} has no effect, as {idle[name]}." for name in changed if name in idle))
        return replace(inputs, settings=settings)

    def arguments(self, changed: Mapping[str, object]) -> list[str]:
        """For a repeat of the run. An override is named even where it only restores a default."""
        if self.preset is None:
            return []
        overrides = [
            f"{name}={changed[name]}" for name in find_preset(self.preset).settings if name in changed
        ]
        return ["--preset", self.preset, *(word for one in overrides for word in ("--set", one))]


def _toml_settings(path: Path, declared: type, model: str | None) -> dict[str, object]:
    try:
        data = path.read_bytes()
        document = tomllib.loads(
            data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}. Check its name.") from None
    except ValueError as error:
        hint = 'Write one setting a line, with words in quotes, as in sight = "streets".'
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None
    values = {name: value for name, value in document.items() if not isinstance(value, dict)}
    for name in document.keys() - values.keys() - MODELS.keys():
        raise SettingError(f"In {path}, the table [{name}] is not a model's name. {suggest(name, MODELS)}")
    values |= document[model] if model and isinstance(document.get(model), dict) else {}
    known = describe(declared)
    try:
        build(declared, {name: value for name, value in values.items() if name not in known})
        return {name: known[name].plain(known[name].parse(value)) for name, value in values.items()}
    except SettingError as error:
        raise SettingError(f"In {path}: {error}") from None


@dataclass(frozen=True)
class SearchOptions:
    method: Annotated[
        str | None,
        option("--method", "NAME", "auto (the default) or a paper's; see 'polesight models'.", "Search"),
    ] = None
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "Seconds for the search and its bound.", "Search")
    ] = None
    iterations: Annotated[
        int | None,
        option("--iterations", "N", "Stop after N rounds: repeatable, unlike a time limit.", "Search"),
    ] = None
    seed: Annotated[
        int | None, option("--seed", "N", "Seed of the random choices; 1 by default.", "Search")
    ] = None
    threads: Annotated[int | None, option("--threads", "N", "Cores to use; all by default.", "Search")] = None

    def run_options(self, model: Model, stored: Mapping[str, Any] | None = None) -> "RunOptions":
        """Checked options, over those that a project has `stored`. Either limit replaces both stored ones."""
        from ..engine.planner import RunOptions

        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self.time_limit is not None or self.iterations is not None:
            given |= {"time_limit": self.time_limit, "iterations": self.iterations}
        options = RunOptions(**{**(stored or {}), **given})
        if options.method not in model.methods:
            hint = suggest(options.method, model.methods)
            raise SettingError(f"The {model.name} model has no method '{options.method}'. {hint}")
        return options


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer should see it: with each dataclass parameter spread into its fields."""
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    parameters = [
        one.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for one in (_members(groups[name]) if name in groups else [parameter])
    ]

    def call(**values: Any) -> None:
        built = {}
        for name, group in groups.items():
            if group is LayerOptions:
                files = {role: values.pop(f"{role}_file") for role in ROLES}
                values["files"] = {role: paths for role, paths in files.items() if paths}
            built[name] = group(**{item.name: values.pop(item.name) for item in fields(group)})
        command(**values, **built)

    call.__doc__ = command.__doc__
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call


def _members(group: type) -> Iterator[inspect.Parameter]:
    for name, parameter in inspect.signature(group).parameters.items():
        if group is LayerOptions and name == "files":
            yield from (_role_flag(role) for role in ROLES.values())
        else:
            yield parameter


def _role_flag(role: Role) -> inspect.Parameter:
    flag = option(
        " ".join(f"--{name}" for name in (role.name, *role.aliases)), "FILE", f"{role.help}.", "Layers"
    )
    annotation: Any = Annotated[list[str] | None, flag]
    return inspect.Parameter(
        f"{role.name}_file", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
