"""Kind `load-dependent` as the commands see it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from gridaccord.load_dependent.model import LoadModel
from gridaccord.model import Options
from gridaccord.results.result import Result
from gridaccord.study import Study
from scenarios.errors import InputError
from scenarios.load_dependent import LoadScenario, read_starts

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class LoadStudy(Study):
    kind = "load-dependent"
    methods: ClassVar[Mapping[str, str]] = {
        "load-dependent": "Plans with each unit's readings, and with wear that rises with its output.",
        "load-independent": "Plans with each unit's readings, as if every hour on wore it alike.",
        "reliability": "Plans with each unit's age alone, under an inverse Gaussian fit to the history.",
    }
    figures: ClassVar[Mapping[str, str]] = {
        "total_cost": "Total cost",
        "total_cost_se": "Standard error",
        "maintenance_cost": "Maintenance cost",
        "failures": "Failures",
        "chance_of_too_many_failures": "Chance of too many failures",
        "gap": "Gap",
        "net_gap": "Gap net of the unavoidable cost",
    }

    def model(self, scenario: LoadScenario, method: str, options: Options) -> LoadModel:
        return LoadModel(scenario, method, options)

    def evaluate(self, scenario: LoadScenario, plan: Path | None) -> Result:
        """The cheapest dispatch around the given starts, as the default method sees wear."""
        if plan is None:
            raise InputError("Kind load-dependent maintains every unit once. Give --plan, a table of unit and start.")
        starts, warnings = read_starts(scenario, plan)
        model = LoadModel(scenario, self.method_named(None), Options(), starts)
        model.run_model()
        result = model.result()
        own = {"method": "evaluate", "warnings": [*result.summary["warnings"], *warnings]}
        return replace(result, summary=result.summary | own)

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.load_dependent.report import run_sections

        return run_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.load_dependent.report import comparison_sections

        return comparison_sections(results)


STUDY = LoadStudy()
