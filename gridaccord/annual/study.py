"""The annual plan, as the commands see it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from coordinator.annual.system import System
from gridaccord.annual.model import AnnualModel, objective_in_words
from gridaccord.annual.tables import describe_plan
from gridaccord.model import Options
from gridaccord.results.result import Result
from gridaccord.schedule import read_plan
from gridaccord.study import Study
from scenarios.annual.scenario import AnnualScenario
from scenarios.errors import listed

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class AnnualStudy(Study):
    kind = "annual"
    starts_from_a_plan = True
    methods: ClassVar[Mapping[str, str]] = {
        "dpsa": "Dynamic programming over groups of jobs, then over all pairs, then random kicks.",
        "dpsa-paper": "Dynamic programming over groups of jobs alone, as Tonić and Rakić describe it.",
    }
    figures: ClassVar[Mapping[str, str]] = {
        "objective": "Objective",
        "lole_hours": "LOLE, hours",
        "lole_days": "LOLE, days",
        "eue_mwh": "Unserved energy, MWh",
        "production_cost": "Production cost",
    }

    def model(self, scenario: AnnualScenario, method: str, options: Options) -> AnnualModel:
        return AnnualModel(scenario, method, options)

    def evaluate(self, scenario: AnnualScenario, plan: Path | None) -> Result:
        system = System(scenario)
        given, warnings = read_plan(plan, scenario, system.works, scenario.deferred)
        starts = system.rules.plan_of(given)
        summary, tables = describe_plan(scenario, system, starts)
        broken = listed(dict.fromkeys(tables["violations"]["rule"]))
        verdict = f"The plan breaks {broken}." if broken else "The plan keeps every rule."
        message = f"{'There is no maintenance.' if plan is None else verdict} {objective_in_words(summary)}"
        status = "violates" if broken else "feasible"
        return Result.of(scenario, "evaluate", status, message, summary, tables, warnings=warnings)

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.annual.report import plan_sections

        return plan_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.annual.report import comparison_sections

        return comparison_sections(results)


STUDY = AnnualStudy()
