"""The negotiation's whole command against the imports that it needs, its failure scenarios, and national scale.

    python -m benchmarks.negotiation [SCENARIO]

SCENARIO is the large case. Without it, one of 2,000 buses is generated.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.synthetic import NATIONAL, generate
from scenarios.loading import load

REPEATS = 5


def small_case(scratch: Path) -> None:
    imports = measure.python("-c", "import mesa, pyomo.environ, highspy", repeats=REPEATS)
    whole = measure.command("ieee39", "--out", scratch / "results", repeats=REPEATS)
    measure.show("importing Mesa, Pyomo and highspy: seconds", imports.seconds)
    measure.show("ieee39, whole command with its report: seconds", whole.seconds)
    measure.show("ieee39: time over that of the imports", whole.seconds / imports.seconds, at_most=2)
    measure.show("ieee39: peak MB", whole.megabytes, at_most=500)
    measure.show("--help: seconds", measure.command("--help", repeats=REPEATS).seconds)
    seconds = {}
    for count in (50, 1000):
        snapshot = load("ieee39").snapshot()
        snapshot.document["uncertainty"] = {"scenarios": count}
        snapshot.write(scratch / str(count))
        seconds[count] = measure.command(scratch / str(count), "--out", scratch / "results", repeats=REPEATS).seconds
    measure.show(
        "ieee39: time with 1,000 failure scenarios over that with 50", seconds[1000] / seconds[50], at_most=1.2
    )


def large_case(scenario: Path, scratch: Path) -> None:
    for method in ("penalty", "price"):
        usage = measure.command(scenario, "--method", method, "--out", scratch / "results")
        measure.show(f"{scenario.name}, {method}, with its report: seconds", usage.seconds, at_most=60)
        measure.show(f"{scenario.name}, {method}: peak MB", usage.megabytes, at_most=2000)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        small_case(scratch)
        large_case(Path(sys.argv[1]) if sys.argv[1:] else generate(NATIONAL).write(scratch / "generated"), scratch)


if __name__ == "__main__":
    main()
