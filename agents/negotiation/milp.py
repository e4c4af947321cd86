"""A unit's MILP. Its reward is a constant margin less its losses, so it minimises losses net of incentives."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pyomo.environ as pyo

from market.rules import Work
from market.solver.algebraic import PyomoSolver
from scenarios.arrays import Floats

_TIE_BREAK = 1e-5
"""Added for each period of delay, and a little more for an earlier job, so that ties go to the earliest start."""


class UnitMilp:
    """Built once, and repriced each round."""

    def __init__(self, works: Sequence[Work]) -> None:
        self._works = works
        m = self._model = pyo.ConcreteModel()
        m.choices = pyo.Set(dimen=2, initialize=[(job, s) for job, work in enumerate(works) for s in work.starts])
        m.start = pyo.Var(m.choices, domain=pyo.Binary)
        m.start_cost = pyo.Param(m.choices, mutable=True, initialize=0.0)
        _add_each_job_once(m, works)
        _add_one_job_at_a_time(m, works)
        m.cost = pyo.Objective(expr=pyo.sum_product(m.start_cost, m.start))
        self._solver = PyomoSolver(m, mip_abs_gap=0.0)

    def best_starts(self, costs: Mapping[str, Floats]) -> dict[str, int] | None:
        m = self._model
        for job, work in enumerate(self._works):
            extra_costs = costs[work.job] - np.min(costs[work.job])
            tie_break = _TIE_BREAK * (2 - job / len(self._works))
            for delay, (start, cost) in enumerate(zip(work.starts, extra_costs.tolist(), strict=True)):
                m.start[job, start].setub(int(math.isfinite(cost)))
                m.start_cost[job, start] = cost + tie_break * delay if math.isfinite(cost) else 0.0
        if not self._solver.solve().has_solution:
            return None
        return {self._works[job].job: start for job, start in m.choices if m.start[job, start].value > 0.5}


def _add_each_job_once(m: pyo.ConcreteModel, works: Sequence[Work]) -> None:
    @m.Constraint(range(len(works)))
    def each_job_once(m: pyo.ConcreteModel, job: int) -> object:
        return sum(m.start[job, start] for start in works[job].starts) == 1


def _add_one_job_at_a_time(m: pyo.ConcreteModel, works: Sequence[Work]) -> None:
    """Two outages overlap only if one is under way when the other starts, so only periods of a start need a row."""

    @m.Constraint(sorted({start for work in works for start in work.starts}))
    def one_job_at_a_time(m: pyo.ConcreteModel, period: int) -> object:
        under_way = [
            (job, start)
            for job, work in enumerate(works)
            for start in range(max(work.earliest, period - work.duration + 1), min(work.latest, period) + 1)
        ]
        if len({job for job, _ in under_way}) < 2:
            return pyo.Constraint.Skip
        return sum(m.start[choice] for choice in under_way) <= 1
