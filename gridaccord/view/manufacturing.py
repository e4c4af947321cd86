"""The live view of a manufacturing run, in which a step is one Benders iteration."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import force_update

from gridaccord.manufacturing.model import ManufacturingModel
from gridaccord.manufacturing.sections import round_sections
from gridaccord.report.page import Section
from gridaccord.view.live import LiveRun
from gridaccord.view.panel import Panel
from scenarios.manufacturing import ManufacturingScenario


class LiveManufacturing(LiveRun):
    step_name = "Iteration"
    case: ManufacturingScenario
    model: ManufacturingModel

    def next_period(self) -> None:
        self._play(self.model.next_period)
        force_update()

    def panels(self, number: int, switch_to: Callable[[LiveRun], None]) -> list[Any]:
        jump = solara.Button("Next period", on_click=self.next_period, color="primary", disabled=not self.running)
        return [jump, Panel(_sections, self, number)]


RUN = LiveManufacturing


def _sections(run: LiveManufacturing, number: int) -> list[Section]:
    return round_sections(run.case, run.model.bus.log, number)
