"""What the judge has found, for those who show it: the flows of a period, and its overloads beside the baseline's."""

from typing import NamedTuple

import numpy as np

from coordinator.negotiation.security.even_dispatch import OperatingState, even_dispatch
from coordinator.negotiation.security.judge import Judge
from coordinator.negotiation.security.states import Jobs, State
from market.grid.flows import Flow
from market.violations import Contingency


class PointOverload(NamedTuple):
    """One operating point with everything out that its jobs take. The sums are `None` where the load is not served.

    `line` is the one whose overload has grown most over the baseline's, and `loss` the loss that causes it.
    """

    period: int
    point: str
    lines_out: tuple[str, ...]
    baseline_mw: float | None
    overload_mw: float | None
    line: str | None = None
    loss: Contingency | None = None


class Findings:
    """Asking changes the dispatches that the judge remembers, so a page that follows the talks needs its own."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._states = judge, judge.states

    def capacity(self, period: int, jobs: Jobs) -> np.ndarray:
        """By unit, at the period's main point."""
        return self._states.capacity(period - 1, jobs)

    def serves(self, period: int, jobs: Jobs) -> bool:
        return self._judge.grid.passes(self._states.whole(period - 1, jobs))

    def flow(self, period: int, jobs: Jobs) -> Flow:
        """At the main point: a dispatch that serves the load, or else the one that serves most."""
        return self._judge.grid.flow(self._states.whole(period - 1, jobs))

    def operating_state(self, period: int, jobs: Jobs) -> OperatingState:
        """At the main point, with a dispatch that leaves room."""
        state = self._states.whole(period - 1, jobs)
        return even_dispatch(self._judge.power.situation(state), self._states.lines_out(state))

    def lolp(self, period: int, jobs: Jobs) -> float:
        assert self._judge.risk
        return self._judge.risk.lolp(State(period - 1, jobs))

    def overloads(self, period: int, jobs: Jobs) -> list[PointOverload]:
        """For each point of the period. Nothing without N-1."""
        moments = self._states.moments_of[period] if self._judge.overload else ()
        return [self._overload(self._states.whole(moment, jobs)) for moment in moments]

    def insecure_baselines(self) -> list[PointOverload]:
        """The points that are overloaded with no job, the worst first."""
        if (check := self._judge.overload) is None:
            return []
        moments = np.flatnonzero(np.isfinite(check.baseline_mw) & (check.baseline_mw > 1e-3))
        return [
            self._overload(State(m)) for m in moments[np.argsort(-check.baseline_mw[moments], kind="stable")].tolist()
        ]

    def counts(self) -> dict[str, int]:
        judge, check = self._judge, self._judge.overload
        found = {
            "contingencies": 0,
            "radial_lines": 0,
            "insecure_baselines": 0,
            "states_checked": judge.grid.state_count,
        }
        if check:
            whole = judge.power.topologies.without(frozenset())
            listed = check.losses.studied & whole.in_service
            found["contingencies"], found["radial_lines"] = np.bincount(whole.radial[listed], minlength=2).tolist()
            found["insecure_baselines"] = len(self.insecure_baselines())
        lps = judge.grid.lp_count + (check.lp_count if check else 0)
        return found | {"lps": lps, "unproven_cuts": int((~judge.pool.proven).sum())}

    def _overload(self, state: State) -> PointOverload:
        states, check, names = self._states, self._judge.overload, self._judge.power.grid.line_names
        assert check
        baseline, is_baseline = check.baseline(state.moment), not (state.units_of or state.lines_of)
        found = baseline if is_baseline else check.overloads(state) if self._judge.grid.passes(state) else None
        pair = (
            check.worst_pair(found, None if is_baseline else baseline) if found and len(found.lines) else (None, None)
        )
        return PointOverload(
            int(states.period_of[state.moment]),
            states.point_of[state.moment],
            tuple(names[line] for line in sorted(states.lines_out(state))),
            None if baseline is None else float(baseline.excess_mw.sum()),
            None if found is None else float(found.excess_mw.sum()),
            *pair,
        )
