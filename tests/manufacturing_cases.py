"""Tiny manufacturing cases, and their true costs by enumeration. The truth uses SciPy alone."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog, minimize

from scenarios.common.scenario import Snapshot
from scenarios.loading import load, restore
from scenarios.manufacturing import Unit

METHODS = ("distributed", "central-mpc", "central")
COLUMNS = list(Unit.model_fields)


def snapshot_of(units, demand, lookahead=None, prices=None):
    """`units` are rows of name, a, b, q_min, q_max, A, B, G and starting wear."""
    document = {
        "format": 1,
        "kind": "manufacturing",
        "name": "case",
        "horizon": {"periods": len(demand)},
        "tables": {"units": "units.csv", "demand": "demand.csv"},
        "control": {"lookahead": lookahead or len(demand)},
    }
    rows = [[t, amount, prices[t - 1] if prices else 10] for t, amount in enumerate(demand, 1)]
    return Snapshot(document, {"units": [COLUMNS, *units], "demand": [["period", "demand", "price"], *rows]})


def case_of(*arguments, **keywords):
    return restore(snapshot_of(*arguments, **keywords))


def factory3(lookahead):
    snapshot = load("factory3").snapshot()
    snapshot.document["control"]["lookahead"] = lookahead
    return restore(snapshot)


def random_case(seed):
    """At most 9 maintenance decisions. Round numbers make limits meet exactly, which solvers find hardest."""
    pick = np.random.default_rng(seed).choice
    count, periods = pick([(1, 3), (2, 2), (2, 3), (2, 4), (2, 4), (3, 2), (3, 3)]).tolist()
    units = []
    for n in range(count):
        least, limit = pick([0, 0, 1, 2, 4]), pick([4, 6, 10, 15, 30])
        numbers = [pick([0.001, 0.1, 0.5, 2]), pick([0, 1, 5, 20]), least, least + pick([0, 4, 6, 10, 10, 16])]
        numbers += [pick([0.3, 0.9, 1, 1, 1.2, 2]), pick([0.05, 0.3, 0.5, 1]), limit, limit * pick([0, 0.3, 0.8, 1])]
        units.append([f"U{n}", *map(float, numbers)])
    units[0][4] = max(units[0][4], 6.0)
    capacity = sum(unit[4] for unit in units)
    demand = [
        math.ceil(capacity * pick([0.1, 0.2, 0.3, 0.3, 0.4, 0.5, 0.6, 1], p=[0.14] * 7 + [0.02]))
        for _ in range(periods)
    ]
    return case_of(units, demand, prices=pick([-5, 0, 10, 30, 500], periods).tolist())


def every_cost(case):
    """The least cost of each schedule that has a plan, by the schedule's rows."""
    rows = list(itertools.product([False, True], repeat=case.periods))
    costs = {schedule: least_cost(case, schedule) for schedule in itertools.product(rows, repeat=len(case.units))}
    return {schedule: cost for schedule, cost in costs.items() if cost is not None}


def least_cost(case, schedule):
    def each(name):
        return np.repeat([getattr(unit, name) for unit in case.units], case.periods)

    running = ~np.ravel(schedule)
    least, most = each("q_min") * running, each("q_max") * running
    totals, demand = np.tile(np.eye(case.periods), len(case.units)), np.array(case.demand)
    if (totals @ least > demand).any() or (totals @ most < demand).any():
        return None
    base = _wear(case, schedule, np.zeros(running.size))
    rates = np.column_stack([_wear(case, schedule, one) - base for one in np.eye(running.size)])
    room, a, b = each("wear_limit") - base, each("cost_quadratic"), each("cost_linear")
    rules = {"A_ub": rates, "b_ub": room, "A_eq": totals, "b_eq": demand, "bounds": np.column_stack([least, most])}
    start = linprog(b, **rules)
    if start.status:
        return None

    def cost(q):
        return a @ q**2 + b @ q + ((base + rates @ q) ** 2).sum()

    def slope(q):
        return 2 * a * q + b + 2 * rates.T @ (base + rates @ q)

    size = cost(start.x)
    found = minimize(
        lambda q: cost(q) / size,
        start.x,
        jac=lambda q: slope(q) / size,
        method="SLSQP",
        bounds=list(zip(least - 1e-10, most + 1e-10, strict=True)),
        constraints=[
            {"type": "eq", "fun": lambda q: totals @ q - demand, "jac": lambda _: totals},
            {"type": "ineq", "fun": lambda q: room + 1e-10 - rates @ q, "jac": lambda _: -rates},
        ],
        options={"ftol": 1e-14, "maxiter": 300},
    ).x
    assert np.allclose(totals @ found, demand, atol=1e-6) and (rates @ found <= room + 1e-6).all()
    return cost(found)


def _wear(case, schedule, outputs):
    wear = []
    for unit, stops, made in zip(case.units, schedule, outputs.reshape(-1, case.periods), strict=True):
        now = unit.wear_initial
        for stopped, output in zip(stops, made, strict=True):
            now = 0 if stopped else unit.wear_carry * now + unit.wear_per_output * output
            wear.append(now)
    return np.array(wear, dtype=float)
