"""The central problem: the starts of least loss, with a commitment and a DC flow in every period with maintenance.

The rules hold only in such periods. So every load, limit and shift is multiplied by `checked[t]`: where that is 0,
all at zero is a solution, and a period that fails even with no maintenance is simply closed to it.
"""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from gridaccord.negotiation.milp.data import ProblemData

BASE_MW = 100
SKIP = pyo.Constraint.Skip
Model = Any  # Pyomo's components are attributes that are made at run time


def central_problem(data: ProblemData) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("gridaccord")
    add_starts(m, data)
    add_order_of_jobs(m, data)
    add_planning_rules(m, data)
    add_capacities(m, data)
    add_reserve(m, data)
    if data.system.security.largest_unit:
        add_largest_unit(m, data)
    add_commitment(m, data)
    add_flows(m, data)
    add_links(m, data)
    add_balance(m, data)
    m.expected_loss = pyo.Objective(expr=sum(data.cost(job, s) * m.start[job, s] for job, s in m.start))
    return m


def add_starts(m: Model, data: ProblemData) -> None:
    """Each job starts once, within its window. A period is checked while a job that has not yet begun is under way."""
    m.start = pyo.Var([(job, s) for job, work in data.works.items() for s in work.starts], domain=pyo.Binary)
    m.checked = pyo.Var(data.periods, domain=pyo.Binary)

    @m.Constraint(list(data.works))
    def each_job_once(m: Model, job: str) -> Any:
        return sum(m.start[job, s] for s in data.works[job].starts) == 1

    @m.Expression(list(data.works), data.periods)
    def under_way(m: Model, job: str, t: int) -> Any:
        starts = data.starts_covering(data.works[job], t)
        return len(starts) * m.checked[t] if job in data.begun else sum(m.start[job, s] for s in starts)

    @m.Constraint([job for job in data.works if job not in data.begun], data.periods)
    def checked_if_under_way(m: Model, job: str, t: int) -> Any:
        return m.under_way[job, t] <= m.checked[t] if data.starts_covering(data.works[job], t) else SKIP


def add_order_of_jobs(m: Model, data: ProblemData) -> None:
    def start_of(job: str) -> Any:
        return sum(s * m.start[job, s] for s in data.works[job].starts)

    @m.Constraint([job for job, work in data.works.items() if work.after and job not in data.begun])
    def after(m: Model, job: str) -> Any:
        earlier = data.works[str(data.works[job].after)]
        return start_of(job) >= start_of(earlier.job) + earlier.duration


def add_planning_rules(m: Model, data: ProblemData) -> None:
    rules, works = data.system.rules, data.works.values()

    @m.Constraint([t for t in data.periods if any(first <= t <= last for first, last in rules.blackouts)])
    def blackout(m: Model, t: int) -> Any:
        return m.checked[t] == 0

    @m.Constraint([unit for unit, jobs in data.jobs_on.items() if len(jobs) > 1], data.periods)
    def one_job_a_unit(m: Model, unit: str, t: int) -> Any:
        return sum(m.under_way[work.job, t] for work in data.jobs_on[unit]) <= m.checked[t]

    @m.Constraint([] if rules.crew_limit is None else data.periods)
    def crew_limit(m: Model, t: int) -> Any:
        return sum(work.crew[0] * m.under_way[work.job, t] for work in works) <= rules.crew_limit * m.checked[t]

    @m.Constraint(list(rules.group_limit), data.periods)
    def group_limit(m: Model, group: str, t: int) -> Any:
        at_work = sum(m.under_way[work.job, t] for work in works if work.group == group)
        return at_work <= rules.group_limit[group] * m.checked[t]


def add_capacities(m: Model, data: ProblemData) -> None:
    """A job leaves `available_mw` of its own unit, and nothing of those in `also_out`."""
    m.moments = pyo.Set(dimen=2, initialize=list(data.points))
    m.units = pyo.Set(initialize=data.system.units)

    @m.Expression(m.units, m.moments)
    def capacity(m: Model, unit: str, t: int, point: int) -> Any:
        ceiling = data.points[t, point].ceiling_mw[unit]
        left = {work.job: min(work.available_mw, ceiling) * (work.unit == unit) for work in data.jobs_on.get(unit, ())}
        return ceiling * m.checked[t] - sum((ceiling - mw) * m.under_way[job, t] for job, mw in left.items())


def add_reserve(m: Model, data: ProblemData) -> None:
    @m.Constraint(m.moments)
    def reserve_margin(m: Model, t: int, point: int) -> Any:
        needed = data.points[t, point].load_mw * (1 + data.system.rules.reserve_margin)
        return sum(m.capacity[unit, t, point] for unit in m.units) >= needed * m.checked[t]


def add_largest_unit(m: Model, data: ProblemData) -> None:
    m.largest = pyo.Var(m.moments, domain=pyo.NonNegativeReals)

    @m.Constraint(m.units, m.moments)
    def none_is_larger(m: Model, unit: str, t: int, point: int) -> Any:
        return m.capacity[unit, t, point] <= m.largest[t, point]

    @m.Constraint(m.moments)
    def largest_unit(m: Model, t: int, point: int) -> Any:
        in_service = sum(m.capacity[unit, t, point] for unit in m.units)
        return in_service - m.largest[t, point] >= data.points[t, point].load_mw * m.checked[t]


def add_commitment(m: Model, data: ProblemData) -> None:
    """A unit is off, or gives between its least output and its capacity."""
    m.output = pyo.Var(m.units, m.moments, domain=pyo.NonNegativeReals)
    m.on = pyo.Var([unit for unit in m.units if data.p_min_mw[unit] > 0], m.moments, domain=pyo.Binary)

    @m.Constraint(m.units, m.moments)
    def within_capacity(m: Model, unit: str, t: int, point: int) -> Any:
        return m.output[unit, t, point] <= m.capacity[unit, t, point]

    @m.Constraint(m.on.index_set())
    def least_output(m: Model, unit: str, t: int, point: int) -> Any:
        return m.output[unit, t, point] >= data.p_min_mw[unit] * m.on[unit, t, point]

    @m.Constraint(m.on.index_set())
    def nothing_if_off(m: Model, unit: str, t: int, point: int) -> Any:
        return m.output[unit, t, point] <= data.points[t, point].ceiling_mw[unit] * m.on[unit, t, point]


def add_flows(m: Model, data: ProblemData) -> None:
    """reactance × flow = 100 MW × (θ_from − θ_to − shift). `angle` is 100 MW × θ."""
    lines, out = {line.line: line for line in data.network.lines}, data.system.lines_out
    in_service = [(line, t, point) for line in lines for t, point in m.moments if line not in out.get(t, ())]
    m.angle = pyo.Var(data.buses, m.moments)

    def line_limits(m: Model, line: str, t: int, point: int) -> tuple[float | None, float | None]:
        limit = lines[line].limit_mw
        return (None, None) if limit is None else (-limit, limit)

    m.flow = pyo.Var(in_service, bounds=line_limits)

    @m.Constraint(in_service)
    def dc_flow(m: Model, name: str, t: int, point: int) -> Any:
        line = lines[name]
        across = m.angle[line.from_bus, t, point] - m.angle[line.to_bus, t, point]
        return line.reactance * m.flow[name, t, point] == across - BASE_MW * math.radians(line.shift_deg) * m.checked[t]


def add_links(m: Model, data: ProblemData) -> None:
    """An outage caps a link in both directions."""
    links = {link.link: (link, caps) for link, caps in zip(data.network.links, data.system.link_caps_mw, strict=True)}
    m.transfer = pyo.Var(list(links), m.moments)

    def capped(mw: float, name: str, t: int) -> Any:
        cap = float(links[name][1][t - 1])
        return min(max(mw, -cap), cap) * m.checked[t]

    @m.Constraint(list(links), m.moments)
    def least_transfer(m: Model, name: str, t: int, point: int) -> Any:
        return m.transfer[name, t, point] >= capped(links[name][0].least_mw, name, t)

    @m.Constraint(list(links), m.moments)
    def most_transfer(m: Model, name: str, t: int, point: int) -> Any:
        return m.transfer[name, t, point] <= capped(links[name][0].max_mw, name, t)


def add_balance(m: Model, data: ProblemData) -> None:
    """What enters a bus serves its load, so each island balances by itself."""
    entering = defaultdict(list)
    for unit, bus in zip(data.system.units, data.system.unit_buses, strict=True):
        entering[bus if data.network.buses else ""].append((1, m.output, unit))
    branches = [(m.flow, row.line, row.from_bus, row.to_bus) for row in data.network.lines]
    branches += [(m.transfer, row.link, row.from_bus, row.to_bus) for row in data.network.links]
    for power, name, from_bus, to_bus in branches:
        entering[from_bus].append((-1, power, name))
        entering[to_bus].append((1, power, name))

    @m.Constraint(data.buses, m.moments)
    def balance(m: Model, bus: str, t: int, point: int) -> Any:
        supply = sum(sign * power[name, t, point] for sign, power, name in entering[bus] if (name, t, point) in power)
        return supply == data.points[t, point].bus_load_mw[bus] * m.checked[t]
