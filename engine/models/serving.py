"""Asks any model which sites can serve an address."""

from collections.abc import Mapping

from ..errors import InputError
from ..plan import Plan
from ..radio.serving.answer import Address, Servers
from ..settings import build
from ..study import Study
from . import find_model


def find_servers(
    name: str, study: Study, values: Mapping[str, object], address: Address, plan: Plan | None = None
) -> Servers:
    """By the model's own rule of service. It needs no layer but the poles, and builds no problem."""
    model = find_model(name)
    if (servers := model.solver().servers) is None:
        raise InputError(f"The {model.name} model has no rule for serving an address. Choose another model.")
    if not study.has("poles"):
        raise InputError("There are no poles to serve the address. Add a poles layer.")
    if plan and plan.model != model.name:
        raise InputError(f"The plan is one of the {plan.model} model, not of {model.name}. Ask that model.")
    built = plan if plan and "sites" in plan.layers else None
    return servers(study, build(model.settings, values), address, built)
