"""The loss of load probability of a period, at its peak load and without the grid, and the limit on it."""

import math
from functools import lru_cache
from itertools import combinations
from typing import ClassVar

import numpy as np

from coordinator.negotiation.security.check import Check, Cut, Measure, Shortfall
from coordinator.negotiation.security.power import PowerGrid
from coordinator.negotiation.security.states import Jobs, State
from market.adequacy.capacity import available_capacity, shortage_probability
from scenarios.arrays import Floats

_TOLERANCE = 1e-12
_MOST_JOBS_TRIED, _MOST_SETS_TRIED = 12, 60


class RiskCheck(Check):
    """For a system with forced outage rates. It judges each period's main point."""

    sees_lines: ClassVar[bool] = False
    teaches_freely: ClassVar[bool] = False

    def __init__(self, power: PowerGrid) -> None:
        super().__init__(power)
        states = self.states
        system = states.system
        assert system.outage_rates is not None
        self._rates = system.outage_rates
        self._limit = 1.0 if system.rules.lolp_limit is None else system.rules.lolp_limit
        self._convolved = lru_cache(maxsize=64)(lambda sizes: available_capacity(np.frombuffer(sizes), self._rates))

    def lolp(self, state: State) -> float:
        return float(shortage_probability(self._distribution(state), self.states.total_load_mw[state.moment]))

    def cover(self, state: State) -> Cut:
        """The cover takes in, largest first, each further job that fails in place of any one of its own."""
        cut = super().cover(state)
        members = [job for job in sorted(state.units_of) if cut.weights[job]]
        allowed, kinds = int(cut.room[state.moment]), self._kinds(state.moment, frozenset(members))
        for job in kinds[:_MOST_JOBS_TRIED]:
            if job not in members and allowed >= 0 and math.comb(len(members), allowed) <= _MOST_SETS_TRIED:
                with_job = (frozenset([job, *others]) for others in combinations(members, allowed))
                if not any(self.passes(State(state.moment, jobs)) for jobs in with_job):
                    members.append(job)
        return self._at_most(allowed, frozenset(members), state.moment)

    def _kinds(self, moment: int, preferred: Jobs) -> list[int]:
        """One job for each amount of capacity left, the one that leaves least first."""
        jobs = [*sorted(self.states.unit_jobs), *sorted(preferred)]
        left = {self.states.capacity(moment, [job]).tobytes(): job for job in jobs}
        return [left[sizes] for sizes in sorted(left, key=lambda sizes: np.frombuffer(sizes).sum())]

    def _distribution(self, state: State) -> Floats:
        return self._convolved(self.states.capacity(state.moment, state.units_of).tobytes())

    def _test(self, state: State) -> bool:
        return bool(self.states.point_of[state.moment]) or self.lolp(state) <= self._limit + _TOLERANCE

    def _measure(self, state: State) -> Shortfall:
        return Shortfall("lolp_limit", "", self.lolp(state) - self._limit, self._estimated_cut(state))

    def _estimated_cut(self, state: State) -> Cut:
        """A limit on the firm MW out, which is exact for these jobs and close for sets like them.

        A unit's firm MW is Garver's effective capacity, for a risk that grows e-fold with every `scale_mw` of load.
        """
        states, moment = self.states, state.moment
        sizes, below = states.rated_mw[:, moment], self._distribution(state).cumsum()
        limit = max(self._limit, _TOLERANCE)
        low_mw, carried_mw, high_mw = np.searchsorted(below, [limit / math.e, limit, limit * math.e], side="right")
        scale_mw = max((high_mw - low_mw) / 2, 1.0)
        firm_mw = -scale_mw * np.log(np.maximum(self._rates + (1 - self._rates) * np.exp(-sizes / scale_mw), 1e-300))
        firm_share = np.where(self._rates == 0, 1.0, firm_mw / np.maximum(sizes, 1e-9))
        out_mw = float(firm_share @ (sizes - states.capacity(moment, state.units_of)))
        short_mw = max(states.total_load_mw[moment] - carried_mw, 1.0)
        return Cut(Measure.RATED_MW, firm_share, self._only_at(moment, max(out_mw - short_mw, 0.0)), proven=False)
