"""The grid as a dispatch sees it. A dispatch holds the output of each unit, and then the transfer on each link."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from coordinator.negotiation.security.states import State, States, usable
from market.grid.flows import Grid, load_shares
from market.grid.topology import RowCache, Topologies, Topology
from scenarios.arrays import Floats, Ints


class PowerGrid:
    """Lines that are out at every moment are no part of `grid`."""

    def __init__(self, states: States) -> None:
        system, links = states.system, states.system.network.links.rows
        never_in = frozenset.intersection(*set(states.fixed_lines))
        self.states, self.unit_count = states, len(system.units)
        grid = self.grid = Grid(system.network, {system.network.lines.rows[line].line for line in never_in})
        self.topologies = Topologies(grid)
        self.shares = load_shares(system.network, system.zones)
        self._sparse_shares = sparse.csr_array(self.shares)
        self.load = lru_cache(8)(lambda moment: self._sparse_shares @ states.load_mw[:, moment])
        self.unit_buses = grid.buses_of(system.unit_buses)
        self._buses = np.concatenate([self.unit_buses, *(grid.buses_of([getattr(k, e) for k in links]) for e in _ENDS)])
        self._controls = np.append(np.arange(self.unit_count + len(links)), np.arange(len(links)) + self.unit_count)
        self._signs = np.repeat([1.0, -1.0], [self.unit_count + len(links), len(links)])
        self.brings = sparse.csc_array(
            (self._signs, (self._buses, self._controls)), (grid.bus_count, self.unit_count + len(links))
        )
        """What 1 MW of each unit and link brings to each bus."""
        caps_mw = system.link_caps_mw[:, states.period_of - 1]
        self.link_low_mw = np.clip(np.array([link.least_mw for link in links])[:, None], -caps_mw, caps_mw)
        self.link_high_mw = np.clip(np.array([link.max_mw for link in links])[:, None], -caps_mw, caps_mw)
        self.p_min_mw = np.append(system.p_min_mw, np.zeros(len(links)))
        self._factors = RowCache(self._shift_factors, len(grid.limit_mw), len(self.p_min_mw))
        self._balances: WeakKeyDictionary[Topology, Floats] = WeakKeyDictionary()

    def topology(self, state: State) -> Topology:
        return self.topologies.without(self.states.lines_out(state))

    def situation(self, state: State) -> "Situation":
        moment = state.moment
        capacity_mw = usable(self.states.capacity(moment, state.units_of), self.states.system.p_min_mw)
        low_mw = np.concatenate([np.zeros(self.unit_count), self.link_low_mw[:, moment]])
        high_mw = np.concatenate([capacity_mw, self.link_high_mw[:, moment]])
        return Situation(self, moment, self.topology(state), self.load(moment), low_mw, high_mw)

    def by_bus(self, dispatch: Floats) -> Floats:
        return np.bincount(self._buses, dispatch[self._controls] * self._signs, self.grid.bus_count).astype(float)

    def balance(self, topology: Topology) -> Floats:
        """What 1 MW of each unit and link brings to each island."""
        if (known := self._balances.get(topology)) is None:
            known = self._balances[topology] = np.zeros((topology.island_count, len(self.p_min_mw)))
            np.add.at(known, (topology.island_of_bus[self._buses], self._controls), self._signs)
        return known

    def factors(self, topology: Topology, lines: Ints) -> Floats:
        """What 1 MW of each unit and link adds to these lines' flows, among changes that keep the islands balanced."""
        return self._factors[lines] + topology.spread[lines] @ self._factors[topology.opened]

    def _shift_factors(self, lines: Ints) -> Floats:
        return self.grid.shift_factors(lines) @ self.brings


_ENDS = ("to_bus", "from_bus")


@dataclass(frozen=True)
class Situation:
    """One state in numbers: the load by bus, and the range of each unit and link."""

    power: PowerGrid
    moment: int
    topology: Topology
    load_mw: Floats
    low_mw: Floats
    high_mw: Floats

    @cached_property
    def balance(self) -> Floats:
        return self.power.balance(self.topology)

    @cached_property
    def island_load_mw(self) -> Floats:
        return np.bincount(self.topology.island_of_bus, self.load_mw).astype(float)

    def flows(self, dispatch: Floats) -> Floats:
        return self.topology.flows(self.power.by_bus(dispatch) - self.load_mw)

    def imbalance(self, dispatch: Floats) -> Floats:
        """By island, what is brought beyond its load."""
        return self.balance @ dispatch - self.island_load_mw

    def missed_mw(self, dispatch: Floats, flow_mw: Floats) -> float:
        """The most by which an island is out of balance, or a line above its limit."""
        overload_mw = (np.abs(flow_mw) - self.power.grid.limit_mw).max(initial=0)
        return float(max(np.abs(self.imbalance(dispatch)).max(), overload_mw))

    def balanced(self, dispatch: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
        """The dispatch within these bounds, with each island's units sharing what it lacks by their room."""
        dispatch, units = np.minimum(np.maximum(dispatch, low_mw), high_mw), slice(self.power.unit_count)
        islands, lacking_mw = self.topology.island_of_bus[self.power.unit_buses], -self.imbalance(dispatch)
        room_mw = np.where(lacking_mw[islands] > 0, high_mw[units], low_mw[units]) - dispatch[units]
        all_room_mw = np.abs(np.bincount(islands, room_mw, len(lacking_mw)))
        dispatch[units] += room_mw * np.minimum(np.abs(lacking_mw) / np.maximum(all_room_mw, 1e-12), 1)[islands]
        return dispatch


class Dispatches:
    """The dispatches that last showed a state to pass, from which the next proof starts."""

    def __init__(self, power: PowerGrid) -> None:
        self._total_mw = power.states.total_load_mw
        self._most = 10_000_000 // len(power.p_min_mw)
        self._by_lines: dict[tuple[int, frozenset[int]], Floats] = {}
        self._by_moment: dict[int, Floats] = {}
        self._last = (0, np.zeros(len(power.p_min_mw)))

    def near(self, state: State) -> Floats:
        known = self._by_lines.get((state.moment, state.lines_of))
        if known is None and (known := self._by_moment.get(state.moment)) is None:
            moment, known = self._last
            return known * min(self._total_mw[state.moment] / max(self._total_mw[moment], 1e-9), 1.0)
        return known

    def keep(self, state: State, dispatch: Floats) -> None:
        if len(self._by_lines) > self._most:
            del self._by_lines[next(iter(self._by_lines))]
        self._by_lines[state.moment, state.lines_of] = self._by_moment[state.moment] = dispatch
        self._last = (state.moment, dispatch)
