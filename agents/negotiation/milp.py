"""A unit's MILP. Its reward is a constant margin less its losses, so it minimises losses net of incentives."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from market.rules import Work
from market.solver.algebraic import PyomoSolver
from scenarios.arrays import Floats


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
            for start, cost in zip(work.starts, costs[work.job].tolist(), strict=True):
                m.start[job, start].setub(int(math.isfinite(cost)))
                m.start_cost[job, start] = cost if math.isfinite(cost) else 0.0
        if not self._solver.solve().has_solution:
            return None
        return {self._works[job].job: start for job, start in m.choices if m.start[job, start].value > 0.5}


def _add_each_job_once(m: pyo.ConcreteModel, works: Sequence[Work]) -> None:
    @m.Constraint(range(len(works)))
    def each_job_once(m: pyo.ConcreteModel, job: int) -> object:
        return sum(m.start[job, start] for start in works[job].starts) == 1


def _add_one_job_at_a_time(m: pyo.ConcreteModel, works: Sequence[Work]) -> None:
    """An outage counts from the period of its start until its end, which takes two entries however long it lasts."""
    changes = defaultdict(list)
    for job, start in m.choices:
        changes[start].append(m.start[job, start])
        changes[start + works[job].duration].append(-m.start[job, start])
    periods = sorted(changes)
    m.under_way = pyo.Var(range(len(periods)), bounds=(0, 1))

    @m.Constraint(range(len(periods)))
    def one_job_at_a_time(m: pyo.ConcreteModel, step: int) -> object:
        return m.under_way[step] == (m.under_way[step - 1] if step else 0) + sum(changes[periods[step]])
