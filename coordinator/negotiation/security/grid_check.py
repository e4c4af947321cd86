"""Whether a commitment and a DC flow serve the load, by the cheapest means that gives a sure answer.

In turn: all units loaded alike; a remembered dispatch, nudged; the LP, rounded; a little branching; and the MILP.
"""

from functools import cached_property

import numpy as np

from coordinator.negotiation.security.check import Check, Cut, Measure, Shortfall
from coordinator.negotiation.security.dispatch import Dispatch, Dispatcher
from coordinator.negotiation.security.nudge import BALANCED_MW, nudged
from coordinator.negotiation.security.power import Dispatches, PowerGrid, Situation
from coordinator.negotiation.security.states import State
from market.grid.flows import Flow
from market.rules import TOLERANCE_MW
from market.solver.outcome import SolverError
from scenarios.arrays import Floats

_AMISS_MW = 1e-4
_RUNS_MW = 1e-7
_MOST_NODES, _MOST_ROUNDINGS = 200, 6
_MOST_BUSES_FOR_EXACT_COVERS = 150
_MOST_ALIKE_CREDIT = 50
"""Loading all units alike is given up once it has failed this many more times than it has served."""


class GridCheck(Check):
    def __init__(self, power: PowerGrid) -> None:
        super().__init__(power)
        self.lp_count = self.state_count = 0
        self._dispatches = Dispatches(power)
        self._alike_credit = _MOST_ALIKE_CREDIT

    def flow(self, state: State) -> Flow:
        """A dispatch that shows that the state passes, or else the one that serves most. Neither is the cheapest."""
        situation = self.power.situation(state)
        output_mw = self._loaded_alike(situation)
        if output_mw is None and self.passes(state):
            output_mw = self._serving(state, situation)
        if output_mw is not None:
            flow_mw = situation.flows(output_mw)
        else:
            _, output_mw, flow_mw, _ = self._least_shedding(situation)
        loading = np.abs(flow_mw) / np.maximum(self.power.grid.limit_mw, TOLERANCE_MW)
        return Flow(output_mw[: self.power.unit_count], flow_mw, loading)

    @cached_property
    def _lp(self) -> Dispatcher:
        return Dispatcher(self.power)

    @cached_property
    def _milp(self) -> Dispatcher:
        dispatcher = Dispatcher(self.power)
        dispatcher.require_commitment()
        return dispatcher

    def _test(self, state: State) -> bool:
        self.state_count += 1
        situation = self.power.situation(state)
        if self._alike_credit > 0:
            serves = self._loaded_alike(situation) is not None
            self._alike_credit = min(self._alike_credit + (1 if serves else -1), _MOST_ALIKE_CREDIT)
            if serves:
                return True
        return self._serving(state, situation) is not None

    def _shows_to_fail(self, state: State) -> bool:
        """The parts of a state that barely fails barely pass, and on a large grid one such MILP can take minutes."""
        if self.power.grid.bus_count <= _MOST_BUSES_FOR_EXACT_COVERS:
            return not self.passes(state)
        return self._least_shedding(self.power.situation(state)).value > _AMISS_MW

    def _serving(self, state: State, situation: Situation) -> Floats | None:
        start, p_min_mw = self._dispatches.near(state), self.power.p_min_mw
        all_on = np.minimum(p_min_mw, situation.high_mw).sum() <= 0.9 * situation.island_load_mw.sum()
        found = nudged(situation, start, *self._ranges(situation, (start > _RUNS_MW) | (all_on and not start.any())))
        if found is None:
            if self._island_shortfall(state, situation):
                return None
            relaxed = nudged(situation, start, situation.low_mw, situation.high_mw)
            found = None if relaxed is None else self._rounded(situation, relaxed)
        if found is None:
            try:
                found = self._optimised(state, situation)
            except SolverError:  # an LP that has served many states can lose its accuracy
                self._lp = Dispatcher(self.power)
                found = self._optimised(state, situation)
        if found is not None:
            self._dispatches.keep(state, found)
        return found

    def _loaded_alike(self, situation: Situation) -> Floats | None:
        """Every unit on, and at the same share of its range as the others of its island, if the grid carries that."""
        output_mw = situation.balanced(0 * situation.low_mw, *self._ranges(situation, situation.high_mw > 0))
        return output_mw if situation.missed_mw(output_mw, situation.flows(output_mw)) <= BALANCED_MW else None

    def _ranges(self, situation: Situation, on: np.ndarray, free: np.ndarray | bool = False) -> tuple[Floats, Floats]:
        """The bounds with units held on or off, but for those that are `free` or have no minimum."""
        held = (self.power.p_min_mw > 0) & (situation.high_mw > 0) & ~np.asarray(free)
        return np.where(held & on, self.power.p_min_mw, situation.low_mw), np.where(held & ~on, 0, situation.high_mw)

    def _rounded(self, situation: Situation, output_mw: Floats) -> Floats | None:
        """Of the units below their minimum, those nearest to it go on, until they give as much as all of them did."""
        p_min_mw, off = self.power.p_min_mw, np.zeros(len(output_mw), dtype=bool)
        for _ in range(_MOST_ROUNDINGS):
            on = output_mw > _RUNS_MW
            below = np.flatnonzero(on & (output_mw < p_min_mw - _RUNS_MW))
            if not below.size:
                return self._checked(situation, output_mw)
            below = below[np.argsort(-output_mw[below] / p_min_mw[below], kind="stable")]
            off[below] = p_min_mw[below].cumsum() - p_min_mw[below] / 2 > output_mw[below].sum()
            if (moved := nudged(situation, output_mw, *self._ranges(situation, on & ~off, ~on & ~off))) is None:
                break
            output_mw = moved
        return None

    def _optimised(self, state: State, situation: Situation) -> Floats | None:
        relaxed = self._least_shedding(situation)
        if relaxed.value > _AMISS_MW:
            self._shortfalls[state] = self._lp_shortfall(situation, relaxed)
            return None
        if (rounded := self._rounded(situation, relaxed.output_mw)) is not None:
            return rounded
        best, is_sure = self._branch(situation, _AMISS_MW, _MOST_NODES)
        if not (best or is_sure):
            self._milp.pose(situation, like=self._lp)
            best = self._milp.solve(situation.low_mw, situation.high_mw, gap=0.99)  # any bound above 0 decides
        return self._checked(situation, best.output_mw) if best and best.value <= _AMISS_MW else None

    def _checked(self, situation: Situation, output_mw: Floats) -> Floats:
        low_mw, high_mw = self._ranges(situation, output_mw > self.power.p_min_mw / 2)
        output_mw = np.clip(output_mw, low_mw, high_mw)
        if situation.missed_mw(output_mw, situation.flows(output_mw)) > TOLERANCE_MW:
            period = self.states.period_of[situation.moment]
            raise SolverError(f"HiGHS gave a dispatch for period {period} that the grid does not carry")
        return output_mw

    def _branch(self, situation: Situation, most_mw: float, most_nodes: int) -> tuple[Dispatch | None, bool]:
        """The best dispatch found in which no unit runs below its minimum, and whether there is no better one.

        Depth first on the kept LP, which for the few units that need it is far quicker than starting a MILP.
        """
        best, open_nodes, p_min_mw = None, [(situation.low_mw, situation.high_mw)], self.power.p_min_mw
        for node in range(most_nodes):
            low_mw, high_mw = open_nodes.pop()
            found = self._lp.solve(low_mw, high_mw, most=most_mw)
            is_on = found.output_mw > _RUNS_MW
            below_minimum = np.where(is_on, p_min_mw - found.output_mw, 0)
            if found.value <= most_mw and below_minimum.max() <= _RUNS_MW:
                best, most_mw = found, found.value - _AMISS_MW
            elif found.value <= most_mw:
                unit = np.arange(len(p_min_mw)) == np.argmax(below_minimum)
                open_nodes.append((low_mw, np.where(unit, 0, high_mw)))
                open_nodes.append((np.where(unit, p_min_mw, low_mw), high_mw))
                if node == 0:  # most often it is enough to keep on all that are on
                    open_nodes.append(self._ranges(situation, is_on, ~is_on))
            if not open_nodes or most_mw <= 0:
                return best, True
        return best, False

    def _least_shedding(self, situation: Situation) -> Dispatch:
        self.lp_count += 1
        self._lp.pose(situation)
        return self._lp.solve(situation.low_mw, situation.high_mw)

    def _measure(self, state: State) -> Shortfall:
        situation = self.power.situation(state)
        if found := self._island_shortfall(state, situation):
            return found
        if (relaxed := self._least_shedding(situation)).value > _AMISS_MW:
            return self._lp_shortfall(situation, relaxed)
        best, _ = self._branch(situation, np.inf, _MOST_NODES // 4)
        return Shortfall("commitment", "", _unserved_mw(situation, best or relaxed))

    def _lp_shortfall(self, situation: Situation, found: Dispatch) -> Shortfall:
        cut, unserved_mw = self._lp.cut(found, _AMISS_MW), _unserved_mw(situation, found)
        if (line := self._lp.binding_line()) is not None:
            return Shortfall("line", self.power.grid.line_names[line], unserved_mw, cut)
        if situation.topology.island_count == 1:
            return Shortfall("commitment", "", unserved_mw, cut)
        imbalance_mw = np.abs(situation.imbalance(found.output_mw))
        return Shortfall(
            "island", self._main_bus(situation, int(imbalance_mw.argmax())), float(imbalance_mw.max()), cut
        )

    def _island_shortfall(self, state: State, situation: Situation) -> Shortfall | None:
        """An island whose units and links cannot give its load. No further outage can cure that."""
        power, states, topology = self.power, self.states, situation.topology
        if topology.island_count == 1:
            return None
        brings = situation.balance
        short_mw = situation.island_load_mw - np.maximum(brings * situation.low_mw, brings * situation.high_mw).sum(
            axis=1
        )
        if short_mw[island := int(short_mw.argmax())] <= TOLERANCE_MW:
            return None
        inside = topology.island_of_bus == island
        border = frozenset(line for line in topology.out.tolist() if inside[power.grid.ends[:, line]].sum() == 1)
        cutting = frozenset(job for job in state.lines_of if states.lines_of[job] & border)
        fixed = border.difference(*(states.lines_of[job] for job in cutting))
        units, links = brings[island, : power.unit_count], brings[island, power.unit_count :, None]
        room_mw = units @ states.usable_mw + np.maximum(links * power.link_low_mw, links * power.link_high_mw).sum(
            axis=0
        )
        room_mw += TOLERANCE_MW - (inside @ power.shares) @ states.load_mw
        room_mw[[not fixed <= lines for lines in states.fixed_lines]] = np.inf
        cut = Cut(Measure.USABLE_MW, units, room_mw, line_jobs=cutting)
        return Shortfall("island", self._main_bus(situation, island), float(short_mw[island]), cut)

    def _main_bus(self, situation: Situation, island: int) -> str:
        load_mw = np.where(situation.topology.island_of_bus == island, np.abs(situation.load_mw), -1)
        return self.states.system.network.buses.rows[int(load_mw.argmax())].bus


def _unserved_mw(situation: Situation, dispatch: Dispatch) -> float:
    """The load that the dispatch sheds, or where even that is not enough, the overload that it leaves."""
    overload_mw = np.max(np.abs(dispatch.flow_mw) - situation.power.grid.limit_mw, initial=0)
    return float(max(np.abs(situation.imbalance(dispatch.output_mw)).sum(), overload_mw))
