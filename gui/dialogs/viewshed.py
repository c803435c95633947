"""What can be seen from a site or any place, at any height."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialog, QFileDialog

from ...engine.graphs.settings import Heights
from ...engine.radio.link_check.question import LinkEnd
from ...engine.radio.viewshed.answer import VIEWSHED, Viewshed, ViewshedSettings
from ...engine.settings import Setting, describe
from ..context import Context
from ..flows.flow import task
from ..map.view import Point
from ..panels.settings_form import SettingField
from ..state import overlays
from ..state.selection import Feature
from ..widgets import button, column, holder, row, scrolling
from .question import Question

_FIELDS = (
    (
        Setting(
            None,
            "Above the ground; the project stays as it is",
            "Antenna height",
            "m",
            0,
            10_000,
            name="height_m",
        ),
        "its own",
    ),
    (replace(describe(Heights)["user_height_m"], default=None), "as in Setup"),
    (describe(ViewshedSettings)["radius_m"], ""),
)


def open_viewshed(context: Context, site: Feature | Point) -> QDialog:
    dialog = ViewshedDialog.of(context)
    dialog.look_from(
        LinkEnd(site.id, site.role) if isinstance(site, Feature) else LinkEnd("This place", xy=site)
    )
    return dialog


class ViewshedDialog(Question):
    name = "viewshed"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.found: Viewshed | None = None
        self._values: dict[str, float | None] = {}
        self.fields = {one.name: SettingField(one, self._change, blank) for one, blank in _FIELDS}
        for field in self.fields.values():
            field.show_value(field.setting.default, field.setting.default)
        self._save = button("Save…", self._choose_file, help="As a GeoPackage, for a GIS")
        footer = row(self._save, None, button("Close", self.close))
        notes = scrolling(holder(column(self.notes, None)))
        self.setLayout(column(self.headline, *self.fields.values(), notes, footer, margins=12, grow=(4,)))
        self.resize(380, 330)

    def look_from(self, site: LinkEnd) -> None:
        self._site = site
        self.setWindowTitle("Viewshed" if site.xy else f"Viewshed of {site.id}")
        self.ask()

    def ask(self) -> None:
        values = {name: value for name, value in self._values.items() if value is not None}
        site = replace(self._site, height_m=values.pop("height_m", None))
        self.submit((site, values), "look", site, values, done=self._show)

    def forget(self) -> None:
        super().forget()
        self.found = None
        self._save.setEnabled(False)

    def save(self, path: Path) -> None:
        messages = self.context.messages
        if self.context.exports.protects(path):
            messages.error(f"{path.name} is the project or one of its layers. Choose another name.")
        elif self.found:
            self.context.workers.exports.submit(
                task("coverage:save_viewshed"),
                self.found.areas,
                path,
                done=lambda path: messages.info(f"Saved the viewshed as {path}"),
                failed=messages.error,
            )

    def _change(self, name: str, value: float | None) -> None:
        self._values[name] = value
        self.fields[name].show_value(value, self.fields[name].setting.default)
        self.ask()

    def _show(self, found: Viewshed) -> None:
        self.found = found
        self._save.setEnabled(True)
        self.say(found.headline, "strong", *found.notes)
        self.draw(
            overlays.Overlay(overlays.VIEWSHED, found.areas, VIEWSHED),
            overlays.marker(overlays.VIEWPOINT, found.xy),
        )

    def _choose_file(self) -> None:
        chooser = QFileDialog(
            self, "Save the viewshed", str(self.context.preferences.folder), "GeoPackage (*.gpkg)"
        )
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setDefaultSuffix("gpkg")
        chooser.selectFile("viewshed.gpkg")
        chooser.fileSelected.connect(lambda chosen: self.save(Path(chosen)))
        self.context.show_dialog(chooser)
