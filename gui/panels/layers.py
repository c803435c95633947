"""The list of layers: what is shown, how it is coloured, and where it came from."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from ...engine.roles import ROLES
from ...io.legend import Key
from ...io.symbols import FAMILIES
from ..context import Context
from ..glossary import explanations
from ..icons import icon
from ..map.symbols import blank_image, gradient, paint_swatch, smooth_painter
from ..state.display import SIGHT, colourings_of, shaded_columns
from ..state.gaps import last_maker, makers_of
from ..state.layer import MapLayer
from ..theme import Theme
from ..widgets import Card, Choice, button, column, label, row
from ..wording import tip
from .panel import Panel

_KEY = Qt.ItemDataRole.UserRole
_GROUPS = {"mark": "What if", "plan": "Plan", "input": "Your layers"}


class LayersPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context, context.display.changed, context.display.current_changed)
        self.items: dict[str, QTreeWidgetItem] = {}
        self.tree = tree = QTreeWidget()
        tree.setAccessibleName("Layers")
        tree.setColumnCount(2)
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        tree.setItemsExpandable(False)
        tree.setIndentation(4)
        tree.setIconSize(QSize(20, 16))
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.customContextMenuRequested.connect(self._show_menu)
        tree.itemChanged.connect(self._ticked)
        tree.currentItemChanged.connect(self._picked)
        tree.itemActivated.connect(self._open_table)
        self.colours = Choice(
            "Colour by", lambda name: self.display.set_colour_by(self.display.current, name)
        )
        self._more = button("More", lambda: self._popup(self._more.mapToGlobal(self._more.rect().topLeft())))
        colouring = row(label("Colour by"), self.colours, grow=(1,))
        buttons = row(
            button("Import…", context.imports.choose), button("Table", self._open_table), self._more
        )
        self.setLayout(
            column(row(tree, margins=6), Card(column(colouring, buttons, margins=10), "strip"), spacing=0)
        )

    def refresh(self) -> None:
        layers = self.display.layers[::-1]
        with QSignalBlocker(self.tree):
            if list(self.items) != [layer.key for layer in layers]:
                self._rebuild(layers)
            for layer in layers:
                self._describe(self.items[layer.key], layer)
            if (
                self.display.current in self.items
                and self.tree.currentItem() is not self.items[self.display.current]
            ):
                self.tree.setCurrentItem(self.items[self.display.current])
        current = self.display.layer(self.display.current)
        columns = [(one.title, one.name) for one in shaded_columns(current)] if current else []
        named = colourings_of(current)
        chosen = self.display.colour_by.get(self.display.current) or self.display.colouring * (
            self.display.colouring in named
        )
        self.colours.offer(
            [("Its own symbols", ""), *((name.capitalize(), name) for name in named), *columns], chosen
        )
        self.colours.setEnabled(bool(columns))

    def menu(self) -> QMenu:
        """What can be done with the current layer."""
        menu, layer, imports = QMenu(self), self.display.layer(self.display.current), self.context.imports
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        entries: list[tuple[str, Callable[[], object], object]] = []
        if layer:
            entries.append(
                ("Zoom to the layer", partial(self.display.zoom_wanted.emit, layer.bounds), layer.drawable)
            )
            entries.append(("Open its table", self._open_table, not layer.raster))
        if layer and layer.group == "input" and (role := layer.role):
            sourced = role in self.document.project.sources
            entries.append(("Reload from its source", partial(imports.reload, role), sourced))
            entries.append(("Change how it is read…", partial(imports.reconsider, role), sourced))
            for maker in makers_of(role, self.document.roles):
                again = partial(self.context.making.choose, maker.name)
                entries.append((f"Generate {maker.title.lower()}…", again, True))
            entries.append(("Replace or add to it…", partial(imports.choose, role), True))
            entries.append(("Remove it from the project", partial(imports.remove, role), True))
        for text, action, enabled in entries:
            menu.addAction(text, action).setEnabled(bool(enabled))
        return menu

    def _rebuild(self, layers: list[MapLayer]) -> None:
        self.tree.clear()
        self.items, groups = {}, dict[str, QTreeWidgetItem]()
        for layer in layers:
            if layer.group not in groups:
                heading = groups[layer.group] = QTreeWidgetItem(self.tree, [_GROUPS[layer.group]])
                font = heading.font(0)
                font.setBold(True)
                heading.setFont(0, font)
                heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
                heading.setExpanded(True)
            self.items[layer.key] = QTreeWidgetItem(groups[layer.group])
            self.items[layer.key].setData(0, _KEY, layer.key)

    def _describe(self, item: QTreeWidgetItem, layer: MapLayer) -> None:
        counted = not layer.raster and (len(layer.table) or layer.key != SIGHT)
        made = layer.group == "input" and last_maker(self.document.study, layer.role or "")
        item.setText(0, layer.title + " (generated)" * bool(made))
        item.setIcon(0, _swatch(layer, self.context.theme))
        item.setText(1, f"{len(layer.table):,} " if counted else "")
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setForeground(1, QColor(self.context.theme.muted))
        if layer.drawable:
            shown = self.display.is_visible(layer)
            item.setCheckState(0, Qt.CheckState.Checked if shown else Qt.CheckState.Unchecked)
        if layer.group == "input":
            sources = self.document.project.sources.get(layer.role or "", ())
            help = ROLES[layer.role].help if layer.role in ROLES else ""
            item.setToolTip(
                0, tip(layer.title, help, *(f"From {path}" for source in sources for path in source.paths))
            )
        else:
            item.setToolTip(0, tip(layer.title, *explanations(layer.title)))

    def _ticked(self, item: QTreeWidgetItem) -> None:
        self.display.set_visible(item.data(0, _KEY), item.checkState(0) == Qt.CheckState.Checked)

    def _picked(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _KEY):
            self.display.set_current(item.data(0, _KEY))

    def _open_table(self) -> None:
        self.context.wanted.emit("table")

    def _show_menu(self, at: QPoint) -> None:
        self._popup(self.tree.viewport().mapToGlobal(at))

    def _popup(self, at: QPoint) -> None:
        self.menu().popup(at)


def _swatch(layer: MapLayer, theme: Theme) -> QIcon:
    style = layer.style
    image = blank_image(20, 16, 2)
    with smooth_painter(image) as painter:
        if not layer.drawable or not (style.shade or style.symbols):
            icon("terrain" if layer.raster else "table", "muted").paint(painter, 2, 0, 16, 16)
        elif style.shade:
            painter.fillRect(bar := QRectF(2, 4, 16, 8), gradient(style.shade, bar))
        else:
            commonest = max(
                layer.symbols, key=lambda used: len(used[1]), default=tuple(style.symbols.values())
            )[0]
            paint_swatch(painter, QRectF(1, 0, 18, 16), Key("", commonest, FAMILIES[layer.dimension]), theme)
    return QIcon(QPixmap.fromImage(image))
