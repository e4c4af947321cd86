"""A MATPOWER case as the buses, lines and units of a scenario."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from scenarios.common.network import SMALLEST_REACTANCE
from scenarios.errors import Fault, InputError, listed
from scenarios.importers.account import Account
from scenarios.importers.grids.matpower_file import Case, read_case
from scenarios.importers.placeholders import Bus, Grid, Line, Unit
from scenarios.limits import LARGEST_MW, LARGEST_PRICE, MOST_BUSES, MOST_LINES, MOST_UNITS

_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_TIE_REACTANCE = 1e-6


def read_grid(path: Path, account: Account) -> Grid:
    """What is in service. Units and lines are named after their rows and buses in the case: `G7`, `L4-10`."""
    case = read_case(path, account)
    _check_buses(case)
    live = {bus["BUS_I"] for bus in case.bus if bus["BUS_TYPE"] != _ISOLATED}
    grid = Grid(_buses(case, account), list(_lines(case, live, account)), list(_units(case, live, account)))
    counts = len(grid.buses), len(grid.lines), len(grid.units)
    for what, count, most in zip(grid._fields, counts, (MOST_BUSES, MOST_LINES, MOST_UNITS), strict=True):
        if count > most:
            raise InputError(Fault(case.origin, f"has {count:,} {what}. The limit is {most:,}: reduce the case."))
    if not grid.units:
        raise InputError(Fault(case.origin, "has no generator in service with PMAX above 0, so nothing to maintain."))
    load_mw = sum(bus["PD"] for bus in case.bus if bus["BUS_I"] in live)
    account.facts |= {
        "Buses": f"{len(grid.buses):,}, with {load_mw:,.1f} MW of load",
        "Lines": f"{len(grid.lines):,}, of which {sum(line.limit_mw is None for line in grid.lines):,} have no limit",
        "Units": f"{len(grid.units):,}, with {sum(unit.p_max_mw for unit in grid.units):,.1f} MW",
        "Left out": f"{len(case.bus) - len(live):,} of the buses, {len(case.branch) - len(grid.lines):,} of the "
        f"branches and {len(case.gen) - len(grid.units):,} of the generators: isolated, out of service or of no MW",
    }
    if dc_lines := case.others.get("dcline"):
        account.warnings.append(
            f"not carried: {dc_lines:,} DC line(s) of mpc.dcline. The grid is planned without them."
        )
    if others := [f"mpc.{name}" for name in case.others if name not in ("dcline", "areas")]:
        account.warnings.append(f"not carried: {listed(others)}.")
    return grid


def _check_buses(case: Case) -> None:
    numbers: set[float] = set()
    for row, bus in enumerate(case.bus, 1):
        if bus["BUS_I"] in numbers or not bus["BUS_I"].is_integer():
            raise case.error("bus", row, f"bus {bus['BUS_I']:g} needs a whole number of its own.")
        if abs(bus["PD"]) > LARGEST_MW:
            raise case.error("bus", row, f"PD is {bus['PD']:g}. Give the load in MW, at most {LARGEST_MW:,.0f}.")
        numbers.add(bus["BUS_I"])
    for name, records, keys in (("gen", case.gen, ["GEN_BUS"]), ("branch", case.branch, ["F_BUS", "T_BUS"])):
        for row, record in enumerate(records, 1):
            if unknown := [record[key] for key in keys if record[key] not in numbers]:
                raise case.error(name, row, f"there is no bus {unknown[0]:g} in mpc.bus. Add it, or mend the row.")


def _buses(case: Case, account: Account) -> list[Bus]:
    live = [bus for bus in case.bus if bus["BUS_TYPE"] != _ISOLATED]
    _not_carried("the shunt load (GS) of buses", [_id(bus["BUS_I"]) for bus in live if bus["GS"]], account)
    has_load = sum(bus["PD"] for bus in live) > 1e-6 * sum(abs(bus["PD"]) for bus in live)
    if not has_load:
        account.warnings.append("the loads (PD) add up to nothing, so every bus gets the same share. Edit buses.csv.")
    return [Bus(_id(bus["BUS_I"]), _short(bus["PD"]) if has_load else 1.0, _id(bus["BUS_AREA"])) for bus in live]


def _lines(case: Case, live: set[float], account: Account) -> Iterator[Line]:
    """A tap scales the reactance, as in MATPOWER's own DC model."""
    parallel: Counter[str] = Counter()
    shifted, ties, loops = [], [], []
    for row, branch in enumerate(case.branch, 1):
        if branch["BR_STATUS"] <= 0 or not {branch["F_BUS"], branch["T_BUS"]} <= live:
            continue
        ends = _id(branch["F_BUS"]), _id(branch["T_BUS"])
        name = "L{}-{}".format(*ends)
        parallel[name] += 1
        name += f"_{parallel[name]}" if parallel[name] > 1 else ""
        reactance = _short(branch["BR_X"] * (branch["TAP"] or 1))
        if abs(reactance) > 1e6 or branch["RATE_A"] < 0:
            raise case.error("branch", row, "its reactance is above 1,000,000, or its rating is negative. Mend it.")
        if ends[0] == ends[1]:
            loops.append(name)
            continue
        shifted += [name] if branch["SHIFT"] else []
        if abs(reactance) < SMALLEST_REACTANCE:
            reactance = _TIE_REACTANCE
            ties.append(name)
        yield Line(name, *ends, reactance, _short(branch["RATE_A"]) if 0 < branch["RATE_A"] <= LARGEST_MW else None)
    _not_carried("the phase shift of lines", shifted, account)
    _not_carried(f"a reactance of 0, which became {_TIE_REACTANCE:g}, of lines", ties, account)
    _not_carried("branches from a bus to itself", loops, account)


def _units(case: Case, live: set[float], account: Account) -> Iterator[Unit]:
    running = {row: gen for row, gen in enumerate(case.gen, 1) if gen["GEN_STATUS"] > 0 and gen["GEN_BUS"] in live}
    consuming = [f"G{row}" for row, gen in running.items() if gen["PMIN"] < 0]
    _not_carried("the consumption (PMIN below 0) of generators", consuming, account)
    unbounded = [f"G{row}" for row, gen in running.items() if gen["PMAX"] > LARGEST_MW]
    _not_carried("an unbounded PMAX, which became the whole load, of generators", unbounded, account)
    if len(case.gencost) < len(case.gen):
        account.warnings.append("mpc.gencost lacks rows, so some units cost nothing to run. Edit units.csv.")
    whole_load = min(max(sum(abs(bus["PD"]) for bus in case.bus), 1.0), LARGEST_MW)
    for row, gen in running.items():
        if gen["PMAX"] > 0:
            p_max = whole_load if gen["PMAX"] > LARGEST_MW else gen["PMAX"]
            p_min = min(max(gen["PMIN"], 0.0), p_max)
            cost = _cost_per_mwh(case, row, p_min if p_min < p_max else 0, p_max)
            yield Unit(f"G{row}", _id(gen["GEN_BUS"]), _short(p_min), _short(p_max), cost)


def _cost_per_mwh(case: Case, row: int, low_mw: float, high_mw: float) -> float:
    """The mean incremental cost between the two outputs. Start-up and no-load costs play no part."""
    if row > len(case.gencost):
        return 0.0
    model, _, _, count, *numbers = (*case.gencost[row - 1], *[0.0] * (4 - len(case.gencost[row - 1])))
    needed = int(count) * (2 if model == _PIECEWISE else 1)
    if model not in (_PIECEWISE, _POLYNOMIAL) or not 0 <= needed <= len(numbers):
        raise case.error("gencost", row, "give model 1 or 2, and as many numbers as its fourth column says.")
    curve = _piecewise if model == _PIECEWISE else _polynomial
    cost = (curve(numbers[:needed], high_mw) - curve(numbers[:needed], low_mw)) / (high_mw - low_mw)
    if not abs(cost) <= LARGEST_PRICE:
        raise case.error("gencost", row, f"the cost comes to {cost:g} a MWh. Give one below {LARGEST_PRICE:,.0f}.")
    return round(cost, 6)


def _polynomial(coefficients: Sequence[float], mw: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * mw + coefficient
    return total


def _piecewise(numbers: Sequence[float], mw: float) -> float:
    """The first and the last piece carry on beyond the points."""
    pieces = list(pairwise(sorted(dict(zip(numbers[::2], numbers[1::2], strict=True)).items())))
    if not pieces:
        return 0.0
    (x0, y0), (x1, y1) = next((piece for piece in pieces if mw <= piece[1][0]), pieces[-1])
    return y0 + (y1 - y0) * (mw - x0) / (x1 - x0)


def _not_carried(what: str, names: Sequence[str], account: Account) -> None:
    if names:
        account.warnings.append(f"not carried: {what} {listed(names)}.")


def _id(number: float) -> str:
    return str(int(number))


def _short(number: float) -> float:
    """Without the noise that a product leaves in the last digits."""
    return float(f"{number:.12g}")
