"""Jobs for the tests of workers. This module must not import Qt."""

import sys
import time

from polesight.engine.errors import InputError

_studies = []


def qt_modules(_):
    return [name for name in sys.modules if name.startswith(("PySide6", "shiboken6"))]


def echo(_, study):
    _studies.append(study)
    return study, len(_studies) > 1 and _studies[-2] is study


def until_cancelled(channel):
    channel.report("begun")
    while not channel.cancelled():
        time.sleep(0.005)
    return "stopped"


def fail(_, expected):
    raise InputError("Fix the file.") if expected else KeyError("defect")
