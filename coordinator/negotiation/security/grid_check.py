"""Whether a commitment and a DC flow serve a period's load, by the cheapest means that gives a sure answer.

In turn: a remembered dispatch, all units loaded alike, the LP with a little branching, and the commitment MILP.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from coordinator.negotiation.security.dispatch import OVERLOAD_TOLERANCE_MW, Dispatch, Dispatcher
from coordinator.negotiation.security.period_check import Cut, PeriodCheck, Shortfall, Units
from market.grid.flows import Flow, Grid, load_shares
from market.rules import TOLERANCE_MW
from market.solver.outcome import SolverError
from scenarios.arrays import Floats, Ints
from scenarios.negotiation.scenario import PowerSystem

_AMISS_MW = 1e-5
_MOST_NODES = 200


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
        dispatcher = Dispatcher(self.grid, self.unit_buses)
        dispatcher.require_commitment(self._system.p_min_mw, self._system.capacity_mw.max(axis=1))
        return dispatcher

    def flows(self, output_mw: Floats, load_mw: Floats) -> Floats:
        return self.grid.flows(np.bincount(self.unit_buses, output_mw, self.grid.bus_count) - load_mw)

    def by_island(self, unit_mw: Floats) -> Floats:
        return np.bincount(self.unit_islands, unit_mw, self.grid.island_count).astype(float)

    def imbalance(self, output_mw: Floats, load_mw: Floats) -> Floats:
        return self.by_island(output_mw) - np.bincount(self.grid.island_of_bus, load_mw)

    def carries(self, output_mw: Floats, load_mw: Floats, tolerance_mw: float) -> bool:
        if np.abs(self.imbalance(output_mw, load_mw)).max() > tolerance_mw:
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
            _, output_mw, flow_mw = self._least_shedding(topology, load_mw, capacity_mw)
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
        topology.relaxed.set_load(load_mw)
        best, is_sure = topology.relaxed.branch(self._system.p_min_mw, capacity_mw, _AMISS_MW, _MOST_NODES)
        if best or is_sure:
            return best.output_mw if best else None
        topology.committed.set_load(load_mw)
        topology.committed.watch(topology.relaxed.lines)
        found = topology.committed.solve(np.zeros(len(capacity_mw)), capacity_mw, gap=0.99)  # any bound above 0 decides
        return found.output_mw if found.amiss_mw <= _AMISS_MW else None

    def _least_shedding(self, topology: _Topology, load_mw: Floats, capacity_mw: Floats) -> Dispatch:
        topology.shedding.set_load(load_mw)
        return topology.shedding.solve(np.zeros(len(capacity_mw)), capacity_mw)

    def _measure(self, period: int, out: Units) -> Shortfall:
        topology, load_mw, capacity_mw = self._period(period, out)
        dispatcher, grid = topology.shedding, topology.grid
        dispatch = self._least_shedding(topology, load_mw, capacity_mw)
        if dispatch.amiss_mw <= _AMISS_MW:
            best, _ = dispatcher.branch(self._system.p_min_mw, capacity_mw, np.inf, _MOST_NODES // 4)
            return Shortfall("commitment", "", _unserved_mw(topology, best or dispatch, load_mw))
        # The LP's value is convex in the capacities, so its tangent here holds for every other set of units out.
        weights = dispatcher.capacity_values() * self._period(period, frozenset())[2]
        cut = Cut(weights, float(weights[list(out)].sum()) - dispatch.amiss_mw + _AMISS_MW)
        unserved_mw = _unserved_mw(topology, dispatch, load_mw)
        if (line := dispatcher.binding_line()) is not None:
            return Shortfall("line", grid.line_names[line], unserved_mw, cut)
        if grid.island_count == 1:
            return Shortfall("commitment", "", unserved_mw, cut)
        imbalance_mw = np.abs(topology.imbalance(dispatch.output_mw, load_mw))
        in_island = grid.island_of_bus == np.argmax(imbalance_mw)
        bus = self._system.network.buses.rows[int(np.argmax(np.where(in_island, np.abs(load_mw), -1)))]
        return Shortfall("island", bus.bus, float(imbalance_mw.max()), cut)


def _unserved_mw(topology: _Topology, dispatch: Dispatch, load_mw: Floats) -> float:
    """The load that the dispatch sheds, or where even that is not enough, the overload that it leaves."""
    overload = np.max(np.abs(dispatch.flow_mw) - topology.grid.limit_mw, initial=0)
    return float(max(np.abs(topology.imbalance(dispatch.output_mw, load_mw)).sum(), overload))
