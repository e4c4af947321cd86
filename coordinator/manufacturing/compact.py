"""Outer approximation of the whole horizon, for horizons with too many runs to list."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from market.manufacturing.plans import Plan
from market.manufacturing.runs import within_reach
from market.solver.algebraic import PyomoSolver
from market.solver.outcome import Outcome
from scenarios.arrays import Bools, Floats
from scenarios.manufacturing import Unit

FIRST_TANGENTS = 12


class CompactMaster:
    """A MILP in maintenance, output and wear, in which tangents stand below each square.

    Output and wear count in shares of the most that they can be, so that units of measure do not matter.
    """

    def __init__(self, units: Sequence[Unit], demand: Floats) -> None:
        self._units = units
        reach = [within_reach(unit, len(demand), float(demand.max())) for unit in units]
        self._sizes = [output or 1.0 for output, _ in reach]
        self._most_wear = [wear or unit.wear_limit for unit, (_, wear) in zip(units, reach, strict=True)]
        m = self.model = pyo.ConcreteModel()
        m.units, m.periods = pyo.RangeSet(0, len(units) - 1), pyo.RangeSet(0, len(demand) - 1)
        m.maintenance = pyo.Var(m.units, m.periods, domain=pyo.Binary)
        m.output, m.wear, m.output_squared, m.wear_squared = (
            pyo.Var(m.units, m.periods, bounds=(0, 1)) for _ in range(4)
        )
        m.tangents, m.bans = pyo.ConstraintList(), pyo.ConstraintList()
        self._add_output_limits(demand)
        self._add_wear()
        self._add_cost()
        for n, unit in enumerate(units):
            least = unit.q_min / self._sizes[n]
            for share in np.linspace(0, 1, FIRST_TANGENTS).tolist():
                for t in m.periods:
                    self._add_tangents(n, t, min(least + share * (1 - least), 1), share)
        self._solver = PyomoSolver(m)

    def solve(self, gap: float, seconds: float) -> tuple[Bools | None, Outcome]:
        outcome = self._solver.solve(gap=gap, seconds=seconds)
        outcome = Outcome(outcome.status, outcome.objective * self._coin, outcome.bound * self._coin)
        if not outcome.has_solution:
            return None, outcome
        m = self.model
        return np.array([[m.maintenance[n, t].value > 0.5 for t in m.periods] for n in m.units]), outcome

    def add_tangents_at(self, plan: Plan) -> None:
        for n, t in np.argwhere(~plan.maintenance).tolist():
            output, wear = plan.outputs[n, t] / self._sizes[n], plan.wear[n, t] / self._most_wear[n]
            self._add_tangents(n, t, float(output), float(wear))

    def ban(self, schedule: Bools) -> None:
        """Any other schedule differs from this one somewhere."""
        m = self.model
        m.bans.add(sum(1 - stop if schedule[place] else stop for place, stop in m.maintenance.items()) >= 1)

    def _add_tangents(self, n: int, t: int, output: float, wear: float) -> None:
        m = self.model
        for square, value, at in ((m.output_squared, m.output, output), (m.wear_squared, m.wear, wear)):
            if at > 1e-4:
                m.tangents.add(square[n, t] - 2 * at * value[n, t] - at**2 * m.maintenance[n, t] >= -(at**2))

    def _add_output_limits(self, demand: Floats) -> None:
        m, units, sizes = self.model, self._units, self._sizes

        @m.Constraint(m.units, m.periods)
        def least_output(m: Any, n: int, t: int) -> Any:
            return m.output[n, t] >= units[n].q_min / sizes[n] * (1 - m.maintenance[n, t])

        @m.Constraint(m.units, m.periods)
        def most_output(m: Any, n: int, t: int) -> Any:
            return m.output[n, t] <= min(units[n].q_max / sizes[n], 1) * (1 - m.maintenance[n, t])

        @m.Constraint(m.periods)
        def meets_demand(m: Any, t: int) -> Any:
            return sum(sizes[n] / float(demand[t]) * m.output[n, t] for n in m.units) == 1

    def _add_wear(self) -> None:
        m = self.model

        @m.Constraint(m.units, m.periods)
        def restored(m: Any, n: int, t: int) -> Any:
            return m.wear[n, t] <= 1 - m.maintenance[n, t]

        @m.Constraint(m.units, m.periods)
        def wears(m: Any, n: int, t: int) -> Any:
            unit = self._units[n]
            most_before = 1.0 if t else unit.wear_initial / self._most_wear[n]
            carried = (m.wear[n, t - 1] if t else most_before) - most_before * m.maintenance[n, t]
            rate = unit.wear_per_output * self._sizes[n] / self._most_wear[n]
            return m.wear[n, t] >= unit.wear_carry * carried + rate * m.output[n, t]

    def _add_cost(self) -> None:
        m = self.model
        weights = [
            (unit.cost_quadratic * size**2, unit.cost_linear * size, wear**2)
            for unit, size, wear in zip(self._units, self._sizes, self._most_wear, strict=True)
        ]
        self._coin = float(np.median([quadratic + linear for quadratic, linear, _ in weights])) / 1000
        terms = (
            weight / self._coin * variable[n, t]
            for n, t in m.maintenance
            for weight, variable in zip(weights[n], (m.output_squared, m.output, m.wear_squared), strict=True)
        )
        m.cost = pyo.Objective(expr=sum(terms))
