"""The user who works on the window benchmark's city."""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog

from polesight.gui.application import favour_responsiveness
from polesight.gui.jobs.worker import Workers
from polesight.gui.map.renderer import Scene, SceneDrawer
from polesight.gui.preferences import Preferences
from polesight.gui.window import MainWindow

from .report import report
from .window_scene import city_folder, crowded_plan

SOLVE_S = 10
DRAWN = ("input:poles", "input:buildings", "input:trees", "plan:links", "plan:trenches", "plan:sectors")


def longest_stall_ms(window: MainWindow, begin: Callable[[], object], until: Callable[[], bool]) -> float:
    """The longest gap between the ticks of a 5 ms timer, from `begin` until the window is at rest."""
    loop, timer = QEventLoop(), QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    ticks = [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        busy = (
            any(worker.busy for worker in window.context.workers) or not window.workspace.map.canvas.settled
        )
        if len(ticks) > 20 and until() and not busy:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, begin)
    loop.exec()
    return float(np.diff(ticks).max() * 1000)


class Panner:
    """Drags the map round a circle sixty times a second, zooming in and out as it goes."""

    def __init__(self, window: MainWindow, going: Callable[[], bool]) -> None:
        self._canvas, self._going, self._step = window.workspace.map.canvas, going, 0
        self.timer = QTimer(interval=16)
        self.timer.timeout.connect(self._move)

    def _move(self) -> None:
        self._step += 1
        turn = self._step / 20
        view = self._canvas.view.dragged(QPointF(math.cos(turn), math.sin(turn)) * 8)
        self._canvas.set_view(view.zoomed(1.02 if self._step % 300 < 150 else 1 / 1.02))
        if not self._going():
            self.timer.stop()


def while_panning(window: MainWindow, begin: Callable[[], object], going: Callable[[], bool]) -> float:
    window.workspace.map.fit()
    panner = Panner(window, going)
    panner.timer.start()
    return longest_stall_ms(window, begin, lambda: not panner.timer.isActive())


def import_city(window: MainWindow, folder: Path) -> float:
    context = window.context

    def confirm() -> bool:
        for dialog in window.findChildren(QDialog):
            if dialog.go.isEnabled():
                QTimer.singleShot(0, dialog.go.click)
        return not context.document.project.is_empty

    return longest_stall_ms(window, lambda: context.projects.open_paths([folder]), confirm)


def redraws(window: MainWindow) -> None:
    view, layers = window.workspace.map.canvas.view, window.context.display.visible()

    def seconds(zoom: float, ratio: float, fresh: bool) -> float:
        drawn = tuple(replace(layer) for layer in layers) if fresh else tuple(layers)
        scene, began = (
            Scene(replace(view.zoomed(zoom), ratio=ratio), window.context.theme, drawn),
            time.perf_counter(),
        )
        SceneDrawer().draw(scene)
        return time.perf_counter() - began

    zooms = (1, 1.5, 2, 3, 5, 8, 16, 40)
    report("Full redraw, whole city", seconds(1, 1, False), "s", most=0.5)
    report("Full redraw, slowest of 8 zooms", max(seconds(zoom, 1, False) for zoom in zooms), "s", most=0.5)
    report(
        "Full redraw at twice the density, slowest of 8", max(seconds(zoom, 2, False) for zoom in zooms), "s"
    )
    report("First draw, preparing the geometry too", seconds(1, 1, True), "s")


def work(window: MainWindow, *, draw: bool, stalls: bool) -> None:
    context, document = window.context, window.context.document
    importing = import_city(window, city_folder())
    plan = crowded_plan(document.study)
    showing = longest_stall_ms(
        window, lambda: document.commit("plan", replace(document.scenario, plan=plan)), lambda: True
    )
    drawn = {layer.key: f"{len(layer.table):,} {layer.title.lower()}" for layer in context.display.visible()}
    print(", ".join(drawn[key] for key in DRAWN), f"in a window of {window.width()} x {window.height()}")
    if draw:
        redraws(window)
    if not stalls:
        return
    report("Longest stall while importing, through the dialog", importing, "ms", most=100)
    report("Longest stall while showing the links", showing, "ms", most=100)
    end = time.monotonic() + 6
    panning = while_panning(window, lambda: None, lambda: time.monotonic() < end)
    report("Longest stall while panning and zooming", panning, "ms", most=100)

    context.what_if.set_run_option("time_limit", SOLVE_S)
    context.what_if.set_setting("link_radius_m", 200)
    context.scoring.deleteLater()  # It would replace these links with the real sight graph.
    longest_stall_ms(window, lambda: None, lambda: True)
    context.display.set_visible("sight", True)
    context.display.show_sight_graph(plan.layers["links"])
    solving = while_panning(window, context.search.solve, lambda: context.search.run is not None)
    if document.plan is plan:
        raise SystemExit(f"The search gave no plan: {window.message_bar.texts}")
    report("Longest stall while solving, and panning meanwhile", solving, "ms", most=100)


def measure(*, draw: bool, stalls: bool) -> None:
    application, workers = QApplication([]), Workers()
    with tempfile.TemporaryDirectory() as home:
        window = MainWindow(Preferences(Path(home)), workers)
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.setGeometry(0, 0, 1920, 1080)
        window.show()
        application.processEvents()
        favour_responsiveness()
        window.get_ready()
        try:
            work(window, draw=draw, stalls=stalls)
        finally:
            window.leave()
            workers.close()
