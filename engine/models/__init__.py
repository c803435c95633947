"""The model registry. A model is a folder here whose `__init__` defines `MODEL`, and a name below."""

from importlib import import_module

from ..errors import SettingError, suggest
from .contract import Model

_NAMES = ("backhaul", "power", "cluster", "tree", "star")

MODELS: dict[str, Model] = {name: import_module(f"{__name__}.{name}").MODEL for name in _NAMES}


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise SettingError(f"There is no model '{name}'. {suggest(name, MODELS)}")
    return MODELS[name]
