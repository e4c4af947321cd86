"""A plan that is built and mended one job at a time, and what stands against adding one more."""

from collections.abc import Iterable, Sequence

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from market.solver.outcome import Deadline
from market.violations import Cause, Violation, causes_of
from scenarios.arrays import Bools, Ints


class Booking:
    def __init__(self, book: Rulebook, plan: Ints) -> None:
        self.book = book
        self.plan = plan.copy()
        self._under_way = book.under_way(plan)
        self._used = {rule: book.used(rule, plan) for rule in book.period_rules}

    def place(self, job: int, start: int) -> None:
        """Moves the job to this start, or with 0 lifts it out of the plan."""
        for sign, first in ((-1, self.plan[job]), (1, start)):
            if first:
                during = slice(first - 1, first - 1 + self.book.durations[job])
                self._under_way[job, during] = sign > 0
                for rule, member in self.book.rules_of[job]:
                    self._used[rule][during] += sign * rule.use[member, during]
        self.plan[job] = start

    def first_fit(self, job: int, starts: Iterable[int]) -> int:
        """The first of these starts at which the job, which is not placed, breaks no rule. 0 if there is none."""
        book, work = self.book, self.book.works[job]
        if book.begun[job]:
            return work.earliest
        clear, failed = self._keeps_planning_rules(job), set[int]()
        for start in starts:
            if clear[start - work.earliest] and failed.isdisjoint(work.periods(start)):
                failing = next((period for period in work.periods(start) if not self._passes(job, period)), None)
                if failing is None:
                    return int(start)
                failed.add(failing)
        return 0

    def obstacles(self, job: int, start: int) -> list[Violation]:
        """Every rule that the job would break at this start. It is left out of the plan."""
        book, name = self.book, self.book.works[job].job
        self.place(job, start)
        periods = [period for period in book.works[job].periods(start) if period <= book.periods]
        found = [v for v in (*book.window_violations(self.plan), *book.order_violations(self.plan)) if name in v.jobs]
        for period in periods:
            under_way = self._under_way[:, period - 1]
            for rule, _ in book.rules_of[job]:
                if (excess := self._used[rule][period - 1] - rule.room[period - 1]) > rule.tolerance:
                    jobs = book.names(rule.jobs[under_way[rule.jobs]])
                    found.append(Violation(rule.name, period, rule.subject, float(excess), jobs))
            if not (found and found[-1].period == period and found[-1].rule not in ("windows", "after")):
                found += book.shortfalls(period, under_way)
            if book.closed[period - 1] and not any(v.period == period and v.rule != "after" for v in found):
                found += [closure for closure in book.closures if closure.period == period]
        self.place(job, 0)
        return found

    def causes_against(self, job: int, start: int) -> tuple[Cause, ...]:
        """What stands against moving the job to this start, if no other job moves."""
        present = int(self.plan[job])
        found = self.obstacles(job, start)
        self.place(job, present)
        return causes_of(found)

    def fill(self, jobs: Iterable[int], ranked: Sequence[Ints]) -> bool:
        """Places each job that is missing at the first of its ranked starts that fits. Returns whether all fitted."""
        missing = [job for job in jobs if not self.plan[job]]
        for job in missing:
            self.place(job, self.first_fit(job, ranked[job].tolist()))
        return bool(self.plan[missing].all())

    def make_acceptable(self, keep_first: Ints) -> None:
        """Lifts jobs until no rule is broken. Of jobs that clash, those late in `keep_first` go."""
        book, place_in_line = self.book, np.argsort(keep_first)
        while violations := book.violations(self.plan):
            lifted: set[int] = set()
            for violation in violations:
                jobs = [book.index[name] for name in violation.jobs if not book.begun[book.index[name]]]
                jobs = jobs or np.flatnonzero(self._under_way[:, violation.period - 1] & ~book.begun).tolist()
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
                    self.place(job, better or present)
                    moved |= better > 0

    def _keeps_planning_rules(self, job: int) -> Bools:
        book, blocked = self.book, self.book.closed.copy()
        for rule, member in book.rules_of[job]:
            blocked |= self._used[rule] + rule.use[member] > rule.room + rule.tolerance
        clear, starts = book.starts_clear_of(job, blocked), np.array(book.works[job].starts)
        for before, after in book.order:
            if after == job and self.plan[before]:
                clear &= starts >= self.plan[before] + book.durations[before]
            elif before == job and self.plan[after] and not book.begun[after]:
                clear &= starts + book.durations[job] <= self.plan[after]
        return clear

    def _passes(self, job: int, period: int) -> bool:
        under_way = self._under_way[:, period - 1].copy()
        under_way[job] = True
        return self.book.passes(period, under_way)
