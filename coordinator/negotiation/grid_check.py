"""Whether a commitment and a DC flow serve a period's load, by the cheapest means that gives a sure answer.

In turn: a remembered dispatch, all units loaded alike, the LP with its outputs rounded to on or off, and the MILP.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordinator.negotiation.dispatch import OVERLOAD_TOLERANCE_MW, Dispatcher
from coordinator.negotiation.period_check import Cut, PeriodCheck, Shortfall, Units
from market.grid import Grid, load_shares
from market.rules import TOLERANCE_MW, Floats, Ints
from market.solver.outcome import SolverError
from scenarios.negotiation.scenario import PowerSystem

_AMISS_MW = 1e-5
_ROUNDING_STEPS = 8


@dataclass(frozen=True)
class Flow:
    """Output by unit, and by line the flow and its share of the limit, which is 0 where there is no limit."""

    output_mw: Floats
    flow_mw: Floats
    loading: Floats


class _Topology:
    """The grid with some lines out, and its models, which are built when first needed."""

    def __init__(self, system: PowerSystem, lines_out: frozenset[str], load_buses: Ints) -> None:
        self.grid = Grid(system.network, lines_out)
        self.unit_buses = self.grid.buses_of(system.unit_buses)
        self.unit_islands = self.grid.island_of_bus[self.unit_buses]
        self._system, self._load_buses = system, load_buses

    @cached_property
    def relaxed(self) -> Dispatcher:
        return Dispatcher(self.grid, self.unit_buses)

    @cached_property
    def shedding(self) -> Dispatcher:
        return Dispatcher(self.grid, self.unit_buses, self._load_buses)

    @cached_property
    def committed(self) -> Dispatcher:
        dispatcher = Dispatcher(self.grid, self.unit_buses, self._load_buses)
        dispatcher.require_commitment(self._system.p_min_mw, self._system.capacity_mw.max(axis=1))
        return dispatcher

    def flows(self, output_mw: Floats, load_mw: Floats) -> Floats:
        return self.grid.flows(np.bincount(self.unit_buses, output_mw, self.grid.bus_count) - load_mw)

    def by_island(self, unit_mw: Floats) -> Floats:
        return np.bincount(self.unit_islands, unit_mw, self.grid.island_count).astype(float)

    def carries(self, output_mw: Floats, load_mw: Floats, tolerance_mw: float) -> bool:
        imbalance = self.by_island(output_mw) - np.bincount(self.grid.island_of_bus, load_mw)
        if np.abs(imbalance).max() > tolerance_mw:
            return False
        return bool((np.abs(self.flows(output_mw, load_mw)) <= self.grid.limit_mw + tolerance_mw).all())


class GridCheck(PeriodCheck):
    def __init__(self, system: PowerSystem) -> None:
        super().__init__(len(system.units))
        self._system = system
        self._shares = load_shares(system.network, system.zones)
        self._topologies: dict[frozenset[str], _Topology] = {}
        self._dispatches: dict[int, list[Floats]] = defaultdict(list)

    def flow(self, period: int, out: Units) -> Flow:
        """A dispatch that shows that the period passes, or else the one that serves most. Neither is the cheapest."""
        topology, load_mw, capacity_mw = self._period(period, out)
        if self.passes(period, out):
            output_mw = next(known for known in self._dispatches[period] if not known[list(out)].any())
            flow_mw = topology.flows(output_mw, load_mw)
        else:
            dispatcher = self._least_shedding(topology, load_mw, capacity_mw)[0]
            output_mw, flow_mw = dispatcher.output_mw, dispatcher.flow_mw
        return Flow(output_mw, flow_mw, np.abs(flow_mw) / np.maximum(topology.grid.limit_mw, TOLERANCE_MW))

    def _period(self, period: int, out: Units) -> tuple[_Topology, Floats, Floats]:
        """The topology, the load by bus, and what each unit can give. One derated below its minimum cannot run."""
        system = self._system
        lines_out = system.lines_out.get(period, frozenset())
        if lines_out not in self._topologies:
            self._topologies[lines_out] = _Topology(system, lines_out, np.flatnonzero((self._shares > 0).any(axis=1)))
        capacity_mw = system.capacity_mw[:, period - 1]
        capacity_mw = np.where(capacity_mw >= system.p_min_mw, capacity_mw, 0)
        capacity_mw[list(out)] = 0
        return self._topologies[lines_out], self._shares @ system.load_mw[:, period - 1], capacity_mw

    def _spare(self, period: int, out: Units) -> Units | None:
        topology, load_mw, capacity_mw = self._period(period, out)
        output_mw = self._loaded_alike(topology, load_mw, capacity_mw)
        if not topology.carries(output_mw, load_mw, OVERLOAD_TOLERANCE_MW):
            found = self._optimised(topology, load_mw, capacity_mw)
            if found is None:
                return None
            p_min_mw = self._system.p_min_mw
            output_mw = np.where(found > np.maximum(p_min_mw / 2, 1e-9), np.clip(found, p_min_mw, capacity_mw), 0)
            if not topology.carries(output_mw, load_mw, TOLERANCE_MW):
                raise SolverError(f"HiGHS gave a dispatch for period {period} that the grid does not carry")
        self._dispatches[period].append(output_mw)
        return frozenset(np.flatnonzero(output_mw == 0).tolist())

    def _loaded_alike(self, topology: _Topology, load_mw: Floats, capacity_mw: Floats) -> Floats:
        """Every unit on, and at the same share of its range as the others of its island."""
        lowest_mw = np.minimum(self._system.p_min_mw, capacity_mw)
        needed_mw = np.bincount(topology.grid.island_of_bus, load_mw) - topology.by_island(lowest_mw)
        share = np.clip(needed_mw / np.maximum(topology.by_island(capacity_mw - lowest_mw), 1e-9), 0, 1)
        return lowest_mw + share[topology.unit_islands] * (capacity_mw - lowest_mw)

    def _optimised(self, topology: _Topology, load_mw: Floats, capacity_mw: Floats) -> Floats | None:
        relaxed, zeros = topology.relaxed, np.zeros(len(capacity_mw))
        relaxed.set_load(load_mw)
        if relaxed.solve(zeros, capacity_mw) > _AMISS_MW:
            return None
        if self._round_to_commitment(relaxed, capacity_mw):
            return relaxed.output_mw
        return topology.committed.output_mw if self._commit(topology, load_mw, capacity_mw) <= _AMISS_MW else None

    def _round_to_commitment(self, relaxed: Dispatcher, capacity_mw: Floats) -> bool:
        """Holds units that run below their minimum at it, or else off, until none does or the LP fails."""
        p_min_mw, lowest_mw, highest_mw = self._system.p_min_mw, np.zeros(len(capacity_mw)), capacity_mw
        for _ in range(_ROUNDING_STEPS):
            between = (relaxed.output_mw > 1e-7) & (relaxed.output_mw < p_min_mw - 1e-7)
            if not between.any():
                return True
            if relaxed.solve(raised := np.where(between, p_min_mw, lowest_mw), highest_mw) <= _AMISS_MW:
                lowest_mw = raised
            elif relaxed.solve(lowest_mw, highest_mw := np.where(between, 0, highest_mw)) > _AMISS_MW:
                break
        return False

    def _commit(self, topology: _Topology, load_mw: Floats, capacity_mw: Floats) -> float:
        topology.committed.set_load(load_mw)
        topology.committed.watch(topology.relaxed.lines)
        return topology.committed.solve(np.zeros(len(capacity_mw)), capacity_mw, gap=1e-3)

    def _least_shedding(self, topology: _Topology, load_mw: Floats, capacity_mw: Floats) -> tuple[Dispatcher, float]:
        topology.shedding.set_load(load_mw)
        return topology.shedding, topology.shedding.solve(np.zeros(len(capacity_mw)), capacity_mw)

    def _measure(self, period: int, out: Units) -> Shortfall:
        topology, load_mw, capacity_mw = self._period(period, out)
        dispatcher, amiss = self._least_shedding(topology, load_mw, capacity_mw)
        if amiss <= _AMISS_MW:
            self._commit(topology, load_mw, capacity_mw)
            return Shortfall("commitment", "", _unserved_mw(topology, topology.committed, load_mw))
        # The LP's value is convex in the capacities, so its tangent here holds for every other set of units out.
        weights = dispatcher.capacity_values() * self._period(period, frozenset())[2]
        cut = Cut(weights, float(weights[list(out)].sum()) - amiss + _AMISS_MW)
        unserved_mw, grid = _unserved_mw(topology, dispatcher, load_mw), topology.grid
        if (line := dispatcher.binding_line()) is not None:
            return Shortfall("line", grid.line_names[line], unserved_mw, cut)
        if grid.island_count == 1:
            return Shortfall("commitment", "", unserved_mw, cut)
        imbalance = topology.by_island(dispatcher.output_mw) - np.bincount(grid.island_of_bus, load_mw)
        in_island = grid.island_of_bus == np.argmax(np.abs(imbalance))
        bus = self._system.network.buses.rows[int(np.argmax(np.where(in_island, np.abs(load_mw), -1)))]
        return Shortfall("island", bus.bus, unserved_mw, cut)


def _unserved_mw(topology: _Topology, dispatcher: Dispatcher, load_mw: Floats) -> float:
    """The load that the last solve shed, or where even that was not enough, the overload that it left."""
    imbalance = topology.by_island(dispatcher.output_mw) - np.bincount(topology.grid.island_of_bus, load_mw)
    overload = np.max(np.abs(dispatcher.flow_mw) - topology.grid.limit_mw, initial=0)
    return float(max(np.abs(imbalance).sum(), overload))
