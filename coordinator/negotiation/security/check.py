"""A test of one state, for the rules that no linear limit can express. A new rule is a file in `rules`."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

import numpy as np

from coordinator.negotiation.security.power import PowerGrid
from coordinator.negotiation.security.states import Jobs, State
from market.violations import Contingency
from scenarios.arrays import Floats
from scenarios.negotiation.scenario import PowerSystem


class Measure(Enum):
    """What a cut's weights multiply."""

    USABLE_MW = auto()  # by unit: the capacity that jobs take from the dispatch
    RATED_MW = auto()  # by unit: the capacity that they take, whatever the unit's minimum output
    JOBS = auto()  # by job: 1 while it is under way


@dataclass(frozen=True, eq=False)
class Cut:
    """Σ weights × measure ≤ room, at every moment, with the lines out that the failed state had.

    `room` is infinite where the cut says nothing. One that is not `proven` may also rule out what would pass.
    With `line_jobs` it holds whenever these are under way, whichever other lines are out.
    """

    measure: Measure
    weights: Floats
    room: Floats
    proven: bool = True
    line_jobs: Jobs | None = None


@dataclass(frozen=True)
class Shortfall:
    """Why a state fails, and a cut against it if the test gives one for free."""

    rule: str
    subject: str
    excess: float
    cut: Cut | None = None
    contingency: Contingency | None = None


class Check(ABC):
    """With the same lines out, taking more capacity never helps. So one answer settles all subsets, or supersets."""

    sees_lines: ClassVar[bool] = True
    """If not, it is asked about one state a moment, which has no lines out."""
    teaches_freely: ClassVar[bool] = True
    """Whether a failure's cut costs little beyond the test."""

    def __init__(self, power: PowerGrid) -> None:
        self.power, self.states = power, power.states
        self._passed: dict[tuple[int, Jobs], list[Jobs]] = defaultdict(list)
        self._failed: dict[tuple[int, Jobs], list[Jobs]] = defaultdict(list)
        self._shortfalls: dict[State, Shortfall] = {}

    @classmethod
    def applies(cls, system: PowerSystem) -> bool:
        return True

    def passes(self, state: State) -> bool:
        key, jobs = (state.moment, state.lines_of), state.units_of
        if any(map(jobs.issubset, reversed(self._passed[key]))):
            return True
        if any(map(jobs.issuperset, self._failed.get(key, ()))):
            return False
        passes = self._test(state)
        (self._passed if passes else self._failed)[key].append(jobs)
        return passes

    def shortfall(self, state: State) -> Shortfall:
        """For a state that does not pass."""
        if state not in self._shortfalls:
            self._shortfalls[state] = self._measure(state)
        return self._shortfalls[state]

    def cover(self, state: State) -> Cut:
        """A no-good cut on a part of these jobs that fails, and from which none can be left out."""
        jobs = state.units_of
        for job in sorted(jobs):
            if self._shows_to_fail(state._replace(units_of=jobs - {job})):
                jobs -= {job}
        return self._at_most(len(jobs) - 1, jobs, state.moment)

    def _shows_to_fail(self, state: State) -> bool:
        """A check may say no where the answer is dear. That only makes a cover larger."""
        return not self.passes(state)

    def _at_most(self, count: int, jobs: Jobs, moment: int) -> Cut:
        """Jobs that take the same as one of these count as it does, since the two cannot be under way together."""
        states = self.states
        takes = [frozenset(zip(states.take_unit[t], states.take_left_mw[t], strict=True)) for t in states.takes_of]
        covered = {takes[job] for job in jobs}
        weights = np.array([takes[job] in covered for job in range(states.job_count)], dtype=float)
        return Cut(Measure.JOBS, weights, self._only_at(moment, count))

    def _only_at(self, moment: int, room: float) -> Floats:
        return np.where(np.arange(len(self.states.period_of)) == moment, room, np.inf)

    @abstractmethod
    def _test(self, state: State) -> bool: ...

    @abstractmethod
    def _measure(self, state: State) -> Shortfall: ...
