"""What the map and the tables show: the document's layers, and the user's ways of looking at them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd
from PySide6.QtCore import QObject, Signal

from ...engine.columns import LINKS, SITES, Column, PlanLayer
from ...engine.plan import Plan
from ...engine.radio.sector_columns import SECTORS
from ...engine.roles import ROLES, SITE_ROLES, roles_with
from ...engine.study import Raster
from ...engine.style import INPUT_STYLES, LayerStyle
from ...io.symbols import recoloured
from .. import units
from . import looks, marks, overlays
from .comparing import changes
from .document import Document
from .failure import Failure
from .layer import Group, MapLayer
from .selection import Feature, Selection

POLES, SIGHT = "input:poles", "sight"
_SERVED, _ROOTS = roles_with("served"), set(SITE_ROLES) - {"poles"}
_CHANGE = Column("change", "Change", "How it differs from the other scenario's plan")


class Display(QObject):
    """`layers` run from bottom to top. A `stand_in`, such as a search's best so far, hides the stored plan.

    `current` is the key of the layer that the attribute table shows and the select tools pick from.
    `colouring` names one of the model's, for every layer that has it and is not coloured by a column.
    """

    changed = Signal()
    selected = Signal()
    current_changed = Signal()
    zoom_wanted = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.layers: list[MapLayer] = []
        self.selection = Selection()
        self.current = POLES
        self.stand_in: Plan | None = None
        self.baseline: UUID | None = None
        self.sight_graph: pd.DataFrame | None = None
        self.failure: Failure | None = None
        self._overlays: dict[str, Sequence[overlays.Overlay]] = {}
        self.colour_by: dict[str, str] = {}
        self.colouring = ""
        self._ticked: dict[str, bool] = {}
        self._made: dict[str, tuple[tuple[Any, ...], MapLayer]] = {}
        self._marks: list[MapLayer] | None = None
        self._pin: list[MapLayer] = []
        document.changed.connect(self.refresh)
        document.opened.connect(self._reset)

    @property
    def plan(self) -> Plan | None:
        return self.stand_in or self._document.plan

    @property
    def colourings(self) -> list[str]:
        """The names of those that the plan has values for."""
        return list(dict.fromkeys(name for layer in self.layers[::-1] for name in colourings_of(layer)))

    @property
    def looks(self) -> dict[str, Any]:
        """The user's ways of looking at the layers, as JSON can hold them."""
        return {"ticked": self._ticked, "colour_by": self.colour_by, "colouring": self.colouring}

    def look_as(self, looks: Mapping[str, Any]) -> None:
        self._ticked = {key: bool(shown) for key, shown in looks["ticked"].items()}
        self.colour_by = {key: str(name) for key, name in looks["colour_by"].items()}
        self.colouring = str(looks["colouring"])
        self.refresh()

    def layer(self, key: str) -> MapLayer | None:
        return next((layer for layer in self.layers if layer.key == key), None)

    def is_visible(self, layer: MapLayer) -> bool:
        return layer.drawable and self._ticked.get(
            layer.key, layer.style.shows(len(layer.table)) and not self._starts_hidden(layer)
        )

    def visible(self) -> list[MapLayer]:
        """In the order of drawing, in which a plan's areas go beneath the input layers' markers."""

        def height(layer: MapLayer) -> int:
            if layer.group == "input":
                markers = layer.dimension == 0 and not layer.raster and layer.role != "trees"
                return 2 if markers or layer.role == "exclusions" else 0
            areas = layer.group == "plan" or layer.key.startswith("overlay:")
            return 1 if areas and (layer.raster or layer.dimension == 2) else 3

        return sorted(filter(self.is_visible, self.layers), key=height)

    def marks(self) -> list[MapLayer]:
        """Broken rules, locks, the selection and its path to the core."""
        if self._marks is None:
            found = marks.of_plan(self.layer(POLES), self.plan, self._document.scenario.locked)
            self._marks = found + marks.of_selection(self.layers, self.plan, self.selection)
        veils = [marks.of_boundary(layer) for layer in self.visible() if layer.key == "input:boundary"]
        return veils + self._marks + self._pin

    def rows_of(self, feature: Feature) -> list[tuple[MapLayer, int]]:
        """Every row that describes a feature, with the plan's first."""
        one = Selection.of([feature])
        layers = (
            layer for layer in reversed(self.layers) if layer.group != "mark" or layer.key == feature.role
        )
        return [(layer, int(row)) for layer in layers for row in np.flatnonzero(layer.selected(one))[:1]]

    def select(self, selection: Selection, *, zoom: bool = False) -> None:
        if selection != self.selection or self._pin:
            self.selection, self._marks, self._pin = selection, None, []
            self.selected.emit()
        boxes = [
            layer.bounds[layer.selected(selection)] for layer in self.layers if zoom and not layer.raster
        ]
        if boxes:
            self.zoom_wanted.emit(np.vstack(boxes))

    def pin(self, at: tuple[float, float]) -> None:
        """Go to a place, and mark it until something is next selected."""
        self.selection, self._marks, self._pin = Selection(), None, [marks.of_place(at)]
        self.selected.emit()
        self.zoom_wanted.emit(np.array([[*at, *at]]))

    def set_current(self, key: str) -> None:
        if key != self.current:
            self.current = key
            self.current_changed.emit()

    def set_visible(self, key: str, visible: bool) -> None:
        self._ticked[key] = visible
        self.changed.emit()

    def set_colour_by(self, key: str, column: str) -> None:
        """`column` may also name one of the layer's colourings."""
        layer = self.layer(key)
        named = [one.name for one in layer.style.colourings] if layer else []
        if column in named or self.colouring in named:
            self.colouring = column if column in named else ""
        self.colour_by[key] = "" if column in named else column
        self.refresh()

    def set_colouring(self, name: str) -> None:
        """For every layer that has it. A blank name restores their own symbols."""
        self.colouring = name
        self.colour_by |= {layer.key: "" for layer in self.layers if layer.style.colourings}
        self.refresh()

    def show_instead(self, plan: Plan | None) -> None:
        if plan is not self.stand_in:
            self.stand_in = plan
            self.refresh()

    def compare_with(self, scenario_key: UUID | None) -> None:
        self.baseline = scenario_key
        self.refresh()

    def show_sight_graph(self, links: pd.DataFrame | None) -> None:
        self.sight_graph = links
        self.refresh()

    def show_failure(self, failure: Failure | None) -> None:
        self.failure = failure
        self.refresh()

    def show_overlays(self, name: str, layers: Sequence[overlays.Overlay]) -> None:
        """In place of the earlier ones of that name."""
        self._overlays[name] = layers
        self.refresh()

    def refresh(self) -> None:
        self.layers = [*self._inputs(), *self._plan_layers(), *self._changes(), *self._failure_layers()]
        for overlay in (one for layers in self._overlays.values() for one in layers):
            self.layers.append(self._layer(f"overlay:{overlay.style.layer}", "mark", *overlay))
        self._made = {layer.key: self._made[layer.key] for layer in self.layers}
        self._marks = None
        if self.layer(self.current) is None:
            self.current = POLES
        self.changed.emit()

    def _starts_hidden(self, layer: MapLayer) -> bool:
        """Whether a layer starts hidden, because another shows the same things or the model ignores it."""
        if layer.group == "mark":
            return False
        if layer.group == "plan":
            return self.layer(f"change:{layer.style.layer}") is not None
        read = self._document.model.roles
        if layer.role == "sectors":
            return layer.role not in read or self.layer("plan:sectors") is not None
        if layer.role in _SERVED:
            rivals = [role for role in _SERVED if role in read and self._document.study.has(role)]
            copied = any(self.layer(f"plan:{role}") for role in _SERVED)
            return copied or (bool(rivals) and layer.role not in rivals)
        return layer.role in _ROOTS and layer.role not in read and self.plan is not None

    def _reset(self) -> None:
        self._ticked, self.colour_by, self.baseline, self.current = {}, {}, None, POLES
        self.colouring = ""
        self.select(Selection())
        self.refresh()

    def _inputs(self) -> Iterator[MapLayer]:
        study = self._document.study
        for role, style in looks.RASTER_STYLES.items():
            if raster := study.raster(role):
                yield self._layer(f"input:{role}", "input", style, raster, _of_role(role))
        styles = {style.layer: style for style in INPUT_STYLES}
        for role in (*styles, *(role for role in study.layers if role not in styles)):
            if role == "poles" and study.has(role):
                yield self._layer(SIGHT, "input", looks.SIGHT_GRAPH, self.sight_graph, LINKS)
                yield from self._sectors()
            if role == "sectors" and study.has("poles"):
                continue
            if study.has(role) and (role != "radios" or role in self._document.model.roles):
                style = styles.get(role) or LayerStyle(role, ROLES[role].title, {})
                yield self._layer(f"input:{role}", "input", style, study.layers[role], _of_role(role))

    def _sectors(self) -> Iterator[MapLayer]:
        study, key = self._document.study, "input:sectors"

        def make() -> MapLayer:
            table = overlays.sector_wedges(study)
            return MapLayer(key, "input", overlays.SECTORS, table, role="sectors", declared=SECTORS)

        if study.has("sectors") or not {"beam_deg", "pattern"}.isdisjoint(study.layers["poles"]):
            yield self._kept(key, tuple(map(study.layers.get, ("poles", "sectors", "patterns"))), make)

    def _plan_layers(self) -> Iterator[MapLayer]:
        if not (plan := self.plan):
            return
        model = self._document.model
        styles = [style.layer for style in model.styles]
        contents = {**plan.layers, **plan.rasters}
        for name in (*(name for name in contents if name not in styles), *styles):
            if name in contents:
                yield self._layer(
                    f"plan:{name}", "plan", model.style(name), contents[name], model.layer(name)
                )

    def _failure_layers(self) -> Iterator[MapLayer]:
        for style, table, declared in self.failure.layers() if self.failure else ():
            yield self._layer(f"failure:{style.layer}", "mark", style, table, declared)

    def _changes(self) -> Iterator[MapLayer]:
        others = (one for one in self._document.project.scenarios if one is not self._document.scenario)
        before, after = next((one.plan for one in others if one.key == self.baseline), None), self.plan
        if before and after:
            yield self._change_layer(before, after, looks.LINK_CHANGES, LINKS.plus(_CHANGE))
            yield self._change_layer(before, after, looks.SITE_CHANGES, SITES.plus(_CHANGE))

    def _change_layer(self, before: Plan, after: Plan, style: LayerStyle, declared: PlanLayer) -> MapLayer:
        key = f"change:{style.layer}"
        return self._kept(
            key,
            (before, after),
            lambda: MapLayer(
                key, "mark", style, changes(before, after, style.layer), role=declared.role, declared=declared
            ),
        )

    def _layer(self, key: str, group: Group, style: LayerStyle, data: Any, declared: PlanLayer) -> MapLayer:
        def make() -> MapLayer:
            if isinstance(data, Raster):
                return MapLayer(key, group, style, raster=data, role=declared.role)
            table = pd.DataFrame({"geometry": []}) if data is None else data
            layer = MapLayer(key, group, style, table, role=declared.role, declared=declared)
            if column in table and table[column].dtype.kind in "biuf":
                return replace(layer, style=looks.coloured_by(style, table, layer.column(column)))
            return replace(layer, style=recoloured(style, table, colouring))

        column = self.colour_by.get(key, "")
        colouring = self.colouring if style.colourings else ""
        return self._kept(
            key, (data, style if style.symbols else None, column, colouring, units.current()), make
        )

    def _kept(self, key: str, made_from: tuple[Any, ...], make: Callable[[], MapLayer]) -> MapLayer:
        """The same layer as before, with all that was worked out from it, if its sources are the same."""
        if key not in self._made or any(
            a is not b for a, b in zip(self._made[key][0], made_from, strict=True)
        ):
            self._made[key] = made_from, make()
        return self._made[key][1]


def _of_role(role: str) -> PlanLayer:
    return PlanLayer(role, ROLES[role].noun, ROLES[role].columns, role=role)


def colourings_of(layer: MapLayer | None) -> list[str]:
    """The names of those for which it has the column."""
    return [one.name for one in layer.style.colourings if one.column.name in layer.table] if layer else []


def shaded_columns(layer: MapLayer) -> list[Column]:
    """The columns that a layer can be coloured by."""
    numeric = layer.table.select_dtypes("number") if layer.drawable else ()
    return [layer.column(name) for name in numeric]
