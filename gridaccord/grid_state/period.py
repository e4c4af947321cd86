"""From a period of a plan, in the tables' ids, to a state in the keys of the source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import isclose

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from gridaccord.grid_state.state import GridState, Island
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.stored import StoredRun
from gridaccord.schedule import period_named, read_plan
from scenarios.errors import Fault, InputError, listed
from scenarios.importers.grids.model import Element, GridModel
from scenarios.negotiation.scenario import NegotiationScenario

TIGHTEST = "tightest"


class PlannedPeriod:
    """Jobs that had begun before a replan are maintenance here, like the others."""

    def __init__(self, run: StoredRun, period: str) -> None:
        self.case, works = run.case, CaseFacts(run.case).works
        self._book = book = Rulebook(run.case.system, works)
        under_way = book.under_way(book.plan_of(read_plan(run.schedule_file, run.case, works).starts))
        self._jobs = [book.jobs_in(column) for column in under_way.T]
        self.number = self._tightest() if period.lower() == TIGHTEST else period_named(period, run.case, "--period")
        if self.number > book.periods:
            raise InputError(f"--period is {self.number}, past the horizon. Give one from 1 to {book.periods}.")
        self.day = run.case.settings.horizon.first_day(self.number)
        self.jobs = [works[job].job for job in sorted(self._jobs[self.number - 1])]

    def state(self, keys: "Keys", *, with_jobs: bool = True) -> tuple[GridState, float | None]:
        """The state, and the share of the lines' limits that its dispatch keeps."""
        found = self._book.findings.operating_state(
            self.number, self._jobs[self.number - 1] if with_jobs else frozenset()
        )
        controls = [*keys.units, *keys.links]
        mw = {
            key: round(value, 6) + 0.0
            for key, value, on in zip(controls, found.mw.tolist(), found.in_service, strict=True)
            if on
        }
        out = {*controls, *keys.missing, *(keys.lines[line] for line in found.lines_out)} - mw.keys()
        capacity_mw = dict(zip(keys.units, found.capacity_mw.tolist(), strict=True))
        changed = {
            u.key: capacity_mw[u.key]
            for u in keys.model.units
            if u.key in mw and not isclose(capacity_mw[u.key], u.p_max_mw)
        }
        loads = _scaling(keys.model.load_mw, dict(zip(keys.buses, found.load_mw.tolist(), strict=True)))
        islands = _islands(
            keys, found.island_of_bus.tolist(), {key: capacity_mw[key] for key in keys.units if key in mw}
        )
        return GridState(frozenset(out), mw, changed, *loads, islands, self.day), found.limit_share

    def _tightest(self) -> int:
        """Of the periods with maintenance, the one with the least capacity beyond its load and required reserve."""
        book, system = self._book, self.case.system
        to_come = range(system.now, book.periods + 1)
        needed_mw = book.load_mw * (1 + system.rules.reserve_margin)
        periods = [period for period in to_come if self._jobs[period - 1]] or list(to_come)
        spare_mw = [book.findings.capacity(t, self._jobs[t - 1]).sum() - needed_mw[t - 1] for t in periods]
        return periods[int(np.argmin(spare_mw))]


class Keys:
    """The source's key for each row of the tables, in their order. `missing` are the assets that no table has."""

    def __init__(self, case: NegotiationScenario, model: GridModel, origin: str) -> None:
        network, self.model, self._origin = case.system.network, model, origin
        self.buses = self._of("bus", [bus.bus for bus in network.buses], model.buses)
        self.units = self._of("unit", case.system.units, model.units)
        self.lines = self._of("line", [line.line for line in network.lines], model.lines)
        self.links = self._of("link", [link.link for link in network.links], model.links)
        if not self.buses:
            raise InputError(
                Fault(origin, "cannot be matched, as the plan has no buses. Plan with the imported tables.")
            )
        known = {*self.units, *self.lines, *self.links}
        self.missing = {asset.key: asset.id for asset in model.assets if asset.key not in known}
        self._check_places(case)

    def _of(self, kind: str, ids: Iterable[str], elements: Iterable[Element]) -> list[str]:
        keys, ids = {element.id: element.key for element in elements}, list(ids)
        if unknown := [repr(name) for name in ids if name not in keys]:
            remedy = "Keep the ids as they were imported, or make the change in the source and import it again."
            raise InputError(Fault(self._origin, f"has no {kind} {listed(unknown)}, which the plan has. {remedy}"))
        return [keys[name] for name in ids]

    def _check_places(self, case: NegotiationScenario) -> None:
        network, bus = case.system.network, {bus.key: bus.id for bus in self.model.buses}
        planned: dict[str, object] = dict(zip(case.system.units, case.system.unit_buses, strict=True))
        planned |= {line.line: {line.from_bus, line.to_bus} for line in network.lines}
        planned |= {link.link: (link.from_bus, link.to_bus) for link in network.links}
        places: dict[str, object] = {unit.id: bus[unit.bus] for unit in self.model.units}
        places |= {line.id: {bus[line.from_bus], bus[line.to_bus]} for line in self.model.lines}
        places |= {link.id: (bus[link.from_bus], bus[link.to_bus]) for link in self.model.links}
        if moved := [name for name, place in planned.items() if place != places[name]]:
            remedy = "Make that change in the source, and import it again."
            raise InputError(Fault(self._origin, f"has {listed(moved)} at other buses than the plan has. {remedy}"))


def _scaling(
    source_mw: Mapping[str, float], planned_mw: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """Each bus's factor, and the load to add where there is none to scale. Reactive load there follows the system's."""
    whole = sum(planned_mw.values()) / total if (total := sum(source_mw.values())) > 1e-9 else 1.0
    factors = {bus: planned_mw.get(bus, 0.0) / mw if abs(mw) > 1e-9 else whole for bus, mw in source_mw.items()}
    return factors, {bus: mw for bus, mw in planned_mw.items() if mw and abs(source_mw[bus]) <= 1e-9}


def _islands(keys: Keys, island_of_bus: list[int], running_mw: Mapping[str, float]) -> list[Island]:
    island = dict(zip(keys.buses, island_of_bus, strict=True))
    buses, units = defaultdict(list), defaultdict(list)
    for bus, number in island.items():
        buses[number].append(bus)
    for unit in sorted((unit for unit in keys.model.units if unit.key in running_mw), key=lambda u: -running_mw[u.key]):
        units[island[unit.bus]].append(unit.key)
    return [Island(buses[number], units[number]) for number in buses]
