"""One rolling plan: each unit's first start, and one shared flow of later starts, under the crew limit."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from market.fleet import Prices, Renewal
from market.solver.matrix import MatrixModel
from market.solver.outcome import Deadline, Outcome, SolverError
from scenarios.arrays import Bools, Floats, Ints

_HIGHEST_COST = 1e7
_WHOLE = 1e-6


@dataclass(frozen=True)
class Plan:
    """`starts` are by unit, and empty if the outcome has no solution."""

    outcome: Outcome
    starts: list[tuple[int, ...]]


class StartProgram:
    """Built once: from plan to plan only prices and bounds change, so the LP starts from its last basis.

    The columns are `first[i, t]`, `later[s, t]` for renewed units that start at s and next at t, and `starts[t]`.
    In arrays, period t has index t − 1.
    """

    def __init__(self, units: int, duration: int, crew_limit: int, renewal: Renewal) -> None:
        self._periods = periods = len(renewal.by_wait) - 1
        self._units, self._duration, self._crew_limit = units, duration, crew_limit
        # Starts before this index would leave a renewed unit past its deadline within the plan.
        self._followed = max(periods - duration - max(renewal.deadline, 1), 0)
        self._from, self._to = np.triu_indices(self._followed, duration + 1, periods)
        self._later_costs = np.array(renewal.by_wait)[self._to - self._from - duration]
        self._relaxed = self._build(integer=False)

    def solve(self, prices: Sequence[Prices], gap: float, deadline: Deadline) -> Plan:
        """The LP is nearly always whole. Only if it is not does the search for whole numbers begin."""
        outage_left = np.array([unit.outage_left for unit in prices])
        waits = np.arange(self._periods) - outage_left[:, None]
        first_costs = np.take_along_axis(np.array([unit.by_wait for unit in prices]), np.maximum(waits, 0), axis=1)
        costs = np.concatenate([first_costs.ravel(), self._later_costs])
        scale = _HIGHEST_COST / (costs.max() or 1)
        costs *= scale
        free_crews = np.maximum(self._crew_limit - (waits < 0).sum(axis=0), 0)
        model = self._priced(self._relaxed, costs, waits >= 0, free_crews)
        outcome = model.solve()
        if outcome.has_solution and np.abs(model.values - np.rint(model.values)).max() > _WHOLE:
            model = self._priced(self._whole, costs, waits >= 0, free_crews)
            outcome = model.solve_for_any(gap=gap, seconds=deadline.remaining)
        if not outcome.has_solution:
            return Plan(outcome, [])
        starts = self._starts_by_unit(np.rint(model.values).astype(int))
        self._check(starts, outage_left, free_crews)
        return Plan(Outcome(outcome.status, outcome.objective / scale, outcome.bound / scale), starts)

    @cached_property
    def _whole(self) -> MatrixModel:
        return self._build(integer=True)

    def _build(self, *, integer: bool) -> MatrixModel:
        units, periods, followed, pairs = self._units, self._periods, self._followed, np.arange(self._from.size)
        each_period = sparse.eye_array(periods, format="csr")
        arriving = sparse.coo_array((np.ones(pairs.size), (self._to, pairs)), shape=(periods, pairs.size))
        leaving = sparse.coo_array((np.ones(pairs.size), (self._from, pairs)), shape=(followed, pairs.size))
        one_first_start = [sparse.kron(sparse.eye_array(units), np.ones((1, periods))), None, None]
        count_starts = [sparse.kron(np.ones((1, units)), each_period), arriving, -each_period]
        successors = [None, leaving, -each_period[:followed]]
        crews_at_work = [None, None, sparse.csr_array(np.tri(periods) - np.tri(periods, k=-self._duration))]
        rows = sparse.block_array([crews_at_work, one_first_start, count_starts, successors], format="csr")
        rows.eliminate_zeros()
        limits = np.repeat([0, 1, 0], [periods, units, periods + followed])
        model = MatrixModel()
        model.add_columns(np.zeros(rows.shape[1]), 0, math.inf, integer=integer)
        model.add_rows(rows, limits, limits)
        return model

    def _priced(self, model: MatrixModel, costs: Floats, allowed: Bools, free_crews: Ints) -> MatrixModel:
        model.set_costs(np.arange(costs.size), costs)
        model.set_bounds(np.arange(allowed.size), 0, allowed.ravel())
        model.set_row_bounds(np.arange(self._periods), 0, free_crews)
        return model

    def _starts_by_unit(self, values: Ints) -> list[tuple[int, ...]]:
        """Shares the flow of later starts out: where units start together, the first takes the earliest successor."""
        first, later = np.split(values[: -self._periods], [self._units * self._periods])
        successors = defaultdict(list)
        for start, following in zip(np.repeat(self._from, later), np.repeat(self._to, later), strict=True):
            successors[start].append(following)
        plans = []
        for start in first.reshape(self._units, self._periods).argmax(axis=1):
            chain = [start]
            while successors[chain[-1]]:
                chain.append(successors[chain[-1]].pop(0))
            plans.append(tuple(int(index) + 1 for index in chain))
        return plans

    def _check(self, starts: list[tuple[int, ...]], outage_left: Ints, free_crews: Ints) -> None:
        at_work = np.zeros(self._periods)
        for periods, left in zip(starts, outage_left, strict=True):
            if periods[0] <= left or periods[-1] <= self._followed:
                raise SolverError("HiGHS gave a plan that starts a unit during its outage, or leaves it overdue")
            for start in periods:
                at_work[start - 1 : start - 1 + self._duration] += 1
        if np.any(at_work > free_crews):
            raise SolverError("HiGHS gave a plan that needs more crews than there are")
