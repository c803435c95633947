"""Adding, naming and removing scenarios, and choosing their model."""

from dataclasses import replace

from PySide6.QtWidgets import QInputDialog

from ...engine.models import MODELS
from ...io.presets import PAPER
from ...io.project import Scenario
from .flow import Flow


class Scenarios(Flow):
    def add(self) -> None:
        project = self.document.project
        blank = Scenario(f"Scenario {len(project.scenarios) + 1}", project.scenario.model)
        if project.scenario.preset != PAPER:
            blank = blank.with_preset(project.scenario.preset, project.study).made_practical()
        self.document.commit("new scenario", project.with_new_scenario(blank))

    def duplicate(self) -> None:
        original = self.document.scenario
        copy = replace(original, name=f"{original.name} copy")
        self.document.commit("duplicate scenario", self.document.project.with_new_scenario(copy))
        self.messages.info(f"You are now in {self.document.scenario.name}.", ("Rename…", self.ask_name))

    def ask_name(self) -> None:
        dialog = QInputDialog(self.context.window)
        dialog.setWindowTitle("Rename scenario")
        dialog.setLabelText("Name of the scenario")
        dialog.setTextValue(self.document.scenario.name)
        dialog.setModal(True)
        dialog.textValueSelected.connect(self.rename)
        self.context.show_dialog(dialog)

    def rename(self, name: str) -> None:
        name, scenario = " ".join(name.split()), self.document.scenario
        if not name or name == scenario.name:
            return
        if any(other.name == name for other in self.document.project.scenarios):
            self.messages.warn(f"There is a scenario called {name} already. Choose another name.")
        else:
            self.document.commit("rename scenario", replace(scenario, name=name))

    def delete(self) -> None:
        project = self.document.project
        kept = tuple(one for one in project.scenarios if one is not project.scenario)
        if kept:
            self.document.commit(
                "delete scenario", replace(project, scenarios=kept, active=max(project.active - 1, 0))
            )

    def choose_model(self, name: str) -> None:
        """A plan is never thrown away: its scenario stays, and the other model gets one of its own."""
        project, scenario = self.document.project, self.document.scenario
        if name == scenario.model:
            return
        other, named_for_model = project.scenario_for(name), scenario.name == self.document.model.title
        planned = scenario.plan or self.context.search.here
        if other in project.scenarios and (planned or named_for_model):
            self.document.activate(project.scenarios.index(other))
        elif planned:
            self.document.commit(
                "change model",
                project.with_new_scenario(replace(other.made_practical(), name=MODELS[name].title)),
            )
        else:
            free = named_for_model and all(one.name != MODELS[name].title for one in project.scenarios)
            changed = replace(
                scenario.for_model(name).made_practical(), name=MODELS[name].title if free else scenario.name
            )
            self.document.commit("change model", changed)
        if planned:
            self.messages.info(
                f"You are now in the scenario {self.document.scenario.name}. {scenario.name} keeps its plan."
            )
