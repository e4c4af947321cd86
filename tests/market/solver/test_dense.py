import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.solver.dense import DenseQP
from market.solver.matrix import MatrixModel
from market.solver.outcome import SolverError


@given(st.integers(0, 10**6))
def test_the_minimum_is_the_one_that_highs_finds(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 6)
    root, rows = random.normal(size=(size, size)), random.normal(size=(2 * size, size))
    hessian, gain, limits = root @ root.T + np.eye(size), 5 * random.normal(size=size), random.random(2 * size)
    model = MatrixModel()
    model.add_columns(-gain, -100, 100)
    model.add_rows(rows, -np.inf, limits)
    model.set_hessian(hessian)
    model.solve()
    points, _ = DenseQP(hessian, rows).solve(gain[None], limits[None])
    assert points[0] == pytest.approx(model.values, abs=1e-5)


def test_limits_that_leave_one_point_give_that_point():
    problem = DenseQP(np.eye(2), np.array([[-1.0, 0], [0, -1], [1, 1]]))
    points, binding = problem.solve(np.array([[50.0, 70.0]]), np.array([[-0.1, -0.2, 0.3]]))
    assert points[0] == pytest.approx([0.1, 0.2])
    assert problem.sensitivity(binding[0]) == pytest.approx(np.zeros((2, 2)))


def test_limits_that_leave_no_point_are_an_error():
    with pytest.raises(SolverError):
        DenseQP(np.eye(1), np.array([[-1.0], [1.0]])).solve(np.zeros((1, 1)), np.array([[-2.0, 1.0]]))
