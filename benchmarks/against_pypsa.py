"""Method `price` against PyPSA's maintainable generators, on the same problem, HiGHS, thread count and gap.

    pip install -e ".[bench]"
    python -m benchmarks.against_pypsa SCENARIO [SCENARIO ...] [--gap 0.005] [--cap 600]

Ours is the whole command, with start-up and files. PyPSA's time is its build and solve alone: it is handed the losses,
skips its imports, passes the model to HiGHS in memory, and commits only units that have a minimum output. Every run
opens with a case worked by hand, and every plan of PyPSA's is priced and checked by `evaluate`.
"""

import argparse
import json
import logging
import math
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import asdict, dataclass
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gridaccord
from agents.negotiation.economics import JobEconomics
from benchmarks import measure
from coordinator.negotiation.mechanisms.price import DEFAULT_GAP
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.results.folder import read_summary
from market.grid.flows import load_shares
from market.solver.outcome import THREADS
from scenarios.common.scenario import Snapshot
from scenarios.files.csv_text import Cell, write_csv
from scenarios.negotiation.scenario import NegotiationScenario, PowerSystem

TARGETS = {"ieee118": (15, 4), "rts-gmlc": (50, 4)}
"""How many times faster we aim to be, with and without commitment on PyPSA's side, by the folder's name."""

_HAND_SERIES: list[list[Cell]] = [
    [period, {1: 160, 4: 85, 7: 160}.get(period, 120), 10 if period in (1, 4, 7) else 20] for period in range(1, 10)
]
# Each job would start first in its window, for a loss of 30 a MW, but must start second, for 40: Local because of the
# line, Flex because Base cannot run as low as the load, and Base because of the reserve.
HAND_CASE = Snapshot(
    {
        "format": 1,
        "kind": "negotiation",
        "name": "worked by hand",
        "horizon": {"periods": 9, "hours_per_period": 1},
        "tables": {name: f"{name}.csv" for name in ("buses", "lines", "units", "series", "jobs")},
        "rules": {"reserve_margin": 0.2},
    },
    {
        "buses": [["bus", "load_share"], ["1", 0], ["2", 0], ["3", 1]],
        "lines": [
            ["line", "from_bus", "to_bus", "reactance", "limit_mw"],
            ["a", "1", "2", 0.1, None],
            ["b", "2", "3", 0.1, None],
            ["c", "1", "3", 0.1, 100],
        ],
        "units": [
            ["unit", "bus", "p_min_mw", "p_max_mw"],
            ["Local", "3", 0, 80],
            ["Flex", "1", 0, 100],
            ["Base", "1", 90, 200],
        ],
        "series": [
            ["period", "load_mw", "price"],
            *_HAND_SERIES,
        ],
        "jobs": [
            ["job", "unit", "duration", "earliest", "latest"],
            ["L", "Local", 2, 1, 2],
            ["F", "Flex", 2, 4, 5],
            ["B", "Base", 2, 7, 8],
        ],
    },
)
HAND_OPTIMUM = 40 * (80 + 100 + 200)
HAND_OPTIMUM_WITHOUT_COMMITMENT = HAND_OPTIMUM - 10 * 100

JobsByUnit = dict[str, list[JobEconomics]]


@dataclass(frozen=True)
class Attempt:
    """PyPSA's answer. `loss` is infinite, and `starts` empty, if it found no plan."""

    seconds: float
    cpu_seconds: float
    capped: bool
    loss: float
    bound: float
    starts: dict[str, int]


def read_problem(source: str) -> tuple[PowerSystem, JobsByUnit]:
    """Refuses what PyPSA's model would leave out, as the two would then solve different problems."""
    case = gridaccord.load(source)
    if not isinstance(case, NegotiationScenario) or not case.jobs:
        raise gridaccord.InputError(f"{source} is not a negotiation with jobs.")
    facts, rules = CaseFacts(case), case.system.rules
    jobs: JobsByUnit = defaultdict(list)
    for job in sorted(facts.jobs.values(), key=lambda job: job.work.earliest):
        jobs[job.work.unit].append(job)
    neighbours = [(one.work, other.work) for of_unit in jobs.values() for one, other in pairwise(of_unit)]
    lacking = {
        "jobs of one unit that differ in duration": any(one.duration != other.duration for one, other in neighbours),
        "jobs of one unit whose windows overlap": any(one.latest >= other.earliest for one, other in neighbours),
        "an order of jobs": any(job.row.after for job in case.jobs),
        "agreed dates": any(job.agreed for job in case.jobs),
        "crew, group or risk limits": rules.group_limit or (rules.crew_limit, rules.lolp_limit) != (None, None),
        "blackouts": rules.blackouts,
        "line outages": case.system.lines_out,
        "periods that fail even without maintenance": facts.book.closures,
    }
    if found := [what for what, present in lacking.items() if present]:
        raise gridaccord.InputError(f"{source} has what the model for PyPSA lacks: {'; '.join(found)}.")
    return case.system, jobs


def build_network(system: PowerSystem, jobs: JobsByUnit, commitment: bool) -> Any:
    import pypsa

    network, periods = pypsa.Network(), pd.RangeIndex(1, system.periods + 1)
    network.set_snapshots(periods)
    buses, lines = [bus.bus for bus in system.network.buses] or ["plate"], system.network.lines.rows
    network.add("Bus", buses)
    load_mw = pd.DataFrame((load_shares(system.network, system.zones) @ system.load_mw).T, periods, buses)
    network.add("Load", buses, bus=buses, p_set=load_mw)
    if lines:
        network.add(
            "Line",
            [line.line for line in lines],
            bus0=[line.from_bus for line in lines],
            bus1=[line.to_bus for line in lines],
            x=[line.reactance for line in lines],
            s_nom=[math.inf if line.limit_mw is None else line.limit_mw for line in lines],
        )
    units, rating_mw = list(system.units), np.maximum(system.capacity_mw.max(axis=1), 1)
    network.add(
        "Generator",
        units,
        bus=[bus if system.network.buses else buses[0] for bus in system.unit_buses],
        p_nom=rating_mw,
        p_max_pu=pd.DataFrame(system.capacity_mw.T / rating_mw, periods, units),
        p_min_pu=commitment * system.p_min_mw / rating_mw,
        committable=commitment & (system.p_min_mw > 0),
        maintainable=[unit in jobs for unit in units],
        maintenance_duration=[jobs[unit][0].work.duration if unit in jobs else 0 for unit in units],
        maintenance_events=[len(jobs.get(unit, ())) for unit in units],
        marginal_cost=1.0,  # PyPSA builds no model without a cost. The losses then replace its objective.
    )
    return network


def add_windows_and_losses(model: Any, jobs: JobsByUnit) -> None:
    start = model["Generator-maintenance_start"]
    loss = pd.DataFrame(np.nan, start.indexes["snapshot"], start.indexes["name"])
    for unit, of_unit in jobs.items():
        for job in of_unit:
            window = list(job.work.starts)
            loss.loc[window, unit] = job.loss
            if len(of_unit) > 1:
                model.add_constraints(start.sel(name=unit, snapshot=window).sum() == 1, name=f"once-{job.work.job}")
    model.add_constraints((start * loss.isna().astype(float)).sum() == 0, name="windows")
    model.add_objective((start * loss.fillna(0)).sum(), overwrite=True)


def add_reserve(model: Any, system: PowerSystem) -> None:
    out = model["Generator-maintenance"]
    periods, units = out.indexes["snapshot"], out.indexes["name"]
    capacity_mw = pd.DataFrame(system.capacity_mw.T, periods, pd.Index(system.units, name="name"))
    spare_mw = capacity_mw.sum(axis=1) - system.load_mw.sum(axis=0) * (1 + system.rules.reserve_margin)
    model.add_constraints((out * capacity_mw[units]).sum("name") <= spare_mw, name="reserve")


def solve_with_pypsa(source: str, commitment: bool, gap: float, cap_seconds: float) -> Attempt:
    import pypsa  # noqa: F401, so that the import is not timed

    logging.disable(logging.WARNING)
    system, jobs = read_problem(source)
    began, cpu_began = time.perf_counter(), time.process_time()
    model = build_network(system, jobs, commitment).optimize.create_model(include_objective_constant=False)
    add_windows_and_losses(model, jobs)
    add_reserve(model, system)
    left = max(cap_seconds - (time.perf_counter() - began), 0.0)
    options = {"threads": THREADS, "mip_rel_gap": gap, "time_limit": left, "output_flag": False}
    _, ending = model.solve("highs", io_api="direct", **options)
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    info, starts = model.solver_model.getInfo(), {}
    if found := model.solver_model.getSolution().value_valid:
        chosen = model["Generator-maintenance_start"].solution.to_pandas()
        for job in (job for of_unit in jobs.values() for job in of_unit):
            starts[job.work.job] = int(chosen.loc[list(job.work.starts), job.work.unit].idxmax())
    loss = info.objective_function_value if found else math.inf
    return Attempt(seconds, cpu_seconds, ending == "time_limit", loss, info.mip_dual_bound, starts)


def run_pypsa(source: str, commitment: bool, gap: float, cap: float, scratch: Path) -> Attempt:
    """Solves in a process of its own, and holds the plan against our rules and our losses."""
    answer, plan = scratch / "pypsa.json", scratch / "plan.csv"
    flags = ["--gap", gap, "--cap", cap, "--answer", answer, *([] if commitment else ["--no-commitment"])]
    measure.python("-m", "benchmarks.against_pypsa", source, *flags)
    attempt = Attempt(**json.loads(answer.read_text()))
    if attempt.starts:
        write_csv(plan, [("job", "start"), *attempt.starts.items()])
        summary = gridaccord.evaluate(source, plan).summary
        require(math.isclose(summary["expected_loss"], attempt.loss, rel_tol=1e-6), "its plan has another loss here")
        require(not (commitment and summary["violations"]), "its plan breaks our rules")
    return attempt


def run_ours(source: str, gap: float, repeats: int, scratch: Path) -> tuple[dict[str, Any], measure.Usage]:
    flags = ["--method", "price", "--gap", gap, "--no-report", "--out", scratch / "ours"]
    usage = measure.command("run", source, *flags, repeats=repeats)
    return read_summary(scratch / "ours"), usage


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"PyPSA's model is not the same problem: {otherwise}.")


def check_hand_case(scratch: Path) -> None:
    HAND_CASE.write(scratch / "hand")
    source = str(scratch / "hand")
    found = [run_ours(source, 0, 1, scratch)[0]["expected_loss"]]
    found += [run_pypsa(source, commitment, 0, math.inf, scratch).loss for commitment in (True, False)]
    expected = [HAND_OPTIMUM, HAND_OPTIMUM, HAND_OPTIMUM_WITHOUT_COMMITMENT]
    require(np.allclose(found, expected), f"the optima of the hand-worked case are {found}, not {expected}")
    print("Both reach the hand-worked optimum of a case in which a line, a minimum output and the reserve bind.")


def compare(source: str, gap: float, cap: float, repeats: int, scratch: Path) -> None:
    name = Path(source).name
    summary, ours = run_ours(source, gap, repeats, scratch)
    print(f"\n{name}")
    measure.show("gridaccord, whole command: CPU seconds", ours.cpu_seconds)
    measure.show("  seconds", ours.seconds)
    measure.show("  loss", summary["expected_loss"])
    measure.show("  proven gap, %", 100 * summary["gap"])
    targets = TARGETS.get(name, (None, None))
    if read_problem(source)[0].p_min_mw.any():
        variants = [("with commitment", True, targets[0]), ("without commitment", False, targets[1])]
    else:
        variants = [("(no unit needs commitment)", True, targets[0])]
    for title, commitment, target in variants:
        attempt = run_pypsa(source, commitment, gap, cap, scratch)
        require(attempt.bound <= summary["expected_loss"] * (1 + 1e-6), "its bound is above our plan's loss")
        require(bool(attempt.starts) or attempt.capped, "it has no solution")
        require(not commitment or summary["bound"] <= attempt.loss * (1 + 1e-6), "its plan is below our bound")
        show_attempt(title, attempt)
        ratio = "  times ours, at least, as it hit the cap" if attempt.capped else "  times ours"
        for clock, times in (("CPU", attempt.cpu_seconds / ours.cpu_seconds), ("wall", attempt.seconds / ours.seconds)):
            undecided = attempt.capped and target is not None and times < target
            measure.show(f"{ratio}: {clock} time", times, at_least=None if undecided else target)
            if undecided:
                print(f"  the target of {target} is not shown: raise --cap")


def show_attempt(title: str, attempt: Attempt) -> None:
    measure.show(f"PyPSA {title}, build and solve: CPU seconds", attempt.cpu_seconds)
    measure.show("  seconds", attempt.seconds)
    if attempt.starts:
        measure.show("  loss", attempt.loss)
        measure.show("  proven gap, %", 100 * (1 - max(attempt.bound, 0) / attempt.loss) if attempt.loss else 0)
    else:
        print("  no plan within the cap")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="*", default=["ieee39-tight"], help="folders, or bundled examples")
    parser.add_argument("--gap", type=float, default=DEFAULT_GAP, help="for both; default: %(default)s")
    parser.add_argument("--cap", type=float, default=600, help="seconds for each run of PyPSA; default: %(default)s")
    parser.add_argument("--repeats", type=int, default=1, help="of our command, of which the quickest counts")
    parser.add_argument("--answer", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--no-commitment", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.answer:
        attempt = solve_with_pypsa(given.scenarios[0], not given.no_commitment, given.gap, given.cap)
        given.answer.write_text(json.dumps(asdict(attempt)))
        return
    try:
        versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("pypsa", "linopy", "highspy"))
        for source in given.scenarios:
            read_problem(source)
    except metadata.PackageNotFoundError:
        parser.exit(2, 'PyPSA is not installed. Run: pip install -e ".[bench]"\n')
    except gridaccord.InputError as error:
        parser.exit(2, f"{error}\n")
    print(f"{versions}; {THREADS} thread, gap {given.gap:g}, cap {given.cap:g} s", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        check_hand_case(Path(scratch))
        for source in given.scenarios:
            compare(source, given.gap, given.cap, given.repeats, Path(scratch))


if __name__ == "__main__":
    main()
