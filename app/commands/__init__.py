"""The command line: one file for each command. They import heavy parts only when run, so help is quick."""

import io
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Annotated

import typer
from typer.core import TyperGroup

from ..engine.errors import PolesightError, VerificationError
from . import demo, export, generate, inspect, link, listing, score, sight, solve, sweep, window
from .options import expanded
from .terminal import BAD_INPUT, DEFECT, say

COMMANDS: dict[str, Callable[..., None]] = {
    "open": window.open_paths,
    "demo": demo.demo,
    "generate": generate.generate,
    "solve": solve.solve,
    "score": score.score,
    "sweep": sweep.sweep,
    "sight": sight.sight,
    "link": link.link,
    "inspect": inspect.inspect,
    "export": export.export,
    "models": listing.models,
    "settings": listing.settings,
    "presets": listing.presets,
}


def _show_version(wanted: bool) -> None:
    if wanted:
        from .. import __version__

        print(f"polesight {__version__}")
        raise typer.Exit


def _start(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Plan wireless networks from GIS layers. With no command, the window opens.

    New here? Try 'polesight demo', then 'polesight models' and 'polesight solve --help'.

    Exit status: 0 a result, 1 no feasible plan, 2 bad input or usage.
    """
    if context.invoked_subcommand is None:
        window.open_paths()


def _command_line() -> TyperGroup:
    names = ["-h", "--help"]
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": names},
    )
    app.callback(invoke_without_command=True)(_start)
    for name, function in COMMANDS.items():
        app.command(name)(expanded(function))
    group = typer.main.get_group(app)
    for command in (group, *group.commands.values()):
        if flag := command.get_help_option(typer.Context(command, help_option_names=names)):
            flag.metavar = ""  # Typer would show that it takes a <bool>.
    return group


def run(arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Ids may hold letters that the console lacks.
    try:
        _command_line().main(arguments, prog_name="polesight")
    except SystemExit as stop:
        return int(stop.code or 0)
    except PolesightError as error:
        say(f"Error: {error}")
        return DEFECT if isinstance(error, VerificationError) else BAD_INPUT
    except MemoryError:
        say("Error: There is not enough memory. Clip the study with --boundary, or shorten the ranges.")
        return BAD_INPUT
    except Exception:  # Python's own status, 1, would read as "no feasible plan".
        say(f"{traceback.format_exc()}This is a defect in Polesight, not in your data.")
        return DEFECT
    return 0
