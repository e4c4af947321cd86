"""What truthfulness and exactness cost in time: `vcg` and `central --gap 0` beside `price`, as whole commands.

    pip install -e ".[bench]"
    python -m benchmarks.incentives [SCENARIO ...]

A SCENARIO is a folder, a bundled example or a recipe of benchmarks/pglib.py. The default is ieee39-tight and ieee118.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.large_grids import make_case
from benchmarks.pglib import RECIPES
from gridaccord.results.folder import read_summary

MOST_TIMES_PRICE = {"ieee39-tight": 5, "ieee118": 5}
RUNS = {"price": (), "vcg": (), "central": ("--gap", 0)}


def run(source: str, scratch: Path) -> None:
    case, seconds = make_case(source, scratch / source) if source in RECIPES else source, {}
    for method, options in RUNS.items():
        usage = measure.command(case, "--method", method, *options, "--no-report", "--out", scratch / "results")
        summary, seconds[method] = read_summary(scratch / "results"), usage.cpu_seconds
        measure.show(f"{summary['name']}, {method}: CPU seconds", usage.cpu_seconds, at_most=300)
        measure.show("  loss above its bound", summary["expected_loss"] - summary["bound"])
        if method == "vcg":
            measure.show("  the most that a lie can gain", summary["gain_bound"])
    measure.show("vcg over price", seconds["vcg"] / seconds["price"], at_most=MOST_TIMES_PRICE.get(Path(source).name))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for source in sys.argv[1:] or MOST_TIMES_PRICE:
            run(source, Path(scratch))


if __name__ == "__main__":
    main()
