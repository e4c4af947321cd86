"""Time, memory and results of the fleet methods on 54 units over 10 replications, the size of the paper's study,
and the time of one plan for such a fleet as it stands.

python -m benchmarks.fleet [--case FOLDER]
"""

import argparse
import json
import tempfile
import time
from itertools import cycle
from pathlib import Path

import gridaccord
from benchmarks.measure import command, show
from scenarios.common.scenario import Snapshot
from scenarios.examples.generated.fleet12 import tables
from scenarios.files.csv_text import Cell
from scenarios.fleet import FleetScenario
from scenarios.loading import load


def write_case(folder: Path) -> Path:
    document = load("fleet12").snapshot().document
    document["horizon"] |= {"periods": 48, "lookahead": 110, "warmup": 96}
    document["maintenance"]["crew_limit"] = 4
    document["uncertainty"]["replications"] = 10
    generated = tables(units=54, history=50, lives=150)
    Snapshot(document, {Path(file).stem: list(map(list, rows)) for file, rows in generated.items()}).write(folder)
    return folder


def write_present(replay: Path, folder: Path) -> Path:
    """The same units, each part of the way through one of the lives."""
    case = load(replay)
    assert isinstance(case, FleetScenario)
    snapshot = case.snapshot()
    signals: list[list[Cell]] = [["unit", "time", "signal"]]
    for number, (unit, life) in enumerate(zip(case.units, cycle(case.lives))):
        seen = life.first(1 + (len(life.times) - 1) * number // len(case.units))
        signals += [[unit, *reading] for reading in zip(seen.times, seen.signals, strict=True)]
    tables = {"units": snapshot.tables["units"], "history": snapshot.tables["history"], "signals": signals}
    Snapshot(snapshot.document | {"format": 2, "tables": {name: f"{name}.csv" for name in tables}}, tables).write(
        folder
    )
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", type=Path, help="a fleet scenario to take the place of the generated one")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        case, out = given.case or write_case(Path(scratch, "case")), Path(scratch, "results")
        present, run, began = write_present(case, Path(scratch, "present")), gridaccord.run, time.process_time()
        run(present).save(out, report=False)
        show("One plan from present readings: CPU seconds after start-up", time.process_time() - began, at_most=5)
        for method in ("sensor", "reliability", "periodic"):
            usage = command("run", case, "--method", method, "--out", out)
            summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
            show(f"{method}: CPU seconds", usage.cpu_seconds, at_most=120)
            show(f"{method}: peak MB", usage.megabytes, at_most=1000)
            show(f"{method}: total cost, millions", summary["total_cost"] / 1e6)
            for name in ("preventive", "failures", "unused_life"):
                show(f"{method}: {name.replace('_', ' ')}", summary[name])


if __name__ == "__main__":
    main()
