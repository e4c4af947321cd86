"""Small annual scenarios for tests, and the best plan of one by trying every plan."""

import functools
import itertools

import numpy as np

from coordinator.annual.figures import exact_figures
from coordinator.annual.penalties import summed_excess
from scenarios.common.scenario import Snapshot
from scenarios.loading import restore

UNITS = "unit,p_max_mw,cost_per_mwh,forced_outage_rate"


def snapshot(periods, hours=1, **parts):
    """A part is a [section] as a dictionary, or a table as text with a space between its rows."""
    texts = {name: text for name, text in parts.items() if isinstance(text, str)}
    tables = {name: [row.split(",") for row in text.split()] for name, text in texts.items()}
    horizon = {"periods": periods, "hours_per_period": hours} | parts.pop("horizon", {})
    document = {"format": 1, "kind": "annual", "name": "Test", "horizon": horizon, "solver": {"kicks": 30}}
    document |= {name: part for name, part in parts.items() if name not in texts}
    return Snapshot(document | {"tables": {name: f"{name}.csv" for name in tables}}, tables)


def scenario(periods, hours=1, **parts):
    return restore(snapshot(periods, hours, **parts))


def table(header, rows):
    return " ".join([header, *(",".join(map(str, row)) for row in rows)])


def hourly(*loads_mw):
    return table("hour,load_mw", enumerate(loads_mw, 1))


def random_case(seed, /, *, jobs=4, periods=6, soft=(), **solver):
    """Every table and rule at once, with rules tight enough that some cases have no plan."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    sizes = [pick(20, 40, 40, 55.5, 90) for _ in range(5)]
    units = [(f"U{n}", mw, pick(5, 20, 20, 45), pick(0, 0.05, 0.05, 0.2, 0.5)) for n, mw in enumerate(sizes)]
    rows = []
    for n in range(jobs):
        duration, earliest = pick(1, 2, 2, 3), pick(1, 1, 2, 3)
        crew = pick(2, "+".join(str(pick(1, 3)) for _ in range(duration)))
        after = f"J{n - 1}" if n and random.random() < 0.2 else ""
        rows.append(
            (f"J{n}", f"U{pick(n, n, n, 0) % 5}", duration, earliest, pick(3, 9, 9), crew, pick("g", ""), after)
        )
    limits = {"crew_limit": pick(3, 5), "job_limit": 2, "mw_limit": 100, "blackouts": [[3, 3]], "reserve_margin": 0.2}
    limits |= {"group_limit": {"g": 1}, "group_mw_limit": {"g": 60}}
    return scenario(
        periods,
        3,
        units=table(UNITS, units),
        jobs=table("job,unit,duration,earliest,latest,crew,group,after", rows),
        hourly_load=hourly(*(sum(sizes) * random.uniform(0.2, 0.55, 3 * periods)).round(1)),
        segments=f"unit,mw,cost_per_mwh U1,10,-2 U1,{sizes[1] - 10},30",
        outages=f"asset,start,end,available_mw U1,2,3,15 U4,{pick(1, 5)},5,",
        hydro="plant,p_min_mw,p_max_mw,energy_mwh Dam,2,15,20",
        storage="plant,pump_mw,generate_mw,efficiency,energy_mwh Lake,8,10,0.8,9",
        exchanges="contract,period,mw,energy_mwh,price In,2,10,12,25 Out,4,-5,,15",
        series="period,load_std 2,0.1",
        uncertainty={"load_std": pick(0, 0.03)},
        objective={"name": pick("lole", "eue", "levelling", "cost"), "lole_price": 300},
        rules={name: limit for name, limit in limits.items() if random.random() < 0.25} | {"soft": list(soft)},
        solver={"kicks": 30} | solver,
    )


def best_by_enumeration(system, soft=()):
    """The least excess and then objective of the plans that break only soft rules, or None if there are none."""
    anywhere = [range(1, system.periods - work.duration + 2) for work in system.works]

    @functools.cache
    def objectives(jobs, period):
        starts = np.zeros(len(system.works), dtype=np.int64)
        starts[list(jobs)] = period + 1
        return exact_figures(system, starts).objective[period]

    found = []
    for plan in itertools.product(*(anywhere if "windows" in soft else [work.starts for work in system.works])):
        violations = system.rules.violations(np.array(plan))
        if all(violation.rule in soft for violation in violations):
            found.append((round(summed_excess(violations), 4), plan))
    if not found:
        return None
    least = min(found)[0]
    under_way = [system.rules.under_way(np.array(plan)).T for excess, plan in found if excess == least]
    return least, min(sum(objectives(tuple(row.nonzero()[0]), t) for t, row in enumerate(rows)) for rows in under_way)
