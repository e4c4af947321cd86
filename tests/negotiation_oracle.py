"""The negotiation's definitions, written out slowly and sharing no code with the product."""

import math
from functools import cache
from itertools import combinations, product
from statistics import NormalDist, fmean

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

from market.solver.algebraic import PyomoSolver


class Oracle:
    def __init__(self, case):
        self.case = case
        self.units = {row["unit"]: row for row in case.units}
        self.jobs = {row["job"]: row for row in case.jobs}
        self.buses = case.buses or [{"bus": None, "load_share": 1}]
        self.serves = cache(self._serves)
        self.lolp = cache(self._lolp)

    def window(self, name):
        job = self.jobs[name]
        return range(job.get("earliest", 1), min(job.get("latest", 999), self.case.periods - job["duration"] + 1) + 1)

    def capacity(self, unit, t):
        return min([self.units[unit]["p_max_mw"], *(row.get("available_mw", 0) for row in self._fixed(unit, t))])

    def margin(self, unit, t):
        spread = self.case.series[t - 1]["price"] - self.units[unit].get("cost_per_mwh", 0)
        return 24 * max(spread, 0) * self.capacity(unit, t)

    def failures(self, name):
        job, count = self.jobs[name], self.case.scenarios
        if "failure_mean" not in job:
            return []
        times = (
            job["failure_mean"] + job["failure_std"] * NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)
        )
        return [max(job.get("earliest", 1), math.ceil(time - 1e-9)) for time in times]

    def loss(self, name, start):
        job = self.jobs[name]

        def in_scenario(failure):
            ages = range(min(start, failure) - job.get("earliest", 1))
            wear = job["wear_cost"] * sum(math.exp(job["wear_growth"] * age) for age in ages)
            if failure < start:
                return wear + job["failure_cost"] + sum(self.margin(job["unit"], t) for t in range(failure, start))
            return wear + job["life_value"] * (failure - start)

        outage = sum(self.margin(job["unit"], t) for t in range(start, start + job["duration"]))
        return outage + fmean([in_scenario(failure) for failure in self.failures(name)] or [0])

    def total(self, plan):
        return sum(self.loss(name, start) for name, start in plan.items())

    def under_way(self, plan, t):
        return [self.jobs[name] for name, start in plan.items() if start <= t < start + self.jobs[name]["duration"]]

    def allows(self, plan):
        for name, start in plan.items():
            before = self.jobs[name].get("after")
            if before in plan and start < plan[before] + self.jobs[before]["duration"]:
                return False
        return all(self._allows_period(t, self.under_way(plan, t)) for t in range(1, self.case.periods + 1))

    def plans(self, names=None):
        """Every acceptable plan of these jobs."""
        names = list(self.jobs if names is None else names)
        every = (dict(zip(names, starts, strict=True)) for starts in product(*map(self.window, names)))
        return (plan for plan in every if self.allows(plan))

    def optimum(self):
        return min(map(self.total, self.plans()), default=None)

    def size_of_smallest_clash(self):
        sizes = range(1, len(self.jobs) + 1)
        return next(n for n in sizes for names in combinations(self.jobs, n) if not next(self.plans(names), None))

    def most_priority(self, requests, priorities):
        """The acceptance MILP in one piece, with every period's commitment, angles and flows."""
        m = pyo.ConcreteModel()
        m.accept = pyo.Var(list(requests), domain=pyo.Binary)
        m.rows = pyo.ConstraintList()
        for t in range(1, self.case.periods + 1):
            jobs = self.under_way(requests, t)
            if jobs and not self._allows_period(t, [], judged=True):
                m.rows.add(sum(m.accept[job["job"]] for job in jobs) == 0)
            elif jobs:
                self._add_period(m, t, jobs)
        for name, job in self.jobs.items():
            if job.get("after") and requests[name] < requests[job["after"]] + self.jobs[job["after"]]["duration"]:
                m.rows.add(m.accept[name] + m.accept[job["after"]] <= 1)
        m.priority = pyo.Objective(expr=-sum(priorities[name] * m.accept[name] for name in requests))
        return -PyomoSolver(m, mip_abs_gap=0.0).solve().objective

    def _add_period(self, m, t, jobs):
        rules, block = self.case.rules, pyo.Block()
        m.add_component(f"period{t}", block)
        block.on, block.output = pyo.Var(list(self.units), domain=pyo.Binary), pyo.Var(list(self.units))
        block.angle = pyo.Var(range(len(self.buses)))
        out = {unit: sum(m.accept[job["job"]] for job in jobs if job["unit"] == unit) for unit in self.units}
        for unit, row in self.units.items():
            m.rows.add(block.on[unit] + out[unit] <= 1)
            m.rows.add(block.output[unit] <= self.capacity(unit, t) * block.on[unit])
            m.rows.add(block.output[unit] >= row.get("p_min_mw", 0) * block.on[unit])
        m.rows.add(sum(self.capacity(unit, t) * (1 - out[unit]) for unit in self.units) >= self._needed(t))
        m.rows.add(sum(job["crew"] * m.accept[job["job"]] for job in jobs) <= rules.get("crew_limit", 99))
        for group, most in rules.get("group_limit", {}).items():
            if members := [m.accept[job["job"]] for job in jobs if job["group"] == group]:
                m.rows.add(sum(members) <= most)
        variables = [*block.output.values(), *block.angle.values()]
        balance, loads, flows, limits = self._network(t)
        for row, load in zip(balance.tolist(), loads, strict=True):
            m.rows.add(sum(a * x for a, x in zip(row, variables, strict=True)) == load)
        for row, limit in zip(flows.tolist(), limits, strict=True):
            m.rows.add(sum(a * x for a, x in zip(row, variables, strict=True)) <= limit)

    def _needed(self, t):
        return self.case.series[t - 1]["load_mw"] * (1 + self.case.rules.get("reserve_margin", 0))

    def _allows_period(self, t, jobs, judged=False):
        rules, out = self.case.rules, frozenset(job["unit"] for job in jobs)
        return not (jobs or judged) or (
            len(out) == len(jobs)
            and not any(first <= t <= last for first, last in rules.get("blackouts", []))
            and sum(job.get("crew", 0) for job in jobs) <= rules.get("crew_limit", math.inf)
            and all(sum(j.get("group") == g for j in jobs) <= most for g, most in rules.get("group_limit", {}).items())
            and sum(self.capacity(unit, t) for unit in self.units.keys() - out) >= self._needed(t) - 1e-6
            and ("lolp_limit" not in rules or self.lolp(t, out) <= rules["lolp_limit"] + 1e-12)
            and self.serves(t, out)
        )

    def _lolp(self, t, out):
        units, chance = [unit for unit in self.units if unit not in out], 0.0
        for states in product([False, True], repeat=len(units)):
            if (
                sum(self.capacity(u, t) for u, up in zip(units, states, strict=True) if up)
                < self.case.series[t - 1]["load_mw"]
            ):
                rates = (self.units[unit]["forced_outage_rate"] for unit in units)
                chance += math.prod(1 - rate if up else rate for rate, up in zip(rates, states, strict=True))
        return chance

    def _serves(self, t, out):
        """Tries every commitment."""
        balance, loads, flows, limits = self._network(t)
        options = []
        for unit, row in self.units.items():
            low, high = row.get("p_min_mw", 0), self.capacity(unit, t)
            options.append([(0, 0)] if unit in out or high < low else [(low, high), *([(0, 0)] if low else [])])
        possible = (
            c for c in product(*options) if sum(b[0] for b in c) - 1e-9 <= sum(loads) <= sum(b[1] for b in c) + 1e-9
        )
        angles, zeros = [(None, None)] * len(self.buses), np.zeros(balance.shape[1])
        return any(linprog(zeros, flows, limits, balance, loads, [*bounds, *angles]).success for bounds in possible)

    def _network(self, t):
        """Rows over outputs and angles: the balance of each bus, and each limited flow in both directions."""
        at, count = {bus["bus"]: n for n, bus in enumerate(self.buses)}, len(self.units)
        balance, flows, limits = np.zeros((len(at), count + len(at))), [], []
        for column, unit in enumerate(self.units.values()):
            balance[at.get(unit.get("bus"), 0), column] = 1
        for line in self.case.lines:
            if not self._fixed(line["line"], t):
                flow, ends = np.zeros(count + len(at)), [at[line["from_bus"]], at[line["to_bus"]]]
                flow[[count + end for end in ends]] = np.array([1, -1]) / line["reactance"]
                balance[ends] -= np.outer([1, -1], flow)
                if line["limit_mw"] is not None:
                    flows, limits = [*flows, flow, -flow], [*limits, line["limit_mw"], line["limit_mw"]]
        total = sum(bus["load_share"] for bus in self.buses)
        loads = [self.case.series[t - 1]["load_mw"] * bus["load_share"] / total for bus in self.buses]
        return balance, loads, np.reshape(flows, (len(flows), count + len(at))), limits

    def _fixed(self, asset, t):
        return [row for row in self.case.outages if row["asset"] == asset and row["start"] <= t <= row["end"]]
