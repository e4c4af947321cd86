"""N-1 against PyPSA's `optimize_security_constrained` and PowSyBl's DC security analysis, in CPU seconds on one thread.

    pip install -e ".[bench]"
    python -m benchmarks.against_n1_peers [verdict] [plan] [flows] [--cap 600]

Each side's time runs from tables in memory to its answer, set-up included and imports left out. PyPSA has one rating
for the intact grid and for losses, so both sides get the emergency rating for both. Neither has minimum outputs here.
"""

import argparse
import logging
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import gridaccord
from benchmarks import measure
from benchmarks.against_pypsa import add_reserve, add_windows_and_losses, build_network
from benchmarks.pglib import RECIPES, Recipe, generate, negotiation
from coordinator.negotiation.rulebook import Rulebook
from gridaccord.negotiation.facts import CaseFacts
from market.grid.flows import Grid, load_shares
from market.grid.losses import Losses
from market.grid.topology import Topologies
from market.solver.outcome import THREADS
from scenarios.arrays import Floats
from scenarios.negotiation.scenario import NegotiationScenario, PowerSystem

T = TypeVar("T")
EMERGENCY_FACTOR = 1.25
GAP = 0.005
_HIGHS = {"threads": THREADS, "output_flag": False}


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"The peer does not agree: {otherwise}.")


def ieee118(periods: int, jobs: int) -> NegotiationScenario:
    """The overhauls of the largest units that can be spared, at a load that is secure without maintenance."""
    snapshot = generate("ieee118", Recipe("case118_ieee", 0.9, EMERGENCY_FACTOR, tolerance_mw=0, periods=periods))
    sizes = {unit.unit: unit.p_max_mw for unit in negotiation(snapshot).units}
    (names, *rows), (header, *lines) = snapshot.tables["jobs"], snapshot.tables["lines"]
    for line in lines:
        line[header.index("limit_mw")] *= EMERGENCY_FACTOR  # type: ignore[operator]
    largest = sorted(rows, key=lambda row: -sizes[str(row[names.index("unit")])])[:jobs]
    snapshot.document["security"] = {"n_minus_1": True, "tolerance_mw": 0}
    return negotiation(replace(snapshot, tables=snapshot.tables | {"jobs": [names, *largest]}))


def contingencies(system: PowerSystem) -> list[str]:
    grid = Grid(system.network)
    return [grid.line_names[line] for line in np.flatnonzero(Topologies(grid).marks)]


def verdict(cap_seconds: float) -> None:
    """Ten periods with two large units out."""
    case = ieee118(30, 2)
    system, works = case.system, CaseFacts(case).works
    lost, both = contingencies(system), np.ones(2, dtype=bool)

    def ours(periods: list[int]) -> list[bool]:
        book = Rulebook(system, works)
        return [book.passes(period, both) for period in periods]

    def theirs(periods: list[int]) -> bool:
        network = build_network(system, {}, commitment=False)
        network.generators_t.p_max_pu[[work.unit for work in works]] = 0.0
        options = _HIGHS | {"time_limit": cap_seconds}
        return (
            network.optimize.optimize_security_constrained(periods, lost, io_api="direct", solver_options=options)[0]
            == "ok"
        )

    passes = ours(list(range(1, 31)))
    chosen = [period for period, ok in enumerate(passes, 1) if ok][:10]
    (_, our_seconds), (accepted, their_seconds) = timed(lambda: ours(chosen)), timed(lambda: theirs(chosen))
    require(accepted, "it refuses periods that we accept")
    require(all(passes) or not theirs([passes.index(False) + 1]), "it accepts a period that we refuse")
    print(f"\nA period's verdict on 118 buses, {len(chosen)} periods at once, {len(lost)} contingencies")
    measure.show("  gridaccord, ms a period", 1000 * our_seconds / len(chosen))
    measure.show("  PyPSA, ms a period", 1000 * their_seconds / len(chosen))
    measure.show("  times ours", their_seconds / our_seconds, at_least=200)


def plan(cap_seconds: float) -> None:
    case = ieee118(30, 5)
    jobs = {job.work.unit: [job] for job in CaseFacts(case).jobs.values()}
    gridaccord.run("three-bus", "price")  # loads the modules
    result, our_seconds = timed(lambda: gridaccord.run(case, "price", gap=GAP))

    def theirs() -> Any:
        def our_problem(network: Any, _: Any) -> None:
            add_windows_and_losses(network.model, jobs)
            add_reserve(network.model, case.system)

        network, options = build_network(case.system, jobs, False), {"mip_rel_gap": GAP, "time_limit": cap_seconds}
        network.optimize.optimize_security_constrained(
            None,
            contingencies(case.system),
            extra_functionality=our_problem,
            io_api="direct",
            solver_options=_HIGHS | options,
        )
        return network.model.solver_model.getInfo()

    info, their_seconds = timed(theirs)
    loss, their_loss = result.summary["expected_loss"], info.objective_function_value
    require(info.mip_dual_bound <= loss * (1 + 1e-6), "its bound is above our plan's loss")
    require(result.summary["bound"] <= their_loss * (1 + 1e-6), "its plan is below our bound")
    print(f"\nA plan of 5 jobs in 30 periods on 118 buses, in which {result.summary['jobs_moved']} must move")
    measure.show("  gridaccord: CPU seconds", our_seconds)
    measure.show("  PyPSA: CPU seconds", their_seconds)
    measure.show("  PyPSA's loss over ours", their_loss / loss)
    measure.show("  PyPSA's proven gap, %", 100 * info.mip_gap)
    measure.show("  times ours", their_seconds / our_seconds, at_least=50)


def flows(_: float) -> None:
    """All units are loaded alike at the year's peak. Both sides give each overloaded line with its worst flow."""
    system = negotiation(
        generate("goc2000", replace(RECIPES["goc2000-tight-n1"], emergency_factor=None, line_jobs=0, periods=30))
    ).system
    grid, peak = Grid(system.network), int(system.load_mw.sum(axis=0).argmax())
    load_mw, capacity_mw = load_shares(system.network) @ system.load_mw[:, peak], system.capacity_mw[:, peak]
    injection_mw = (
        np.bincount(grid.buses_of(system.unit_buses), capacity_mw * load_mw.sum() / capacity_mw.sum(), grid.bus_count)
        - load_mw
    )
    rating_mw, lost = (
        EMERGENCY_FACTOR * np.maximum(grid.limit_mw, np.abs(grid.flows(injection_mw))),
        contingencies(system),
    )

    def ours() -> dict[str, float]:
        family = Topologies(Grid(system.network))
        whole = family.without(frozenset())
        flow_mw = whole.flows(injection_mw)
        found = Losses(family, rating_mw, np.ones(len(flow_mw), dtype=bool), flow_mw).overloads(whole, flow_mw)
        return {grid.line_names[line]: abs(mw) for line, mw in zip(found.lines, found.flow_mw, strict=True)}

    network = _powsybl_network(system, injection_mw, rating_mw)
    (found, our_seconds), (expected, their_seconds) = timed(ours), timed(lambda: _powsybl_overloads(network, lost))
    require(bool(found) and found.keys() == expected.keys(), f"it overloads {len(expected)} lines, and we {len(found)}")
    print(f"\nFlows after each of {len(lost):,} losses on 2,000 buses, which overload {len(found)} lines")
    measure.show("  gridaccord, with its factorisation and screen: CPU seconds", our_seconds)
    measure.show("  PowSyBl: CPU seconds", their_seconds)
    measure.show(
        "  greatest difference, W", 1e6 * max(abs(found[line] - expected[line]) for line in found), at_most=100
    )
    measure.show("  times ours", their_seconds / our_seconds, at_least=20)


def _powsybl_network(system: PowerSystem, injection_mw: Floats, rating_mw: Floats) -> Any:
    """At 100 kV, so that a reactance in ohms is 100 times that per unit."""
    import pypowsybl

    network, lines = pypowsybl.network.create_empty(), pd.DataFrame([row.model_dump() for row in system.network.lines])
    require(not lines["shift_deg"].any(), "this grid has phase shifts")
    buses = pd.Series([bus.bus for bus in system.network.buses])

    def table(ids: pd.Series, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame({"id": ids, **columns}).set_index("id")

    network.create_substations(table("s" + buses))
    network.create_voltage_levels(
        table("v" + buses, substation_id="s" + buses, topology_kind="BUS_BREAKER", nominal_v=100.0)
    )
    network.create_buses(table("b" + buses, voltage_level_id="v" + buses))
    at = {"voltage_level_id": "v" + buses, "bus_id": "b" + buses}
    network.create_loads(table("d" + buses, **at, p0=-injection_mw, q0=0.0))
    slack = {"min_p": -1.0, "max_p": 1.0, "target_p": 0.0, "target_v": 100.0, "voltage_regulator_on": True}
    network.create_generators(table("g" + buses, **at, **slack).head(1))
    ends = {
        f"{key}{n}_id": prefix + lines[end]
        for n, end in ((1, "from_bus"), (2, "to_bus"))
        for key, prefix in (("voltage_level", "v"), ("bus", "b"))
    }
    network.create_lines(
        table(lines["line"], **ends, x=100 * lines["reactance"], **dict.fromkeys(("r", "g1", "b1", "g2", "b2"), 0.0))
    )
    limits = {"name": "rating", "side": "ONE", "type": "ACTIVE_POWER", "value": rating_mw, "acceptable_duration": -1}
    network.create_operational_limits(
        pd.DataFrame({"element_id": lines["line"], **limits})[np.isfinite(rating_mw)].set_index("element_id")
    )
    return network


def _powsybl_overloads(network: Any, lost: list[str]) -> dict[str, float]:
    import pypowsybl

    analysis = pypowsybl.security.create_analysis()
    analysis.add_single_element_contingencies(lost)
    load_flow = pypowsybl.loadflow.Parameters(distributed_slack=False)
    parameters = pypowsybl.security.Parameters(
        load_flow, provider_parameters={"dcFastMode": "true", "threadCount": "1"}
    )
    violations = analysis.run_dc(network, parameters).limit_violations.reset_index()
    return violations["value"].abs().groupby(violations["subject_id"]).max().to_dict()


def main() -> None:
    parts = {"verdict": verdict, "plan": plan, "flows": flows}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--cap", type=float, default=600, help="seconds for each run of PyPSA; default: %(default)s")
    given = parser.parse_args()
    if set(given.parts) - parts.keys() or not 0 < given.cap < math.inf:
        parser.error(f"Give some of {', '.join(parts)}, and a cap above 0.")
    import pypsa

    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    for part in given.parts:
        parts[part](given.cap)


if __name__ == "__main__":
    main()
