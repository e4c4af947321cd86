"""How `predict` grows with the number of units, and how well it foretells failures that are known.

    python -m benchmarks.predict [FOLDER ...]

Each folder has history.csv, signals.csv, truth.csv (unit, failure_time) and expected.json (model, and threshold if
there is one). It is foretold by that model, by `shape` and by `auto`.
"""

import argparse
import csv
import json
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

from benchmarks.measure import Usage, command, show
from gridaccord.display import counted
from scenarios.examples.generated.fleet12 import BEARINGS
from scenarios.examples.generated.synthetic_signals import numbered, readings_table
from scenarios.files.csv_text import write_csv

SIZES = (1, 2_500, 10_000)
READINGS_PER_UNIT = 30


def predict(folder: Path, out: Path, threshold: float | None, model: str, repeats: int = 1) -> Usage:
    files = ("--history", folder / "history.csv", "--signals", folder / "signals.csv", "--out", out)
    limit = () if threshold is None else ("--threshold", threshold)
    return command("predict", *files, *limit, "--model", model, repeats=repeats)


def growth(scratch: Path) -> None:
    write_csv(scratch / "history.csv", readings_table(BEARINGS.run_to_failure(numbered("H", 50), seed=1)))
    seconds = []
    for size in SIZES:
        units = (BEARINGS.run_to_failure([name], seed=1)[0] for name in numbered("U", size))
        seen = (replace(unit, readings=unit.readings[:READINGS_PER_UNIT]) for unit in units)
        write_csv(scratch / "signals.csv", readings_table(seen))
        usage = predict(scratch, scratch / "life.csv", BEARINGS.threshold, "exponential", repeats=2)
        seconds.append(usage.cpu_seconds)
        show(f"{counted(size, 'unit')} of {READINGS_PER_UNIT} readings: CPU seconds", usage.cpu_seconds, at_most=120)
        show(f"{counted(size, 'unit')} of {READINGS_PER_UNIT} readings: peak MB", usage.megabytes, at_most=1000)
    usage = predict(scratch, scratch / "life.csv", BEARINGS.threshold, "shape")
    show(f"{counted(SIZES[-1], 'unit')} under model shape: CPU seconds", usage.cpu_seconds, at_most=120)
    start_up, fewer, more = seconds
    show("Time beyond start-up, for four times the units", (more - start_up) / (fewer - start_up), at_most=5)


def accuracy(folder: Path, out: Path) -> None:
    settings = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    truths = {row["unit"]: float(row["failure_time"]) for row in _rows(folder / "truth.csv")}
    for model in dict.fromkeys([settings["model"], "shape", "auto"]):
        told = predict(folder, out, settings.get("threshold"), model).output.splitlines()
        print(*(line for line in told if line.startswith(("Model", "Back-test", "Warning: The life"))), sep="\n")
        found = [(truths[row["unit"]], *(float(row[name]) for name in ("p05", "p50", "p95"))) for row in _rows(out)]
        show(f"{folder.name}, {model}: median error of p50", median(abs(p50 - truth) for truth, _, p50, _ in found))
        covered = fmean(p05 <= truth <= p95 for truth, p05, _, p95 in found)
        show(f"{folder.name}, {model}: share of failures within p05 to p95", covered, at_least=0.84)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for folder in given.folders:
            accuracy(folder, Path(scratch, "life.csv"))
        growth(Path(scratch))


if __name__ == "__main__":
    main()
