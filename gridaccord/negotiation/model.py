"""The Mesa model of a negotiation: generators and the operator on one bus."""

from dataclasses import replace
from typing import Any

import mesa

from agents.negotiation.generator import GeneratorAgent
from coordinator.negotiation.mechanisms.registry import MECHANISMS
from coordinator.negotiation.mechanisms.vcg import Vcg
from coordinator.negotiation.tso import TsoAgent
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.negotiation import outcome, owners
from gridaccord.negotiation.budget import budget_of
from gridaccord.negotiation.facts import CaseFacts, forecast_warnings, prior_of
from gridaccord.negotiation.partial import partial_of, progress_in_words
from gridaccord.negotiation.replan import with_moves
from gridaccord.negotiation.rounds import Round
from gridaccord.notation import Notation
from gridaccord.results.result import Result
from market.bus import unit_address
from market.negotiation.clarke import accounts_of
from market.negotiation.ledger import Books, Entry
from market.negotiation.messages import TSO, Conclusion
from market.solver.outcome import SolverError
from scenarios.negotiation.scenario import NegotiationScenario


class NegotiationModel(StudyModel):
    """In each round the units read their mail and ask, and then the operator answers."""

    case: NegotiationScenario

    def __init__(self, case: NegotiationScenario, method: str, options: Options) -> None:
        super().__init__(case, method, options)
        prior = prior_of(case)
        self.tso = TsoAgent(self, self.bus.mailbox(TSO), case.system, MECHANISMS[method], options.gap, self.deadline)
        self.generators = [
            GeneratorAgent(self, self.bus.mailbox(unit_address(plant.unit.unit)), plant, prior)
            for plant in case.plants()
        ]
        self.rounds: list[Round] = []
        self.ledger: list[Entry] = []
        self._books = Books()
        self.datacollector = mesa.DataCollector(
            {
                "asked": lambda model: len(model.rounds[-1].asked),
                "accepted": lambda model: len(model.rounds[-1].accepted),
                "refused": lambda model: len(model.rounds[-1].refusals),
            }
        )

    def play_round(self) -> None:
        first = len(self.bus.log)
        if not self.rounds:
            self.tso.open_talks()
        self.agents.select(agent_type=GeneratorAgent).do("step")
        self.tso.step()
        played = Round.of(self.bus.round, self.bus.log[first:])
        entries = self._books.settle(played.number, played.mail)
        self.rounds.append(played)
        self.ledger += entries
        self.datacollector.collect(self)
        self.running = played.conclusion is None
        lacks_plan = self.running and (played.standing is None or played.standing.loss is None)
        placed = progress_in_words(self.tso.desk, more_than=len(played.accepted)) if lacks_plan else ""
        line = "; ".join(filter(None, [played.line(entries, Notation.of(self.case)), placed]))
        self.progress = Progress(played.number, label="Rounds", line=line)

    def standing(self) -> str:
        return progress_in_words(self.tso.desk)

    def salvage(self) -> Result | None:
        if self.tso.desk is None:
            return None
        words, figures, tables = partial_of(self.facts(), self.tso.desk)
        message, figures = f"The run was interrupted. {words}", figures | {"rounds": len(self.rounds)}
        return replace(self.make_result("stopped", message, figures, tables, has_plan=False), messages=())

    def facts(self) -> CaseFacts:
        plants = [generator.economics for generator in self.generators]
        knows_the_windows = all(job.lie is None or job.lie.starts == job.starts for job in self.case.jobs)
        return CaseFacts(self.case, plants, self.tso.desk.book if self.tso.desk and knows_the_windows else None)

    def result(self) -> Result:
        conclusion, facts = self.rounds[-1].conclusion, self.facts()
        assert conclusion is not None
        starts = None if conclusion.starts is None else dict(conclusion.starts)
        budget = budget_of(self.ledger, len(self.rounds), None if starts is None else facts.earnings(starts))
        figures: dict[str, Any] = {"rounds": len(self.rounds), "expected_loss": None, "expected_reward": None}
        tables = {"ledger": outcome.ledger_table(self.ledger)}
        accounts = accounts_of(self.bus.log)
        if starts is not None:
            violations = facts.book.violations(facts.book.plan_of(starts))
            if violations and conclusion.status != "violates":
                raise SolverError(f"the plan of method {self.method} breaks a rule: {violations[0]}")
            plan_figures, plan_tables = outcome.plan_outcome(facts, starts, violations, budget.payments)
            figures, tables = figures | plan_figures, plan_tables | tables
            tables["owners"] = owners.owners_table(facts, starts, budget.payments, accounts)
        message = outcome.verdict(conclusion, figures, len(self.rounds), facts.notation)
        if starts is None and conclusion.status == "stopped":
            kept = partial_of(facts, self.tso.desk)
            message, figures, tables = f"{message} {kept.words}", figures | kept.figures, tables | kept.tables
        if starts is not None and self.method == Vcg.name:
            figures |= owners.clarke_figures(accounts)
            message += f" {owners.clarke_verdict(accounts, figures, facts.notation)}"
        if starts is not None and self.case.liars:
            message += f" {owners.strategies_verdict(self.case.liars)}"
        figures |= self._proof(conclusion, facts) | {"deferred": list(self.case.deferred)}
        figures |= {"messages": len(self.bus.log), "audit": budget.verdict} | outcome.security_figures(facts)
        warnings = forecast_warnings(self.case) + outcome.closure_warnings(facts)
        result = self.make_result(
            conclusion.status, message, figures, tables, has_plan=starts is not None, warnings=warnings
        )
        return result if starts is None else with_moves(result, facts, starts)

    def _proof(self, conclusion: Conclusion, facts: CaseFacts) -> dict[str, Any]:
        """How far the plan may be from the best, what the owners had to tell for that, or why there is no plan."""
        standing, bound = self.rounds[-1].standing, None if self.case.liars else conclusion.bound
        proof = {"bound": bound, "gap": None, "stake_gap": None, "bid_share": outcome.bid_share(facts, self.bus.log)}
        if standing and standing.loss is not None and bound is not None:
            open_gap, stake = standing.loss - bound, standing.loss - sum(job.cost.min() for job in facts.jobs.values())
            proof["gap"] = open_gap / abs(standing.loss) if standing.loss else 0.0
            proof["stake_gap"] = float(min(open_gap / stake, 1.0)) if min(open_gap, stake) > 1e-4 else 0.0
        return proof | {
            "clash": conclusion.clash and outcome.clash_figures(conclusion.clash, self.case.settings.horizon)
        }
