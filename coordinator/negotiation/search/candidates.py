"""The starts among which a search chooses, and what it finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidates:
    """Starts that jobs may take, and the cost of each. Jobs without any stay out of the plan."""

    job_count: int
    jobs: Ints
    starts: Ints
    costs: Floats

    @classmethod
    def of(cls, starts_by_job: Sequence[Ints], costs_by_job: Sequence[Floats]) -> "Candidates":
        jobs = np.repeat(np.arange(len(starts_by_job)), [len(starts) for starts in starts_by_job])
        starts = np.concatenate([np.zeros(0), *starts_by_job]).astype(np.int64)
        return cls(len(starts_by_job), jobs, starts, np.concatenate([np.zeros(0), *costs_by_job]))

    @classmethod
    def free(cls, starts_by_job: Sequence[Ints]) -> "Candidates":
        return cls.of(starts_by_job, [np.zeros(len(starts)) for starts in starts_by_job])

    def joined(self, more: "Candidates") -> "Candidates":
        jobs, starts = np.append(self.jobs, more.jobs), np.append(self.starts, more.starts)
        return Candidates(self.job_count, jobs, starts, np.append(self.costs, more.costs))

    def only(self, kept: np.ndarray) -> "Candidates":
        return Candidates(self.job_count, self.jobs[kept], self.starts[kept], self.costs[kept])

    def padded(self, starts_by_job: Sequence[Ints]) -> "Candidates":
        """With those of these starts that are missing. They come last, by their distance from the job's cheapest."""
        missing = [np.setdiff1d(starts, known) for starts, known in zip(starts_by_job, self.ranked, strict=True)]
        pairs, dearest = zip(missing, self.ranked, strict=True), self.costs.max()
        return self.joined(Candidates.of(missing, [dearest + np.abs(starts - known[0]) for starts, known in pairs]))

    def lacking(self, plan: Ints) -> Ints:
        """The jobs whose start in the plan is not among these."""
        return np.setdiff1d(np.flatnonzero(plan), self.jobs[plan[self.jobs] == self.starts])

    @cached_property
    def ranked(self) -> list[Ints]:
        """Each job's starts from the cheapest on. The earlier of two that cost the same comes first."""
        order = np.lexsort((self.starts, self.costs, self.jobs))
        return np.split(self.starts[order], np.searchsorted(self.jobs[order], np.arange(1, self.job_count)))

    def cost_of(self, plan: Ints | None) -> float:
        return math.inf if plan is None else float(self.costs[plan[self.jobs] == self.starts].sum())


@dataclass(frozen=True)
class Found:
    """No plan among the candidates costs less than `bound`, which is infinite if there is none.

    A bound that is not `proven` rests on estimated limits.
    """

    plan: Ints | None
    bound: float
    proven: bool = True

    @property
    def impossible(self) -> bool:
        return self.plan is None and self.bound == math.inf
