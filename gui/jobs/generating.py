"""The job that generates layers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...engine.generating import MAKERS, generate
from ...engine.roles import roles_with
from ...engine.stamps import layer_stamp
from ...engine.workers.process import Channel
from ...io.project import Project
from .importing import Imported

Order = tuple[str, Mapping[str, object]]  # A maker's name and its settings.


def make(_: Channel, project: Project, orders: Sequence[Order]) -> Imported:
    """All of the layers or, after an error, none.

    Every scenario shares them, so they ignore the poles and areas that were drawn in this one.
    """
    study = edited = project.study
    for role, edits in project.scenario.edits.items():
        if role not in ("poles", *roles_with("zone")):
            edited = edited.with_layer(role, edits.applied(study, role))
    roles = [MAKERS[name].role for name, _ in orders]
    for role, (name, settings) in zip(roles, orders, strict=True):
        edited = generate(name, edited, settings)
        study = replace(
            study.with_layer(role, edited.layers[role]), notes=edited.notes, file_names=edited.file_names
        )
    notes = tuple(note for note in study.notes if note not in project.study.notes)
    return Imported(study, {role: layer_stamp(study, role) for role in roles}, notes)
