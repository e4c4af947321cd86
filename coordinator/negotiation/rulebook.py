"""Everything that the operator can accept, for one list of declared jobs: the one door between search and security."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coordinator.negotiation.security.cuts import Tally
from coordinator.negotiation.security.findings import Findings
from coordinator.negotiation.security.judge import Judge, further_rules
from coordinator.negotiation.security.reserve import reserve_rules
from coordinator.negotiation.security.states import Jobs, States
from market.rules import Limit, PeriodRule, Rules, Work, resource_rules
from market.violations import Violation
from scenarios.arrays import Bools, Floats, Ints
from scenarios.negotiation.scenario import PowerSystem

_NEARBY = 7
MOST_BUSES_CHECKED_AT_ONCE = 150
"""Up to this size each move of a search is checked on the grid. Line jobs or N-1 make a bus count five times."""


def further_rules_of(system: PowerSystem) -> list[str]:
    """The names of the files in `security/rules` whose rules hold here."""
    return [name for name, rule in further_rules().items() if rule.applies(system)]


class Rulebook(Rules):
    """The planning rules, the checks of a period, and the limits that their failures have taught.

    Jobs that have `begun` hold their one start whatever the rules say: only periods with another job are judged.
    """

    def __init__(
        self, system: PowerSystem, works: Sequence[Work], begun: Iterable[str] = (), *, lines_together: bool = True
    ) -> None:
        rules = resource_rules(works, system.rules, system.periods) + reserve_rules(States(system, works))
        super().__init__(works, system.periods, rules)
        self.system, self.load_mw = system, system.load_mw.sum(axis=0)
        self.begun = np.isin(np.arange(len(works)), [self.index[job] for job in begun])
        self.begun_plan = np.where(self.begun, self.earliest, 0)
        states = self._states = States(system, works, np.flatnonzero(self.begun).tolist(), lines_together)
        self.sizes_mw = np.bincount(
            states.take_job, states.largest_mw[states.take_unit] - states.take_left_mw, len(works)
        )
        self.is_on_lines = np.array([bool(lines) for lines in states.lines_of], dtype=bool)
        self._judge = Judge(states)
        self.findings = Findings(self._judge)
        weight = 5 if system.security.n_minus_1 or states.line_jobs else 1
        self.checks_are_quick = weight * len(system.network.buses) <= MOST_BUSES_CHECKED_AT_ONCE
        self.fullest = self.begun_plan
        """Of the plans that `accepts` has passed, the one with the most jobs."""
        self._learnt: dict[tuple[int, int], list[Limit]] = {}
        self._limits: dict[tuple[PeriodRule | tuple[int, int], int], Limit] = {}

    @cached_property
    def lines_apart(self) -> "Rulebook":
        """The rules without the state in which all line jobs are out together. Removing a job never breaks these."""
        if not self._states.lines_together or len(self._states.line_jobs) < 2:
            return self
        book = Rulebook(self.system, self.works, self.names(np.flatnonzero(self.begun)), lines_together=False)
        book.closures = self.closures
        book.stop_estimating()
        return book

    def changed(self, system: PowerSystem, works: Sequence[Work] | None = None, *, same_verdicts: bool) -> "Rulebook":
        """For the same jobs under other rules or windows. With `same_verdicts` it shares all that is known of the grid.

        Those depend on the security settings and `lolp_limit`, and their limits hold for no lower reserve margin.
        """
        book = Rulebook(system, works or self.works, self.names(np.flatnonzero(self.begun)))
        if same_verdicts:
            book._judge, book.findings = self._judge, self.findings
        return book

    @cached_property
    def closures(self) -> list[Violation]:
        """Why periods fail with no maintenance but what has begun. They are closed to all other jobs."""
        under_way = self.under_way(self.begun_plan)
        found = list(self.period_violations(self.begun_plan, np.ones(self.periods, dtype=bool)))
        for period in self._by_falling_load(set(range(self.system.now, self.periods + 1)) - {v.period for v in found}):
            found += self.shortfalls(period, under_way[:, period - 1])
        return sorted(found, key=lambda closure: closure.period)

    @cached_property
    def closed(self) -> Bools:
        return np.isin(np.arange(1, self.periods + 1), [closure.period for closure in self.closures])

    @cached_property
    def open_starts(self) -> list[Ints]:
        """For each job, the starts that no planning rule forbids if no other is planned."""
        blocked = np.tile(self.closed, (len(self.works), 1))
        for rule in self.period_rules:
            blocked[rule.jobs] |= rule.use + self.used(rule, self.begun_plan) > rule.room + rule.tolerance
        blocked[self.begun] = False
        return [np.flatnonzero(self.starts_clear_of(job, row)) + self.earliest[job] for job, row in enumerate(blocked)]

    def starts_of(self, plan: Ints) -> dict[str, int]:
        return {work.job: start for work, start in zip(self.works, plan.tolist(), strict=True) if start}

    def starts_clear_of(self, job: int, blocked: Bools) -> Bools:
        """For each start of the job's window, whether its outage avoids the blocked periods."""
        count, first = np.append(0, blocked.cumsum()), np.arange(self.earliest[job] - 1, self.latest[job])
        return count[first + self.durations[job]] == count[first]

    def without_orphans(self, plan: Ints) -> Ints:
        """The plan without the jobs that follow one which it leaves out."""
        kept = plan.copy()
        while orphans := [job for before, job in self.order if kept[job] and not (kept[before] or self.begun[job])]:
            kept[orphans] = 0
        return kept

    def jobs_in(self, under_way: Bools) -> Jobs:
        """`under_way` marks the jobs of one period. Those that have begun count as fixed outages, not as jobs."""
        return frozenset(np.flatnonzero(under_way & ~self.begun).tolist())

    # Verdicts.

    def passes(self, period: int, under_way: Bools) -> bool:
        """Whether jobs that keep the planning rules also pass every check."""
        return self._judge.passes(period, self.jobs_in(under_way))

    def accepts(self, plan: Ints) -> bool:
        under_way = self.under_way(plan)
        periods = self._by_falling_load(self._judged(under_way))
        if self.planning_violations(plan) or any(self.closed[period - 1] for period in periods):
            return False
        if not all(self.passes(period, under_way[:, period - 1]) for period in periods):
            return False
        if np.count_nonzero(plan) > np.count_nonzero(self.fullest) and (self.without_orphans(plan) == plan).all():
            self.fullest = np.where(self.begun, self.begun_plan, plan)
        return True

    def violations(self, starts: Ints) -> list[Violation]:
        """Every rule that the plan breaks."""
        under_way, found = self.under_way(starts), self.planning_violations(starts)
        for period in self._by_falling_load(self._judged(under_way)):
            found += self.shortfalls(period, under_way[:, period - 1])
        return sorted(found, key=lambda violation: violation.period)

    def planning_violations(self, plan: Ints) -> list[Violation]:
        in_order = [v for v in self.order_violations(plan) if not self.begun[self.index[v.subject]]]
        by_period = self.period_violations(plan, np.asarray(self.under_way(plan)[~self.begun].any(axis=0)))
        return [*self.window_violations(plan), *in_order, *by_period]

    def shortfalls(self, period: int, under_way: Bools) -> Iterator[Violation]:
        """How the checks fail. A plain lack of capacity is left to the reserve rule to report."""
        for failure in self._judge.failures(period, self.jobs_in(under_way)):
            found, point = failure.check.shortfall(failure.state), self._states.point_of[failure.state.moment]
            jobs = self.names(sorted([*self._judge.involved(failure), *np.flatnonzero(under_way & self.begun)]))
            yield Violation(found.rule, period, found.subject, found.excess, jobs, point=point, loss=found.contingency)

    # Limits, which are all that a model of the search knows of the grid.

    def limits_for(self, jobs: Ints, starts: Ints) -> list[Limit]:
        """The limits that some choice among these starts would break. Others need no row in a model."""
        covers = self._covered(jobs, starts, np.ones(len(jobs))) > 0.5
        found = []
        for rule in self.period_rules:
            most = (covers[rule.jobs] * rule.use).sum(axis=0)
            for period in (np.flatnonzero((most > rule.room + rule.tolerance) & ~self.closed) + 1).tolist():
                if (rule, period) not in self._limits:
                    self._limits[rule, period] = self.limit(rule, period)
                found.append(self._limits[rule, period])
        for before, job in self.order:
            last_end = starts[jobs == before].max(initial=0) + self.durations[before] - 1
            for period in starts[(jobs == job) & (starts <= last_end) & ~self.begun[job]].tolist():
                found.append(self._limits.setdefault(((before, job), period), self.order_limit(before, job, period)))
        return found + [limit for limits in self._learnt.values() for limit in limits]

    def cuts_against(self, plan: Ints, *, nearby: bool = False) -> list[Limit]:
        """Limits that the plan breaks. If there is none it is acceptable, and if one is proven it is not.

        With `nearby` the same jobs are tried in the periods around, as a search would next shift them by a little.
        """
        under_way, broken = self.under_way(plan), self.planning_violations(plan)
        cuts, failures = [self._no_good(violation, plan) for violation in broken], []
        for period in self._by_falling_load(set(self._judged(under_way)) - {v.period for v in broken}):
            jobs = self.jobs_in(under_way[:, period - 1])
            if self.closed[period - 1]:
                cuts.append(
                    self.limit_on("closed", "", period, 0, np.arange(len(plan)), np.where(self.begun, 0.0, 1.0))
                )
            elif against := self._judge.against(period, jobs):
                cuts += self._as_limits(*against)
                failures.append((period, jobs, against[0]))
        for period, jobs, cut in failures if nearby else ():
            cuts += self._nearby_limits(period, jobs, cut)
        return list(dict.fromkeys(cuts))

    def learns_from(self, draft: Ints) -> bool:
        """Tries a draft on the grid, and returns whether that taught a limit which was not known."""
        known = len(self._learnt)
        self.cuts_against(draft, nearby=True)
        return len(self._learnt) > known

    def recalls(self, jobs: Ints, starts: Ints, weights: Floats, *, priced_only: bool = False) -> list[Limit]:
        """New limits, from cuts that are known, that these starts break at these weights. No period is checked."""
        pool = self._judge.pool
        among = np.array([not (priced_only and self._is_unpriced(cut)) for cut in range(len(pool))], dtype=bool)
        broken = Tally(pool, self._covered(jobs, starts, weights)).broken(among)
        return [limit for key in broken if key not in self._learnt for limit in self._as_limits(*key)]

    def tally(self, under_way: Bools) -> Tally:
        return Tally(self._judge.pool, under_way)

    def culprits(self, tally: Tally, under_way: Bools) -> Iterator[Ints]:
        """For each point at which a known cut is broken, the jobs whose going would help it most."""
        pool = self._judge.pool
        for cut, moment in tally.broken():
            jobs = self.jobs_in(under_way[:, self._states.period_of[moment] - 1])
            use = np.where(np.isin(np.arange(len(self.works)), list(jobs)), pool.use(cut, moment), 0)
            enough = min(use.sum() - pool.room[cut, moment], use.max() / 2)
            yield np.flatnonzero(((use >= enough) & (use > 0)) | (pool.conditions[cut] > 0))

    def stop_estimating(self) -> bool:
        """Forgets the limits that are not proven, and learns no more of them. Returns whether there were any."""
        self._learnt = {key: limits for key, limits in self._learnt.items() if self._judge.pool.proven[key[0]]}
        return self._judge.stop_estimating()

    def _nearby_limits(self, period: int, jobs: Jobs, cut: int) -> Iterator[Limit]:
        judge, states, pool = self._judge, self._states, self._judge.pool
        is_local = np.isfinite(pool.room[cut]).sum() == 1
        for other in range(max(period - _NEARBY, self.system.now), min(period + _NEARBY, self.periods) + 1):
            for moment in states.moments_of[other]:
                taken_mw = (states.rated_mw[:, moment] - states.capacity(moment, jobs)).sum()
                if self.closed[other - 1] or taken_mw > states.spare_mw[moment]:
                    break
                against = judge.against(other, jobs) if is_local else (cut, moment)
                if against and against not in self._learnt and pool.excess(against[1], jobs)[against[0]] > 0:
                    yield from self._as_limits(*against)

    def _as_limits(self, cut: int, moment: int) -> list[Limit]:
        if (cut, moment) not in self._learnt:
            pool, period = self._judge.pool, int(self._states.period_of[moment])
            possible = ~self.begun & (self.earliest <= period) & (self.latest + self.durations > period)
            lesson, everyone = pool.lessons[cut], np.arange(len(self.works))
            rows = [] if self.closed[period - 1] else pool.rows(cut, moment, possible)
            limits = [self.limit_on(lesson.rule, lesson.subject, period, row.room, everyone, row.use) for row in rows]
            standing = {"proven": lesson.cut.proven, "priced": not self._is_unpriced(cut)}
            self._learnt[cut, moment] = [replace(limit, **standing) for limit in limits]  # type: ignore[arg-type]
        return self._learnt[cut, moment]

    def _is_unpriced(self, cut: int) -> bool:
        """A price needs weights that are not negative. And a guess about line jobs would spoil the prices' bound."""
        lesson = self._judge.pool.lessons[cut]
        return bool(lesson.bars or (lesson.needs and not lesson.cut.proven))

    def _covered(self, jobs: Ints, starts: Ints, weights: Floats) -> Floats:
        """The summed weight of each job's starts that cover each period."""
        steps = np.zeros((len(self.works), self.periods + 1), dtype=np.float32)
        np.add.at(steps, (jobs, starts - 1), weights)
        np.add.at(steps, (jobs, starts - 1 + self.durations[jobs]), -weights)
        return steps.cumsum(axis=1)[:, :-1].round(5)

    def _by_falling_load(self, periods: Iterable[int]) -> list[int]:
        """The cut of a heavy period often settles the lighter ones, and its dispatch is a good start for them."""
        return sorted(periods, key=lambda period: (-self.load_mw[period - 1], period))

    def _judged(self, under_way: Bools) -> list[int]:
        return (np.flatnonzero(under_way[~self.begun].any(axis=0)) + 1).tolist()

    def _no_good(self, violation: Violation, plan: Ints) -> Limit:
        """Rules out these jobs at these starts, where a solver's tolerance has let a limit slip."""
        jobs = np.array([self.index[job] for job in violation.jobs])
        limit = self.limit_on(
            violation.rule, violation.subject, violation.period, len(jobs) - 1, jobs, np.ones(len(jobs))
        )
        return replace(limit, first=plan[jobs], last=plan[jobs]) if violation.rule in ("after", "windows") else limit
