"""Time, memory and results of the load-dependent methods, at the sizes of the paper's two systems.

    python -m benchmarks.load_dependent [--case FOLDER] [--grid FOLDER]

`--case` is a scenario to take the place of the generated one of 39 buses and 10 units. `--grid` holds the buses.csv,
lines.csv and units.csv of a system to take the place of the generated one of 118 buses, 186 lines and 19 units.
The small case is solved to a gap of 0.3%, at its own load and at 4/7 of it, and the large one to 3%.
"""

import argparse
import csv
import json
import math
import random
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.measure import command, show
from scenarios.common.scenario import Snapshot
from scenarios.examples.generated.synthetic_signals import numbered, readings_table
from scenarios.examples.generated.wear5 import LOADED, UNIT_COLUMNS
from scenarios.loading import load

SMALL_GAP, LARGE_GAP = 0.003, 0.03
METHODS = ("load-dependent", "load-independent", "reliability")

Tables = dict[str, list[list[Any]]]


def generated_grid(buses: int, lines: int, units: int) -> Tables:
    """A ring with chords to nearby buses, and units of 150 to 700 MW."""
    draws = random.Random(buses)
    ends = [(bus, (bus + 1) % buses) for bus in range(buses)]
    ends += [(bus, (bus + draws.randint(2, buses // 4)) % buses) for bus in draws.sample(range(buses), lines - buses)]
    sites = draws.sample(range(buses), units)
    return {
        "buses": [["bus", "load_share"], *([bus, draws.randint(0, 100)] for bus in range(buses))],
        "lines": [
            ["line", "from_bus", "to_bus", "reactance", "limit_mw"],
            *(
                [f"L{n}", *pair, draws.uniform(0.01, 0.05), draws.choice([400, 600, 900])]
                for n, pair in enumerate(ends)
            ),
        ],
        "units": [
            ["unit", "bus", "p_max_mw", "cost_per_mwh"],
            *([f"G{bus}", bus, draws.randint(150, 700), draws.randint(7, 35)] for bus in sites),
        ],
    }


def grid_in(folder: Path) -> Tables:
    texts = {name: (folder / f"{name}.csv").read_text(encoding="utf-8") for name in ("buses", "lines", "units")}
    return {name: list(csv.reader(text.splitlines())) for name, text in texts.items()}


def write_case(grid: Tables, folder: Path) -> Path:
    """A year of months with three blocks each, at a mean load of 70% of capacity. A day counts as an hour."""
    machines = [dict(zip(grid["units"][0], row, strict=True)) for row in grid["units"][1:]]
    worn, draws = LOADED.run_to_failure([machine["unit"] for machine in machines], seed=2), random.Random(2)
    mean_mw = 0.7 * sum(float(machine["p_max_mw"]) for machine in machines)
    seasons = {month: 1 + 0.13 * math.cos(math.pi * (month - 1) / 3) for month in range(1, 13)}
    blocks = [[month, 10, mean_mw * season * day] for month, season in seasons.items() for day in (1.04, 1, 0.96)]
    tables: dict[str, Any] = grid | {
        "units": [UNIT_COLUMNS, *(_unit(machine, unit.drift) for machine, unit in zip(machines, worn, strict=True))],
        "series": [["period", "hours", "load_mw"], *blocks],
        "history": readings_table(LOADED.run_to_failure(numbered("H", 100), seed=2)),
        "signals": readings_table(unit.in_service(draws.uniform(0.6, 0.88)) for unit in worn),
    }
    document = load("wear5").snapshot().document
    document["horizon"]["periods"] = 12
    document["maintenance"] |= {"weight": 1000, "crew_limit": -(-len(machines) // 6)}
    document["rules"] |= {"max_failures": len(machines) // 3, "risk": 0.05}
    Snapshot(document, tables).write(folder)
    return folder


def write_lighter(case: Path, folder: Path) -> Path:
    """The paper's Table 3 has this share of the load."""
    snapshot = load(case).snapshot()
    header, *blocks = snapshot.tables["series"]
    at = header.index("load_mw")
    for block in blocks:
        block[at] = float(str(block[at])) * 4 / 7
    snapshot.write(folder)
    return folder


def _unit(machine: Mapping[str, Any], drift: float) -> list[Any]:
    most_mw = float(machine["p_max_mw"])
    return [machine["unit"], machine["bus"], most_mw / 4, most_mw, machine["cost_per_mwh"], 2 * most_mw, drift]


def measure(name: str, case: Path, out: Path, gap: float) -> None:
    for method in METHODS:
        usage = command("run", case, "--method", method, "--out", out, "--gap", gap)
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        show(f"{name}, {method}: CPU seconds", usage.cpu_seconds, at_most=120)
        show(f"{name}, {method}: peak MB", usage.megabytes, at_most=1000)
        show(f"{name}, {method}: gap, %", 100 * summary["gap"], at_most=100 * gap)
        show(f"{name}, {method}: net gap, %", 100 * summary["net_gap"])
        show(f"{name}, {method}: failures", summary["failures"])
        show(f"{name}, {method}: total cost, millions", summary["total_cost"] / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", type=Path)
    parser.add_argument("--grid", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        small = given.case or write_case(generated_grid(39, 46, 10), Path(scratch, "small"))
        measure("Small case", small, Path(scratch, "results"), SMALL_GAP)
        measure("Small case, light", write_lighter(small, Path(scratch, "light")), Path(scratch, "results"), SMALL_GAP)
        large = write_case(grid_in(given.grid) if given.grid else generated_grid(118, 186, 19), Path(scratch, "large"))
        measure("Large case", large, Path(scratch, "results"), LARGE_GAP)


if __name__ == "__main__":
    main()
