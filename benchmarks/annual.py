"""Speed and memory of the annual study: `python -m benchmarks.annual`.

The comparison of one evaluation needs the `bench` extra, and is left out without it.
"""

import json
import tempfile
import time
import timeit
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import gridaccord
from benchmarks.measure import command, show
from market.adequacy.capacity import available_capacity
from market.adequacy.demand import Demand
from scenarios.common.scenario import Snapshot
from scenarios.examples.generated import rts79
from scenarios.files.csv_text import Cell
from scenarios.loading import load

LARGE_UNITS = 300


def large_case(unit_count: int, objective: str) -> Snapshot:
    """Units like those of RTS-79 but all different, with two cost segments each, under its load scaled up."""
    random = np.random.default_rng(0)
    types: list[tuple[float, float, float, int]] = [
        (mw, cost, rate, weeks) for mw, count, cost, rate, weeks in rts79.UNIT_TYPES for _ in range(count)
    ]
    tables: dict[str, list[list[Cell]]] = {
        "units": [["unit", "p_max_mw", "forced_outage_rate"]],
        "segments": [["unit", "mw", "cost_per_mwh"]],
        "jobs": [["job", "unit", "duration", "crew"]],
    }
    capacity_mw = 0
    for number in range(unit_count):
        (mw, cost, rate, weeks), unit = types[number % len(types)], f"U{number}"
        mw, cost, rate = (figure * random.uniform(0.8, 1.2) for figure in (mw, cost, rate))
        capacity_mw += 2 * round(mw / 2)
        tables["units"].append([unit, 2 * round(mw / 2), round(rate, 4)])
        tables["segments"] += [[unit, round(mw / 2), round(cost * factor, 2)] for factor in (0.9, 1.1)]
        tables["jobs"].append([f"M{number}", unit, weeks, int(random.integers(2, 9))])
    scale = 0.9 * capacity_mw / rts79.PEAK_MW
    tables["hourly_load"] = [["hour", "load_mw"]]
    tables["hourly_load"] += [[hour, mw * scale] for hour, mw in enumerate(rts79.hourly_load_mw(), 1)]
    document = load("rts79").snapshot().document | {"name": f"{unit_count} units", "objective": {"name": objective}}
    document |= {"tables": {name: f"{name}.csv" for name in tables}, "rules": {"crew_limit": 0.6 * unit_count}}
    return Snapshot(document, tables)


def one_evaluation() -> None:
    """From the units and the hourly load to the LOLE. Ours gives the days and the unserved energy as well."""
    from gen_adequacy import SingleNodeSystem, ieee_rts

    theirs = ieee_rts()
    units = np.array([(mw, rate) for mw, count, _, rate, _ in rts79.UNIT_TYPES for _ in range(count)])
    load_mw = np.array(list(rts79.hourly_load_mw()))

    def by_us() -> float:
        return Demand.certain(load_mw).risk(available_capacity(*units.T)).lole_hours

    def by_them() -> float:
        return SingleNodeSystem(theirs.gen_list, theirs.load_profile).lole()

    show("RTS-79, one evaluation: CPU milliseconds", ours := _milliseconds(by_us))
    show("  times faster than gen-adequacy", _milliseconds(by_them) / ours, at_least=10)
    show("  difference in LOLE, parts per million", abs(by_us() / by_them() - 1) * 1e6, at_most=1)


def plan(title: str, source: str | Path, folder: Path, most_seconds: float, target: float | None = None) -> None:
    usage = command("run", source, "--out", folder)
    found = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["objective"]
    drafts = np.loadtxt(folder / "search.csv", delimiter=",", skiprows=1, usecols=1)
    show(f"{title}: CPU seconds", usage.cpu_seconds, at_most=most_seconds)
    show("  peak megabytes", usage.megabytes, at_most=1000)
    show("  objective", found)
    if target:
        show("  above the target, parts per million", (found / target - 1) * 1e6, at_most=0)
    show("  objective of the start", drafts[0])
    show("  objective with no maintenance", gridaccord.evaluate(source).summary["objective"])
    show("  error of the search's own objective, parts per million", abs(drafts[-1] / found - 1) * 1e6)


def _milliseconds(work: Callable[[], float]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=10, repeat=7)) * 100


def main() -> None:
    if find_spec("gen_adequacy"):
        one_evaluation()
    else:
        print("gen-adequacy is not installed, so the comparison with it is left out.")
    with tempfile.TemporaryDirectory() as scratch:
        results, case = Path(scratch, "results"), Path(scratch, "case")
        plan("RTS-79, least LOLE", "rts79", results, 60)
        for objective, targets in {"lole": (30, 0.143736), "cost": (300, None)}.items():
            large_case(LARGE_UNITS, objective).write(case)
            plan(f"{LARGE_UNITS} different units, 52 weeks, objective {objective}", case, results, *targets)


if __name__ == "__main__":
    main()
