"""Whole runs on large and congested grids, with and without N-1.

    pip install -e ".[bench]"
    python -m benchmarks.large_grids [NAME ...] [--method penalty price] [--cases DIR]

A NAME is a recipe of benchmarks/pglib.py, or `all-tight`: 2,000 buses of benchmarks/synthetic.py on which every line is
rated 5% above the flow of one known plan. `--cases` keeps the generated scenarios for the next run.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.pglib import RECIPES
from benchmarks.synthetic import ALL_TIGHT
from gridaccord.results.folder import read_summary

TARGET_SECONDS = {"ieee118-n1": 30, "goc2000-tight": 20, "goc2000-tight-n1": 150, "goc10000-n1": 300}
"""For `penalty`. `price` may take three times as long."""


def make_case(name: str, folder: Path) -> Path:
    """In a process of its own, as a child's peak memory counts its parent's."""
    if not folder.exists() and name in RECIPES:
        measure.python("-m", "benchmarks.pglib", name, folder)
    elif not folder.exists():
        measure.python("-m", "benchmarks.synthetic", folder, *(f"--{key}={n}" for key, n in vars(ALL_TIGHT).items()))
    return folder


def run(case: Path, methods: list[str], scratch: Path) -> None:
    losses, bounds = {}, []
    for method in methods:
        out = scratch / f"{case.name}-{method}"
        usage = measure.command(case, "--method", method, "--no-report", "--out", out, exit_codes=(0, 3))
        summary, target = read_summary(out), TARGET_SECONDS.get(case.name)
        print(f"\n{case.name}, {method}: {summary['status']}, {summary.get('jobs')} jobs, {summary['rounds']} rounds")
        print(*(f"  {key} {count:,}" for key, count in summary.get("security", {}).items()), sep=",")
        measure.show("  CPU seconds", usage.cpu_seconds, at_most=target and target * (1 if method == "penalty" else 3))
        measure.show("  peak MB", usage.megabytes, at_most=4000)
        if summary["has_plan"]:
            losses[method] = summary["expected_loss"]
            bounds += [summary["bound"]] if summary["bound"] else []
    for method, loss in losses.items() if bounds else ():
        measure.show(f"  {method}: % above the proven bound", 100 * (loss / max(bounds) - 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", default=[*RECIPES, "all-tight"])
    parser.add_argument("--method", nargs="+", default=["penalty", "price"])
    parser.add_argument("--cases", type=Path)
    given = parser.parse_args()
    if unknown := set(given.names) - {*RECIPES, "all-tight"}:
        parser.error(f"There is no case {unknown.pop()}. Give {', '.join(RECIPES)} or all-tight.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.names:
            run(make_case(name, Path(given.cases or scratch, name)), given.method, Path(scratch))


if __name__ == "__main__":
    main()
