"""Solves the program in stages, each of which starts from the best plan so far.

Rounding the LP one decision at a time finds in a second what the MILP by itself takes long to find, so the last stage
is left with little more than the proof. Line limits join the program only when a solution nears them.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from coordinator.load_dependent.program import Columns, WearProgram
from coordinator.load_dependent.system import System
from market.solver.outcome import Deadline, Outcome, SolverError, Status
from scenarios.arrays import Floats

_WHOLE = 1e-6
_NEAR_LIMIT = 0.8
_STARTS_TRIED, _LEAST_START_TRIED = 3, 0.05
_WIDEST_COMMITMENT_GAP = 0.002


class Search:
    """`best` is the best solution that keeps every line limit, and `outcome` has its cost and the proven bound."""

    def __init__(self, program: WearProgram, system: System, gap: float, deadline: Deadline) -> None:
        self._program, self._model, self._system = program, program.model, system
        self._gap, self._deadline = gap, deadline
        self._whole = np.concatenate([program.start.ravel(), program.on.ravel(), program.passed])
        self._cost, self._bound = math.inf, -math.inf
        self.best: Floats = np.empty(0)

    @property
    def outcome(self) -> Outcome:
        status = Status.OPTIMAL if self._within(self._gap, self._bound) else Status.FEASIBLE
        return Outcome(status, self._cost * self._program.money, self._bound * self._program.money)

    def stages(self) -> Iterator[str]:
        """Names each stage once it is done. From the first on there is a plan, whatever the time limit."""
        self._bound = self._solve_within_limits()
        if self._bound == math.inf:
            raise SolverError("HiGHS found no dispatch, although shedding all load is one")
        starts = self._round_starts()
        self._round_commitment()
        self._model.set_integer(self._whole)
        if self.best.size:
            yield "rounding"
        if not self._finished():
            self._branch(min(self._gap / 3, _WIDEST_COMMITMENT_GAP), starts)
            yield "commitment"
        if not self._finished():
            self._branch(self._gap, None)
            yield "full search"

    def _finished(self) -> bool:
        return self.best.size > 0 and (self._deadline.passed or self._within(self._gap, self._bound))

    def _within(self, gap: float, bound: float) -> bool:
        return self.best.size > 0 and Outcome(Status.FEASIBLE, self._cost, bound).gap <= gap + _WHOLE

    def _round_starts(self) -> Floats:
        """Fixes one unit after another, the largest first, at the cheapest of the starts that the LP leans to."""
        start = self._program.start
        choices = np.eye(start.shape[1])
        for unit in np.argsort(-self._system.p_max_mw.ravel(), kind="stable"):
            shares = self._model.values[start[unit]]
            likeliest, *others = np.argsort(-shares, kind="stable")[: 1 if self._deadline.passed else _STARTS_TRIED]
            tried = [likeliest, *(period for period in others if shares[period] > _LEAST_START_TRIED)]
            costs = {period: self._cost_with(start[unit], choices[period]) for period in tried}
            self._cost_with(start[unit], choices[min(costs, key=costs.__getitem__)])
        return np.rint(self._model.values[start])

    def _round_commitment(self) -> None:
        """Fixes the most nearly committed unit of each block until all are whole, then each unit's segment."""
        program, blocks = self._program, np.arange(len(self._system.blocks))
        while True:
            values = self._model.values
            on = values[program.on]
            undecided = np.where(on < 1 - _WHOLE, on, 0)
            open_blocks = blocks[undecided.max(axis=0) > _WHOLE]
            if not open_blocks.size:
                break
            at = undecided.argmax(axis=0)[open_blocks], open_blocks
            needed = (values[program.output] > self._system.p_min_mw / 2)[at]
            if all(self._cost_with(program.on[at], choice) == math.inf for choice in (needed, 0)):
                return
        self._model.set_bounds(program.on.ravel(), np.rint(on).ravel(), np.rint(on).ravel())
        self._keep(self._cost_with(program.passed, program.ages_passed(values)))

    def _branch(self, gap: float, starts: Floats | None) -> None:
        """Solves the MILP, with these starts or with any. A solution that overloads a line is mended, if it can be."""
        while True:
            self._model.set_bounds(self._whole, 0, 1)
            if starts is not None:
                self._model.set_bounds(self._program.start.ravel(), 0, starts.ravel())
            if self.best.size:
                self._model.suggest(np.arange(self.best.size), self.best)
            solve = self._model.solve if self.best.size else self._model.solve_for_any
            found = solve(gap=gap, seconds=self._deadline.remaining)
            if found.status is Status.INFEASIBLE:
                raise SolverError("HiGHS found no plan, although leaving every unit off is one")
            if starts is None:
                self._bound = max(self._bound, found.bound)
            if not found.has_solution:
                return
            decisions = np.rint(self._model.values[self._whole])
            if not self._add_limits():
                self._keep(found.objective)
                return
            self._keep(self._cost_with(self._whole, decisions))
            if self._within(gap, found.bound) or self._finished():
                return

    def _keep(self, cost: float) -> None:
        if cost < self._cost:
            self._cost, self.best = cost, self._model.values

    def _cost_with(self, columns: Columns, values: ArrayLike) -> float:
        self._model.set_bounds(columns, values, values)
        return self._solve_within_limits()

    def _solve_within_limits(self) -> float:
        """The lowest cost under the present bounds and all line limits, or infinity if nothing fits them."""
        while (found := self._model.solve()).has_solution and self._add_limits():
            pass
        return found.objective

    def _add_limits(self) -> bool:
        """If the last solution overloads a line, adds every limit that it nears, and says so."""
        dispatch = self._program.dispatch(self._model.values)
        overloaded = self._system.overloaded(dispatch).any()
        return bool(overloaded) and self._program.limit_lines(self._system.overloaded(dispatch, _NEAR_LIMIT))
