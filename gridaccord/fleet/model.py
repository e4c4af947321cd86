"""The Mesa model of a fleet's replay. One round is one plan and the frozen periods that follow it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from agents.fleet.pricing import PRICINGS, SensorPricing
from agents.fleet.unit import Event, FleetUnit, ReplayedUnit
from coordinator.fleet.planner import FleetPlanner
from coordinator.fleet.program import StartProgram
from gridaccord.display import shown
from gridaccord.fleet.tally import MEANS, Tally, summarise
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from market.bus import unit_address
from market.fleet import PLANNER, Renewal
from market.solver.outcome import Deadline, Outcome, Status
from scenarios.fleet import FleetScenario, FleetSettings

DEFAULT_GAP = 0.001
MOST_PRICES_LOGGED = 500_000


class EventRow(NamedTuple):
    replication: int
    unit: str
    period: int
    event: str
    age: int


class FleetModel(StudyModel):
    """Every replication has new agents, so that it depends on the scenario, the method and its number alone."""

    case: FleetScenario

    def __init__(self, case: FleetScenario, method: str, options: Options) -> None:
        super().__init__(case, method, options, case.settings.uncertainty.seed)
        self._horizon, self._terms = case.settings.horizon, case.settings.maintenance
        self._numbers = case.settings.uncertainty.numbers
        self._pricing = PRICINGS[method](case.known, self._terms, np.arange(self._horizon.lookahead + 1.0))
        self._tallies: list[Tally] = []
        self._rows: list[EventRow] = []
        self._impasse = ""
        prices_per_round = len(case.units) * self._horizon.lookahead
        self._logged_rounds = min(self._horizon.plans, max(MOST_PRICES_LOGGED // prices_per_round, 1))
        self._begin_replication()

    def play_round(self) -> None:
        elapsed = len(self._outcomes) * self._horizon.freeze - self._horizon.warmup
        outcome = self._exchange_messages()
        if not outcome.has_solution:
            self._impasse, self.running = self._explain_impasse(elapsed + 1), False
            return
        self._outcomes.append(outcome)
        for period, event in self._live_through_frozen_periods(elapsed):
            self._events.append(event)
            self._rows.append(EventRow(self._number, event.unit, period, event.event, event.age))
        label = f"{self.method}, replication {self._number}"
        line = self._end_replication() if len(self._outcomes) == self._horizon.plans else ""
        self.progress = Progress(self.bus.round, len(self._numbers) * self._horizon.plans, label, line)

    def result(self) -> Result:
        if self._impasse:
            unknown = dict.fromkeys((*MEANS, "maintenance_cost", "total_cost_se", "gap"))
            figures = unknown | {"seed": self.case.settings.uncertainty.seed}
            return self.make_result("infeasible", self._impasse, figures, {}, has_plan=False)
        tables = {
            "events": pd.DataFrame(self._rows, columns=EventRow._fields),
            "replications": pd.DataFrame(self._tallies),
        }
        cut_short = f"The time limit ended the run after {len(self._tallies)} of {len(self._numbers)} replications."
        warnings = [cut_short] if len(self._tallies) < len(self._numbers) else []
        if isinstance(self._pricing, SensorPricing):
            warnings += self._pricing.prior.warnings()
        return self.make_result(*summarise(self._tallies, self.case.settings), tables, warnings=warnings)

    def _begin_replication(self) -> None:
        self._number = self._numbers[len(self._tallies)]
        self._outcomes: list[Outcome] = []
        self._events: list[Event] = []
        self.remove_all_agents()
        names, terms, seed = self.case.units, self._terms, self.case.settings.uncertainty.seed
        streams = np.random.default_rng([seed, self._number]).spawn(len(names))
        self._units = [
            ReplayedUnit(self, self.bus.mailbox(unit_address(name)), self._pricing, terms, self.case.lives, draws)
            for name, draws in zip(names, streams, strict=True)
        ]
        self._planner = add_planner(self, self.case.settings, len(names), self._pricing.renewal)

    def _exchange_messages(self) -> Outcome:
        """Only the first rounds stay in the log, as the prices of all would fill the memory."""
        logged = len(self.bus.log)
        outcome = exchange(self._units, self._planner, self.deadline)
        if self.bus.round > self._logged_rounds:
            del self.bus.log[logged:]
        return outcome

    def _live_through_frozen_periods(self, elapsed: int) -> Iterator[tuple[int, Event]]:
        """The events after the warm-up, which ends with period 0."""
        for period in range(1, min(self._horizon.freeze, self._horizon.periods - elapsed) + 1):
            for unit in self._units:
                if (event := unit.live_through(period)) and elapsed + period > 0:
                    yield elapsed + period, event

    def _end_replication(self) -> str:
        """Tallies the replication, begins the next if there is one and time for it, and gives a line to show."""
        failures = sum(event.event == "failure" for event in self._events)
        preventive = len(self._events) - failures
        status = "optimal" if all(outcome.status is Status.OPTIMAL for outcome in self._outcomes) else "feasible"
        cost, unused_life = self._terms.cost(preventive, failures), sum(event.unused_life for event in self._events)
        gap = max(outcome.gap for outcome in self._outcomes)
        self._tallies.append(Tally(self._number, status, cost, preventive, failures, unused_life, gap))
        line = f"Replication {self._number}: {preventive} preventive, {failures} failed, cost {shown(cost)}"
        self.running = len(self._tallies) < len(self._numbers) and not self.deadline.passed
        if self.running:
            self._begin_replication()
        return line

    def _explain_impasse(self, period: int) -> str:
        when = f"period {period}" if period > 0 else f"period {period + self._horizon.warmup} of the warm-up"
        reason = why_no_plan(self.case.settings, len(self._units))
        return f"There is no plan from {when} of replication {self._number}: {reason}"


def add_planner(model: StudyModel, settings: FleetSettings, units: int, renewal: Renewal) -> FleetPlanner:
    program = StartProgram(units, settings.maintenance.duration, settings.maintenance.crew_limit, renewal)
    gap = DEFAULT_GAP if model.options.gap is None else model.options.gap
    return FleetPlanner(model, model.bus.mailbox(PLANNER), program, gap)


def exchange(units: Sequence[FleetUnit], planner: FleetPlanner, deadline: Deadline) -> Outcome:
    """Prices go to the planner, and starts come back."""
    for unit in units:
        unit.send_prices()
    outcome = planner.plan(deadline)
    for unit in units:
        unit.take_plan()
    return outcome


def why_no_plan(settings: FleetSettings, units: int) -> str:
    return (
        f"with crew_limit = {settings.maintenance.crew_limit}, the {units} units cannot all be maintained within the "
        f"lookahead of {settings.horizon.lookahead} periods, and again where they fall due. "
        "Raise crew_limit, lookahead, risk_limit or periodic_age."
    )
