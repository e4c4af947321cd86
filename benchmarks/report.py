"""What report.html costs: the time that it adds to a small run, and its size on a national grid.

python -m benchmarks.report [SCENARIO]

SCENARIO is the large case. Without it, one of 2,000 buses is generated.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.synthetic import NATIONAL, generate

PAIRS = 11


def added_time(method: str, out: Path) -> None:
    """Runs with and without the report take turns, so that a busy spell of the machine slows both."""
    words = ("run", "ieee39", "--method", method, "--out", out)
    pairs = [(measure.command(*words, "--no-report"), measure.command(*words)) for _ in range(PAIRS)]
    bare = statistics.median(without.cpu_seconds for without, _ in pairs)
    added = statistics.median(whole.cpu_seconds / without.cpu_seconds - 1 for without, whole in pairs)
    measure.show(f"ieee39, {method}: CPU seconds with --no-report", bare)
    measure.show(f"ieee39, {method}: share that the report adds", added, at_most=0.5)


def size(label: str, out: Path, *words: object) -> None:
    measure.command(*words, "--out", out, exit_codes=(0, 1))
    measure.show(f"{label}: MB of report.html", (out / "report.html").stat().st_size / 1e6, at_most=5)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results")
        for method in ("penalty", "price"):
            added_time(method, out)
        large = Path(sys.argv[1]) if sys.argv[1:] else generate(NATIONAL).write(Path(scratch, "generated"))
        for method in ("penalty", "price"):
            size(f"{large.name}, {method}", out, "run", large, "--method", method)
        size(f"{large.name}, compare", out, "compare", large)


if __name__ == "__main__":
    main()
