"""Making what a project lacks: generated layers, a blank map, and features placed by hand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import shapely

from ...engine.errors import counted
from ...engine.generating import MAKERS
from ...engine.generating.marks import generated
from ...engine.generating.settings import StreetPoleSettings
from ...engine.generating.stand_ins import other_cabinets
from ...engine.roles import ROLES, SITE_ROLES, roles_with
from ...engine.study import Study, local_plane
from ...io.project import Project
from ..jobs.importing import Imported
from ..jobs.worker import Job
from ..state import editing
from ..state.gaps import Gap, find_gaps
from ..state.messages import Offer
from .flow import Flow, task

PLACEABLE = (*SITE_ROLES, *roles_with("served"))
_POLES_PER_REACH = 2.5  # Street poles this many to a cell's radius leave the search a choice.


class Making(Flow):
    """`changed` is emitted when generating starts or ends, and when `adding` changes.

    `adding` is the role that a click adds to, and `click_mbps` the traffic of a clicked demand point.
    """

    def start(self) -> None:
        self.job: Job | None = None
        self.adding, self.click_mbps = PLACEABLE[0], 50.0
        self._clicking = False
        self._last_settings: dict[str, Mapping[str, object]] = {}
        self._gaps: tuple[tuple[object, ...], list[Gap]] = ((), [])
        self.context.search.objections.append(self._objection)
        self.document.opened.connect(self._forget)
        self.context.search.changed.connect(self._stop_adding)

    @property
    def gaps(self) -> list[Gap]:
        state = self.document.opening, self.document.fingerprint, self.document.scenario.preset
        if state != self._gaps[0]:
            self._gaps = state, find_gaps(self.document.study, self.document.scenario)
        return self._gaps[1]

    @property
    def offer(self) -> Offer | None:
        """One step that generates all that is missing, with the usual settings."""
        names = [gap.makers[0] for gap in self.gaps if gap.makers]
        if not names or self.job:
            return None
        orders = [(name, self.settings_for(name)) for name in names]
        roles = " and ".join(MAKERS[name].role for name in names)
        return f"Generate {roles}", partial(self.generate, orders)

    def settings_for(self, name: str) -> dict[str, object]:
        """The settings last used or, at first, those that suit the scenario and keep the user's own poles."""
        maker, settings = MAKERS[name], self.document.scenario.settings
        usual = maker.shared(settings)
        if maker.role == "poles" and not generated(self.document.project.study, "poles").all():
            usual["keep_poles"] = True
        if maker.settings is StreetPoleSettings and "wifi_radius_m" in settings:
            usual["spacing_m"] = max(
                StreetPoleSettings.spacing_m, min(settings["wifi_radius_m"] / _POLES_PER_REACH, 1e4)
            )
        return usual | {**self._last_settings.get(name, {})}

    def choose(self, name: str | None = None) -> None:
        self.context.open_dialog("dialogs.generating:GenerateDialog", name)

    def generate(
        self,
        orders: Sequence[tuple[str, Mapping[str, object]]],
        *,
        then: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Each order is a maker's name and its settings. Together they are one undo step."""
        basis, titles = (
            self.document.project.study,
            " and ".join(MAKERS[name].title.lower() for name, _ in orders),
        )

        def done(made: Imported) -> None:
            self.job = None
            if basis is not self.document.project.study:  # An import or an undo came in between.
                self.generate(orders, then=then, failed=failed)
                return
            self._take(made, titles)
            self.changed.emit()
            if then:
                then()

        def refused(message: str) -> None:
            self.cancel()
            (failed or self.messages.error)(message)

        self.cancel()
        self.messages.info(f"Generating {titles}…")
        self.job = self.workers.files.submit(
            task("generating:make"), self.document.for_solver(), orders, done=done, failed=refused
        )
        self.changed.emit()

    def remember(self, name: str, settings: Mapping[str, object]) -> None:
        self._last_settings[name] = settings

    def cancel(self) -> None:
        if self.job:
            self.job.discard()
            self.job = None
            self.messages.clear()
            self.changed.emit()

    def begin_clicking(self, role: str) -> None:
        self.adding, self._clicking = role, True
        self.changed.emit()
        self.context.wanted.emit("add")

    def choose_to_type(self, role: str | None = None) -> None:
        self.context.open_dialog("dialogs.placing:AddDialog", role or self.adding)

    def drop_cabinets(self) -> None:
        """Delete the street cabinets that are not for telecoms, and ask for fibre points if none is left."""
        ids = other_cabinets(self.document.study)
        scenario = editing.without_features(self.document.scenario, "faps", ids)
        self.document.commit(f"delete {counted(len(ids), 'cabinet')}", scenario)
        if not self.document.study.has("faps"):
            self.begin_clicking("faps")

    def choose_blank_map(self) -> None:
        self.context.open_dialog("dialogs.placing:BlankMapDialog")

    def open_blank_map(self, longitude: float, latitude: float) -> None:
        def open_it() -> None:
            project = Project.new(self.document.scenario.model)
            self.document.open(
                replace(project, study=Study(local_plane(longitude, latitude), {}), blank_map=True)
            )
            self.messages.info("Click to add sites and demand. View > Tile backdrop puts a map beneath them.")
            self.begin_clicking(PLACEABLE[0])

        self.context.projects.guarding_work(open_it)

    def _take(self, made: Imported, titles: str) -> None:
        project, study = self.document.project, made.study
        sources = {role: own for role, own in project.sources.items() if role not in made.stamps}
        stamps = {**project.stamps, **made.stamps}
        self.document.commit(
            f"generate {titles}", replace(project, study=study, sources=sources, stamps=stamps)
        )
        for note in made.notes:
            self.messages.note(note)
        counts = ", ".join(f"{ROLES[role].title} {generated(study, role).sum():,}" for role in made.stamps)
        self.messages.clear()
        if "terrain" in sources and any(_beyond_terrain(study, role) for role in made.stamps):
            reload = "Reload the terrain", partial(self.context.imports.reload, "terrain")
            self.messages.warn(f"Generated {counts}. Some lie beyond the terrain that was read.", reload)
        else:
            notes = "What was assumed", partial(self.context.wanted.emit, "log")
            self.messages.info(f"Generated {counts}. They are estimates, and every plan says so.", notes)

    def _objection(self) -> str | None:
        if self.job:
            return "Layers are being generated. Run when they appear."
        return next((gap.text for gap in self.gaps if gap.blocking), None)

    def _stop_adding(self) -> None:
        """A click on a new plan is meant to inspect it."""
        if self._clicking and self.context.search.run:
            self._clicking = False
            self.context.wanted.emit("identify")

    def _forget(self) -> None:
        self.cancel()
        self._last_settings = {}


def _beyond_terrain(study: Study, role: str) -> bool:
    return bool(
        study.terrain
        and not shapely.intersects_xy(shapely.box(*study.terrain.bounds), *study.xy(role).T).all()
    )
