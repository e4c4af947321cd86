"""One QP over all outputs of a schedule, for planners that hold every unit's data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from coordinator.manufacturing.prices import Dispatch, PriceLoop
from coordinator.manufacturing.search import Window
from market.manufacturing.plans import Plan, column, demand_tolerance
from market.manufacturing.runs import Producer, Response
from market.solver.algebraic import PyomoSolver
from market.solver.outcome import SolverError, Status
from scenarios.arrays import Bools, Floats
from scenarios.manufacturing import Unit

MOST_QP_OUTPUTS = 500


def whole_horizon(producers: Sequence[Producer], demand: Floats) -> Window:
    """A window in which schedules can be dispatched, but whose runs are not listed."""
    return Window(1, demand, [producer.terms(len(demand), float(demand.max())) for producer in producers])


def dispatch_centrally(producers: Sequence[Producer], window: Window, schedule: Bools, prices: Floats) -> Dispatch:
    """The cheapest outputs, with demand missed only where it would cost more than the price cap to meet.

    The price loop has the last word where the QP's answer is no checked plan, and takes over on schedules too
    large for HiGHS's active-set method.
    """
    units, demand = [producer.unit for producer in producers], window.demand
    if schedule.size <= MOST_QP_OUTPUTS and (solved := _solve_qp(units, schedule, demand, window.price_cap)):
        outputs, prices = solved
        plan, shortfall = Plan.of(units, schedule, outputs), demand - outputs.sum(axis=0)
        within_wear = (plan.wear.max(axis=1) <= column(units, "wear_limit") * (1 + 1e-9)).all()
        if within_wear and (np.abs(shortfall) <= demand_tolerance(demand)).all():
            return Dispatch(schedule, outputs, prices, shortfall, met=True, cost=plan.cost, bound=-math.inf)

    def ask(prices: Floats) -> list[Response]:
        return [producer.respond(prices, row) for producer, row in zip(producers, schedule, strict=True)]

    return PriceLoop(ask, schedule, demand, window.slopes, window.price_cap).settle(prices)


def _solve_qp(units: Sequence[Unit], schedule: Bools, demand: Floats, cap: float) -> tuple[Floats, Floats] | None:
    """Outputs, and the duals of demand as prices."""
    m = _build_qp(units, schedule, demand, cap)
    solver = PyomoSolver(m, qp_regularization_value=0.0, qp_iteration_limit=1000 + 20 * schedule.size)
    try:
        if solver.solve().status is not Status.OPTIMAL:
            return None
    except SolverError:
        return None
    outputs, duals = np.zeros(schedule.shape), solver.duals()
    for (n, t), output in m.output.items():
        outputs[n, t] = min(max(output.value, units[n].q_min), units[n].q_max)
    return outputs, np.array([duals[row] for row in m.demand.values()])


def _build_qp(units: Sequence[Unit], schedule: Bools, demand: Floats, cap: float) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.periods = pyo.RangeSet(0, len(demand) - 1)
    m.producing = pyo.Set(dimen=2, initialize=[tuple(place) for place in np.argwhere(~schedule).tolist()])
    m.output = pyo.Var(m.producing, bounds=lambda _, n, t: (units[n].q_min, units[n].q_max))
    m.wear = pyo.Var(m.producing, bounds=lambda _, n, t: (None, units[n].wear_limit))
    m.short, m.over = pyo.Var(m.periods, bounds=(0, None)), pyo.Var(m.periods, bounds=(0, None))

    @m.Constraint(m.producing)
    def wears(m: Any, n: int, t: int) -> Any:
        before = units[n].wear_initial if t == 0 else 0.0 if schedule[n, t - 1] else m.wear[n, t - 1]
        return m.wear[n, t] == units[n].wear_carry * before + units[n].wear_per_output * m.output[n, t]

    def meets_demand(m: Any, t: int) -> Any:
        made = sum(m.output[n, t] for n in range(len(units)) if not schedule[n, t])
        return made + m.short[t] - m.over[t] == float(demand[t])

    m.demand = pyo.Constraint(m.periods, rule=meets_demand)
    running = sum(
        units[n].cost_quadratic * output**2 + units[n].cost_linear * output + m.wear[n, t] ** 2
        for (n, t), output in m.output.items()
    )
    m.cost = pyo.Objective(expr=running + cap * sum(m.short[t] + m.over[t] for t in m.periods))
    return m
