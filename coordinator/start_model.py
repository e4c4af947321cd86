"""The MILP, or its LP, that picks one start a job from given candidates, within linear limits."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from market.rules import Limit
from market.solver.matrix import MatrixModel
from market.solver.outcome import Option, Outcome
from scenarios.arrays import Floats, Ints

_PERIOD_BITS = 32


class StartModel:
    """Minimises the cost of the chosen starts. Starts and limits may be added between solves.

    Row j and column j belong to job j: its starts add up to one, or it is left out, which `allow_leaving_out` prices.
    """

    def __init__(self, job_count: int, *, integer: bool = True, **options: Option) -> None:
        self.matrix = MatrixModel(**options)
        self.limits: list[Limit] = []
        self.jobs = self.starts = self.columns = np.zeros(0, dtype=np.int64)
        self._job_count = job_count
        self._integer = integer
        self.matrix.add_columns(np.zeros(job_count), 0, 0)
        self.matrix.add_rows(sparse.eye_array(job_count), 1, 1)

    def allow_leaving_out(self, jobs: ArrayLike, costs: ArrayLike) -> None:
        self.matrix.set_bounds(jobs, 0, np.inf)
        self.matrix.set_costs(jobs, costs)

    def add_starts(self, jobs: Ints, starts: Ints, costs: ArrayLike) -> None:
        count = len(jobs)
        once = sparse.csr_array((np.ones(count), (jobs, np.arange(count))), shape=(self._job_count, count))
        entries = sparse.vstack([once, use_matrix(self.limits, jobs, starts)])
        upper = 1 if self._integer else np.inf  # in the LP a bound would take a share of the duals from the rows
        columns = self.matrix.add_columns(costs, 0, upper, integer=self._integer, entries=entries)
        self.jobs, self.starts = np.append(self.jobs, jobs), np.append(self.starts, starts)
        self.columns = np.append(self.columns, columns)

    def add_limits(self, limits: Sequence[Limit]) -> Ints:
        """Adds the limits, and returns their rows in `matrix`."""
        use = use_matrix(limits, self.jobs, self.starts)
        shape = (len(limits), self.matrix.column_count)
        entries = sparse.csr_array((use.data, self.columns[use.indices], use.indptr), shape=shape)
        self.limits += limits
        return self.matrix.add_rows(entries, -np.inf, [limit.room for limit in limits]).astype(np.int64)

    def new_among(self, limits: Sequence[Limit]) -> list[Limit]:
        held = set(self.limits)
        return [limit for limit in dict.fromkeys(limits) if limit not in held]

    def suggest(self, plan: Ints) -> None:
        values = np.zeros(self.matrix.column_count)
        values[: self._job_count] = plan == 0
        values[self.columns] = plan[self.jobs] == self.starts
        self.matrix.suggest(np.arange(len(values)), values)

    def solve(self, *, gap: float = 0.0, seconds: float = math.inf) -> Outcome:
        return self.matrix.solve(gap=gap, seconds=seconds)

    def weights(self) -> Floats:
        """The value of each start in the last solution, in the order in which they were added."""
        return self.matrix.values[self.columns]

    def plan(self) -> Ints:
        """Each job's heaviest start in the last solution, or 0 for a job that was left out."""
        weights = self.weights()
        order = np.argsort(weights, kind="stable")
        order = order[weights[order] > 1e-3]
        plan = np.zeros(self._job_count, dtype=np.int64)
        plan[self.jobs[order]] = self.starts[order]
        return plan

    def prices(self) -> Floats:
        """What one more unit of room in each limit would save in the LP."""
        return np.maximum(-self.matrix.row_duals[self._job_count :], 0)


def use_matrix(limits: Sequence[Limit], jobs: Ints, starts: Ints) -> sparse.csr_array:
    """What each of these starts uses of each limit, as limits by starts."""
    if not limits:
        return sparse.csr_array((0, len(jobs)))
    keys = (jobs << _PERIOD_BITS) + starts
    order = np.argsort(keys)
    owners = np.concatenate([limit.jobs for limit in limits]) << _PERIOD_BITS
    low = np.searchsorted(keys[order], owners + np.concatenate([limit.first for limit in limits]))
    high = np.searchsorted(keys[order], owners + np.concatenate([limit.last for limit in limits]), side="right")
    counts = np.maximum(high - low, 0)
    rows = np.repeat(np.arange(len(limits)), [len(limit.jobs) for limit in limits]).repeat(counts)
    columns = order[np.arange(counts.sum()) + (low - counts.cumsum() + counts).repeat(counts)]
    use = np.concatenate([limit.use for limit in limits]).repeat(counts)
    return sparse.csr_array((use, (rows, columns)), shape=(len(limits), len(jobs)))
