"""The distributed method against the central rolling one on factory7, against the MILP, and over ten times the periods.

Run with `python -m benchmarks.manufacturing`. It takes about three minutes of processor time.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import Usage, command, show
from scenarios.examples.generated.factory7 import demand_table
from scenarios.loading import load


def planned(scenario: str | Path, method: str, out: Path, *more: object) -> tuple[Usage, dict[str, Any]]:
    usage = command("run", scenario, "--method", method, "--out", out, *more)
    return usage, json.loads((out / "summary.json").read_text(encoding="utf-8"))


def write_horizon(folder: Path, periods: int, keep: int = 1) -> Path:
    snapshot = load("factory7").snapshot()
    snapshot.document["horizon"]["periods"] = periods
    snapshot.document["format"], snapshot.document["control"]["keep"] = 2, keep
    snapshot.tables["demand"] = demand_table(periods)
    snapshot.write(folder)
    return folder


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results")
        central, central_summary = planned("factory7", "central-mpc", out)
        distributed, summary = planned("factory7", "distributed", out)
        show("factory7, central-mpc: CPU seconds", central.cpu_seconds)
        show("factory7, distributed: CPU seconds", distributed.cpu_seconds)
        show("  time against central-mpc", distributed.cpu_seconds / central.cpu_seconds, at_most=2)
        show("  cost above central-mpc, %", 100 * (summary["cost"] / central_summary["cost"] - 1), at_most=0.3)
        show("  most iterations in a window", summary["most_iterations"], at_most=5)
        show("  peak memory with the log, MB", distributed.megabytes, at_most=1000)
        start_up = planned("factory3", "distributed", out)[0].cpu_seconds
        show("  CPU seconds after start-up", distributed.cpu_seconds - start_up, at_most=10)
        show("  cost", summary["cost"])
        for keep in (1, 3):
            case = write_horizon(Path(scratch, "milp"), len(load("factory7").tables["demand"]), keep)
            exact, exact_summary = planned(case, "distributed", out, "--gap", 0.001)
            show(f"With the MILP and keep = {keep}: CPU seconds after start-up", exact.cpu_seconds - start_up)
            show("  cost", exact_summary["cost"])
        short, long = (planned(write_horizon(Path(scratch, str(n)), n), "distributed", out)[0] for n in (98, 980))
        show("98 periods, distributed: CPU seconds after start-up", short.cpu_seconds - start_up)
        show("980 periods, distributed: CPU seconds after start-up", long.cpu_seconds - start_up)
        show("  time against 98 periods", (long.cpu_seconds - start_up) / (short.cpu_seconds - start_up), at_most=12)
        show("  peak memory with the log, MB", long.megabytes)


if __name__ == "__main__":
    main()
