"""Models handed to HiGHS as arrays, for loops in which Pyomo would cost more than the solve."""

import math
from contextlib import nullcontext
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from market.solver.outcome import THREADS, Option, Outcome, SolverError, Status, highs_to_ourselves, passing_on_ctrl_c
from scenarios.arrays import Floats

_Ended = highspy.HighsModelStatus
_LIMITS = (_Ended.kTimeLimit, _Ended.kIterationLimit, _Ended.kSolutionLimit, _Ended.kObjectiveTarget)
_NO_SOLUTION_EXISTS = (_Ended.kInfeasible, _Ended.kUnboundedOrInfeasible)
_DECIDED = (_Ended.kOptimal, *_LIMITS, *_NO_SOLUTION_EXISTS)


class MatrixModel:
    """Minimises cost·x (+ x'Qx/2) within bounds on columns and rows. A kept model starts from its last basis."""

    def __init__(self, **options: Option) -> None:
        self._highs: Any = highspy.Highs()  # its type stubs lack part of its methods
        self._has_integers = False
        self.set_options(output_flag=False, threads=THREADS, **options)
        # Python handles Ctrl-C only while Python code runs, so a long search must call back now and then.
        self._highs.cbMipInterrupt.subscribe(lambda _: None)

    def set_options(self, **options: Option) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name} = {value}")

    @property
    def column_count(self) -> int:
        return self._highs.getNumCol()

    @property
    def row_count(self) -> int:
        return self._highs.getNumRow()

    def add_columns(
        self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False, entries: Any = None
    ) -> NDArray[np.int32]:
        """Adds columns and returns their indices. `entries` is their matrix in the rows that exist."""
        count = np.size(costs)
        matrix = sparse.csc_array((self.row_count, count)) if entries is None else sparse.csc_array(entries)
        added = np.arange(self.column_count, self.column_count + count, dtype=np.int32)
        vectors = (_floats(vector, count) for vector in (costs, lower, upper))
        _check(self._highs.addCols(count, *vectors, *_compressed(matrix)), "the columns")
        if integer:
            self.set_integer(added)
        return added

    def add_rows(self, entries: Any, lower: ArrayLike, upper: ArrayLike) -> NDArray[np.int32]:
        """Adds the rows of a dense or sparse matrix over the first columns, and returns their indices."""
        matrix = sparse.csr_array(entries)
        count = matrix.shape[0]
        added = np.arange(self.row_count, self.row_count + count, dtype=np.int32)
        _check(self._highs.addRows(count, _floats(lower, count), _floats(upper, count), *_compressed(matrix)), "rows")
        return added

    def add_row(self, columns: ArrayLike, values: ArrayLike, lower: float, upper: float) -> int:
        at = _indices(columns)
        _check(self._highs.addRow(lower, upper, at.size, at, _floats(values, at.size)), "a row")
        return self.row_count - 1

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        at = _indices(columns)
        _check(self._highs.changeColsCost(at.size, at, _floats(costs, at.size)), "the costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at = _indices(columns)
        _check(self._highs.changeColsBounds(at.size, at, _floats(lower, at.size), _floats(upper, at.size)), "bounds")

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at = _indices(rows)
        _check(self._highs.changeRowsBounds(at.size, at, _floats(lower, at.size), _floats(upper, at.size)), "limits")

    def set_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        for row, column, value in zip(*(np.asarray(each).tolist() for each in (rows, columns, values)), strict=True):
            self._highs.changeCoeff(row, column, value)

    def start_from(self, columns: ArrayLike, rows: ArrayLike) -> None:
        """The basis for the first solve: these columns, and the slacks of these rows. All else is at its least."""
        basis, (lower, basic) = highspy.HighsBasis(), (highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic)
        basis.col_status = [basic if chosen else lower for chosen in np.isin(np.arange(self.column_count), columns)]
        basis.row_status = [basic if chosen else lower for chosen in np.isin(np.arange(self.row_count), rows)]
        _check(self._highs.setBasis(basis), "the basis")

    def set_integer(self, columns: ArrayLike) -> None:
        at = _indices(columns)
        self._has_integers |= at.size > 0
        _check(self._highs.changeColsIntegrality(at.size, at, np.ones(at.size, dtype=np.uint8)), "the integers")

    def set_hessian(self, hessian: Any) -> None:
        """Q must be symmetric, convex and as wide as the model. HiGHS cannot combine it with integers."""
        lower = sparse.csc_array(sparse.tril(hessian))
        count, starts, indices, values = _compressed(lower)
        triangular = int(highspy.HessianFormat.kTriangular)
        _check(self._highs.passHessian(lower.shape[0], count, triangular, starts, indices, values), "the Hessian")

    def suggest(self, columns: ArrayLike, values: ArrayLike) -> None:
        """A solution, or part of one, for the next MILP solve to start from."""
        at = _indices(columns)
        _check(self._highs.setSolution(at.size, at, _floats(values, at.size)), "the starting solution")

    def solve(self, *, gap: float = 0.0, seconds: float = math.inf) -> Outcome:
        highs = self._highs
        spent = 0.0 if self._has_integers else highs.getRunTime()  # an LP's clock runs over all its solves
        self.set_options(mip_rel_gap=gap, time_limit=spent + seconds)
        self._run()
        if highs.getModelStatus() not in (*_DECIDED, _Ended.kModelEmpty):  # a stale basis can mislead the simplex
            highs.clearSolver()
            self._run()
        return self._outcome()

    def solve_for_any(self, *, gap: float = 0.0, seconds: float = math.inf) -> Outcome:
        """Like `solve`, but a MILP that has no solution when the time is up goes on until it has its first."""
        outcome = self.solve(gap=gap, seconds=seconds)
        if outcome.status is Status.STOPPED:
            self.set_options(mip_max_improving_sols=1)
            outcome = self.solve(gap=gap)
            self.set_options(mip_max_improving_sols=highspy.kHighsIInf)
        return outcome

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def row_duals(self) -> Floats:
        """The change of the objective for each unit by which a row's binding limit rises."""
        return np.array(self._highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def _run(self) -> None:
        interruptible = passing_on_ctrl_c() if self._has_integers else nullcontext()  # an LP never calls back
        with highs_to_ourselves(), interruptible:
            status = self._highs.run()
        if self._highs.getModelStatus() == _Ended.kNotset:
            _check(status, "to solve the model")

    def _outcome(self) -> Outcome:
        ended, info = self._highs.getModelStatus(), self._highs.getInfo()
        if ended == _Ended.kModelEmpty:
            lp = self._highs.getLp()
            holds = all(low <= 0 <= high for low, high in zip(lp.row_lower_, lp.row_upper_, strict=True))
            return Outcome(Status.OPTIMAL, 0.0, 0.0) if holds else Outcome(Status.INFEASIBLE)
        if ended not in _DECIDED:
            raise SolverError(f"HiGHS ended with {self._highs.modelStatusToString(ended)!r}")
        if ended in _NO_SOLUTION_EXISTS:
            return Outcome(Status.INFEASIBLE)
        objective = info.objective_function_value
        if ended == _Ended.kOptimal:
            return Outcome(Status.OPTIMAL, objective, info.mip_dual_bound if self._has_integers else objective)
        bound = info.mip_dual_bound if self._has_integers else -math.inf
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            return Outcome(Status.FEASIBLE, objective, bound)
        return Outcome(Status.STOPPED, bound=bound)


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)


def _indices(values: ArrayLike) -> NDArray[np.int32]:
    return np.ascontiguousarray(values, dtype=np.int32)


def _compressed(matrix: Any) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    return matrix.nnz, _indices(matrix.indptr[:-1]), _indices(matrix.indices), _floats(matrix.data, matrix.nnz)


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")
