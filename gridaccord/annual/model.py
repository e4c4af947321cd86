"""The Mesa model of an annual plan: one planner, whose search advances by a stretch in each round."""

from typing import Any

import pandas as pd

from coordinator.annual.figures import exact_figures
from coordinator.annual.penalties import summed_excess
from coordinator.annual.planner import AnnualPlanner
from coordinator.annual.system import System
from gridaccord.annual.tables import blank_summary, describe_plan
from gridaccord.display import counted, shown
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from gridaccord.schedule import read_plan
from market.annual import PLANNER, Draft, Relaxation
from market.bus import Message, of_type
from scenarios.annual.scenario import AnnualScenario
from scenarios.arrays import Ints
from scenarios.errors import listed

OBJECTIVES = {
    "lole": "LOLE in hours",
    "eue": "unserved energy in MWh",
    "levelling": "sum of squared reserves in MW²",
    "cost": "weighted cost of production and shortage",
}


class AnnualModel(StudyModel):
    case: AnnualScenario

    def __init__(self, case: AnnualScenario, method: str, options: Options) -> None:
        super().__init__(case, method, options, case.settings.solver.seed)
        self.system = System(case)
        given, self._warnings = read_plan(options.plan, case, self.system.works, case.deferred)
        self._given = self.system.rules.plan_of(given) if given else None
        self.planner = AnnualPlanner(
            self,
            self.bus.mailbox(PLANNER),
            self.system,
            case.settings,
            self.deadline,
            as_in_paper=method == "dpsa-paper",
            ask=options.ask,
            first_plan=self._given,
            gap=options.gap,
        )

    def play_round(self) -> None:
        seen = len(self.bus.log)
        self.planner.step()
        self.running = not self.planner.finished
        position, lines = self.planner.position, [_line(envelope.message) for envelope in self.bus.log[seen:]]
        self.progress = Progress(position.done, position.total, position.stage.capitalize(), "\n".join(lines))

    def result(self) -> Result:
        planner = self.planner
        if planner.failure:
            status = "stopped" if planner.stopped else "infeasible"
            return self.make_result(status, planner.failure, blank_summary(self.case), {}, has_plan=False)
        starts = self._better_of_found_and_given()
        summary, tables = describe_plan(self.case, self.system, starts)
        drafts = [(draft.stage, draft.objective, draft.violations) for _, draft in of_type(self.bus.log, Draft)]
        tables["search"] = pd.DataFrame(drafts, columns=["stage", "objective", "violations"])
        violations = self.system.rules.violations(starts)
        status, kept, warnings = "feasible", "keeps every rule", self._warnings
        if violations:
            summary |= {"relaxed_rules": list(planner.penalties.soft), "excess": summed_excess(violations)}
            status, warnings = "relaxed", [*warnings, *self._doubts()]
            kept = f"has to break {listed(dict.fromkeys(violation.rule for violation in violations))}"
        message = f"The plan of {counted(len(planner.starts), 'job')} {kept}. {objective_in_words(summary)}"
        if self._given is not None:
            summary["given_objective"] = objective = self._exact_objective(self._given)
            keeps = "breaks rules" if self.system.rules.violations(self._given) else "keeps the rules"
            message += f" The given plan {keeps}, and has {shown(objective)}."
        if planner.stopped:
            status, message = "stopped", f"The time ran out, so a better plan may exist. {message}"
        return self.make_result(status, message, summary, tables, warnings=warnings)

    def _better_of_found_and_given(self) -> Ints:
        """The search may go by estimates, so the exact figures have the last word."""
        if self._given is None or self.system.rules.violations(self._given):
            return self.planner.starts
        return min(self._given, self.planner.starts, key=self._exact_objective)

    def _exact_objective(self, starts: Ints) -> float:
        return float(exact_figures(self.system, starts).objective.sum())

    def _doubts(self) -> list[str]:
        doubts = {
            "a rule was given up without proof that no plan keeps it.": self.planner.relaxing_was_needed,
            "the excess is the least that was found, and is not proved to be the least.": self.planner.excess_is_least,
        }
        return [doubt for doubt, proved in doubts.items() if not proved]


def objective_in_words(summary: dict[str, Any]) -> str:
    return f"The {OBJECTIVES[summary['objective_name']]} is {shown(summary['objective'])}."


def _line(message: Message) -> str:
    if isinstance(message, Relaxation):
        return f"Giving up {message.rule}, as no plan was found within the rules."
    assert isinstance(message, Draft)
    broken = f", {counted(message.violations, 'violation')}" * bool(message.violations)
    value = f"{message.objective:,.0f}" if abs(message.objective) >= 1e5 else f"{message.objective:,.6g}"
    return f"{message.stage.capitalize() + ':':<13} objective {value}{broken}"
