"""The negotiation as the commands see it."""

import pickle
from collections.abc import Mapping
from inspect import getdoc
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import cloudpickle

from coordinator.negotiation.desk import Mechanism
from coordinator.negotiation.mechanisms.registry import BUILT_IN, MECHANISMS
from gridaccord.model import Options
from gridaccord.negotiation import outcome
from gridaccord.negotiation.facts import CaseFacts, forecast_warnings
from gridaccord.negotiation.model import NegotiationModel
from gridaccord.negotiation.owners import owners_table
from gridaccord.results.result import Result
from gridaccord.schedule import read_plan
from gridaccord.study import Study
from scenarios.errors import InputError
from scenarios.negotiation.scenario import NegotiationScenario

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class NegotiationStudy(Study):
    kind = "negotiation"
    methods: ClassVar[dict[str, str]] = {name: str(mechanism.__doc__) for name, mechanism in MECHANISMS.items()}
    figures: ClassVar[Mapping[str, str]] = {
        "expected_loss": "Expected loss",
        "expected_reward": "Expected reward",
        "bound": "Lower bound",
        "gap": "Gap",
        "stake_gap": "Gap, of the cost of coordination",
        "rounds": "Rounds",
        "jobs_moved": "Jobs moved",
        "violations": "Rules broken",
        "lole_days": "LOLE, days",
        "bid_share": "Starts bid on",
        "surplus": "Surplus",
        "gain_bound": "The most that a lie gains",
    }
    later_figures = ("stake_gap", "surplus", "gain_bound")

    def comparable_methods(self, scenario: NegotiationScenario) -> list[str]:
        """`vcg` is left out, as it searches once for each owner."""
        return [method for method in self.methods if method != "vcg"]

    def add(self, mechanism: type[Mechanism]) -> None:
        name = mechanism.name
        if MECHANISMS.get(name) in BUILT_IN or not name.replace("-", "_").isidentifier():
            raise ValueError(f"{name!r} cannot name a mechanism. Give a new name of letters, digits and hyphens.")
        MECHANISMS[name] = mechanism
        self.methods[name] = (getdoc(mechanism) or name).partition("\n")[0]

    def packed(self, method: str) -> bytes | None:
        if MECHANISMS[method] in BUILT_IN:
            return None
        try:
            return cloudpickle.dumps(MECHANISMS[method])
        except (TypeError, pickle.PicklingError) as error:
            problem = f"Method {method} cannot be sent to a worker ({error})."
            raise InputError(f"{problem} Let it make such objects in `__init__`, and not beside its class.") from None

    def unpack(self, packed: bytes) -> None:
        self.add(pickle.loads(packed))

    def model(self, scenario: NegotiationScenario, method: str, options: Options) -> NegotiationModel:
        return NegotiationModel(scenario, method, options)

    def evaluate(self, scenario: NegotiationScenario, plan: Path | None) -> Result:
        facts = CaseFacts(scenario)
        starts, warnings = read_plan(plan, scenario, facts.works, scenario.deferred)
        violations = facts.book.violations(facts.book.plan_of(starts))
        figures, tables = outcome.plan_outcome(facts, starts, violations, {})
        tables["owners"] = owners_table(facts, starts, {}, {})
        message = f"{outcome.rules_verdict(figures)} {outcome.moves_verdict(figures, facts.notation)}"
        message += outcome.breaches_in_words(violations, scenario.settings.horizon)
        return Result.of(
            scenario,
            "evaluate",
            "violates" if violations else "feasible",
            message if plan else "No maintenance is planned, so no rule is checked and no job's loss is counted.",
            figures
            | {"rounds": 0, "bound": None, "deferred": list(scenario.deferred)}
            | outcome.security_figures(facts),
            tables,
            warnings=warnings + forecast_warnings(scenario) + outcome.closure_warnings(facts),
        )

    def report(self, result: Result) -> list["Section"]:
        from gridaccord.negotiation.pages.report import result_sections

        return result_sections(result)

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        from gridaccord.negotiation.pages.comparison import comparison_sections

        return comparison_sections(results)


STUDY = NegotiationStudy()
