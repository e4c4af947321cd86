"""Tiny scenarios of format 2, and their rule written out slowly: each loss is a grid of its own."""

import math
import random
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from scenarios.common.scenario import Snapshot
from scenarios.loading import restore


class SecureCase:
    """Tables are lists of dictionaries, and sections dictionaries. An hour's price is 0 unless the series has one."""

    def __init__(self, **parts):
        self.parts = {"links": [], "outages": [], "rules": {}, "security": {}, "horizon": {}} | parts
        vars(self).update(self.parts)
        self.periods = max(row["period"] for row in self.series)
        self.unit_ids = [unit["unit"] for unit in self.units]
        self.passes, self.overload = cache(self._passes), cache(self._overload)

    def snapshot(self):
        tables = {name: rows for name, rows in self.parts.items() if isinstance(rows, list) and rows}
        headers = {name: list(dict.fromkeys(key for row in rows for key in row)) for name, rows in tables.items()}
        document = {"format": 2, "kind": "negotiation", "name": "case", "rules": self.rules, "security": self.security}
        document["horizon"] = {"periods": self.periods, "hours_per_period": 1} | self.horizon
        document["tables"] = {name: f"{name}.csv" for name in tables}
        cells = {
            name: [keys, *([row.get(key) for key in keys] for row in tables[name])] for name, keys in headers.items()
        }
        return Snapshot(document, cells)

    def scenario(self):
        return restore(self.snapshot())

    def write(self, folder):
        self.snapshot().write(folder)
        return folder

    def loss(self, plan):
        lates = [(job, plan[job["job"]] - job["preferred"]) for job in self.jobs]
        return sum(job["late_cost"] * max(late, 0) + job["early_cost"] * max(-late, 0) for job, late in lates)

    def plans(self):
        windows = [
            range(job["earliest"], min(job["latest"], self.periods - job["duration"] + 1) + 1) for job in self.jobs
        ]
        return [dict(zip((job["job"] for job in self.jobs), starts, strict=True)) for starts in product(*windows)]

    def allows(self, plan):
        during = (
            (t, frozenset(n for n, job in enumerate(self.jobs) if 0 <= t - plan[job["job"]] < job["duration"]))
            for t in range(1, self.periods + 1)
        )
        return all(self.allows_period(t, jobs) for t, jobs in during if jobs)

    def allows_period(self, t, numbers):
        taken = [self.taken(self.jobs[n]) for n in sorted(numbers)]
        assets = [asset for each in taken for asset in each]
        units = frozenset(item for each in taken for item in each.items() if item[0] in self.unit_ids)
        by_job = [lines for each in taken if (lines := frozenset(each).difference(self.unit_ids))]
        states = [frozenset(), *by_job, frozenset().union(*by_job)]
        rows = [n for n, row in enumerate(self.series) if row["period"] == t]
        return len(set(assets)) == len(assets) and all(
            self.passes(row, frozenset(), frozenset()) and self.passes(row, units, lines)
            for row in rows
            for lines in states
        )

    def taken(self, job):
        others = dict.fromkeys(filter(None, (job.get("also_out") or "").split(";")), 0)
        return {job.get("unit") or job["line"]: job.get("available_mw") or 0} | others

    def _passes(self, row, units, out):
        capacity, load = self._capacity(row, units), self.series[row]["load_mw"]
        if sum(capacity) < load * (1 + self.rules.get("reserve_margin", 0)) - 1e-6:
            return False
        if self.security.get("largest_unit") and sum(capacity) - max(capacity) < load - 1e-6:
            return False
        lows = [unit.get("p_min_mw", 0) for unit in self.units]
        options = [
            [(0, 0)] * (low > 0) + [(low, high)] * (high >= low) for low, high in zip(lows, capacity, strict=True)
        ]
        if not any(self._solve(row, list(ranges), out, ()) == 0 for ranges in product(*map(reversed, options))):
            return False
        if not self.security.get("n_minus_1"):
            return True
        allowed = self.overload(row, frozenset(), frozenset()) + self.security.get("tolerance_mw", 1)
        most = self.security.get("radial_limit_mw", math.inf)
        return self._cut_off(row, out) <= most + 1e-6 and self.overload(row, units, out) <= allowed + 1e-4

    def _overload(self, row, units, out):
        capacity = zip(self.units, self._capacity(row, units), strict=True)
        ranges = [(0, mw if mw >= unit.get("p_min_mw", 0) else 0) for unit, mw in capacity]
        lost = [k["line"] for k in self._lines(row, out) if k.get("contingency", 1) and not self._sides(row, out, k)]
        return self._solve(row, ranges, out, lost)

    def _cut_off(self, row, out):
        lines = [k for k in self._lines(row, out) if k.get("contingency", 1) and not self._sides(row, frozenset(), k)]
        loads = {bus: max(mw, 0) for bus, mw in self._loads(row).items()}
        sides = filter(None, (self._sides(row, out, line) for line in lines))
        return max((min(sum(map(loads.get, side)) for side in both) for both in sides), default=0)

    def _sides(self, row, out, line):
        """The buses on each side of a radial line, and nothing for any other."""
        graph = nx.MultiGraph([(k["from_bus"], k["to_bus"]) for k in self._lines(row, out | {line["line"]})])
        graph.add_nodes_from(self._loads(row))
        first, second = (nx.node_connected_component(graph, line[end]) for end in ("from_bus", "to_bus"))
        return None if first == second else (first, second)

    def _solve(self, row, ranges, out, lost):
        """Columns: units, links, each line's overload, and a set of angles for the intact grid and for each loss."""
        at, loads = {bus["bus"]: n for n, bus in enumerate(self.buses)}, list(self._loads(row).values())
        first = len(ranges) + len(self.links)
        width = first + len(self.lines) + len(at) * (1 + len(lost))
        equal, wanted, upper, most = [], [], [np.zeros(width)], [0]
        for case, gone in enumerate([None, *lost]):
            balance, demand, angles = (
                np.zeros((len(at), width)),
                np.array(loads),
                first + len(self.lines) + case * len(at),
            )
            for column, unit in enumerate(self.units):
                balance[at[unit["bus"]], column] = 1
            for column, link in enumerate(self.links, len(ranges)):
                balance[[at[link["from_bus"]], at[link["to_bus"]]], column] = -1, 1
            for line in self._lines(row, out | {gone}):
                flow, ends = np.zeros(width), np.array([at[line["from_bus"]], at[line["to_bus"]]])
                flow[angles + ends] = np.array([100, -100]) / line["reactance"]
                shift = -100 * math.radians(line.get("shift_deg", 0)) / line["reactance"]
                balance[ends] -= np.outer([1, -1], flow)
                demand[ends] += shift, -shift
                factor = self.security.get("emergency_factor", 1)
                rating = (line.get("emergency_mw") or (line["limit_mw"] or 0) * factor) * line.get("monitored", 1)
                if limit := rating if gone else line["limit_mw"]:
                    relief = (np.arange(width) == first + self.lines.index(line)) * bool(gone)
                    upper, most = [*upper, flow - relief, -flow - relief], [*most, limit - shift, limit + shift]
            equal, wanted = [*equal, *balance], [*wanted, *demand]
        caps = [min([link["max_mw"], *self._fixed(link["link"], row)]) for link in self.links]
        bounds = [*ranges, *((-cap, cap) for cap in caps), *[(0, None)] * len(self.lines)]
        costs = (np.arange(width) >= first) & (np.arange(width) < len(bounds))
        found = linprog(
            costs.astype(float), upper, most, equal, wanted, bounds + [(None, None)] * (width - len(bounds))
        )
        return found.fun if found.success else math.inf

    def _capacity(self, row, units):
        return [min([u["p_max_mw"], dict(units).get(u["unit"], 1e9), *self._fixed(u["unit"], row)]) for u in self.units]

    def _loads(self, row):
        total = sum(bus["load_share"] for bus in self.buses)
        return {bus["bus"]: self.series[row]["load_mw"] * bus["load_share"] / total for bus in self.buses}

    def _lines(self, row, out):
        return [line for line in self.lines if line["line"] not in out and not self._fixed(line["line"], row)]

    def _fixed(self, asset, row):
        t = self.series[row]["period"]
        return [o.get("available_mw", 0) for o in self.outages if o["asset"] == asset and o["start"] <= t <= o["end"]]


def line(name, limit_mw=None, reactance=0.1, **more):
    """Its name begins with its two buses."""
    return {"line": name, "from_bus": name[0], "to_bus": name[1], "reactance": reactance, "limit_mw": limit_mw, **more}


def request(name, preferred, duration=1, **more):
    costs = {"early_cost": 100, "late_cost": 150, "earliest": 1, "latest": 99}
    return {"job": name, "duration": duration, "preferred": preferred} | costs | more


def loads(*by_period):
    return [{"period": period, "load_mw": mw} for period, mw in enumerate(by_period, 1)]


def corridor(**changes):
    """Three like circuits of 60 MW bring A's power to B, which has 40 MW of its own. W1 wants AB1 out in period 3."""
    parts = {
        "buses": [{"bus": "A", "load_share": 0}, {"bus": "B", "load_share": 1}],
        "lines": [line(f"AB{n}", 60) for n in (1, 2, 3)],
        "units": [{"unit": "G1", "bus": "A", "p_max_mw": 300}, {"unit": "G2", "bus": "B", "p_max_mw": 40}],
        "series": loads(90, 95, 120, 110, 80),
        "jobs": [request("W1", 3, line="AB1", owner="Wires")],
        "security": {"n_minus_1": True},
        "horizon": {"start": "2027-03-01", "hours_per_period": 24},
    }
    return SecureCase(**parts | changes)


def random_case(seed):
    """Up to four jobs on a mesh of four buses, with a random choice of everything that format 2 adds."""
    dice = random.Random(seed)

    def maybe(chance, **cells):
        return cells if dice.random() < chance else {}

    names = ["AB", "BC", "CD", "AD", *dice.sample(["AC", "BD", "AB2", "CD2"], dice.randint(1, 3))]
    lines = [
        line(name, dice.choice([None, 25, 40, 60, 60, 90]), dice.choice([0.05, 0.1, 0.3]))
        | maybe(0.1, shift_deg=dice.choice([-1, 2]))
        | maybe(0.1, contingency=0)
        | maybe(0.1, monitored=0)
        | maybe(0.1, emergency_mw=95)
        for name in names
    ]
    units = [
        {"unit": f"G{n}", "bus": bus, "p_max_mw": dice.choice([50, 80, 120])} | maybe(0.3, p_min_mw=30)
        for n, bus in enumerate(["A", dice.choice("AB"), dice.choice("BCD")])
    ]
    series = loads(*(dice.choice([20, 45, 60, 75, 95]) for _ in range(4)))
    series += [
        {"period": t, "load_mw": dice.choice([15, 85]), "point": "night"} for t in (2, 3) if dice.random() < 0.15
    ]
    jobs = []
    for n in range(dice.randint(2, 4)):
        on_unit = {"unit": dice.choice(units)["unit"]} | maybe(0.3, available_mw=dice.choice([20, 40]))
        asset = on_unit if dice.random() < 0.3 else {"line": dice.choice(names), "owner": dice.choice("NS")}
        other = dice.choice([name for name in [*names, "G1", "G2"] if name not in asset.values()])
        job = request(f"J{n}", dice.randint(2, 3), dice.randint(1, 2), **asset, **maybe(0.15, also_out=other))
        jobs.append(job | {"early_cost": dice.randint(1, 99), "late_cost": dice.randint(1, 99)} | maybe(0.2, latest=2))
    links = [{"link": "K", "from_bus": "A", "to_bus": dice.choice("CD"), "max_mw": 30}] * (dice.random() < 0.25)
    fixed = dice.sample([*names, "G0", *["K"] * len(links)], dice.choice([0, 0, 1, 2]))
    security = maybe(0.7, n_minus_1=True, emergency_factor=dice.choice([1, 1.3]), tolerance_mw=dice.choice([0, 1, 12]))
    return SecureCase(
        buses=[
            {"bus": bus, "load_share": dice.randint(1, 3) if bus == "C" else dice.choice([0, 0, 1, 2, -0.2])}
            for bus in "ABCD"
        ],
        lines=lines,
        links=links,
        units=units,
        series=series,
        jobs=jobs,
        outages=[
            {"asset": asset, "start": (t := dice.randint(1, 4)), "end": t + dice.randint(0, 3)} for asset in fixed
        ],
        rules=maybe(0.2, reserve_margin=0.3),
        security=security | maybe(0.15, largest_unit=True) | maybe(0.3 * bool(security), radial_limit_mw=30),
    )
