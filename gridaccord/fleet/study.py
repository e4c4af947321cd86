"""Kind `fleet` as the commands see it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from gridaccord.fleet.model import FleetModel
from gridaccord.fleet.present import PresentModel
from gridaccord.fleet.tally import Tally, summarise
from gridaccord.model import Options, StudyModel
from gridaccord.results.result import Result
from gridaccord.study import Study
from scenarios.common.scenario import Scenario
from scenarios.fleet import FleetScenario, PresentFleet

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class FleetStudy(Study):
    kind = "fleet"
    methods: ClassVar[Mapping[str, str]] = {
        "sensor": "Each unit prices a wait by the remaining life that its own readings imply.",
        "reliability": "Units price a wait by their age, under a Weibull fit to the history.",
        "periodic": "Units are maintained as near to a fixed age as the crews allow.",
    }
    figures: ClassVar[Mapping[str, str]] = {
        "total_cost": "Total cost",
        "total_cost_se": "Standard error",
        "preventive": "Preventive maintenances",
        "failures": "Failures",
        "unused_life": "Unused life",
        "gap": "Largest gap",
    }

    def comparable_methods(self, scenario: FleetScenario | PresentFleet) -> list[str]:
        return [method for method in self.methods if method != "periodic" or scenario.settings.maintenance.periodic_age]

    def model(self, scenario: FleetScenario | PresentFleet, method: str, options: Options) -> StudyModel:
        if isinstance(scenario, PresentFleet):
            return PresentModel(scenario, method, options)
        return FleetModel(scenario, method, options)

    def split(self, scenario: FleetScenario | PresentFleet) -> list[Scenario]:
        if isinstance(scenario, PresentFleet):
            return super().split(scenario)
        return [scenario.replication(number) for number in scenario.settings.uncertainty.numbers]

    def merge(self, scenario: FleetScenario | PresentFleet, summaries: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        if isinstance(scenario, PresentFleet):
            return super().merge(scenario, summaries)
        seconds = {"seconds": round(sum(summary["seconds"] for summary in summaries), 3)}
        if stuck := [summary for summary in summaries if not summary["has_plan"]]:
            return {**stuck[0], **seconds}
        tallies = [
            Tally(number, *(summary[name] for name in Tally._fields[1:]))
            for number, summary in zip(scenario.settings.uncertainty.numbers, summaries, strict=True)
        ]
        status, message, figures = summarise(tallies, scenario.settings)
        return {**summaries[0], "status": status, "message": message, **figures, **seconds}

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.fleet.report import run_sections

        return run_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.fleet.report import comparison_sections

        return comparison_sections(results)


STUDY = FleetStudy()
