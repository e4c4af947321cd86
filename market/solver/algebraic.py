"""Solves Pyomo models with HiGHS. Importing this loads Pyomo, which takes about a second."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from market.solver.outcome import THREADS, Option, Outcome, SolverError, Status, highs_to_ourselves, passing_on_ctrl_c

_NO_SOLUTION_EXISTS = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_LIMITS = (TerminationCondition.maxTimeLimit, TerminationCondition.iterationLimit)


class PyomoSolver:
    """A solver kept for one model: it picks up changed parameters, bounds and constraints between solves."""

    def __init__(self, model: pyo.ConcreteModel, **options: Option) -> None:
        self._model = model
        self._options = options
        self._solver = SolverFactory("highs")

    def solve(self, *, gap: float = 0.0, seconds: float = math.inf) -> Outcome:
        """Solves to a relative gap, and loads the solution into the model's variables if there is one.

        For an LP, HiGHS counts `seconds` over all solves of this solver together.
        """
        with highs_to_ourselves(), passing_on_ctrl_c():
            result = self._result = self._solver.solve(
                self._model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                threads=THREADS,
                rel_gap=gap,
                time_limit=min(seconds, 1e9),
                # Pyomo captures HiGHS's log only while it solves, so warnings on rows added later would be printed.
                solver_options={"log_to_console": False, **self._options},
            )
        ended = result.termination_condition
        if ended in _NO_SOLUTION_EXISTS:
            return Outcome(Status.INFEASIBLE)
        if ended != TerminationCondition.convergenceCriteriaSatisfied and ended not in _LIMITS:
            raise SolverError(f"HiGHS ended with {ended.name}")
        bound = -math.inf if result.objective_bound is None else result.objective_bound
        if result.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
            return Outcome(Status.STOPPED, bound=bound)
        result.solution_loader.load_vars()
        return Outcome(Status.FEASIBLE if ended in _LIMITS else Status.OPTIMAL, result.incumbent_objective, bound)

    def duals(self) -> Mapping[Any, float]:
        """Duals of the last solve, by constraint. Their sign assumes that every variable is on the left."""
        return self._result.solution_loader.get_duals()
