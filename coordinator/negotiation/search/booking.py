"""A plan that is built and mended one job at a time, and what stands against adding one more."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from market.solver.outcome import Deadline
from market.violations import Cause, Violation, causes_of
from scenarios.arrays import Bools, Ints


class Booking:
    """With a `margin` it trusts the known cuts and checks no period, so its plan may yet fail. See `Tally.pressure`."""

    def __init__(self, book: Rulebook, plan: Ints, margin: float | None = None) -> None:
        self.book = book
        self.margin = margin
        self.plan = plan.copy()
        self._under_way = book.under_way(plan)
        self._tally = book.tally(self._under_way)
        self._used = {rule: book.used(rule, plan) for rule in book.period_rules}

    def place(self, job: int, start: int) -> None:
        """Moves the job to this start, or with 0 lifts it out of the plan."""
        for sign, first in ((-1, self.plan[job]), (1, start)):
            if first:
                during = slice(first - 1, first - 1 + self.book.durations[job])
                self._tally.shift(job, during, sign * (not self.book.begun[job]))
                self._under_way[job, during] = sign > 0
                for rule, member in self.book.rules_of[job]:
                    self._used[rule][during] += sign * rule.use[member, during]
        self.plan[job] = start

    def first_fit(self, job: int, starts: Iterable[int]) -> int:
        """The first of these starts at which the job, which is not placed, breaks no rule. 0 if there is none."""
        book, work = self.book, self.book.works[job]
        if book.begun[job]:
            return work.earliest
        clear = self._clear_starts(job)
        for start in starts:
            if clear[start - work.earliest]:
                if self.margin is not None or (failing := self._failing_period(job, start)) is None:
                    return int(start)
                clear[max(failing - work.duration + 1 - work.earliest, 0) : failing + 1 - work.earliest] = False
                if not book.checks_are_quick:
                    clear &= self._clear_starts(job)
        return 0

    def obstacles(self, job: int, start: int, *, thorough: bool = False) -> list[Violation]:
        """The rules that the job would break at this start. It is left out of the plan.

        Where checks are dear and it need not be `thorough`, the grid is only asked if no planning rule breaks, and
        only the worst period is measured.
        """
        book, name = self.book, self.book.works[job].job
        self.place(job, start)
        periods = [period for period in book.works[job].periods(start) if period <= book.periods]
        found = [v for v in (*book.window_violations(self.plan), *book.order_violations(self.plan)) if name in v.jobs]
        for period in periods:
            found += self._period_obstacles(job, period, thorough or book.checks_are_quick)
        self.place(job, 0)
        return found or ([] if thorough or book.checks_are_quick else self._worst_shortfalls(job, start))

    def causes_against(self, job: int, start: int, *, thorough: bool = False) -> tuple[Cause, ...]:
        """What stands against moving the job to this start, if no other job moves."""
        present = int(self.plan[job])
        found = self.obstacles(job, start, thorough=thorough)
        if present and self.book.is_on_lines[job]:
            found += self._left_behind(job, present, start)
        self.place(job, present)
        return causes_of(found)

    def fill(self, jobs: Iterable[int], ranked: Sequence[Ints]) -> bool:
        """Places each job that is missing at the first of its ranked starts that fits. Returns whether all fitted."""
        missing = [job for job in jobs if not self.plan[job]]
        for job in missing:
            start = self.first_fit(job, ranked[job].tolist())
            if not start and (margin := self.margin):
                self.margin = 0.0
                start, self.margin = self.first_fit(job, ranked[job].tolist()), margin
            self.place(job, start)
        return bool(self.plan[missing].all())

    def make_acceptable(self, keep_first: Ints) -> None:
        """Lifts jobs until no rule is broken. Of jobs that clash, those late in `keep_first` go."""
        place_in_line = np.argsort(keep_first)
        while clashes := self._clashes():
            lifted: set[int] = set()
            for jobs in clashes:
                if lifted.isdisjoint(jobs) and jobs:
                    lifted.add(max(jobs, key=lambda job: place_in_line[job]))
            for job in lifted:
                self.place(job, 0)

    def improve(self, ranked: Sequence[Ints], deadline: Deadline) -> None:
        """Moves jobs up their ranked starts, one at a time, until none can move."""
        moved = True
        while moved and not deadline.passed:
            moved = False
            for job, starts in enumerate(ranked):
                present = int(self.plan[job])
                if present and present != starts[0]:
                    self.place(job, 0)
                    better = self.first_fit(job, starts[: np.argmax(starts == present)].tolist())
                    if better and self.margin is None and self._left_behind(job, present, better):
                        better = 0
                    self.place(job, better or present)
                    moved |= better > 0

    def _clashes(self) -> list[list[int]]:
        """Sets of jobs of which one must go. The grid is asked last, when nothing else is left against the plan."""
        book, under_way = self.book, self._under_way & ~self.book.begun[:, None]
        found = []
        for violation in book.planning_violations(self.plan):
            jobs = [book.index[name] for name in violation.jobs if not book.begun[book.index[name]]]
            found.append(jobs or np.flatnonzero(under_way[:, violation.period - 1]).tolist())
        found += [[job] for job in np.flatnonzero(under_way[:, book.closed].any(axis=1)).tolist()]
        if found or (self.margin is None and book.accepts(self.plan)):
            return found
        if self.margin is None:
            book.cuts_against(self.plan)
        return [jobs.tolist() for jobs in book.culprits(self._tally, self._under_way) if len(jobs)]

    def _period_obstacles(self, job: int, period: int, asks_the_grid: bool) -> list[Violation]:
        book, under_way, found = self.book, self._under_way[:, period - 1], list[Violation]()
        for rule, _ in book.rules_of[job]:
            if (excess := self._used[rule][period - 1] - rule.room[period - 1]) > rule.tolerance:
                found += book.breach(rule, period, float(excess), under_way)
        if asks_the_grid and not found:
            found += book.shortfalls(period, under_way)
        return found or [closure for closure in book.closures if book.closed[period - 1] and closure.period == period]

    def _worst_shortfalls(self, job: int, start: int) -> list[Violation]:
        """How the job, which is not placed, fails in one period, and the others in which proven cuts rule it out."""
        if (period := self._failing_period(job, start)) is None:
            return []
        found = list(self.book.shortfalls(period, self._with(job, period)))
        pressure = self._tally.pressure(job, proven_only=True)
        others = [other for other in self.book.works[job].periods(start) if other != period and pressure[other - 1] > 0]
        return found + [replace(worst, period=other, measured=False) for worst in found[:1] for other in others]

    def _left_behind(self, job: int, old: int, new: int) -> list[Violation]:
        """What fails where a job on lines, which is not placed, no longer runs: its outage may have helped others."""
        book, work = self.book, self.book.works[job]
        periods = set(work.periods(old)).difference(work.periods(new)) if book.is_on_lines[job] else ()
        crowded = [t for t in sorted(periods) if self._under_way[book.is_on_lines, t - 1].sum() > 1]
        return [found for period in crowded for found in book.shortfalls(period, self._under_way[:, period - 1])]

    def _clear_starts(self, job: int) -> Bools:
        """For each start of the window, whether it keeps the planning rules and the known cuts."""
        book, blocked = self.book, self.book.closed.copy()
        if self.margin is not None or not book.checks_are_quick:
            blocked |= self._tally.pressure(job, proven_only=self.margin is None, margin=self.margin or 0.0) > 0
        for rule, member in book.rules_of[job]:
            blocked |= self._used[rule] + rule.use[member] > rule.room + rule.tolerance
        clear, starts = book.starts_clear_of(job, blocked), np.array(book.works[job].starts)
        for before, after in book.order:
            if after == job and self.plan[before]:
                clear &= starts >= self.plan[before] + book.durations[before]
            elif before == job and self.plan[after] and not book.begun[after]:
                clear &= starts + book.durations[job] <= self.plan[after]
        return clear

    def _failing_period(self, job: int, start: int) -> int | None:
        book, periods = self.book, np.array(self.book.works[job].periods(start))
        if not book.checks_are_quick:
            pressure = self._tally.pressure(job, proven_only=False)[periods - 1]
            periods = periods[np.lexsort((-book.load_mw[periods - 1], -pressure))]
        return next((period for period in periods.tolist() if not book.passes(period, self._with(job, period))), None)

    def _with(self, job: int, period: int) -> Bools:
        under_way = self._under_way[:, period - 1].copy()
        under_way[job] = True
        return under_way
