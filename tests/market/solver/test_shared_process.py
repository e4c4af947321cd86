"""A notebook may use HiGHS itself, on any number of threads, before and after gridaccord does."""

import highspy
import pyomo.environ as pyo
import pytest

from market.solver.algebraic import PyomoSolver
from market.solver.matrix import MatrixModel
from market.solver.outcome import SolverError


def users_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addVariable(0, 1, 1)
    return highs.run()


def as_matrix():
    model = MatrixModel()
    model.add_columns([3], 2, 5)
    return model


def as_pyomo():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2, 5))
    m.cost = pyo.Objective(expr=3 * m.x)
    return PyomoSolver(m)


@pytest.mark.parametrize("build", [as_matrix, as_pyomo])
def test_our_solves_and_the_users_work_in_either_order(build):
    for _ in range(2):
        assert users_solve() == highspy.HighsStatus.kOk
        assert build().solve().objective == 6


def test_a_refusal_to_solve_is_named(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="HiGHS refused to solve"):
        as_matrix().solve()
