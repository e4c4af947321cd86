"""Planning rules as linear limits on the jobs under way, and the ways in which a plan breaks them.

A plan is an array with one start a job, in the order of the works. A start of 0 means that the job is not placed.
Arrays over time hold period t at index t − 1.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from market.violations import Violation
from scenarios.arrays import Bools, Floats, Ints
from scenarios.common.planning import PlanningRules

TOLERANCE_MW = 1e-3
TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class Work:
    """What a planner may know of a job. `crew` is one number, or one for each period of the job.

    `unit` is the agent that answers for it, which for a job on a `line` is its owner. `owner` is the party that this
    agent belongs to, if it has another name. The job leaves `available_mw` of its unit, and nothing of `also_out`.
    """

    job: str
    unit: str
    duration: int
    earliest: int
    latest: int
    crew: tuple[float, ...] = (0.0,)
    group: str | None = None
    after: str | None = None
    line: str | None = None
    available_mw: float = 0.0
    also_out: tuple[str, ...] = ()
    owner: str | None = None

    @property
    def asset(self) -> str:
        return self.line or self.unit

    @property
    def assets(self) -> tuple[str, ...]:
        return (self.asset, *self.also_out)

    @property
    def party(self) -> str:
        return self.owner or self.unit

    @property
    def starts(self) -> range:
        return range(self.earliest, self.latest + 1)

    def periods(self, start: int) -> range:
        return range(start, start + self.duration)


@dataclass(frozen=True, eq=False)
class Limit:
    """One row of a MILP: Σ use ≤ room, over the entries whose job starts from `first` to `last`.

    One that is not `proven` may also rule out acceptable plans. One that is not `priced` stays out of an LP.
    """

    rule: str
    subject: str
    period: int
    room: float
    jobs: Ints
    first: Ints
    last: Ints
    use: Floats
    proven: bool = True
    priced: bool = True


@dataclass(frozen=True, eq=False)
class PeriodRule:
    """In each period with maintenance, what `jobs` use adds up to at most `room`.

    `use` has a row for each of `jobs`, and a column for each period. With `by_age` the columns count from the job's
    own start instead. `points` names the operating point of each period. `used_once` gives the use of some jobs in
    a period, if it may be less than their sum: two jobs on one unit take its capacity once.
    """

    name: str
    subject: str
    room: Floats
    jobs: Ints
    use: Floats
    by_age: bool = False
    tolerance: float = TOLERANCE
    points: Sequence[str] = ()
    used_once: Callable[[int, Ints], float] | None = None

    @classmethod
    def flat(cls, name: str, subject: str, room: Floats, jobs: ArrayLike, use: ArrayLike = 1.0) -> "PeriodRule":
        """A rule under which a job uses the same in every period."""
        members = np.asarray(jobs, dtype=np.int64)
        amounts = np.broadcast_to(np.asarray(use, dtype=float).reshape(-1, 1), (len(members), len(room)))
        return cls(name, subject, room, members, amounts)

    def draw(self, member: int, start: int, duration: int) -> Floats:
        """What the job in row `member` uses in each period of its outage, as far as the horizon goes."""
        length = max(min(duration, len(self.room) - start + 1), 0)
        offset = 0 if self.by_age else start - 1
        return self.use[member, offset : offset + length]


class Rules:
    """The rules that need no power flow, for one list of works."""

    def __init__(self, works: Sequence[Work], periods: int, period_rules: Iterable[PeriodRule]) -> None:
        self.works = tuple(works)
        self.periods = periods
        self.period_rules = tuple(period_rules)
        self.index = {work.job: at for at, work in enumerate(works)}
        self.durations = np.array([work.duration for work in works], dtype=np.int64)
        self.earliest = np.array([work.earliest for work in works], dtype=np.int64)
        self.latest = np.array([work.latest for work in works], dtype=np.int64)
        self.order = [(self.index[w.after], at) for at, w in enumerate(works) if w.after and w.after in self.index]
        """Pairs of a job and one that must follow it."""

    @cached_property
    def rules_of(self) -> list[list[tuple[PeriodRule, int]]]:
        """For each job, the rules that bind it and its row in each."""
        found: list[list[tuple[PeriodRule, int]]] = [[] for _ in self.works]
        for rule in self.period_rules:
            for member, job in enumerate(rule.jobs):
                found[job].append((rule, member))
        return found

    def plan_of(self, starts: Mapping[str, int]) -> Ints:
        return np.array([starts.get(work.job, 0) for work in self.works], dtype=np.int64)

    def under_way(self, starts: Ints) -> Bools:
        """Jobs by periods."""
        age = np.arange(1, self.periods + 1) - starts[:, None]
        return (starts[:, None] > 0) & (age >= 0) & (age < self.durations[:, None])

    def used(self, rule: PeriodRule, starts: Ints) -> Floats:
        total = np.zeros(self.periods)
        for member in np.flatnonzero(starts[rule.jobs]):
            job = rule.jobs[member]
            amounts = rule.draw(int(member), starts[job], self.durations[job])
            total[starts[job] - 1 : starts[job] - 1 + len(amounts)] += amounts
        return total

    def names(self, jobs: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.works[job].job for job in jobs)

    def violations(self, starts: Ints) -> list[Violation]:
        found = [*self.window_violations(starts), *self.order_violations(starts), *self.period_violations(starts)]
        return sorted(found, key=lambda violation: violation.period)

    def window_violations(self, starts: Ints) -> Iterator[Violation]:
        off = np.maximum(self.earliest - starts, starts - self.latest)
        for job in np.flatnonzero((starts > 0) & (off > 0)):
            name = self.works[job].job
            yield Violation("windows", int(starts[job]), name, float(off[job]), (name,))

    def order_violations(self, starts: Ints) -> Iterator[Violation]:
        for before, job in self.order:
            too_soon = starts[before] + self.durations[before] - starts[job]
            if starts[before] and starts[job] and too_soon > 0:
                names = self.names([before, job])
                yield Violation("after", int(starts[job]), names[1], float(too_soon), names)

    def period_violations(self, starts: Ints, judged: Bools | None = None) -> Iterator[Violation]:
        """In the `judged` periods, which by default are those with maintenance."""
        under_way = self.under_way(starts)
        if judged is None:
            judged = np.asarray(under_way.any(axis=0))
        for rule in self.period_rules:
            excess = self.used(rule, starts) - rule.room
            for at in np.flatnonzero(judged & (excess > rule.tolerance)):
                yield from self.breach(rule, int(at) + 1, float(excess[at]), under_way[:, at])

    def breach(self, rule: PeriodRule, period: int, excess: float, under_way: Bools) -> Iterator[Violation]:
        """The violation, if any, of jobs whose summed use is this much above the period's room."""
        jobs = rule.jobs[under_way[rule.jobs]]
        if rule.used_once and (once := rule.used_once(period, jobs) - rule.room[period - 1]) < excess - 1e-6:
            excess = float(once)
        if excess > rule.tolerance:
            point = rule.points[period - 1] if rule.points else ""
            yield Violation(rule.name, period, rule.subject, excess, self.names(jobs), point=point)

    def limit(self, rule: PeriodRule, period: int) -> Limit:
        """The rule in one period. Its room is negative if the period fails even without maintenance."""
        room = float(rule.room[period - 1]) + rule.tolerance / 2
        if not rule.by_age:
            return self.limit_on(rule.name, rule.subject, period, room, rule.jobs, rule.use[:, period - 1])
        members, ages = np.nonzero(rule.use[:, :period])
        starts = period - ages
        return Limit(rule.name, rule.subject, period, room, rule.jobs[members], starts, starts, rule.use[members, ages])

    def limit_on(self, rule: str, subject: str, period: int, room: float, jobs: Ints, use: Floats) -> Limit:
        """A limit on these jobs, each of which counts with its `use` while it is under way in the period."""
        jobs, use = jobs[use != 0], use[use != 0]
        first = np.maximum(period - self.durations[jobs] + 1, 1)
        return Limit(rule, subject, period, room, jobs, first, np.full(len(jobs), period), use)

    def order_limit(self, before: int, job: int, period: int) -> Limit:
        """Either `job` has not started by this period, or `before` has ended by then."""
        first = np.array([1, max(period - self.durations[before] + 1, 1)])
        last = np.array([period, self.periods])
        return Limit("after", self.works[job].job, period, 1.0, np.array([job, before]), first, last, np.ones(2))


def planning_rules(
    works: Sequence[Work], settings: PlanningRules, capacity_mw: Floats, load_mw: Floats, job_mw: Floats
) -> list[PeriodRule]:
    """The resource rules and the reserve, for jobs on one unit each.

    `capacity_mw` is the system's capacity without maintenance, and `job_mw` what each job takes from it, by period.
    """

    def taken_once(period: int, jobs: Ints) -> float:
        return sum({works[job].unit: job_mw[job, period - 1] for job in jobs}.values())

    spare_mw, everyone = capacity_mw - load_mw * (1 + settings.reserve_margin), np.arange(len(works))
    reserve = PeriodRule("reserve_margin", "", spare_mw, everyone, job_mw, tolerance=TOLERANCE_MW, used_once=taken_once)
    return [*resource_rules(works, settings, len(load_mw)), reserve]


def resource_rules(works: Sequence[Work], settings: PlanningRules, periods: int) -> list[PeriodRule]:
    """Blackouts, one job an asset, crews and groups."""
    everyone = np.arange(len(works))
    rules = []
    if settings.blackouts:
        room = np.full(periods, np.inf)
        for first, last in settings.blackouts:
            room[first - 1 : last] = 0
        rules.append(PeriodRule.flat("blackouts", "", room, everyone))
    by_asset, by_group, one = defaultdict(list), defaultdict(list), np.ones(periods)
    for job, work in enumerate(works):
        for asset in (work.asset, *work.also_out):
            by_asset[asset].append(job)
        by_group[work.group].append(job)
    rules += [PeriodRule.flat("overlap", asset, one, jobs) for asset, jobs in by_asset.items() if len(jobs) > 1]
    if settings.crew_limit is not None:
        rules.append(_crew_rule(works, one * settings.crew_limit))
    rules += [PeriodRule.flat("group_limit", g, one * most, by_group[g]) for g, most in settings.group_limit.items()]
    return rules


def _crew_rule(works: Sequence[Work], room: Floats) -> PeriodRule:
    everyone = np.arange(len(works))
    if all(len(work.crew) == 1 for work in works):
        return PeriodRule.flat("crew_limit", "", room, everyone, [work.crew[0] for work in works])
    crews = np.zeros((len(works), max(work.duration for work in works)))
    for job, work in enumerate(works):
        crews[job, : work.duration] = work.crew
    return PeriodRule("crew_limit", "", room, everyone, crews, by_age=True)
