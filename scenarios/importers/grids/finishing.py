"""The rules that hold for every format: what is dropped, what is guessed, what is refused, and how that is said."""

import math

from scenarios.common.network import SMALLEST_REACTANCE
from scenarios.errors import listed
from scenarios.importers.account import Account
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.ids import give_ids, plain_name
from scenarios.importers.grids.islands import islands_of
from scenarios.importers.grids.model import GridModel, Line, Link, Note
from scenarios.limits import LARGEST_MW, LARGEST_PRICE, MOST_BUSES, MOST_LINES, MOST_UNITS

TIE_REACTANCE = 1e-6
_LARGEST_REACTANCE = 1e6
_LOOP = Note("branches within one bus")
_DEAD = Note("buses on an island without a unit or a link", "They are left out, with their lines and their load.")
_TIE = Note("lines with a reactance of 0", f"Each has {TIE_REACTANCE:g}.")
_NO_LIMIT = Note("lines without a limit", "They never bind: give limit_mw in lines.csv.")
_NO_COST = Note("units without a cost", "They cost nothing to run: give cost_per_mwh in units.csv.")
_WHOLE_LOAD = Note(
    "units with no bound on their output",
    "Each has the whole net load as p_max_mw, which makes the reserve rule void: give the real figure in units.csv.",
)


def finish(model: GridModel, file: GridFile, account: Account) -> None:
    model.lines = [line for line in model.lines if _leads_elsewhere(line, model)]
    model.links = [link for link in model.links if _leads_elsewhere(link, model)]
    if not model.units:
        raise file.error("has no generator in service with a capacity above 0, so nothing to maintain. Add one.")
    if len(model.buses) > 1 and not model.lines and not model.links:
        raise file.error(f"has {len(model.buses):,} buses and no line or link in service. Is the file whole?")
    if not model.keeps_dead_islands:
        _drop_dead_islands(model)
    _check_sizes(model, file)
    give_ids(model)
    _settle_loads(model, file)
    _settle_units(model, file)
    _settle_lines(model, file)
    _settle_links(model, file)
    _give_account(model, account)


def _leads_elsewhere(branch: Line | Link, model: GridModel) -> bool:
    if branch.from_bus == branch.to_bus:
        model.note(_LOOP, branch.key, branch.id or branch.name)
    return branch.from_bus != branch.to_bus


def _drop_dead_islands(model: GridModel) -> None:
    island = islands_of(model.buses, model.lines)
    live = {island[unit.bus] for unit in model.units}
    live |= {island[bus] for link in model.links for bus in (link.from_bus, link.to_bus)}
    for bus in model.buses:
        if island[bus.key] not in live:
            model.note(_DEAD, bus.key, bus.name, model.load_mw.pop(bus.key, 0.0))
            if model.days:
                model.days.load_mw.pop(bus.key, None)
    model.buses = [bus for bus in model.buses if island[bus.key] in live]
    model.lines = [line for line in model.lines if island[line.from_bus] in live]


def _check_sizes(model: GridModel, file: GridFile) -> None:
    for what, most in (("buses", MOST_BUSES), ("lines", MOST_LINES), ("links", MOST_LINES), ("units", MOST_UNITS)):
        if (count := len(getattr(model, what))) > most:
            raise file.error(f"has {count:,} {what}. The limit is {most:,}: reduce the model.")


def _settle_loads(model: GridModel, file: GridFile) -> None:
    model.load_mw = {bus.key: model.load_mw.get(bus.key, 0.0) for bus in model.buses}
    for bus in model.buses:
        if not abs(load_mw := model.load_mw[bus.key]) <= LARGEST_MW:
            raise file.error(f"bus {bus.id} has a load of {load_mw:g} MW. Give each load and set point a value in MW.")


def _settle_units(model: GridModel, file: GridFile) -> None:
    loads = model.load_mw.values()
    whole_load = min(sum(loads) if sum(loads) > 1e-6 else sum(map(abs, loads)) or 1.0, LARGEST_MW)
    for unit in model.units:
        if unit.p_max_mw > LARGEST_MW:
            unit.p_max_mw = whole_load
            model.note(_WHOLE_LOAD, unit.key, mw=whole_load)
        unit.p_min_mw = min(unit.p_min_mw, unit.p_max_mw) if unit.p_min_mw > 0 else 0.0
        if unit.cost_per_mwh is None:
            unit.cost_per_mwh = 0.0
            model.note(_NO_COST, unit.key, mw=unit.p_max_mw)
        if not abs(unit.cost_per_mwh) <= LARGEST_PRICE:
            raise file.error(f"unit {unit.id} costs {unit.cost_per_mwh:g} a MWh. Give less than {LARGEST_PRICE:,.0f}.")


def _settle_lines(model: GridModel, file: GridFile) -> None:
    for line in model.lines:
        if not abs(line.reactance) <= _LARGEST_REACTANCE or not math.isfinite(line.shift_deg):
            values = f"a reactance of {line.reactance:g} per unit, and a shift of {line.shift_deg:g} degrees"
            raise file.error(f"line {line.id} has {values}. Mend its impedance, rated power or nominal voltage.")
        if abs(line.reactance) < SMALLEST_REACTANCE:
            line.reactance = TIE_REACTANCE
            model.note(_TIE, line.key)
        line.shift_deg = math.fmod(line.shift_deg, 360)
        if line.limit_mw is None or not 0 < line.limit_mw <= LARGEST_MW:
            line.limit_mw = line.emergency_mw = None
            model.note(_NO_LIMIT, line.key)
        elif line.emergency_mw is not None:
            line.emergency_mw = min(line.emergency_mw, LARGEST_MW) if line.emergency_mw > line.limit_mw else None


def _settle_links(model: GridModel, file: GridFile) -> None:
    for link in model.links:
        if not link.min_mw <= link.max_mw:
            raise file.error(f"link {link.id} runs from {link.min_mw:g} to {link.max_mw:g} MW. Mend its limits.")
        link.min_mw, link.max_mw = (max(min(mw, LARGEST_MW), -LARGEST_MW) for mw in (link.min_mw, link.max_mw))


def _give_account(model: GridModel, account: Account) -> None:
    account.facts |= {
        "Buses": f"{len(model.buses):,}, with {sum(model.load_mw.values()):,.1f} MW of load",
        "Lines": f"{len(model.lines):,}",
        "Units": f"{len(model.units):,}, with {sum(unit.p_max_mw for unit in model.units):,.1f} MW",
    }
    if shifters := sum(line.shift_deg != 0 for line in model.lines):
        account.facts["Lines"] += f", {shifters:,} of them with a phase shift"
    if model.links:
        account.facts["Links"] = f"{len(model.links):,}"
    ids = {asset.key: asset.id for asset in model.assets}
    for note, noted in model.notes.items():
        powers = [each.mw for each in noted if each.mw is not None and abs(each.mw) <= LARGEST_MW]
        size = f"{len(noted):,}" + (
            f", {sum(powers):,.{1 if abs(sum(powers)) >= 10 else 3}f} MW" if any(powers) else ""
        )
        names = listed((ids.get(each.key) or plain_name(each.name) or plain_name(each.key) for each in noted), 5)
        account.warnings.append(f"{note.what} ({size}): {names}. {note.outcome}")
