"""How a negotiation's time and memory grow with ten times the buses, the periods and the jobs.

    python -m benchmarks.growth [--buses 100] [--jobs 50] [--periods 365] [--seed 0] [--method penalty price]
                                [--n-minus-1]

The cases come from benchmarks/synthetic.py. With more periods the jobs keep their durations and their
windows widen. With more jobs come more units, and more load. Start-up is what the command takes for a single job.
"""

import argparse
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import measure

FACTOR = 10
MOST_GROWTH = 15
LEAST_NET_SECONDS, LEAST_NET_MEGABYTES = 0.2, 2.0
"""Below these, a figure net of start-up is mostly noise."""


@dataclass(frozen=True)
class Run:
    usage: measure.Usage
    summary: dict[str, Any]

    @property
    def finished(self) -> bool:
        return self.summary["status"] == "agreed"


def make_case(folder: Path, size: dict[str, int], flags: list[str]) -> Path:
    """In a process of its own: a child's peak memory counts its parent's, so this process must stay small."""
    measure.python("-m", "benchmarks.synthetic", folder, *flags, *(f"--{name}={count}" for name, count in size.items()))
    return folder


def run(case: Path, method: str, cap_seconds: float, repeats: int) -> Run:
    out = case.with_name("results")
    flags = ["--method", method, "--time-limit", cap_seconds, "--no-report", "--out", out]
    usage = measure.command("run", case, *flags, repeats=repeats, exit_codes=(0, 3))
    return Run(usage, json.loads((out / "summary.json").read_text(encoding="utf-8")))


def show_run(title: str, result: Run) -> None:
    summary = result.summary
    print(f"{title}: {summary['status']} after {summary['rounds']} rounds, {summary.get('jobs_moved')} jobs moved")
    measure.show("  CPU seconds", result.usage.cpu_seconds)
    measure.show("  megabytes", result.usage.megabytes)


def show_growth(start_up: Run, base: Run, grown: Run) -> None:
    if not (base.finished and grown.finished):
        print("  no ratios: a run did not end in agreement within the cap, so the target is MISSED")
        return
    for what, field, least in (
        ("time", "cpu_seconds", LEAST_NET_SECONDS),
        ("memory", "megabytes", LEAST_NET_MEGABYTES),
    ):
        idle, small, large = (getattr(result.usage, field) for result in (start_up, base, grown))
        measure.show(f"  times the {what}, whole command", large / small, at_most=MOST_GROWTH)
        if small - idle >= least:
            measure.show(f"  times the {what}, net of start-up", (large - idle) / (small - idle), at_most=MOST_GROWTH)
        else:
            print(f"  the base case's {what} is too near that of start-up for a net ratio: give a larger one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    base = {"buses": 100, "jobs": 50, "periods": 365, "seed": 0}
    for name, default in base.items():
        parser.add_argument(f"--{name}", type=int, default=default, help="of the base case; default: %(default)s")
    parser.add_argument("--method", nargs="+", choices=["penalty", "price"], default=["penalty", "price"])
    parser.add_argument("--cap", type=float, default=600, help="seconds for each run; default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="of the short runs, of which the quickest counts")
    parser.add_argument("--n-minus-1", action="store_true", help="study the loss of every line")
    given = parser.parse_args()
    flags = ["--n-minus-1"] * given.n_minus_1
    base = {name: getattr(given, name) for name in base}
    with tempfile.TemporaryDirectory() as scratch:
        least = make_case(Path(scratch, "least"), {"buses": 2, "jobs": 1, "periods": 4}, flags)
        small = make_case(Path(scratch, "base"), base, flags)
        larger = {
            name: make_case(Path(scratch, name), base | {name: FACTOR * base[name]}, flags)
            for name in ("buses", "periods", "jobs")
        }
        for method in given.method:
            print(f"\nMethod {method}")
            show_run("Start-up", start_up := run(least, method, given.cap, given.repeats))
            title = f"{base['buses']:,} buses, {base['jobs']:,} jobs, {base['periods']:,} periods"
            show_run(title, first := run(small, method, given.cap, given.repeats))
            for name, case in larger.items():
                show_run(f"{FACTOR * base[name]:,} {name}", grown := run(case, method, given.cap, 1))
                show_growth(start_up, first, grown)


if __name__ == "__main__":
    main()
