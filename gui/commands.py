"""Every command of the window, with its menu, shortcut and the state in which it applies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QKeySequence

from ..engine.models import MODELS
from ..engine.roles import STATUSES
from ..engine.units import FEET, METRES
from . import units
from .context import Context
from .finder import Finder
from .state.display import POLES, SIGHT
from .state.editing import has_design
from .state.selection import Selection
from .workspace import Workspace

_KEY = QKeySequence.StandardKey
_ZOOM = 1.6
_HELP = {
    "import": "Add GIS files or tables as layers",
    "find": "An id, a street, an address in your layers, or coordinates",
    "generate": "Make poles, roof sites, demand or testpoints from the other layers",
    "export": "Write the plan as GIS layers, a map, a workbook or a report",
    "run": "Search for the best plan",
    "stop": "Stop, and keep the best plan so far",
    "repair": "Mend what is broken with as few changes as will do, and list them",
    "fail": "See the traffic reroute, and who goes dark",
    "improve": "Search on from the plan as it is, keeping locked sites",
    "improve_selection": "Search again, keeping every other pole as it is",
    "rescore": "Score the plan with the present layers and settings",
    "adopt": "Take an earlier plan's sites and links, to check or improve",
    "duplicate": "Copy this scenario, to try something else",
    "sight": "Every wireless link that has a line of sight, and so could be built",
    "sectors": "Give the selected sites directional antennas",
    "sweep": "Solve a grid of settings, and chart the trade-off",
}


@dataclass(frozen=True)
class Entry:
    """With `checked`, the entry is a switch, and `run` is given its new state."""

    name: str
    text: str
    run: Callable[..., object]
    keys: str | QKeySequence.StandardKey = ""
    icon: str = ""
    enabled: Callable[[], object] = lambda: True
    checked: Callable[[], object] | None = None

    @property
    def help(self) -> str:
        return _HELP.get(self.name, "")


Entries = list[Entry | None]  # None is a separator.


class Commands:
    def __init__(self, context: Context, workspace: Workspace, finder: Finder) -> None:
        self._context, self._workspace, self._finder = context, workspace, finder
        self._document, self._display = context.document, context.display

    def _loaded(self) -> bool:
        return not self._document.project.is_empty

    def _selected(self) -> Selection:
        return self._display.selection

    def _poles(self) -> frozenset[str]:
        return self._display.selection["poles"]

    def _locked(self) -> frozenset[str]:
        return self._document.scenario.locked

    def _idle(self) -> bool:
        return self._loaded() and not self._context.search.run

    def _improvable(self) -> bool:
        return self._idle() and has_design(self._document.scenario)

    def _takes_radios(self) -> bool:
        return self._loaded() and "radios" in self._document.model.roles

    def _takes_sectors(self) -> bool:
        return self._document.study.has("poles") and "sectors" in self._document.model.roles

    def _dialog(self, target: str, *arguments: object) -> Callable[[], object]:
        return partial(self._context.open_dialog, f"dialogs.{target}", *arguments)

    def file(self) -> Entries:
        projects, imports, exports = self._context.projects, self._context.imports, self._context.exports
        return [
            Entry("new", "&New project", projects.new, _KEY.New),
            Entry("blank_map", "New &blank map…", self._context.making.choose_blank_map),
            Entry("open", "&Open…", projects.choose_to_open, _KEY.Open, "open"),
            Entry("demo", "Open the &demo", projects.open_demo, icon="town"),
            None,
            Entry("save", "&Save", projects.save, _KEY.Save, "save", self._loaded),
            Entry("save_as", "Save &as…", projects.choose_to_save, "Ctrl+Shift+S", enabled=self._loaded),
            None,
            Entry("import", "&Import…", imports.choose, "Ctrl+I", "import"),
            Entry("import_folder", "Import a &folder…", imports.choose_folder, "Ctrl+Shift+I"),
            Entry("export", "&Export…", exports.choose, "Ctrl+E", "export", lambda: exports.possible),
            None,
            Entry("quit", "&Quit", self._context.window.close, "Ctrl+Q"),
        ]

    def edit(self) -> Entries:
        what_if, loaded, locked = self._context.what_if, self._loaded, self._locked
        making = self._context.making
        deselect, unbound = partial(self._display.select, Selection()), partial(what_if.set_boundary, None)

        def bounded() -> bool:
            return self._document.study.has("boundary")

        return [
            Entry("find", "&Find", self._finder.begin, _KEY.Find, "find", loaded),
            Entry(
                "select_all", "Select &all of the current layer", self._select_all, _KEY.SelectAll, "", loaded
            ),
            Entry("deselect", "Select &none", deselect, "Ctrl+Shift+A", enabled=self._selected),
            None,
            Entry("generate", "&Generate a layer…", making.choose, "Ctrl+Shift+G", enabled=loaded),
            Entry("add_typed", "Add b&y coordinates…", making.choose_to_type, "Shift+A", enabled=loaded),
            None,
            *self.sites(),
            None,
            Entry(
                "unlock_all", "Unlock every site", lambda: what_if.set_locked(locked(), False), enabled=locked
            ),
            Entry("clear_boundary", "Clear the study &boundary", unbound, enabled=bounded),
        ]

    def sites(self) -> Entries:
        """What applies to the selection. The map's own menu has these too."""
        what_if, poles = self._context.what_if, self._poles
        build, lock = what_if.set_built, what_if.set_locked

        def planned() -> object:
            return poles() and has_design(self._document.scenario) and what_if.can_edit_plan

        def setting(change: Callable[..., object], value: object) -> Callable[[], object]:
            return lambda: change(poles(), value)

        return [
            *(
                Entry(one, f"Mark as &{one}", setting(what_if.set_status, one), f"Ctrl+{key}", enabled=poles)
                for key, one in enumerate(STATUSES, 1)
            ),
            None,
            Entry("build", "Add to the &plan", setting(build, True), enabled=planned),
            Entry("unbuild", "Take &out of the plan", setting(build, False), enabled=planned),
            Entry("lock", "&Lock", setting(lock, True), "Ctrl+L", enabled=planned),
            Entry(
                "unlock",
                "Unloc&k",
                setting(lock, False),
                "Ctrl+Shift+L",
                "",
                lambda: poles() & self._locked(),
            ),
            Entry("sectors", "S&ectors…", self._dialog("sectors:SectorsDialog"), enabled=self._takes_sectors),
            Entry("delete", "&Delete", what_if.delete_selected, _KEY.Delete, "delete", what_if.deletable),
        ]

    def view(self) -> Entries:
        workspace, display, preferences = self._workspace, self._display, self._context.preferences
        page, loaded, show_graph = workspace.map, self._loaded, partial(display.set_visible, SIGHT)
        closer, further = partial(page.canvas.zoom, _ZOOM), partial(page.canvas.zoom, 1 / _ZOOM)

        def graph_shown() -> bool:
            return bool((layer := display.layer(SIGHT)) and display.is_visible(layer))

        def to_selection() -> None:
            display.select(display.selection, zoom=True)

        def panel(name: str, text: str, keys: str, icon: str = "") -> Entry:
            return Entry(name, text, partial(workspace.toggle, name), keys, icon, loaded)

        return [
            Entry("zoom_in", "Zoom &in", closer, _KEY.ZoomIn, "zoom-in", loaded),
            Entry("zoom_out", "Zoom &out", further, _KEY.ZoomOut, "zoom-out", loaded),
            Entry("fit", "Zoom to &everything", page.fit, "Ctrl+0", "fit", loaded),
            Entry("zoom_selection", "Zoom to the &selection", to_selection, "Ctrl+J", enabled=self._selected),
            None,
            Entry("legend", "Le&gend", page.show_legend, checked=lambda: preferences.get("legend", True)),
            Entry("labels", "La&bels", page.show_labels, checked=lambda: page.canvas.labels),
            Entry(
                "sight", "Sight g&raph", show_graph, "Ctrl+G", "", lambda: display.layer(POLES), graph_shown
            ),
            Entry("tiles", "&Tile backdrop…", self._dialog("tiles:TileDialog", page.use_tiles)),
            None,
            panel("setup", "Set&up", "Alt+1"),
            panel("layers", "&Layers", "Alt+2"),
            panel("results", "Results", "Alt+3"),
            panel("selection", "Selectio&n", "Alt+4"),
            panel("table", "T&able", "Ctrl+T", "table"),
            panel("scenarios", "&Compare scenarios", "Ctrl+K", "compare"),
            panel("log", "Log", "Alt+5"),
            Entry("map", "Go to the &map", page.canvas.setFocus, "F6", enabled=loaded),
            Entry("reset_layout", "Reset the la&yout", workspace.reset_layout),
        ]

    def colourings(self) -> Entries:
        display, links = self._display, "plan:links"

        def entry(name: str) -> Entry:
            return Entry(
                f"colour_{name or 'kind'}",
                f"&{(name or 'kind').capitalize()}",
                lambda _: display.set_colouring(name),
                enabled=lambda: name in display.colourings if name else display.layer(links),
                checked=lambda: display.colouring == name and not display.colour_by.get(links),
            )

        names = dict.fromkeys(name for model in MODELS.values() for name in model.colourings)
        return [entry(name) for name in ("", *names)]

    def units(self) -> Entries:
        flow = self._context.units

        def entry(lengths: str, text: str) -> Entry:
            def chosen() -> bool:
                return units.current().lengths == lengths

            return Entry(f"lengths_{lengths}", text, lambda _: flow.choose_lengths(lengths), checked=chosen)

        currency = Entry("currency", "&Currency…", flow.ask_currency, enabled=lambda: flow.has_money)
        return [entry(METRES, "&Metres"), entry(FEET, "&Feet"), None, currency]

    def themes(self) -> Entries:
        def entry(name: str, text: str) -> Entry:
            def chosen() -> bool:
                return bool(self._context.preferences.get("theme", "system") == name)

            return Entry(
                f"theme_{name}", text, lambda _: self._context.theme_wanted.emit(name), checked=chosen
            )

        return [entry("light", "&Light"), entry("dark", "&Dark"), entry("system", "As the &system")]

    def plan(self) -> Entries:
        context, search, improvable = self._context, self._context.search, self._improvable
        failures = context.failures
        return [
            Entry("run", "&Run", search.solve, "F5", "run", self._idle),
            Entry("stop", "&Stop", search.stop, "Shift+F5", "stop", lambda: search.run),
            Entry("repair", "Re&pair", search.repair, "F7", "repair", improvable),
            Entry("improve", "&Improve from here", search.improve, "Ctrl+R", "improve", improvable),
            Entry(
                "improve_selection",
                "Re-optimise the se&lection",
                search.improve_selection,
                "Ctrl+Shift+R",
                enabled=lambda: improvable() and self._poles(),
            ),
            None,
            Entry("rescore", "Re-s&core", context.scoring.rescore, enabled=improvable),
            Entry("adopt", "Score a plan &file…", context.projects.choose_design, enabled=self._idle),
            None,
            Entry(
                "fail", "F&ail the selection", failures.fail_selected, "F8", enabled=lambda: failures.selected
            ),
            Entry(
                "restore",
                "Res&tore what failed",
                failures.restore,
                "Shift+F8",
                enabled=lambda: self._display.failure,
            ),
            None,
            Entry(
                "catalogue",
                "Radio catalo&gue…",
                self._dialog("catalogue:CatalogueDialog"),
                enabled=self._takes_radios,
            ),
            Entry("sweep", "Sweep…", self._dialog("sweep:open_sweep"), icon="sweep", enabled=self._loaded),
        ]

    def scenario(self) -> Entries:
        flow, document = self._context.scenarios, self._document
        return [
            Entry("duplicate", "&Duplicate", flow.duplicate, "Ctrl+D", "duplicate", self._loaded),
            Entry("new_scenario", "&New", flow.add, enabled=self._loaded),
            Entry("rename", "&Rename…", flow.ask_name, "F2", enabled=self._loaded),
            Entry("delete_scenario", "De&lete", flow.delete, enabled=lambda: document.project.scenarios[1:]),
        ]

    def help(self) -> Entries:
        return [Entry("guide", "&Manual", self._dialog("guide:open_guide"), "F1", "info")]

    def _select_all(self) -> None:
        if self._workspace.table.view.hasFocus():
            self._workspace.table.view.selectAll()
        elif layer := self._display.layer(self._display.current):
            self._display.select(layer.selection(slice(None)))
