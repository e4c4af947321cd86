"""MATPOWER cases. Units, lines and links are named after their rows and buses: `G7`, `L4-10`, `D1`."""

import math
from collections import Counter
from itertools import count

from scenarios.errors import listed
from scenarios.importers.account import Account
from scenarios.importers.grids.cost_curves import piecewise, polynomial, slope
from scenarios.importers.grids.formats import Format
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.matlab.case import COLUMNS, Case, Record
from scenarios.importers.grids.matlab.program import read_case
from scenarios.importers.grids.model import LINK_LOSSES, OUT_OF_SERVICE, Bus, GridModel, Line, Link, Note, Unit
from scenarios.limits import LARGEST_MW, LARGEST_PRICE

ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2
_ISOLATED_BUS = Note("isolated buses")
_SHUNT = Note("the shunt load (GS) of buses", "It is added to their load, as in MATPOWER's DC flow.")
_NO_MW = Note("generators whose PMAX is not above 0")
_CONSUMING = Note("the consumption (PMIN below 0) of generators", "It is not carried.")
_ANGLE = Note("lines whose angle limit (ANGMIN, ANGMAX) is below RATE_A", "It lowers their limit_mw.")
_UNEVEN_ANGLE = Note(
    "angle limits (ANGMIN, ANGMAX) of lines",
    "They are not carried, as their sides differ or the line shifts the phase.",
)


def read(file: GridFile, account: Account) -> GridModel:
    case, model = read_case(file, account), GridModel(keeps_dead_islands=True)
    if math.isnan(case.base_mva):
        case.base_mva = 100
        account.warnings.append("mpc.baseMVA is not given as a number, so it is taken as 100.")
    if not 1e-6 <= case.base_mva <= 1e9:
        raise file.error(f"mpc.baseMVA is {case.base_mva:g}. Give the base power in MVA, such as 100.")
    live = _add_buses(case, model)
    _add_lines(case, live, model)
    _add_units(case, live, model)
    _add_links(case, live, model, account)
    carried = {"areas", *(f"{name}_name" for name in ("gen", "branch") if case.names(name))}
    if others := [f"mpc.{name}" for name, text in case.others.items() if name not in carried and text[1:-1].strip()]:
        account.warnings.append(f"not carried: {listed(others)}.")
    return model


FORMAT = Format("matpower", "a MATPOWER case, .m", lambda file: file.suffix == ".m", read)


def bus_key(number: float) -> str:
    return str(int(number))


def _add_buses(case: Case, model: GridModel) -> dict[float, bool]:
    """Gives whether each bus of the case is in service."""
    live: dict[float, bool] = {}
    for row, bus in enumerate(case.records("bus"), 1):
        if bus["BUS_I"] in live or not bus["BUS_I"].is_integer():
            raise case.error("bus", row, f"bus {bus['BUS_I']:g} needs a whole number of its own.")
        if abs(bus["PD"]) > LARGEST_MW:
            raise case.error("bus", row, f"PD is {bus['PD']:g}. Give the load in MW, at most {LARGEST_MW:,.0f}.")
        key, live[bus["BUS_I"]] = bus_key(bus["BUS_I"]), bus["BUS_TYPE"] != ISOLATED
        if not live[bus["BUS_I"]]:
            model.note(_ISOLATED_BUS, key, mw=bus["PD"])
            continue
        model.buses.append(Bus(key, "", f"{bus['BUS_AREA']:.0f}", id=key))
        model.load_mw[key] = bus["PD"] + bus["GS"]
        if bus["GS"]:
            model.note(_SHUNT, key, mw=bus["GS"])
    return live


def _is_live(case: Case, matrix: str, row: int, record: Record, live: dict[float, bool]) -> bool:
    buses = [record[key] for key in ("GEN_BUS", "F_BUS", "T_BUS") if key in record]
    if unknown := [bus for bus in buses if bus not in live]:
        raise case.error(matrix, row, f"there is no bus {unknown[0]:g} in mpc.bus. Add it, or mend the row.")
    return record["GEN_STATUS" if matrix == "gen" else "BR_STATUS"] > 0 and all(live[bus] for bus in buses)


def _add_lines(case: Case, live: dict[float, bool], model: GridModel) -> None:
    """A tap scales the reactance, as in MATPOWER's own DC model."""
    parallel: Counter[str] = Counter()
    branches = case.records("branch")
    for row, branch, name in zip(count(1), branches, case.names("branch") or [""] * len(branches)):
        is_live, key = _is_live(case, "branch", row, branch, live), f"branch {row}"
        ends = bus_key(branch["F_BUS"]), bus_key(branch["T_BUS"])
        label = "L{}-{}".format(*ends)
        if not is_live:
            model.note(OUT_OF_SERVICE["lines"], key, f"{label} (row {row})")
            continue
        parallel[label] += 1
        label += f"_{parallel[label]}" if parallel[label] > 1 else ""
        reactance = branch["BR_X"] * (branch["TAP"] or 1) * 100 / case.base_mva
        if abs(reactance) > 1e6 or branch["RATE_A"] < 0:
            raise case.error("branch", row, "its reactance is above 1,000,000, or its rating is negative. Mend it.")
        emergency_mw = branch["RATE_B"] if 0 < branch["RATE_A"] < branch["RATE_B"] else None
        line = Line(key, name, *ends, reactance, branch["RATE_A"] or None, emergency_mw, branch["SHIFT"], id=label)
        _limit_the_angle(line, branch["ANGMIN"], branch["ANGMAX"], model)
        model.lines.append(line)


def _limit_the_angle(line: Line, least_deg: float, most_deg: float, model: GridModel) -> None:
    """As in MATPOWER's OPF, two zeros are no limit, and neither is a side at or beyond 360 degrees."""
    sides = [degrees if degrees < 360 else math.inf for degrees in (-least_deg, most_deg)]
    if not any(sides) or not line.reactance or min(sides) == math.inf:
        return
    tightest_deg = min(sides[0] + line.shift_deg, sides[1] - line.shift_deg)
    limit_mw = 100 * math.radians(tightest_deg) / abs(line.reactance)
    if sides[0] != sides[1] or line.shift_deg or limit_mw <= 0:
        model.note(_UNEVEN_ANGLE, line.key, line.id)
    elif limit_mw < min(line.limit_mw or math.inf, LARGEST_MW):
        line.limit_mw = limit_mw
        model.note(_ANGLE, line.key, line.id)


def _add_units(case: Case, live: dict[float, bool], model: GridModel) -> None:
    gens = case.records("gen")
    whole_load = max(sum(map(abs, model.load_mw.values())), 1.0)
    for row, gen, name in zip(count(1), gens, case.names("gen") or [""] * len(gens)):
        key, label = f"gen {row}", f"G{row}"
        if not _is_live(case, "gen", row, gen, live):
            model.note(OUT_OF_SERVICE["units"], key, label, gen["PMAX"])
            continue
        if gen["PMIN"] < 0:
            model.note(_CONSUMING, key, label, -gen["PMIN"])
        if gen["PMAX"] <= 0:
            model.note(_NO_MW, key, label)
            continue
        high_mw = whole_load if gen["PMAX"] > LARGEST_MW else gen["PMAX"]
        cost = _cost_per_mwh(case, row, gen["PMIN"], high_mw)
        model.units.append(Unit(key, name, bus_key(gen["GEN_BUS"]), gen["PMIN"], gen["PMAX"], cost, id=label))


def _cost_per_mwh(case: Case, row: int, low_mw: float, high_mw: float) -> float | None:
    """Start-up and no-load costs play no part."""
    if row > len(costs := case.matrices.get("gencost", [])):
        return None
    model, _, _, size, *numbers = (*costs[row - 1], *[0.0] * (4 - len(costs[row - 1])))
    needed = int(size) * (2 if model == _PIECEWISE else 1)
    if model not in (_PIECEWISE, _POLYNOMIAL) or not 0 <= needed <= len(numbers):
        raise case.error("gencost", row, "give model 1 or 2, and as many numbers as its fourth column says.")
    cost = slope(piecewise if model == _PIECEWISE else polynomial, numbers[:needed], low_mw, high_mw)
    if not abs(cost) <= LARGEST_PRICE:
        raise case.error("gencost", row, f"the cost comes to {cost:g} a MWh. Give one below {LARGEST_PRICE:,.0f}.")
    return cost


def _add_links(case: Case, live: dict[float, bool], model: GridModel, account: Account) -> None:
    if (rows := case.matrices.get("dcline")) and len(rows[0]) <= COLUMNS["dcline"]["PMAX"]:
        problem = f"not carried: {len(rows):,} DC line(s) of mpc.dcline, which has no columns PMIN and PMAX."
        account.warnings.append(f"{problem} The grid is planned without them.")
        return
    for row, link in enumerate(case.records("dcline"), 1):
        key, label = f"dcline {row}", f"D{row}"
        if not _is_live(case, "dcline", row, link, live):
            model.note(OUT_OF_SERVICE["links"], key, label)
            continue
        ends = bus_key(link["F_BUS"]), bus_key(link["T_BUS"])
        model.links.append(Link(key, "", *ends, link["PMIN"], link["PMAX"], id=label))
        if link["LOSS0"] or link["LOSS1"]:
            model.note(LINK_LOSSES, key, label)
