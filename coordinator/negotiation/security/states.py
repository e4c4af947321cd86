"""What jobs take from the system, at every moment that is judged. A moment is one operating point of one period."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from market.rules import Work
from scenarios.arrays import Floats, Ints
from scenarios.negotiation.scenario import PowerSystem

Jobs = frozenset[int]
NOBODY: Jobs = frozenset()


class State(NamedTuple):
    """A moment with the units of some jobs out or derated, and the lines of some jobs out."""

    moment: int
    units_of: Jobs = NOBODY
    lines_of: Jobs = NOBODY


class States:
    """Moment t − 1 is the main point of period t, and the further points follow the last of these.

    Jobs that have `begun` count as fixed outages. A *take* is one unit that one job takes out or derates.
    """

    def __init__(
        self, system: PowerSystem, works: Sequence[Work], begun: Collection[int] = (), lines_together: bool = True
    ) -> None:
        self.system, self.job_count, self.lines_together = system, len(works), lines_together
        points = system.points
        self.period_of = np.append(np.arange(1, system.periods + 1), points.periods).astype(np.int64)
        self.point_of = ("",) * system.periods + points.names
        self.moments_of: list[list[int]] = [[] for _ in range(system.periods + 1)]
        for moment, period in enumerate(self.period_of.tolist()):
            self.moments_of[period].append(moment)
        self.load_mw = np.hstack([system.load_mw, points.load_mw])
        self.total_load_mw = self.load_mw.sum(axis=0)
        self.rated_mw = np.hstack([system.capacity_mw, points.capacity_mw])
        """Capacity with fixed outages only, as units by moments."""
        unit_at = {unit: at for at, unit in enumerate(system.units)}
        line_at = {line.line: at for at, line in enumerate(system.network.lines)}
        takes = [(job, unit_at[unit], mw) for job, work in enumerate(works) for unit, mw in _units(work, unit_at)]
        self.take_job, self.take_unit = (np.array([take[n] for take in takes], dtype=np.int64) for n in (0, 1))
        self.take_left_mw = np.array([take[2] for take in takes], dtype=float)
        self.takes_of = np.split(np.arange(len(takes)), np.searchsorted(self.take_job, np.arange(1, len(works))))
        self.lines_of = [frozenset(line_at[a] for a in (work.line, *work.also_out) if a in line_at) for work in works]
        self.unit_jobs = frozenset(self.take_job.tolist()).difference(begun)
        self.line_jobs = frozenset(job for job, lines in enumerate(self.lines_of) if lines).difference(begun)
        self.is_planned = ~np.isin(np.arange(len(works)), list(begun))
        self.largest_mw = self.rated_mw.max(axis=1)
        fixed = [frozenset(map(line_at.__getitem__, system.lines_out.get(t, ()))) for t in range(system.periods + 1)]
        for job in begun:
            self._fix(job, works[job].periods(works[job].earliest), fixed)
        self.fixed_lines = [fixed[period] for period in self.period_of.tolist()]
        numbers: dict[frozenset[int], int] = {}
        self.fixed_number = np.array([numbers.setdefault(lines, len(numbers)) for lines in self.fixed_lines])
        """Equal for moments with the same lines on a fixed outage."""

    @cached_property
    def usable_mw(self) -> Floats:
        return usable(self.rated_mw, self.system.p_min_mw[:, None])

    @cached_property
    def spare_mw(self) -> Floats:
        """What the reserve rule lets all jobs take together, by moment."""
        return self.rated_mw.sum(axis=0) - self.total_load_mw * (1 + self.system.rules.reserve_margin)

    def capacity(self, moment: int, jobs: Iterable[int]) -> Floats:
        capacity_mw, takes = self.rated_mw[:, moment].copy(), self.takes(jobs)
        np.minimum.at(capacity_mw, self.take_unit[takes], self.take_left_mw[takes])
        return capacity_mw

    def takes(self, jobs: Iterable[int]) -> Ints:
        return np.concatenate([self.take_job[:0], *(self.takes_of[job] for job in jobs)])

    def lines_out(self, state: State) -> frozenset[int]:
        return self.fixed_lines[state.moment].union(*(self.lines_of[job] for job in state.lines_of))

    def whole(self, moment: int, jobs: Jobs) -> State:
        """The state with everything out that these jobs take."""
        return State(moment, jobs & self.unit_jobs, jobs & self.line_jobs)

    def judged(self, moment: int, jobs: Jobs) -> Iterator[State]:
        """The units of all jobs are out, and the lines of (a) no job, (b) each line job alone, (c) all of them."""
        whole = self.whole(moment, jobs)
        yield State(moment, whole.units_of)
        yield from (State(moment, whole.units_of, frozenset([job])) for job in sorted(whole.lines_of))
        if len(whole.lines_of) > 1 and self.lines_together:
            yield whole

    def _fix(self, job: int, periods: range, fixed: list[frozenset[int]]) -> None:
        during = np.flatnonzero(np.isin(self.period_of, periods))
        for unit, left_mw in zip(*(v[self.takes_of[job]] for v in (self.take_unit, self.take_left_mw)), strict=True):
            self.rated_mw[unit, during] = np.minimum(self.rated_mw[unit, during], left_mw)
        for period in periods:
            fixed[period] |= self.lines_of[job]


def usable(capacity_mw: Floats, p_min_mw: Floats) -> Floats:
    """A unit that is derated below its minimum cannot run."""
    return np.where(capacity_mw >= p_min_mw, capacity_mw, 0.0)


def _units(work: Work, units: Collection[str]) -> list[tuple[str, float]]:
    own = [] if work.line else [(work.unit, work.available_mw)]
    return own + [(asset, 0.0) for asset in work.also_out if asset in units]
