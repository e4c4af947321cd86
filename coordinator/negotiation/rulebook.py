"""Everything that the operator can accept, for one list of declared jobs, and the limits that it has learnt."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from coordinator.negotiation.security.grid_check import GridCheck
from coordinator.negotiation.security.period_check import Cut, PeriodCheck, Units
from coordinator.negotiation.security.risk_check import RiskCheck
from market.rules import Limit, PeriodRule, Rules, Work, planning_rules
from market.violations import Violation
from scenarios.arrays import Bools, Floats, Ints
from scenarios.negotiation.scenario import PowerSystem

_NEARBY = 7
MOST_UNITS_FOR_COVERS_ALONE = 12
"""With more units under maintenance than this, no-good cuts are too many, and the risk limit is also estimated."""


class Rulebook(Rules):
    """The planning rules, the grid and the risk limit.

    Jobs that have `begun` hold their one start whatever the rules say: only periods with another job are judged.
    """

    def __init__(self, system: PowerSystem, works: Sequence[Work], begun: Iterable[str] = ()) -> None:
        unit_index = {unit: at for at, unit in enumerate(system.units)}
        self.system = system
        self.unit_of = np.array([unit_index[work.unit] for work in works], dtype=np.int64)
        self.sizes_mw = system.capacity_mw.max(axis=1)[self.unit_of]
        self.capacity_mw, self.load_mw = system.capacity_mw.sum(axis=0), system.load_mw.sum(axis=0)
        rules = planning_rules(works, system.rules, self.capacity_mw, self.load_mw, system.capacity_mw[self.unit_of])
        super().__init__(works, system.periods, rules)
        self._reserve = next(rule for rule in rules if rule.name == "reserve_margin")
        self.begun = np.isin(np.arange(len(works)), [self.index[job] for job in begun])
        self.begun_plan = np.where(self.begun, self.earliest, 0)
        self.grid = GridCheck(system)
        self.risk = None if system.outage_rates is None else RiskCheck(system)
        self.checks: list[PeriodCheck] = [self.grid]
        if self.risk and system.rules.lolp_limit is not None:
            self.checks.append(self.risk)
        self.may_estimate = len(set(self.unit_of.tolist())) > MOST_UNITS_FOR_COVERS_ALONE
        self.estimates: set[Limit] = set()
        self._learnt: dict[tuple[PeriodCheck, int, Units], list[Limit]] = {}
        self._cuts: dict[tuple[PeriodCheck, int], list[Cut]] = defaultdict(list)
        self._limits: dict[tuple[PeriodRule | tuple[int, int], int], Limit] = {}
        self.closures = self._closures()
        """Why periods fail with no maintenance but what has begun. They are closed to all other jobs."""
        self.closed = np.isin(np.arange(1, self.periods + 1), [closure.period for closure in self.closures])
        self.open_starts = self._open_starts()
        """For each job, the starts that no planning rule forbids if no other is planned."""

    def starts_of(self, plan: Ints) -> dict[str, int]:
        return {work.job: start for work, start in zip(self.works, plan.tolist(), strict=True) if start}

    def units_out(self, under_way: Bools) -> Units:
        """`under_way` marks the jobs of one period."""
        return frozenset(self.unit_of[under_way].tolist())

    def passes(self, period: int, under_way: Bools) -> bool:
        """Whether the period passes every check with these jobs. The planning rules are not looked at."""
        return all(check.passes(period, self.units_out(under_way)) for check in self.checks)

    def violations(self, starts: Ints) -> list[Violation]:
        """Every rule that the plan breaks."""
        under_way = self.under_way(starts)
        found = self._planning_violations(starts, under_way)
        for period in self._judged(under_way):
            found += self.shortfalls(period, under_way[:, period - 1])
        return sorted(found, key=lambda violation: violation.period)

    def shortfalls(self, period: int, under_way: Bools) -> Iterator[Violation]:
        """How the grid and the risk limit fail. A plain lack of capacity is left to the reserve rule to report."""
        out = self.units_out(under_way)
        lacks_capacity = self.system.capacity_mw[list(out), period - 1].sum() > self._spare_mw(period)
        for check in self.checks:
            if not (lacks_capacity and check is self.grid) and not check.passes(period, out):
                found = check.shortfall(period, out)
                jobs = np.flatnonzero(under_way)
                if found.cut and found.cut.weights[self.unit_of[jobs]].any():
                    jobs = jobs[found.cut.weights[self.unit_of[jobs]] > 1e-6]
                yield Violation(found.rule, period, found.subject, found.excess, self.names(jobs))

    def limits_for(self, jobs: Ints, starts: Ints) -> list[Limit]:
        """The limits that some choice among these starts would break. Others need no row in a model."""
        may_cover = np.zeros((len(self.works), self.periods + 1), dtype=np.int32)
        np.add.at(may_cover, (jobs, starts - 1), 1)
        np.add.at(may_cover, (jobs, starts - 1 + self.durations[jobs]), -1)
        covers = may_cover.cumsum(axis=1, dtype=np.int32)[:, :-1] > 0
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
        """Limits that the plan breaks and every acceptable one keeps, or none if it is acceptable.

        With `nearby` the same units are tried in the periods around, as a search would next shift them by a little.
        """
        under_way = self.under_way(plan)
        broken = self._planning_violations(plan, under_way)
        cuts, failures = [self._no_good(violation, plan) for violation in broken], []
        for period in sorted(set(self._judged(under_way)) - {violation.period for violation in broken}):
            out = self.units_out(under_way[:, period - 1])
            if self.closed[period - 1]:
                cuts.append(
                    self.limit_on("closed", "", period, 0, np.arange(len(plan)), np.where(self.begun, 0.0, 1.0))
                )
            elif failed := next((check for check in self.checks if not check.passes(period, out)), None):
                cuts += self._learn(failed, period, out)
                failures.append((failed, period, out))
        for check, period, out in failures if nearby else ():
            for other in range(max(period - _NEARBY, self.system.now), min(period + _NEARBY, self.periods) + 1):
                if not self._rules_out(check, other, out) and not check.passes(other, out):
                    cuts += self._learn(check, other, out)
        return cuts

    def learns_from(self, draft: Ints) -> bool:
        """Tries a draft on the grid, and returns whether that taught a limit which was not known."""
        known = len(self._learnt)
        self.cuts_against(draft, nearby=True)
        return len(self._learnt) > known

    def stop_estimating(self) -> bool:
        """Forgets the limits that are not proven, and learns no more of them. Returns whether there were any."""
        self._learnt = {key: limits for key, limits in self._learnt.items() if self.estimates.isdisjoint(limits)}
        had_estimates, self.estimates, self.may_estimate = bool(self.estimates), set(), False
        return had_estimates

    def starts_clear_of(self, job: int, blocked: Bools) -> Bools:
        """For each start of the job's window, whether its outage avoids the blocked periods."""
        count, first = np.append(0, blocked.cumsum()), np.arange(self.earliest[job] - 1, self.latest[job])
        return count[first + self.durations[job]] == count[first]

    def _spare_mw(self, period: int) -> float:
        return float(self.capacity_mw[period - 1] - self.load_mw[period - 1]) + self._reserve.tolerance

    def _judged(self, under_way: Bools) -> list[int]:
        return (np.flatnonzero(under_way[~self.begun].any(axis=0)) + 1).tolist()

    def _planning_violations(self, plan: Ints, under_way: Bools) -> list[Violation]:
        in_order = [v for v in self.order_violations(plan) if not self.begun[self.index[v.subject]]]
        by_period = self.period_violations(plan, np.asarray(under_way[~self.begun].any(axis=0)))
        return [*self.window_violations(plan), *in_order, *by_period]

    def _closures(self) -> list[Violation]:
        under_way = self.under_way(self.begun_plan)
        found = list(self.period_violations(self.begun_plan, np.ones(self.periods, dtype=bool)))
        for period in sorted(set(range(self.system.now, self.periods + 1)) - {closure.period for closure in found}):
            found += self.shortfalls(period, under_way[:, period - 1])
        return found

    def _open_starts(self) -> list[Ints]:
        blocked = np.tile(self.closed, (len(self.works), 1))
        for rule in self.period_rules:
            blocked[rule.jobs] |= rule.use + self.used(rule, self.begun_plan) > rule.room + rule.tolerance
        blocked[self.begun] = False
        return [np.flatnonzero(self.starts_clear_of(job, row)) + self.earliest[job] for job, row in enumerate(blocked)]

    def _rules_out(self, check: PeriodCheck, period: int, out: Units) -> bool:
        """Whether the limits that are known already keep these units from being out together."""
        spare_mw = self._reserve.room[period - 1]
        if self.closed[period - 1] or self.system.capacity_mw[list(out), period - 1].sum() > spare_mw:
            return True
        return any(cut.surely_rules_out(out) for cut in self._cuts[check, period])

    def _learn(self, check: PeriodCheck, period: int, out: Units) -> list[Limit]:
        if (check, period, out) not in self._learnt:
            found = check.shortfall(period, out)
            cut = found.cut
            if not (cut and cut.surely_rules_out(out) and (cut.proven or self.may_estimate)):
                cut = check.cover(period, out)
            limits = self._learnt[check, period, out] = self._as_limits(found.rule, found.subject, period, cut)
            self._cuts[check, period].append(cut)
            if not cut.proven:
                self.estimates.update(limits)
        return self._learnt[check, period, out]

    def _as_limits(self, rule: str, subject: str, period: int, cut: Cut) -> list[Limit]:
        """Jobs that break the cut by themselves get a limit of their own, which no fraction of them keeps either."""
        use: Floats = np.where(cut.weights > 1e-9, cut.weights, 0)[self.unit_of]
        everyone, room = np.arange(len(use)), max(cut.room, 0.0)
        too_large = (use > room + 1e-6) & ~self.begun
        parts = [(0.0, too_large.astype(float)), (room, np.where(too_large, 0, use))]
        return [self.limit_on(rule, subject, period, most, everyone, part) for most, part in parts if part.sum() > most]

    def _no_good(self, violation: Violation, plan: Ints) -> Limit:
        """Rules out these jobs at these starts, where a solver's tolerance has let a limit slip."""
        jobs = np.array([self.index[job] for job in violation.jobs])
        limit = self.limit_on(
            violation.rule, violation.subject, violation.period, len(jobs) - 1, jobs, np.ones(len(jobs))
        )
        return replace(limit, first=plan[jobs], last=plan[jobs]) if violation.rule in ("after", "windows") else limit
