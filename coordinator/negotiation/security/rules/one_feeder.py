"""The load that maintenance leaves on one feeder. No dispatch can save it from that line's loss."""

import numpy as np

from coordinator.negotiation.security.check import Check, Cut, Measure, Shortfall
from coordinator.negotiation.security.power import PowerGrid
from coordinator.negotiation.security.states import State
from market.rules import TOLERANCE_MW
from market.violations import Contingency
from scenarios.arrays import Floats, Ints
from scenarios.negotiation.scenario import PowerSystem


class OneFeederCheck(Check):
    def __init__(self, power: PowerGrid) -> None:
        super().__init__(power)
        self._limit_mw = self.states.system.security.radial_limit_mw or 0.0
        self._studied = np.array([bool(line.contingency) for line in self.states.system.network.lines], dtype=bool)
        self._shares = np.maximum(power.shares, 0)

    @classmethod
    def applies(cls, system: PowerSystem) -> bool:
        security = system.security
        return security.n_minus_1 and security.radial_limit_mw is not None and bool(system.network.lines)

    def passes(self, state: State) -> bool:
        return not state.lines_of or super().passes(State(state.moment, lines_of=state.lines_of))

    def _test(self, state: State) -> bool:
        lines = self._newly_radial(state)
        return not len(lines) or bool(
            self._cut_off(state, lines, [state.moment]).max() <= self._limit_mw + TOLERANCE_MW
        )

    def _measure(self, state: State) -> Shortfall:
        states, lines = self.states, self._newly_radial(state)
        cut_off_mw = self._cut_off(state, lines, slice(None))
        alike = states.fixed_number == states.fixed_number[state.moment]
        fails = alike & (cut_off_mw.max(axis=0) > self._limit_mw + TOLERANCE_MW)
        cut = Cut(Measure.JOBS, np.zeros(states.job_count), np.where(fails, -1.0, np.inf))
        worst = int(cut_off_mw[:, state.moment].argmax())
        name, load_mw = self.power.grid.line_names[lines[worst]], float(cut_off_mw[worst, state.moment])
        loss = Contingency(name, load_mw, self._limit_mw)
        return Shortfall("radial_limit_mw", name, load_mw - self._limit_mw, cut, loss)

    def _newly_radial(self, state: State) -> Ints:
        baseline = self.power.topology(State(state.moment))
        return np.flatnonzero(self._studied & self.power.topology(state).radial & ~baseline.radial)

    def _cut_off(self, state: State, lines: Ints, moments: slice | list[int]) -> Floats:
        """The lesser of the loads on each line's two sides, as lines by moments."""
        topology, load_mw = self.power.topology(state), self.states.load_mw[:, moments]
        behind = topology.forest.behind(lines, self._shares)
        islands = topology.island_of_bus[topology.grid.ends[0, lines]]
        whole = (islands[:, None] == topology.island_of_bus) @ self._shares
        return np.minimum(behind @ load_mw, (whole - behind) @ load_mw)


RULE = OneFeederCheck
