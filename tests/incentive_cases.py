"""Small cases with owners, jobs on lines and strategies, and Clarke's payments by enumeration."""

from dataclasses import dataclass, field
from functools import cache
from itertools import product

from hypothesis import strategies as st

from tests.negotiation_cases import Case, _cells, job, series
from tests.negotiation_oracle import Oracle


@dataclass
class OwnedCase(Case):
    strategies: list = field(default_factory=list)

    def snapshot(self):
        snapshot = super().snapshot()
        snapshot.document["format"] = 2
        if self.strategies:
            snapshot.document["tables"]["strategies"] = "strategies.csv"
            snapshot.tables["strategies"] = _cells(self.strategies)
        return snapshot

    def owner_of(self, row):
        unit = next((unit for unit in self.units if unit["unit"] == row.get("unit")), {})
        return row.get("owner") or unit.get("owner") or row["unit"]


def second_price(**more):
    """Coal and Gas both want periods 3 and 4, and line AC spares only one. Diesel harms nobody."""
    units = [("Hydro", "A", 140, 0), ("Coal", "B", 100, 20), ("Gas", "C", 50, 20), ("Diesel", "A", 10, 21)]
    lines = [("AB", "A", "B", 0.1, 100), ("BC", "B", "C", 0.1, 100), ("AC", "A", "C", 0.1, 50)]
    return OwnedCase(
        units=[dict(zip(("unit", "bus", "p_max_mw", "cost_per_mwh"), row, strict=True)) for row in units],
        lines=[dict(zip(("line", "from_bus", "to_bus", "reactance", "limit_mw"), row, strict=True)) for row in lines],
        buses=[{"bus": bus, "load_share": int(bus == "C")} for bus in "ABC"],
        jobs=[job("boiler", "Coal", 2), job("turbine", "Gas", 2, latest=4), job("injectors", "Diesel", 1)],
        series=series([90] * 6, [50, 41, 22, 24, 37, 44]),
        horizon={"hours_per_period": 1},
        **more,
    )


def corridor(limits, jobs, loads, prices=None):
    """Equal lines side by side, from a large unit to a town with a small one. Taking a weak line out can help."""
    return OwnedCase(
        units=[
            {"unit": "Far", "bus": "A", "p_max_mw": 200, "cost_per_mwh": 10},
            {"unit": "Near", "bus": "B", "p_max_mw": 20, "cost_per_mwh": 10},
        ],
        buses=[{"bus": "A", "load_share": 0}, {"bus": "B", "load_share": 1}],
        lines=[
            {"line": f"L{n}", "from_bus": "A", "to_bus": "B", "reactance": 0.1, "limit_mw": limit}
            for n, limit in enumerate(limits)
        ],
        jobs=jobs,
        series=series(loads, prices or [20] * len(loads)),
    )


def line_job(line, owner, preferred, cost, duration=1, **more):
    row = {"job": f"on-{line}", "line": line, "owner": owner, "duration": duration, "preferred": preferred}
    return row | {"early_cost": cost, "late_cost": cost + 1} | more


@st.composite
def corridors(draw):
    dice, periods = draw(st.randoms(use_true_random=True)), 4
    jobs = [
        line_job(f"L{n}", dice.choice("XYZ"), dice.randint(1, 2), dice.randint(1, 900), dice.choice([1, 1, 2]))
        for n in dice.sample(range(4), 3)
    ]
    limits = [dice.choice([60, 120]), 120, 120, dice.choice([30, 30, 45])]
    loads, prices = dice.choices([70, 90, 105], k=periods), dice.choices(range(10, 14), k=periods)
    return corridor(limits, [*jobs, job("overhaul", "Near", 1)], loads, prices)


class OwnersOracle(Oracle):
    """Jobs on lines are judged on a corridor only, where the flow divides equally among the lines in service."""

    def __init__(self, case):
        super().__init__(case)
        self.owners = {name: case.owner_of(row) for name, row in self.jobs.items()}
        self.loss = cache(self.loss)

    def loss(self, name, start):
        row = self.jobs[name]
        if "line" not in row:
            return super().loss(name, start)
        late = start - row["preferred"]
        return row["late_cost"] * max(late, 0) + row["early_cost"] * max(-late, 0)

    def allows(self, plan, lines_together=True):
        if not any("line" in row for row in self.jobs.values()):
            return super().allows(plan)
        for t in range(1, self.case.periods + 1):
            jobs = self.under_way(plan, t)
            out = [row["line"] for row in jobs if "line" in row]
            flow = self.case.series[t - 1]["load_mw"] - (0 if len(out) < len(jobs) else 20)
            for state in [[], *([line] for line in out), *([out] if lines_together else [])] if jobs else []:
                limits = [line["limit_mw"] for line in self.case.lines if line["line"] not in state]
                if flow > len(limits) * min(limits):
                    return False
        return True

    def least_without(self, owner):
        others = [name for name in self.jobs if self.owners[name] != owner]
        together = not any("line" in row for name, row in self.jobs.items() if name not in others)
        plans = (dict(zip(others, starts, strict=True)) for starts in product(*map(self.window, others)))
        return min(self.total(plan) for plan in plans if self.allows(plan, together))

    def loss_of(self, owner, plan):
        return sum(self.loss(name, start) for name, start in plan.items() if self.owners[name] == owner)
