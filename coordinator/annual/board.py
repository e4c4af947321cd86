"""The plan in hand: jobs are lifted off it and placed on it, and it says what each start would cost.

Costs are complex numbers, as in `groups`. Starts count from 1, and 0 is a job that is lifted.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from coordinator.annual.groups import Group, Order, over_work
from coordinator.annual.penalties import HARD, STEPS, Penalties
from coordinator.annual.period_costs import PeriodCosts
from coordinator.annual.spectrum import Complexes
from coordinator.annual.stages import Indices
from coordinator.annual.system import System
from market.rules import PeriodRule
from scenarios.arrays import Floats, Ints


@dataclass(frozen=True, slots=True)
class _Job:
    """`use` is by level, rule and period. Level 0 uses nothing, and `levels` gives one for each period of work."""

    unit: int
    duration: int
    starts: range
    span: slice
    window_costs: Complexes
    rules: Indices
    levels: Indices
    use: Floats


class Board:
    def __init__(self, system: System, penalties: Penalties, costs: PeriodCosts) -> None:
        self.system = system
        self.penalties = penalties
        self.starts = np.zeros(len(system.works), dtype=np.int64)
        self._costs = costs
        tariffs = penalties.tariffs()
        weights = np.array([[penalties.weight(tariff.rule.name)] for tariff in tariffs])
        fees = np.rint([tariff.fee * STEPS for tariff in tariffs]) + STEPS * (weights == HARD)
        columns = [[tariff.rule.tolerance] for tariff in tariffs], [[tariff.rate * STEPS] for tariff in tariffs]
        self._terms = np.array(np.broadcast_arrays(*columns, fees, weights))
        self._overrun = np.maximum([-tariff.rule.room for tariff in tariffs], -1e15)
        bound_by: list[list[tuple[int, PeriodRule, int]]] = [[] for _ in system.works]
        for row, tariff in enumerate(tariffs):
            for member, job in enumerate(tariff.rule.jobs):
                bound_by[job].append((row, tariff.rule, member))
        self._jobs = [self._describe(job, rules) for job, rules in enumerate(bound_by)]
        self._order_penalty = penalties.weight("after") * STEPS
        self._orders: list[list[tuple[int, int]]] = [[] for _ in system.works]
        for pair in system.rules.order:
            for job in pair:
                self._orders[job].append(pair)

    def place(self, job: int, start: int) -> None:
        """Moves the job to this start, or lifts it if that is 0."""
        described, old = self._jobs[job], int(self.starts[job])
        if start == old:
            return
        if old:
            self._costs.put_back(described.unit, self._draw(described, old, -1))
        if start:
            self._costs.take_out(described.unit, self._draw(described, start, 1))
        self.starts[job] = start

    def lift(self, jobs: Iterable[int]) -> None:
        for job in jobs:
            self.place(job, 0)

    def lay_out(self, starts: Ints) -> None:
        for job in np.flatnonzero(starts != self.starts):
            self.place(int(job), int(starts[job]))

    def total(self) -> complex:
        """The cost of the plan, once every job is placed."""
        rules = self.system.rules
        penalty = _penalty(self._overrun, self._terms).sum()
        penalty += STEPS * self.penalties.off_window(np.arange(len(self.starts)), self.starts).sum()
        penalty += self._order_penalty * sum(violation.excess for violation in rules.order_violations(self.starts))
        return complex(penalty, self._costs.objective(slice(0, rules.periods)).sum())

    def start_costs(self, job: int) -> Complexes:
        """What a lifted job would add to the cost, at each of the starts that it may take."""
        described = self._jobs[job]
        span, rows = described.span, described.rules
        penalty = _penalty(self._overrun[rows, span] + described.use[..., span], self._terms[:, rows, span]).sum(axis=1)
        objective = self._costs.objective(span, [described.unit]) - self._costs.objective(span)
        return over_work((penalty - penalty[0] + 1j * objective).T, described.levels) + self._own_costs(job)

    def place_best(self, job: int) -> None:
        """Ties go to the earliest start."""
        self.place(job, 0)
        self.place(job, self._jobs[job].starts[self.start_costs(job).argmin()])

    def span(self, jobs: Sequence[int]) -> slice:
        """The periods that these jobs can reach, as indices."""
        return slice(min(self._jobs[j].span.start for j in jobs), max(self._jobs[j].span.stop for j in jobs))

    def group(self, jobs: Sequence[int]) -> Group:
        """The problem of placing these lifted jobs, over their `span`."""
        members, span = [self._jobs[job] for job in jobs], self.span(jobs)
        start_costs = np.full((len(jobs), span.stop - span.start), np.inf, dtype=complex)
        for costs, job, member in zip(start_costs, jobs, members, strict=True):
            costs[member.span.start - span.start :][: len(member.starts)] = self._own_costs(job)
        pairs = [pair for job in jobs for pair in self._orders[job] if pair[1] == job and pair[0] in jobs]
        orders = [Order(jobs.index(earlier), jobs.index(later), self._order_penalty) for earlier, later in pairs]
        costs = self._group_penalties(members, span) + 1j * self._group_objectives(members, span)
        return Group(np.moveaxis(costs, -1, 0), [member.levels for member in members], list(start_costs), orders)

    def _group_penalties(self, members: list[_Job], span: slice) -> Floats:
        rows = np.array(sorted({row for member in members for row in member.rules.tolist()}))
        overrun = self._overrun[rows, span]
        for member in members:
            use = np.zeros((len(member.use), *overrun.shape[-2:]))
            use[:, rows.searchsorted(member.rules)] = member.use[..., span]
            overrun = overrun[..., None, :, :] + use
        return _penalty(overrun, self._terms[:, rows, span]).sum(axis=-2)

    def _group_objectives(self, members: list[_Job], span: slice) -> Floats:
        objectives = np.empty([*(len(member.use) for member in members), span.stop - span.start])
        idle_or_not: list[int | slice] = [0, slice(1, None)]
        for levels in product(idle_or_not, repeat=len(members)):
            units = {member.unit for member, under_way in zip(members, levels, strict=True) if under_way}
            objectives[levels] = self._costs.objective(span, sorted(units))
        return objectives

    def _own_costs(self, job: int) -> Complexes:
        """The penalty of each start for leaving the window, and for its order with the jobs that are placed."""
        described = self._jobs[job]
        costs = described.window_costs
        for earlier, later in self._orders[job]:
            if other := self.starts[earlier if later == job else later]:
                ahead = other - np.arange(described.starts.start, described.starts.stop)
                too_soon = self._jobs[earlier].duration + (ahead if later == job else -ahead)
                costs = costs + self._order_penalty * np.maximum(too_soon, 0)
        return costs

    def _draw(self, job: _Job, start: int, sign: int) -> slice:
        periods = slice(start - 1, start - 1 + job.duration)
        if len(job.use) == 2:
            use = job.use[1, :, periods]
        else:
            use = job.use[job.levels, :, np.arange(periods.start, periods.stop)].T
        self._overrun[job.rules, periods] += use if sign > 0 else -use
        return periods

    def _describe(self, job: int, bound_by: list[tuple[int, PeriodRule, int]]) -> _Job:
        duration, starts = self.system.works[job].duration, self.penalties.starts(job)
        by_age = [rule.use[member, :duration] for _, rule, member in bound_by if rule.by_age]
        _, ages, levels = np.unique([np.zeros(duration), *by_age], axis=1, return_index=True, return_inverse=True)
        use = np.zeros((len(ages) + 1, len(bound_by), self.system.periods))
        for at, (_, rule, member) in enumerate(bound_by):
            use[1:, at] = rule.use[member, ages, None] if rule.by_age else rule.use[member]
        return _Job(
            unit=int(self.system.unit_of_job[job]),
            duration=duration,
            starts=starts,
            span=slice(starts[0] - 1, starts[-1] - 1 + duration),
            window_costs=STEPS * self.penalties.off_window(job, np.array(starts)).astype(complex),
            rules=np.array([row for row, _, _ in bound_by]),
            levels=levels.ravel() + 1,
            use=use,
        )


def _penalty(overrun: Floats, terms: Floats) -> Floats:
    tolerance, rate, fee, weight = terms
    broken = overrun > tolerance
    return broken * weight * (fee + np.rint(rate * overrun))
