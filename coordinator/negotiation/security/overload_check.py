"""N-1: whether one dispatch keeps the summed overload after any one loss within that of the baseline."""

from functools import cached_property, partial

import numpy as np

from coordinator.negotiation.security.check import Check, Shortfall
from coordinator.negotiation.security.dispatch import Dispatch, Dispatcher
from coordinator.negotiation.security.grid_check import GridCheck
from coordinator.negotiation.security.nudge import INSIDE, Breaches, limit_breaches, nudged
from coordinator.negotiation.security.power import Dispatches, PowerGrid, Situation
from coordinator.negotiation.security.states import State
from market.grid.losses import Losses, Overloads
from market.rules import TOLERANCE_MW
from market.solver.outcome import SolverError
from market.violations import Contingency
from scenarios.arrays import Floats

_SECURE_MW = 1e-5
_SHARE_OF_TOLERANCE = 0.7
"""A nudge aims at this much of the tolerance, and leaves the rest for the lines that it does not watch."""


class OverloadCheck(Check):
    """For states that the grid check passes. The baseline is the same moment with no job."""

    def __init__(self, power: PowerGrid, grid_check: GridCheck) -> None:
        super().__init__(power)
        self.lp_count = 0
        self._grid_check, self._dispatches = grid_check, Dispatches(power)
        self._settings = self.states.system.security
        self._baselines: dict[int, Overloads | None] = {}

    @cached_property
    def losses(self) -> Losses:
        power, lines = self.power, self.states.system.network.lines
        usual_mw = power.grid.limit_mw * self._settings.emergency_factor
        given_mw = np.array([np.nan if line.emergency_mw is None else line.emergency_mw for line in lines])
        emergency_mw = np.where(
            [line.monitored for line in lines], np.where(np.isnan(given_mw), usual_mw, given_mw), np.inf
        )
        peak = power.situation(State(int(self.states.total_load_mw.argmax())))
        flow_mw = peak.flows(peak.balanced(0 * peak.low_mw, peak.low_mw, peak.high_mw))
        return Losses(power.topologies, emergency_mw, np.array([bool(line.contingency) for line in lines]), flow_mw)

    @cached_property
    def baseline_mw(self) -> Floats:
        """By moment. It is infinite where the grid cannot serve the baseline, or the moment is past."""
        states, found = self.states, np.full(len(self.states.period_of), np.inf)
        for moment in np.lexsort((-states.total_load_mw, states.fixed_number)).tolist():
            if states.period_of[moment] >= states.system.now and (overloads := self.baseline(moment)) is not None:
                found[moment] = overloads.excess_mw.sum()
        return found

    def baseline(self, moment: int) -> Overloads | None:
        if moment not in self._baselines:
            state, found = State(moment), None
            if self._grid_check.passes(state):
                situation = self.power.situation(state)
                dispatch = self._nudged(state, situation, 0.0, _SECURE_MW)
                if dispatch is None:
                    dispatch = self._least_overload(situation).output_mw
                self._dispatches.keep(state, dispatch)
                found = self._overloads(situation, dispatch)
            self._baselines[moment] = found
        return self._baselines[moment]

    def overloads(self, state: State) -> Overloads:
        """Under a dispatch that shows that the state passes, or else under the best."""
        situation = self.power.situation(state)
        return self._overloads(situation, self._proof(state, situation)[0])

    def worst_pair(self, overloads: Overloads, baseline: Overloads | None = None) -> tuple[str, Contingency]:
        """The line whose overload is largest, or has grown most over the baseline's, and the loss that causes it."""
        before_mw = np.zeros(len(self.losses.emergency_mw))
        if baseline:
            before_mw[baseline.lines] = baseline.excess_mw
        at, names = (
            int((overloads.excess_mw - before_mw[overloads.lines]).round(6).argmax()),
            self.power.grid.line_names,
        )
        line, sums = overloads.lines[at], (overloads.excess_mw.sum(), before_mw.sum())
        figures = (abs(overloads.flow_mw[at]), self.losses.emergency_mw[line], *sums)
        return names[line], Contingency(names[overloads.lost[at]], *(round(float(mw), 6) for mw in figures))

    @cached_property
    def _lp(self) -> Dispatcher:
        return Dispatcher(self.power, self.losses)

    def _test(self, state: State) -> bool:
        return not (state.units_of or state.lines_of) or self._proof(state, self.power.situation(state))[1]

    def _measure(self, state: State) -> Shortfall:
        self._proof(state, self.power.situation(state))
        return self._shortfalls[state]

    def _proof(self, state: State, situation: Situation) -> tuple[Floats, bool]:
        """A dispatch, and whether it is within what is allowed. If not, none is, and the shortfall is noted."""
        baseline, tolerance_mw = self.baseline(state.moment), self._settings.tolerance_mw
        baseline_mw = np.inf if baseline is None else float(baseline.excess_mw.sum())
        allowed_mw = baseline_mw + tolerance_mw
        budget_mw = baseline_mw + _SHARE_OF_TOLERANCE * tolerance_mw if baseline_mw > _SECURE_MW else 0.0
        if (dispatch := self._nudged(state, situation, budget_mw, allowed_mw + _SECURE_MW)) is None:
            found = self._least_overload(situation)
            dispatch, overloads = found.output_mw, self._overloads(situation, found.output_mw)
            if (excess_mw := float(overloads.excess_mw.sum()) - allowed_mw) > TOLERANCE_MW:
                line, loss = self.worst_pair(overloads, baseline)
                cut = self._lp.cut(found, tolerance_mw + TOLERANCE_MW)
                cut.room[:] += self.baseline_mw
                self._shortfalls[state] = Shortfall("n_minus_1", line, excess_mw, cut, loss)
                return dispatch, False
        self._dispatches.keep(state, dispatch)
        return dispatch, True

    def _nudged(self, state: State, situation: Situation, budget_mw: float, allowed_mw: float) -> Floats | None:
        breaches = partial(self._breaches, allowed_mw=allowed_mw, has_budget=budget_mw > 0)
        return nudged(situation, self._dispatches.near(state), situation.low_mw, situation.high_mw, breaches, budget_mw)

    def _breaches(self, situation: Situation, flow_mw: Floats, allowed_mw: float, has_budget: bool) -> Breaches | None:
        power, topology, intact = self.power, situation.topology, limit_breaches(situation, flow_mw)
        lines, lost, after_mw, excess_mw = self.losses.overloads(topology, flow_mw)
        if excess_mw.sum() <= allowed_mw:
            return intact
        shares = self.losses.outage_factors(topology, lines, lost, self.losses.whole_shares(lines, lost))
        factors = (power.factors(topology, lines) + shares[:, None] * power.factors(topology, lost)) * np.sign(
            after_mw[:, None]
        )
        if has_budget:
            found = Breaches(factors, excess_mw, lines)
        else:
            found = Breaches(
                factors, excess_mw + (1 - INSIDE) * self.losses.emergency_mw[lines], np.full(len(lines), -1)
            )
        return found if intact is None else Breaches._make(map(np.concatenate, zip(intact, found, strict=True)))

    def _least_overload(self, situation: Situation) -> Dispatch:
        """An LP that has served many states can lose its accuracy. It is then built anew, once."""
        for _ in range(2):
            self.lp_count += 1
            self._lp.pose(situation)
            while (found := self._lp.solve(situation.low_mw, situation.high_mw)).slack_mw > TOLERANCE_MW / 2:
                if not self._lp.raise_slack_cost():
                    break
            if situation.missed_mw(found.output_mw, situation.flows(found.output_mw)) <= 2 * TOLERANCE_MW:
                return found
            del self._lp
        period = self.states.period_of[situation.moment]
        raise SolverError(f"HiGHS gave a dispatch for period {period} that the grid does not carry")

    def _overloads(self, situation: Situation, dispatch: Floats) -> Overloads:
        found = self.losses.overloads(situation.topology, situation.flows(dispatch))
        return Overloads._make(values[found.excess_mw > 1e-7] for values in found)
