"""Kind `load-dependent` as the commands see it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from gridaccord.load_dependent.model import LoadModel
from gridaccord.model import Options
from gridaccord.results.result import Result
from gridaccord.study import Study
from scenarios.load_dependent import LoadScenario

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
    }

    def model(self, scenario: LoadScenario, method: str, options: Options) -> LoadModel:
        return LoadModel(scenario, method, options)

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.load_dependent.report import run_sections

        return run_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.load_dependent.report import comparison_sections

        return comparison_sections(results)


STUDY = LoadStudy()
