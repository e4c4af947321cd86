"""The Mesa model of a fleet as it stands. Its one round is the plan."""

from itertools import pairwise

import numpy as np
import pandas as pd

from agents.fleet.pricing import PRICINGS, SensorPricing
from agents.fleet.unit import FleetUnit
from agents.prognostics.prior import learn_prior
from gridaccord.display import counted
from gridaccord.fleet.model import add_planner, exchange, why_no_plan
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from market.bus import unit_address
from scenarios.errors import listed
from scenarios.fleet import PresentFleet, UnitRow

_FIGURES = ("total_cost", "maintenance_cost", "preventive", "failures", "objective", "gap")


class PresentModel(StudyModel):
    """Whichever method plans, the chances of failure are those that the readings imply."""

    case: PresentFleet

    def __init__(self, case: PresentFleet, method: str, options: Options) -> None:
        super().__init__(case, method, options)
        self._terms, self._periods = case.settings.maintenance, case.settings.horizon.lookahead
        known, readings = case.condition.history_alone(), case.condition.signals
        pricing = PRICINGS[method](known, self._terms, np.arange(self._periods + 1.0))
        self._prior = pricing.prior if isinstance(pricing, SensorPricing) else learn_prior(known)
        self._new_life = self._prior.new_life()
        self._units = [
            FleetUnit(self, self.bus.mailbox(unit_address(row.unit)), pricing, readings.get(row.unit), row.out_for)
            for row in case.units
        ]
        self._planner = add_planner(self, case.settings, len(self._units), pricing.renewal)

    def play_round(self) -> None:
        self._outcome = exchange(self._units, self._planner, self.deadline)
        self.running, self.progress = False, Progress(1, 1, self.method)

    def result(self) -> Result:
        if not self._outcome.has_solution:
            message = f"There is no plan: {why_no_plan(self.case.settings, len(self._units))}"
            return self.make_result("infeasible", message, dict.fromkeys(_FIGURES), {}, has_plan=False)
        schedule, later = self._schedule(), self._later()
        failures = float(schedule["failure_probability"].sum() + later["failure_probability"].sum())
        preventive = len(schedule) + len(later) - failures
        cost = self._terms.cost(preventive, failures)
        values = (cost, cost, preventive, failures, float(self._outcome.objective), float(self._outcome.gap))
        first = schedule[schedule["start"] == schedule["start"].min()]
        message = (
            f"The plan maintains {counted(len(schedule), 'unit')}, first {listed(first['unit'])} in period "
            f"{first['start'].iloc[0]}. It leaves room for {counted(len(later), 'later start')}."
        )
        tables = {"schedule": schedule, "later": later, "periods": self._by_period(schedule, later)}
        figures = dict(zip(_FIGURES, values, strict=True))
        return self.make_result(self._outcome.status.value, message, figures, tables, warnings=self._warnings(schedule))

    def _schedule(self) -> pd.DataFrame:
        firsts = [(row, unit.starts[0]) for row, unit in zip(self.case.units, self._units, strict=True)]
        return self._outages([(row.unit, start, self._chance_before(row, start)) for row, start in firsts])

    def _later(self) -> pd.DataFrame:
        return self._outages(
            [
                (row.unit, start, float(self._new_life.chance(start - previous - self._terms.duration)))
                for row, unit in zip(self.case.units, self._units, strict=True)
                for previous, start in pairwise(unit.starts)
            ]
        )

    def _chance_before(self, row: UnitRow, start: int) -> float:
        life = self._new_life if row.out_for else self._prior.remaining_life(self.case.condition.signals[row.unit])
        return float(life.chance(start - 1 - row.out_for))

    def _outages(self, rows: list[tuple[str, int, float]]) -> pd.DataFrame:
        kinds = {"unit": "object", "start": "int64", "failure_probability": "float64"}
        table = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
        table.insert(2, "end", table["start"] + self._terms.duration - 1)
        return table

    def _by_period(self, schedule: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
        periods = np.arange(1, self._periods + 1)
        first, again = (np.bincount(table["start"] - 1, minlength=self._periods) for table in (schedule, later))
        planned = np.convolve(first + again, np.ones(self._terms.duration, dtype=int))[: self._periods]
        still_out = (np.array([[row.out_for] for row in self.case.units]) >= periods).sum(axis=0)
        columns = {"period": periods, "first_starts": first, "later_starts": again, "units_out": planned + still_out}
        return pd.DataFrame(columns)

    def _warnings(self, schedule: pd.DataFrame) -> list[str]:
        found, limit = self._prior.warnings(), self._terms.risk_limit
        if overdue := list(schedule["unit"][schedule["failure_probability"] > limit]):
            found.append(f"Unit {listed(overdue)} has a chance of over {limit:.0%} of failing before its maintenance.")
        return found
