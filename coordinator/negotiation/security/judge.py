"""Judges a period by every check, in every state, and learns from what fails."""

import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

import numpy as np

from coordinator.negotiation.security import rules
from coordinator.negotiation.security.check import Check, Measure
from coordinator.negotiation.security.cuts import CutPool, Lesson
from coordinator.negotiation.security.grid_check import GridCheck
from coordinator.negotiation.security.overload_check import OverloadCheck
from coordinator.negotiation.security.power import PowerGrid
from coordinator.negotiation.security.risk_check import RiskCheck
from coordinator.negotiation.security.states import NOBODY, Jobs, State, States
from market.rules import TOLERANCE_MW

MOST_UNITS_FOR_COVERS_ALONE = 12
"""With more units under maintenance than this, no-good cuts are too many, and the risk limit is also estimated."""


def further_rules() -> dict[str, type[Check]]:
    """By the names of their files."""
    names = [module.name for module in pkgutil.iter_modules(rules.__path__)]
    return {name: import_module(f"{rules.__name__}.{name}").RULE for name in names}


further_rules()  # a rule's file may add its wording, which stored results need before any period is judged


class Failure(NamedTuple):
    check: Check
    state: State


class Judge:
    """While it `estimates`, it also learns cuts that are not proven: they steer a search, but back no claim."""

    def __init__(self, states: States) -> None:
        system, security = states.system, states.system.security
        self.states, self.power, self.pool = states, PowerGrid(states), CutPool(states)
        self.grid = GridCheck(self.power)
        self.overload = OverloadCheck(self.power, self.grid) if security.n_minus_1 and system.network.lines else None
        self.risk = None if system.outage_rates is None else RiskCheck(self.power)
        further = [rule(self.power) for rule in further_rules().values() if rule.applies(system)]
        checks = (self.grid, *further, self.overload, None if system.rules.lolp_limit is None else self.risk)
        self.checks: list[Check] = [check for check in checks if check]
        self.estimates = True
        self._has_many_units = len(set(states.take_unit.tolist())) > MOST_UNITS_FOR_COVERS_ALONE
        self._learnt: dict[tuple[Failure, bool], int] = {}
        self._sound: set[tuple[int, Jobs]] = set()

    def failures(self, period: int, jobs: Jobs) -> Iterator[Failure]:
        """What fails, by the checks themselves. A state is left out if a simpler one fails, or capacity is lacking."""
        if (period, jobs) not in self._sound:
            failure = None
            for failure in self._failures(period, jobs):
                yield failure
            if failure is None:
                self._sound.add((period, jobs))

    def _failures(self, period: int, jobs: Jobs) -> Iterator[Failure]:
        states = self.states
        for moment in states.moments_of[period]:
            plain = State(moment, jobs & states.unit_jobs)
            if states.capacity(moment, plain.units_of).sum() >= states.total_load_mw[moment] - TOLERANCE_MW:
                yield from self._grid_failures(moment, jobs)
            yield from (Failure(check, plain) for check in self.checks if not (check.sees_lines or check.passes(plain)))

    def passes(self, period: int, jobs: Jobs) -> bool:
        """For jobs that keep the planning rules."""
        if (period, jobs) in self._sound:
            return True
        if self._known_against(period, jobs, proven_only=True):
            return False
        failure = next(self.failures(period, jobs), None)
        if failure and failure.check.teaches_freely and self._teaches(failure):
            self._learn(failure, is_whole=True)
        return failure is None

    def against(self, period: int, jobs: Jobs) -> tuple[int, int] | None:
        """A cut that rules out these jobs, which keep the planning rules, and its moment. `None` if they pass."""
        known = self._known_against(period, jobs, proven_only=False)
        if known and not (self.estimates and self.pool.lessons[known[0]].bars):
            return known
        if (failure := next(self.failures(period, jobs), None)) is None:
            return None
        cut = self._learn(failure, is_whole=True)
        if self.estimates and self.pool.lessons[cut].bars:
            cut = self._learn(self._shrunk(failure), is_whole=False)
        return cut, failure.state.moment

    def involved(self, failure: Failure) -> Jobs:
        """The jobs that take part in a failure."""
        states, state, cut = self.states, failure.state, failure.check.shortfall(failure.state).cut
        if cut is None:
            return state.units_of | state.lines_of
        on_lines = state.lines_of if cut.line_jobs is None else cut.line_jobs
        takes = states.takes(() if cut.measure is Measure.JOBS else state.units_of)
        weighty = frozenset(states.take_job[takes[cut.weights[states.take_unit[takes]] > 1e-6]].tolist())
        return weighty | on_lines or state.units_of

    def stop_estimating(self) -> bool:
        """Forgets the cuts that are not proven, and learns no more of them. Returns whether there were any."""
        had_estimates, self.estimates = self.estimates and not self.pool.proven.all(), False
        self.pool.forget_unproven()
        self._learnt = {key: cut for key, cut in self._learnt.items() if self.pool.proven[cut]}
        return had_estimates

    def _grid_failures(self, moment: int, jobs: Jobs) -> Iterator[Failure]:
        has_failed = False
        for state in self.states.judged(moment, jobs):
            if not (has_failed and len(state.lines_of) > 1) and (failure := self._grid_failure(state)):
                yield failure
                has_failed = True
                if not state.lines_of:
                    return

    def _grid_failure(self, state: State) -> Failure | None:
        return next((Failure(c, state) for c in self.checks if c.sees_lines and not c.passes(state)), None)

    def _known_against(self, period: int, jobs: Jobs, *, proven_only: bool) -> tuple[int, int] | None:
        pool = self.pool
        for moment in self.states.moments_of[period] if len(pool) else ():
            excess = pool.excess(moment, jobs)
            if (cuts := np.flatnonzero((excess > 0) & (pool.proven | (not proven_only)))).size:
                return min(cuts.tolist(), key=lambda cut: (bool(pool.lessons[cut].bars), -excess[cut])), moment
        return None

    def _teaches(self, failure: Failure) -> bool:
        """Whether the check's own cut may be used, and surely rules out the state."""
        state, cut = failure.state, failure.check.shortfall(failure.state).cut
        if cut is None or not (cut.proven or (self.estimates and self._has_many_units)):
            return False
        return self.pool.would_rule_out(cut, state.moment, state.units_of | state.lines_of)

    def _learn(self, failure: Failure, *, is_whole: bool) -> int:
        """With several line jobs, a cut is proven for exactly these: a further one may cure the failure (Braess)."""
        if (failure, is_whole) not in self._learnt:
            check, state = failure
            found, needs, bars = check.shortfall(state), state.lines_of, NOBODY
            cut = found.cut if found.cut and self._teaches(failure) else check.cover(state)
            if cut.line_jobs is not None:
                needs = cut.line_jobs
            elif len(needs) > 1 and is_whole:
                bars = self.states.line_jobs - needs
            elif len(needs) > 1:
                cut = replace(cut, proven=False)
            self._learnt[failure, is_whole] = self.pool.add(Lesson(found.rule, found.subject, cut, needs, bars))
        return self._learnt[failure, is_whole]

    def _shrunk(self, failure: Failure) -> Failure:
        """A failure with a part of these line jobs, from which none can be left out."""
        for job in sorted(failure.state.lines_of):
            fewer = failure.state.lines_of - {job}
            failure = (len(fewer) > 1 and self._grid_failure(failure.state._replace(lines_of=fewer))) or failure
        return failure
