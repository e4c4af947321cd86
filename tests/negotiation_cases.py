"""Small negotiation cases as plain data: made by hand or at random, and turned into scenarios or files."""

from dataclasses import dataclass, field

from hypothesis import strategies as st

from scenarios.common.scenario import Snapshot
from scenarios.loading import restore

PRICES = [50, 45, 20, 21, 48, 40]


@dataclass
class Case:
    """Tables are lists of dictionaries. By default two units both want the cheap periods 3 and 4."""

    units: list = field(
        default_factory=lambda: [
            {"unit": "G1", "p_max_mw": 100, "cost_per_mwh": 10},
            {"unit": "G2", "p_max_mw": 120, "cost_per_mwh": 12},
        ]
    )
    jobs: list = field(default_factory=lambda: [job("J1", "G1", 2), job("J2", "G2", 2)])
    series: list = field(default_factory=lambda: series([90] * 6))
    buses: list = field(default_factory=list)
    lines: list = field(default_factory=list)
    outages: list = field(default_factory=list)
    rules: dict = field(default_factory=dict)
    scenarios: int = 5
    horizon: dict = field(default_factory=dict)

    @property
    def periods(self):
        return len(self.series)

    def snapshot(self):
        names = ["units", "jobs", "series", *(name for name in ("buses", "lines", "outages") if getattr(self, name))]
        document = {
            "format": 1,
            "kind": "negotiation",
            "name": "case",
            "horizon": {"periods": self.periods, **self.horizon},
            "tables": {name: f"{name}.csv" for name in names},
            "uncertainty": {"scenarios": self.scenarios},
            "rules": self.rules,
        }
        return Snapshot(document, {name: _cells(getattr(self, name)) for name in names})

    def scenario(self):
        return restore(self.snapshot())

    def write(self, folder):
        self.snapshot().write(folder)
        return folder


def job(name, unit, duration, **more):
    return {"job": name, "unit": unit, "duration": duration, **more}


def series(loads, prices=PRICES):
    return [{"period": t, "load_mw": mw, "price": p} for t, (mw, p) in enumerate(zip(loads, prices, strict=True), 1)]


def starts_of(result):
    return dict(zip(result.schedule["job"], result.schedule["start"].tolist(), strict=True))


def _cells(rows):
    header = list(dict.fromkeys(name for row in rows for name in row)) or ["job", "unit", "duration"]
    return [header, *([row.get(name) for name in header] for row in rows)]


@st.composite
def cases(draw, risk=False):
    """Up to four jobs on a ring of three buses, under a random choice of the rules."""
    dice = draw(st.randoms(use_true_random=True))
    periods, ring = dice.randint(5, 7), dice.random() < 0.7
    units = [
        {
            "unit": f"G{n}",
            "bus": dice.choice("ABC"),
            "p_max_mw": dice.choice([40, 60, 80, 100]),
            "p_min_mw": dice.choice([0, 0, 20, 40]),
            "cost_per_mwh": dice.randint(5, 30),
            **({"forced_outage_rate": dice.choice([0, 0.02, 0.05, 0.1])} if risk else {}),
        }
        for n in range(dice.randint(3, 4))
    ]
    case = Case(
        units=units,
        jobs=[_random_job(dice, n, units, periods) for n in range(dice.randint(2, 4))],
        series=series(
            [dice.choice([25, 45, 70, 95, 120]) for _ in range(periods)], dice.choices(range(15, 60), k=periods)
        ),
        rules=_random_rules(dice, periods) | ({"lolp_limit": dice.choice([0.006, 0.03, 0.09])} if risk else {}),
    )
    if ring:
        case.buses = [{"bus": bus, "load_share": dice.randint(bus == "C", 2)} for bus in "ABC"]
        limits = [None, 25, 40, 60]
        case.lines = [
            {
                "line": a + b,
                "from_bus": a,
                "to_bus": b,
                "reactance": dice.choice([0.1, 0.2]),
                "limit_mw": dice.choice(limits),
            }
            for a, b in ("AB", "BC", "AC")
        ]
    for asset in dice.sample(["G0", "G1", *(line["line"] for line in case.lines)], dice.choice([0, 0, 1, 2])):
        start, left = dice.randint(1, periods), dice.choice([0, 30]) if asset[0] == "G" else 0
        case.outages.append({"asset": asset, "start": start, "end": start + dice.randint(0, 1), "available_mw": left})
    return case


def _random_job(dice, number, units, periods):
    duration, earliest = dice.randint(1, 2), dice.choice([1, 1, 1, 2, 3])
    latest = dice.choice([periods, periods, earliest + 2, earliest + 1])
    row = job(f"J{number}", dice.choice(units)["unit"], duration, earliest=earliest, latest=latest)
    row |= {"crew": dice.randint(1, 2), "group": dice.choice([None, "west"])}
    if dice.random() < 0.5:
        row |= {"failure_mean": dice.uniform(1, periods + 2), "failure_std": dice.uniform(0, 2), "wear_cost": 300}
        row |= {"wear_growth": 0.2, "failure_cost": dice.choice([0, 20_000]), "life_value": dice.choice([0, 900])}
    if number and dice.random() < 0.2:
        row["after"] = f"J{dice.randrange(number)}"
    return row


def _random_rules(dice, periods):
    blackout = dice.randint(1, periods)
    options = {"reserve_margin": 0.2, "crew_limit": 2, "blackouts": [[blackout, blackout]], "group_limit": {"west": 1}}
    return {name: value for name, value in options.items() if dice.random() < 0.3}
