"""The files and commands that docs/tutorial.md gives, and what the commands print."""

import io
import re
import shlex
from contextlib import chdir, redirect_stdout
from pathlib import Path

from polesight.__main__ import main

PAGE = Path(__file__).resolve().parents[3] / "docs" / "tutorial.md"
EXTRACT, TERRAIN = "monaco.osm.pbf", "terrain.tif"
_CONSOLE = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
_COMMAND = re.compile(r"^\$ (?:.*\\\n)*.*\n", re.MULTILINE)
_MOST_LINES = 8  # Of a command's output.


def write_files(folder):
    for name, text in re.findall(r"```csv (\S+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        (folder / name).write_text(text, "utf-8")


def with_fresh_output(folder, change=lambda command: command):
    """The page, after its commands have run in `folder`. `change` may alter what is run."""

    def run(command):
        words = shlex.split(change(command).replace("\\\n", ""))
        assert words[:2] == ["$", "polesight"]
        with chdir(folder), redirect_stdout(io.StringIO()) as output:
            assert main(words[2:]) == 0, command
        lines = [line.rstrip() for line in output.getvalue().splitlines() if line.strip()]
        shown = lines[:_MOST_LINES] + ["..."] * (len(lines) > _MOST_LINES)
        return command + "".join(f"{line}\n" for line in shown)

    return _CONSOLE.sub(lambda block: "".join(map(run, _COMMAND.findall(block[0]))), PAGE.read_text("utf-8"))
