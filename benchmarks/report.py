"""What report.html costs: the time that it adds to a small run, and its size on a national grid.

python -m benchmarks.report [SCENARIO]

SCENARIO is the large case. Without it, one of 2,000 buses is generated.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.synthetic import Size, generate

PAIRS = 7
NATIONAL = Size(buses=2000, jobs=240, periods=365, units=240)


def added_time(method: str, out: Path) -> None:
    """Runs with and without the report take turns, so that a busy spell of the machine slows both."""
    words = ("run", "ieee39", "--method", method, "--out", out)
    pairs = [(measure.command(*words, "--no-report"), measure.command(*words)) for _ in range(PAIRS)]
    bare, whole = (statistics.median(pair[at].cpu_seconds for pair in pairs) for at in (0, 1))
    measure.show(f"ieee39, {method}: CPU seconds with --no-report", bare)
    measure.show(f"ieee39, {method}: share that the report adds", whole / bare - 1, at_most=0.5)


def sizes(scenario: Path, out: Path) -> None:
    for words in (("run", "--method", "penalty"), ("run", "--method", "price"), ("compare",)):
        measure.command(*words, scenario, "--out", out)
        megabytes = (out / "report.html").stat().st_size / 1e6
        measure.show(f"{scenario.name}, {words[-1]}: MB of report.html", megabytes, at_most=5)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results")
        for method in ("penalty", "price"):
            added_time(method, out)
        sizes(Path(sys.argv[1]) if sys.argv[1:] else generate(NATIONAL).write(Path(scratch, "generated")), out)


if __name__ == "__main__":
    main()
