"""What the commands need to know about kind `manufacturing`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from gridaccord.manufacturing.evaluation import evaluate
from gridaccord.manufacturing.model import ManufacturingModel
from gridaccord.model import Options
from gridaccord.results.result import Result
from gridaccord.study import Study
from scenarios.manufacturing import ManufacturingScenario

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class ManufacturingStudy(Study):
    kind = "manufacturing"
    methods: ClassVar[Mapping[str, str]] = {
        "distributed": "Units answer prices and keep their costs; a Benders master plans a rolling window.",
        "central-mpc": "Units disclose everything; the same rolling window, with one QP in place of the prices.",
        "central": "Units disclose everything; the whole horizon at once, with a bound on the best cost.",
    }
    figures: ClassVar[Mapping[str, str]] = {
        "cost": "Cost",
        "profit": "Profit",
        "bound": "Lower bound",
        "maintenances": "Maintenances",
        "windows": "Windows",
        "iterations": "Iterations",
        "price_rounds": "Price rounds",
    }

    def model(self, scenario: ManufacturingScenario, method: str, options: Options) -> ManufacturingModel:
        return ManufacturingModel(scenario, method, options)

    def evaluate(self, scenario: ManufacturingScenario, plan: Path | None) -> Result:
        return evaluate(scenario, plan)

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.manufacturing.sections import result_sections

        return result_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.manufacturing.sections import comparison_sections

        return comparison_sections(results)


STUDY = ManufacturingStudy()
